"""Check a forecaster's arguments, and put them as the inner layers take them."""

from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from sktime_splice._arguments import (
    check_choice,
    check_integer,
    check_number,
    is_integer,
)
from sktime_splice._arrays import Floats, Ints
from sktime_splice.bootstrap._forms import LEVELS
from sktime_splice.bootstrap._method import METHODS, Plan
from sktime_splice.bootstrap._residuals import MAX_OWN_RESIDUALS
from sktime_splice.forecasting._limits import (
    MAX_COLUMNS,
    MAX_LAG,
    MAX_PATHS,
    MAX_REFIT_VALUES,
    MAX_REPLICATES,
    MAX_STEPS,
    MAX_VALUES,
    check_size,
)
from sktime_splice.preparation._calendar import TradingDayFeatures, calendar_columns
from sktime_splice.preparation._choices import Request
from sktime_splice.preparation._history import History
from sktime_splice.preparation._tidy import MAX_MAGNITUDE
from sktime_splice.preparation._timeline import Timeline
from sktime_splice.preparation._transform import Transform

_AUTO_COLUMNS = 80  # the most lags and seasonal columns that "auto" picks


def read_request(settings: Any, history: History, n_exog: int) -> Request:
    """Check the arguments that shape the regression."""
    regressor = settings.regressor
    usable = hasattr(regressor, "fit") and hasattr(regressor, "predict")
    if not usable or isinstance(regressor, type):
        check_choice("regressor", regressor, [None], "an object with fit and predict")
    check_integer("sp", settings.sp, 1, MAX_LAG, [None])
    check_number("boxcox", settings.boxcox, -5, 5, ["auto", None])
    check_number("offset", settings.offset)
    check_integer("d", settings.d, 0, 3, ["auto"])
    check_integer("D", settings.D, 0, 2, ["auto"])
    sp = int(settings.sp or history.timeline.seasonal_period)
    if sp == 1 and settings.D not in ("auto", 0):
        raise ValueError(
            f"D={settings.D} asks for a seasonal difference, but the seasonal period "
            "is 1. Give sp, or use D=0."
        )
    return Request(
        _read_lags(settings.lags),
        sp,
        settings.boxcox,
        float(settings.offset),
        settings.d,
        settings.D,
        n_exog,
        regressor is None,
    )


def read_plan(settings: Any, request: Request, n: int) -> Plan:
    """Check the arguments that shape the bootstrap, and the sizes that they imply."""
    check_choice("method", settings.method, METHODS)
    check_choice("residuals", settings.residuals, ["predictive", "replicate"])
    check_choice("point", settings.point, ["median", "mean", "plugin"])
    check_number("volatility", settings.volatility, 1, allowed=["auto", None])
    if not callable(settings.form):
        check_choice("form", settings.form, [*LEVELS, None], "a callable")
    check_integer("n_replicates", settings.n_replicates, 1, MAX_REPLICATES)
    check_integer("paths_per_replicate", settings.paths_per_replicate, 1, MAX_PATHS)
    check_integer("burn_in", settings.burn_in, 0, MAX_STEPS)
    check_integer("search_length", settings.search_length, 1, MAX_STEPS)
    check_integer("n_jobs", settings.n_jobs, -1024, 1024, [None])
    if settings.n_jobs == 0:
        raise ValueError(
            "n_jobs must not be 0: use None, a count, or -1 for all cores."
        )
    if not isinstance(settings.verbose, bool):
        check_integer("verbose", settings.verbose, 0, 100, [None])

    replicates, predictive = (
        int(settings.n_replicates),
        settings.residuals == "predictive",
    )
    paths = replicates * int(settings.paths_per_replicate)
    check_size(paths, MAX_PATHS, "n_replicates x paths_per_replicate", "Lower either.")
    n_lags = _AUTO_COLUMNS if isinstance(request.lags, str) else len(request.lags)
    columns = n_lags + request.n_exog
    if n > columns:  # otherwise the series is too short, which is the better message
        check_size(columns, MAX_COLUMNS, "The number of lags and columns", "Use fewer.")
        remedy = "Use a shorter series, or fewer lags."
        check_size(n * columns, MAX_VALUES, "The length x the columns", remedy)
    kept = replicates * (columns + (0 if predictive else min(n, MAX_OWN_RESIDUALS)))
    check_size(kept, MAX_REFIT_VALUES, "The size of the refits", "Lower n_replicates.")
    return Plan(
        settings.method,
        predictive,
        settings.volatility,
        settings.form,
        replicates,
        int(settings.burn_in),
        int(settings.search_length),
        request.sp,
        request.default_regressor,
        _read_seed(settings.random_state),
    )


def read_calendar(calendar: Any, timeline: Timeline, length: int) -> dict[str, Floats]:
    """Return the calendar columns for the first ``length`` dates."""
    if calendar is None or calendar is False:
        return {}
    if calendar is not True and not isinstance(calendar, TradingDayFeatures):
        check_choice("calendar", calendar, [None], "True or a TradingDayFeatures")
    if not 0 < timeline.months < 12:
        raise ValueError(
            "calendar needs monthly or quarterly dates, and y is indexed "
            f"{', '.join(map(str, timeline.labels([0, 1])))} and so on. "
            "Use calendar=None."
        )
    features = TradingDayFeatures() if calendar is True else calendar
    return calendar_columns(features, timeline, np.arange(length))


def check_values(history: History, boxcox: Any, offset: float) -> None:
    """Refuse values that the Box-Cox transform or the arithmetic cannot take."""
    y = history.y
    if boxcox is not None and boxcox != "auto":
        if (bad := y + offset <= 0).any():
            raise ValueError(
                f"boxcox={boxcox:g} needs y + offset > 0, but y is {y[bad][0]:g} at "
                f"{history.timeline.labels([bad.argmax()])[0]}. Set offset above "
                f"{-y.min() + 0:g}, or use boxcox=None."
            )
        with np.errstate(over="ignore"):
            y = Transform(boxcox, offset, 0, 0, 1).levels(y)
    flattened = np.ptp(history.y) > 0 and not np.ptp(y) >= 1 / MAX_MAGNITUDE
    if flattened or not np.abs(y).max() <= MAX_MAGNITUDE:
        raise ValueError(
            f"y, after any boxcox, runs from {y.min():g} to {y.max():g}, but its "
            f"spread must lie between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}. "
            "Rescale it."
        )


def _read_lags(lags: Any) -> str | Ints:
    if isinstance(lags, str) and lags == "auto":
        return lags
    listed = isinstance(lags, list | tuple | range | np.ndarray) and np.ndim(lags) == 1
    values = list(lags) if listed else [lags]
    if not values or not all(is_integer(lag) and 1 <= lag <= MAX_LAG for lag in values):
        raise ValueError(
            f"lags must be 'auto', an integer from 1 to {MAX_LAG:,}, or a list of such "
            f"integers; got {lags!r}."
        )
    return np.unique(values).astype(np.int64) if listed else np.arange(1, int(lags) + 1)


def _read_seed(random_state: Any) -> int:
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**63))
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int(check_random_state(random_state).randint(2**63, dtype=np.int64))
    if not (is_integer(random_state) and 0 <= random_state < 2**64):
        also = "a non-negative integer or a numpy RandomState or Generator"
        check_choice("random_state", random_state, [None], also)
    return int(random_state)
