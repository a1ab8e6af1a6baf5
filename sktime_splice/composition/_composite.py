"""What pipelines share: a forecaster inside, and the rules that they apply for it."""

import copy
from collections.abc import Collection
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from sktime_splice._arrays import Floats
from sktime_splice.forecasting._base import BOUNDED_OUTSIDE
from sktime_splice.forecasting._operators import counterpart
from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._settings import Rules, check_reconcile, read_unknown
from sktime_splice.forecasting._tables import split_y
from sktime_splice.panel._doubts import Doubts
from sktime_splice.panel._keys import Key
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._sources import Ask, Sources
from sktime_splice.panel._totals import Histories

_BACKEND = ("backend:parallel", "backend:parallel:params")


class Composite(PathForecaster):
    """Wraps a forecaster. Bounds and totals are about y itself, so they move here."""

    _histories_hold_X = False
    _pretraining = False  # only on a copy, whose transformers lead to `pretrain`
    _adopted: Any = None  # the forecaster, with its own pretraining transformed
    _X_seen: pd.DataFrame | None
    steps: list[Any]
    steps_: list[tuple[str, Any]]
    forecaster_: Any

    def __dynamic_tags__(self) -> None:
        super().__dynamic_tags__()
        if not has_paths(self.forecaster_):
            raise TypeError(
                f"{type(self).__name__} needs sample paths, which "
                f"{type(self.forecaster_).__name__} does not give. Use a forecaster "
                "of sktime_splice, or sktime's own pipeline."
            )
        self.set_tags(
            **{"property:randomness": "stochastic", "capability:pretrain": True}
        )

    def effects(self, coverage: float = 0.9) -> pd.DataFrame:
        """Return the forecaster's ``effects``, on the scale that it works on."""
        return self._with_paths().effects(coverage)

    def _start(self) -> None:
        self._X_seen = None
        self.__dynamic_tags__()  # set_random_state changes `steps` in place
        inner = innermost(self)
        grouping = getattr(inner, "grouping", "nested")
        check_reconcile(reconcile := getattr(inner, "reconcile", None), grouping)
        self._rules = Rules(
            reconcile=reconcile,
            grouping=grouping,
            verbose=getattr(inner, "verbose", None),
            errors=getattr(inner, "errors", "raise"),
        )

    def _lesson(self, data: Histories, X: Any) -> Any:
        self._pretraining = True
        self._learn(data, X, True)
        return self.forecaster_

    def _adopt_lessons(self, refit: bool) -> None:
        """Pass what the forecaster was pretrained on through the steps before it."""
        if self._data or not refit or hasattr(self, "pretrained_") or self._pretraining:
            return
        inner = chosen(self.forecaster_)
        if isinstance(inner, Composite) or len(self.steps_) == 1:
            if len(self.steps_) > 1 and getattr(inner, "pretrained_", None):
                raise ValueError(
                    "A step was put before a pretrained pipeline, which no longer has "
                    "its series as they came. Call pretrain on the whole pipeline."
                )
            inner = innermost(inner)
        if not (
            isinstance(inner, PathForecaster) and getattr(inner, "pretrained_", None)
        ):
            return
        twin, lenders = self.clone(), inner.pretrained_
        _forget(twin)
        y = {str(key): own.series() for key, own in lenders.items()}
        X = {str(key): own.frame() for key, own in lenders.items() if own.columns}
        twin.pretrain(pd.concat(y).to_frame("y"), pd.concat(X) if X else None)
        self._adopted = twin.pretrained_

    def _remember(self, X: Any) -> Any:
        """Add new rows to the X that was fitted, and return it."""
        if not self._data:
            self._X_seen = None if X is None else X.copy()
        elif self._X_seen is not None:
            self._X_seen = self._with_seen(X)
        return self._X_seen

    def _with_seen(self, X: Any) -> Any:
        """Return the rows of X, with those seen before for the dates that it lacks."""
        if X is None or (seen := self._X_seen) is None:
            return self._X_seen
        unknown = getattr(innermost(self), "unknown_X", None)
        blank = [
            c for c in read_unknown(unknown) if c in seen.columns and c not in X.columns
        ]
        X = X.reindex(columns=[*X.columns, *blank])
        if absent := [column for column in seen.columns if column not in X.columns]:
            raise ValueError(
                f"X lacks the column {absent[0]!r}. Give all of {list(seen)}."
            )
        if X.index.nlevels < seen.index.nlevels:
            rows = seen.index.droplevel(-1).unique()
            X = pd.concat([X] * len(rows), keys=rows, names=seen.index.names)
        if isinstance(seen.index, pd.PeriodIndex) and isinstance(
            X.index, pd.DatetimeIndex
        ):
            X = X.to_period(seen.index.freq)
        both = pd.concat(
            [seen[~seen.index.isin(X.index)], X[seen.columns]]
        ).sort_index()
        kinds = {
            c: "category" for c in seen if seen[c].dtype == "category" != both[c].dtype
        }
        return both.astype(kinds).rename_axis(seen.index.names)

    def _inner_learns(self, y: Any, X: Any, refit: bool) -> Any:
        """Return the inner forecaster, fitted to all of y or moved on to its end."""
        if refit:
            pretrained = getattr(self, "pretrained_", self._adopted)
            inner = (
                _prepared(self.forecaster_.clone())
                if pretrained is None
                else pretrained.clone()
            )
            if self._pretraining:
                return _pretrained(inner, y, X)
            config = self.get_config()
            if config[_BACKEND[0]] is not None:
                inner.set_config(**{name: config[name] for name in _BACKEND})
            inner.fit(y, X)
        else:
            ours = isinstance(self.forecaster_, PathForecaster)
            inner = (copy.copy if ours else copy.deepcopy)(self.forecaster_)
            if isinstance(core := chosen(inner), PathForecaster):
                core._move_back(
                    {row: part.index[-1:] for (row, _), part in split_y(y).items()}
                )
            inner.update(y, X, update_params=False)
        core = chosen(inner)
        rules = core._rules if isinstance(core, PathForecaster) else Rules("plugin")
        bounds = None if getattr(core, "_bounds_stay_inside", False) else rules.bounds
        self._rules = rules._replace(
            reconcile=self._rules.reconcile,
            bounds=bounds,
            errors=self._rules.errors,
            grouping=self._rules.grouping,
        )
        return inner

    def _inner_sources(self, asks: dict[Key, Ask], X: Any) -> Sources:
        core = chosen(self.forecaster_)
        if isinstance(core, PathForecaster):
            if next(iter(asks.values())).layers:
                return core._own_sources(asks, X)
            return core._sources(asks, X, getattr(core, "_bounds_stay_inside", False))
        ask = max(asks.values(), key=lambda each: each.ahead)
        if ask.layers or not ask.plugin:
            self._with_paths()
        found = split_y(self.forecaster_.predict(ask.steps, X))
        rows = {key: part.to_numpy(float)[:, None] for key, part in found.items()}
        return Sources(
            {key: _Known(rows[key][: len(own.steps)]) for key, own in asks.items()}, 1
        )

    def _without(self, keys: Collection[Key]) -> Self:
        rest, inner = super()._without(keys), self.forecaster_
        if isinstance(inner, Composite):
            rest.steps_ = [
                (name, inner._without(keys) if step is inner else step)
                for name, step in self.steps_
            ]
        return rest

    def _acts_date_by_date(self) -> bool:
        return bool(self._with_paths()._acts_date_by_date())

    def _X_names(self) -> list[Any]:
        return list(self._with_paths()._X_names())

    def _doubts_of_fits(self) -> Doubts:
        return self._with_paths()._doubts_of_fits()

    def _with_paths(self) -> Any:
        self.check_is_fitted()
        return with_paths(self.forecaster_)

    def _fit_of(self, key: Key) -> FittedSeries | None:
        core = chosen(self.forecaster_)
        return core._fit_of(key) if isinstance(core, PathForecaster) else None


