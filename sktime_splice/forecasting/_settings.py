"""Check a forecaster's arguments, and freeze them as the inner layers take them."""

import copy
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state
from sktime.forecasting.base import BaseForecaster

from sktime_splice._arguments import (
    check_choice,
    check_integer,
    check_number,
    is_integer,
)
from sktime_splice._arrays import Ints
from sktime_splice._format import saved
from sktime_splice._limits import (
    MAX_LAG,
    MAX_PATHS,
    MAX_REPLICATES,
    MAX_STEPS,
    check_size,
)
from sktime_splice.bootstrap._forms import LEVELS
from sktime_splice.bootstrap._method import METHODS
from sktime_splice.panel._extra_model import takes_X
from sktime_splice.preparation._calendar import TradingDayFeatures
from sktime_splice.preparation._calendar_columns import Calendar, read_calendar
from sktime_splice.preparation._settings import Settings
from sktime_splice.regressors._learner import unfitted_copy

_LISTS = (list, tuple, range, np.ndarray, pd.Index, pd.Series)


@saved("rules", "point bounds reconcile seed verbose errors grouping")
class Rules(NamedTuple):
    """The arguments that act on finished paths, on the scale of y itself."""

    point: str = "median"
    bounds: Any = None
    reconcile: str | None = None
    seed: int = 0
    verbose: int | None = None
    errors: str = "raise"
    grouping: str = "nested"


def read_settings(given: Mapping[str, Any]) -> Settings:
    """Check and copy the arguments that shape each series' fit."""
    regressor, form = given["regressor"], given["form"]
    usable = hasattr(regressor, "fit") and hasattr(regressor, "predict")
    if not usable or isinstance(regressor, type):
        check_choice("regressor", regressor, [None], "an object with fit and predict")
    check_number("boxcox", given["boxcox"], -5, 5, ["auto", None])
    check_number("offset", given["offset"])
    check_integer("d", given["d"], 0, 3, ["auto"])
    check_integer("D", given["D"], 0, 2, ["auto"])
    check_choice("pooling", given["pooling"], ["auto", "local", "global"])
    check_choice("method", given["method"], METHODS)
    check_choice("residuals", given["residuals"], ["predictive", "replicate"])
    check_number("volatility", given["volatility"], 1, allowed=["auto", None])
    if not callable(form):
        check_choice("form", form, [*LEVELS, None], "a callable")
    sizes = {
        "n_replicates": (1, MAX_REPLICATES),
        "paths_per_replicate": (1, MAX_PATHS),
        "burn_in": (0, MAX_STEPS),
        "search_length": (1, MAX_STEPS),
    }
    for name, (low, high) in sizes.items():
        check_integer(name, given[name], low, high)
    paths = int(given["n_replicates"]) * int(given["paths_per_replicate"])
    check_size(paths, MAX_PATHS, "n_replicates x paths_per_replicate", "Lower either.")
    check_integer("n_jobs", given["n_jobs"], -1024, 1024, [None])
    if given["n_jobs"] == 0:
        raise ValueError(
            "n_jobs must not be 0: use None, a count, or -1 for all cores."
        )
    counts: dict[str, Any] = {name: int(given[name]) for name in sizes}
    return Settings(
        regressor=unfitted_copy(regressor),
        lags=_read_lags(given["lags"]),
        seasons=_read_seasons(given["sp"]),
        offset=float(given["offset"]),
        calendar=_read_calendar(given["calendar"]),
        predictive=given["residuals"] == "predictive",
        seed=_read_seed(given["random_state"]),
        outliers=_read_outliers(given["outliers"]),
        pooling=given["pooling"],
        seeks_calendar=isinstance(given["calendar"], str),
        trees=_read_trees(given),
        signs=_read_signs(given),
        extra_models=_read_extra_models(given),
        extra_share=given["extra_share"],
        X_lags=_read_X_lags(given["X_lags"]),
        unknown_X=read_unknown(given["unknown_X"]),
        **counts,
        **{
            name: given[name]
            for name in ("boxcox", "d", "D", "method", "volatility", "form", "n_jobs")
        },
    )


def read_rules(given: Mapping[str, Any], settings: Settings) -> Rules:
    """Check the arguments that act on finished paths."""
    check_choice("point", given["point"], ["median", "mean", "plugin"])
    check_reconcile(given["reconcile"], given["grouping"])
    check_choice("errors", given["errors"], ["raise", "skip"])
    if not isinstance(given["verbose"], bool):
        check_integer("verbose", given["verbose"], 0, 100, [None])
    bounds = _read_bounds(given["bounds"])
    if bounds == "auto" and settings.by_hand:
        bounds = None
    return Rules(
        given["point"],
        bounds,
        given["reconcile"],
        settings.seed,
        given["verbose"],
        given["errors"],
        given["grouping"],
    )


def check_reconcile(reconcile: Any, grouping: Any) -> None:
    """Refuse an unknown way to reconcile."""
    check_choice("reconcile", reconcile, [None, "bottom_up", "mint"])
    check_choice("grouping", grouping, ["nested", "crossed"])


def _read_trees(given: Mapping[str, Any]) -> bool | str:
    trees = given["trees"]
    if not isinstance(trees, bool | np.bool_):
        check_choice("trees", trees, ["auto"], "True or False")
        return "auto"
    if trees and given["regressor"] is not None:
        raise ValueError(
            "trees=True adds a candidate to the default model, and a regressor was "
            "given. Leave out either."
        )
    if trees and given["pooling"] == "global":
        raise ValueError(
            "trees=True cannot be honoured with pooling='global', which fits one "
            "regressor. With pooling='auto', the trees learn from the whole panel."
        )
    return bool(trees)


def _read_signs(given: Mapping[str, Any]) -> dict[Any, int]:
    signs = {} if given["signs"] is None else given["signs"]
    if not isinstance(signs, Mapping) or not all(
        isinstance(sign, Real) and sign in (-1, 1) for sign in signs.values()
    ):
        raise ValueError(
            "signs must be None, or a dict of -1 or 1 by column, such as "
            f"{{'price': -1}}; got {signs!r}."
        )
    if signs and (given["regressor"] is not None or given["pooling"] == "global"):
        raise ValueError(
            "signs binds the default model, and cannot be honoured with a given "
            "regressor or with pooling='global'. Leave out either."
        )
    return {name: int(sign) for name, sign in signs.items()}