class _Known:
    """A point forecast, as the one path of a forecaster that has no others."""

    def __init__(self, values: Floats) -> None:
        self.values = values

    def __call__(self) -> Floats:
        return np.array(self.values)


def chosen(forecaster: Any) -> Any:
    """Look through multiplexers and tuners to the forecaster that they stand for."""
    if isinstance(forecaster, PathForecaster):
        return forecaster
    if _is_tuner(forecaster):
        return chosen(getattr(forecaster, "best_forecaster_", forecaster.forecaster))
    if hasattr(forecaster, "selected_forecaster"):
        return chosen(forecaster.forecaster_)
    return forecaster


def innermost(forecaster: Any) -> Any:
    """Look through our pipelines too."""
    inner = chosen(forecaster)
    return innermost(inner.forecaster_) if isinstance(inner, Composite) else inner


def with_paths(forecaster: Any) -> Any:
    """Return the chosen forecaster, which must be one of ours."""
    if not isinstance(core := chosen(forecaster), PathForecaster):
        raise TypeError(
            f"{type(core).__name__} was chosen, and it gives no sample paths, so only "
            "predict works here. Choose a forecaster of sktime_splice."
        )
    return core


def has_paths(forecaster: Any) -> bool:
    """Tell whether a forecaster is ours, or a wrapper that can choose one of ours."""
    return isinstance(forecaster, PathForecaster) or any(
        map(has_paths, _wrapped(forecaster))
    )