def _read_extra_models(given: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    models = [] if given["extra_models"] is None else given["extra_models"]
    check_number("extra_share", given["extra_share"], 0, 1, ["auto"])
    if not isinstance(models, list | tuple) or len(named_models(models)) < len(models):
        raise ValueError(
            "extra_models must be None, or a list of (name, forecaster) with sktime "
            f"forecasters under distinct names; got {models!r}."
        )
    if odd := [name for name, _ in models if name in given or "__" in name]:
        raise ValueError(
            f"extra_models has the name {odd[0]!r}, which is an argument's or holds "
            "two underscores. Rename it."
        )
    if models and (given["regressor"] is not None or given["pooling"] == "global"):
        raise ValueError(
            "extra_models join the default model, and cannot be honoured with a given "
            "regressor or with pooling='global'. Leave out either."
        )
    if given["signs"] and (free := [name for name, own in models if takes_X(own)]):
        raise ValueError(
            f"signs cannot bind {free[0]!r} of extra_models, which takes X. Leave out "
            "either."
        )
    wanted = given["extra_share"] != 0
    return tuple((name, own.clone()) for name, own in models if wanted)


def named_models(models: Any) -> dict[str, Any]:
    """Return the entries of ``extra_models`` that are sound."""
    pairs = models if isinstance(models, list | tuple) else ()
    return {
        pair[0]: pair[1]
        for pair in pairs
        if isinstance(pair, list | tuple) and len(pair) == 2
        if isinstance(pair[0], str) and isinstance(pair[1], BaseForecaster)
    }


def _read_lags(lags: Any) -> str | Ints:
    if isinstance(lags, str) and lags == "auto":
        return lags
    listed = isinstance(lags, _LISTS) and np.ndim(lags) == 1
    values = list(lags) if listed else [lags]
    if not values or not all(is_integer(lag) and 1 <= lag <= MAX_LAG for lag in values):
        raise ValueError(
            f"lags must be 'auto', an integer from 1 to {MAX_LAG:,}, or a list of such "
            f"integers; got {lags!r}."
        )
    return np.unique(values).astype(np.int64) if listed else np.arange(1, int(lags) + 1)


def _read_X_lags(X_lags: Any) -> Any:
    def read(lags: Any) -> tuple[int, ...]:
        values = list(lags) if isinstance(lags, _LISTS) and np.ndim(lags) == 1 else []
        if not values or not all(is_integer(k) and 0 <= k <= MAX_LAG for k in values):
            raise ValueError(
                f"X_lags must be None, a list of integers from 0 to {MAX_LAG:,}, or a "
                f"dict of such lists by column; got {X_lags!r}."
            )
        return tuple(sorted({int(lag) for lag in values}))

    if isinstance(X_lags, Mapping):
        return {name: read(lags) for name, lags in X_lags.items()}
    return None if X_lags is None else tuple(sorted({0, *read(X_lags)}))


def read_unknown(unknown_X: Any) -> tuple[Any, ...]:
    """Return the names of the columns that are not known ahead."""
    if isinstance(unknown_X, _LISTS):
        return tuple(dict.fromkeys(unknown_X))
    check_choice("unknown_X", unknown_X, [None], "a list of columns of X")
    return ()


def _read_seasons(sp: Any) -> tuple[int, ...] | None:
    if sp is None:
        return None
    values = list(sp) if isinstance(sp, _LISTS) and np.ndim(sp) == 1 else [sp]
    if not 0 < len(values) <= 3 or not all(
        is_integer(s) and 1 <= s <= MAX_LAG for s in values
    ):
        raise ValueError(
            f"sp must be None or an integer from 1 to the limit of {MAX_LAG:,}, or a "
            f"list of up to three such integers; got {sp!r}."
        )
    return tuple(sorted({int(s) for s in values} - {1}))


def _read_calendar(calendar: Any) -> Calendar | None:
    if calendar is False:
        return None
    if calendar is not True and not isinstance(calendar, TradingDayFeatures):
        check_choice(
            "calendar", calendar, ["auto", None], "True or a TradingDayFeatures"
        )
        return None
    return read_calendar(TradingDayFeatures() if calendar is True else calendar)


def _read_outliers(outliers: Any) -> Any:
    if isinstance(outliers, _LISTS):
        return copy.deepcopy(list(outliers))
    check_choice("outliers", outliers, ["auto", None], "a list of dates")
    return outliers


def _read_bounds(bounds: Any) -> Any:
    if not (isinstance(bounds, _LISTS) and len(bounds) == 2):
        check_choice("bounds", bounds, ["auto", None], "a pair (low, high)")
        return bounds
    low, high = (-np.inf if bounds[0] is None else bounds[0]), bounds[1]
    high = np.inf if high is None else high
    if not (
        isinstance(low, Real) and isinstance(high, Real) and float(low) < float(high)
    ):
        raise ValueError(
            "bounds must be (low, high), each a number or None, with low under high; "
            f"got {bounds!r}."
        )
    return float(low), float(high)


def _read_seed(random_state: Any) -> int:
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**63))
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int(check_random_state(random_state).randint(2**63, dtype=np.int64))
    if not (is_integer(random_state) and random_state >= 0):
        also = "a non-negative integer or a numpy RandomState or Generator"
        check_choice("random_state", random_state, [None], also)
    return int(random_state) % 2**64  # sktime's set_random_state gives 256 bits