def _forget(forecaster: Any) -> None:
    """Drop the series that any forecaster in a clone was pretrained on."""
    if isinstance(getattr(forecaster, "pretrained_", None), dict):
        forecaster.pretrained_ = {}
    for part in _wrapped(forecaster):
        _forget(part)


def _pretrained(forecaster: Any, y: Any, X: Any) -> Any:
    if not isinstance(forecaster, PathForecaster):
        raise TypeError(
            f"{type(forecaster).__name__} does not pass pretrain on. Put a forecaster "
            "of sktime_splice in its place, or fit to the old and new series together."
        )
    return forecaster.pretrain(y, X)


def _is_tuner(forecaster: Any) -> bool:
    return (
        hasattr(forecaster, "forecaster")
        and hasattr(forecaster, "cv")
        and hasattr(forecaster, "refit")
    )


def _wrapped(forecaster: Any) -> list[Any]:
    """Return the forecasters inside a pipeline, a multiplexer or a tuner."""
    if _is_tuner(forecaster):
        return [forecaster.forecaster]
    field = "forecasters" if hasattr(forecaster, "selected_forecaster") else "steps"
    parts = [
        p[1] if isinstance(p, tuple) else p for p in getattr(forecaster, field, [])
    ]
    return [part for part in parts if isinstance(part, BaseForecaster)]


def _prepared(forecaster: Any) -> Any:
    """Return it with our pipelines for sktime's, and no rules for y inside."""
    if not has_paths(forecaster):
        return forecaster
    if not _wrapped(forecaster):
        forecaster.set_config(**{BOUNDED_OUTSIDE: True})
        # set_params would forget what the forecaster was pretrained on.
        forecaster.reconcile, forecaster.errors = None, "raise"
        return forecaster
    if _is_tuner(forecaster):
        for name in ("tune_by_instance", "tune_by_variable"):
            if getattr(forecaster, name, False):
                raise ValueError(
                    f"A tuner with {name}=True has no paths to give a pipeline. Put "
                    "the pipeline inside the tuner, or tune all the series together."
                )
        return forecaster.set_params(forecaster=_prepared(forecaster.forecaster))
    field = "forecasters" if hasattr(forecaster, "selected_forecaster") else "steps"
    names = [name for name in forecaster.get_params() if "__" not in name]
    names = [name for name in names if name not in forecaster.get_param_names()]
    parts = [p[1] if isinstance(p, tuple) else p for p in getattr(forecaster, field)]
    named = [(name, _prepared(part)) for name, part in zip(names, parts, strict=True)]
    ours = counterpart(forecaster.set_params(**{field: named}))
    return ours.set_config(
        **{BOUNDED_OUTSIDE: not getattr(ours, "_bounds_stay_inside", False)}
    )
