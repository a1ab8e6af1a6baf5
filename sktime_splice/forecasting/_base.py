"""The life cycle of a forecaster that has paths: fit, update, and undo on failure."""

import copy
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from sktime_splice._format import Versioned
from sktime_splice._notices import Doubt, warn
from sktime_splice.assumptions._assumption import Assumption
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.forecasting._cloning import CatBoostCloner
from sktime_splice.forecasting._data import arrays_on_dates, by_known_names, extend
from sktime_splice.forecasting._horizon import horizon_steps, read_horizon
from sktime_splice.forecasting._input import PANDAS, tidy_X, tidy_y
from sktime_splice.forecasting._operators import Operators
from sktime_splice.forecasting._settings import Rules
from sktime_splice.forecasting._skipping import notice_of, without_failures
from sktime_splice.forecasting._tables import (
    Layout,
    layout_of,
    ordered,
    split_y,
)
from sktime_splice.panel._backend import Backend, attempt_each, raise_failures
from sktime_splice.panel._bounds import Bounds, find_bounds
from sktime_splice.panel._keys import Key, is_total, stream_of
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._totals import Histories

BOUNDED_OUTSIDE = "splice:bounded_outside"  # a config, set on a pipeline's forecaster
_INNER = [mtype for mtypes in PANDAS.values() for mtype in mtypes]


class Memo:
    """What can be worked out again, and so is no part of the state."""

    def __init__(self) -> None:
        self.paths: tuple[Any, Any, Any] | None = None
        self.members: pd.DataFrame | None = None
        self.doubts: dict[Key, list[Doubt]] = {}  # of the latest forecast

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Memo)


class PanelForecaster(Operators, Versioned, BaseForecaster):
    """Takes any table of series whole, and keeps a history for each name.

    A subclass learns from the histories. It replaces its attributes and never
    changes them in place, so a failed call can be undone.
    """

    _tags = {
        "authors": "sktime-splice developers",
        "maintainers": "sktime-splice developers",
        "y_inner_mtype": _INNER,
        "X_inner_mtype": _INNER[1:],
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
        "capability:multivariate": True,
        "capability:missing_values": True,
        "capability:exogenous": True,
        "capability:categorical_in_X": True,
        "capability:non_contiguous_X": False,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:update": True,
        "capability:unequal_length": True,
        "capability:pretrain": True,
    }
    _histories_hold_X: ClassVar[bool] = True
    _unbounded = False  # as saved before there were bounds, until it is refitted
    _skipped: dict[
        Key, str
    ] = {}  # why each series that is left out could not be fitted
    _assumed: list[Assumption] = []
    _waiting: Histories = {}  # their values, in case an update makes them usable
    _data: Histories
    _layout: Layout
    _rules: Rules
    _bounds: dict[Key, Bounds]
    _fh: Any

    @classmethod
    def _get_clone_plugins(cls) -> list[type]:
        return [CatBoostCloner, *super()._get_clone_plugins()]

    def _start(self) -> None:
        """Check and freeze the arguments, and set ``_rules``."""
        raise NotImplementedError

    def _learn(self, data: Histories, X: Any, refit: bool) -> list[str]:
        """Fit to the histories or only move on to their ends; return any warnings."""
        raise NotImplementedError

    def _lesson(self, data: Histories, X: Any) -> Any:
        """Return all that it has been pretrained on, with these histories."""
        raise NotImplementedError

    def _fit_of(self, key: Key) -> FittedSeries | None:
        """Return the models of a series; a total may have none."""
        raise NotImplementedError

    def _is_exact(self, key: Key) -> bool:
        return (series := self._fit_of(key)) is not None and series.exact

    def _member(self, key: Key) -> Self:
        """Return a forecaster for one of the series, as it stands."""
        member = copy.copy(self)
        alone: Key = ((), key[1])
        member._data, member._memo = {alone: self._data[key]}, Memo()
        member._bounds = {alone: self._bounds[key]} if key in self._bounds else {}
        member._skipped, member._waiting = {}, {}
        member._assumed = [a._replace(key=alone) for a in self._assumed if a.key == key]
        member._layout = Layout([], True, key[1])
        member._rules = self._rules._replace(reconcile=None)
        return member

    def _without(self, keys: Collection[Key]) -> Self:
        """Return a forecaster that gives the paths of the other series."""
        rest = copy.copy(self)
        rest._data = {key: own for key, own in self._data.items() if key not in keys}
        rest._memo = Memo()
        return rest

    def _needs_one_cutoff(self) -> bool:
        return False

    @property
    def cutoff(self) -> pd.Index | None:
        """The date that forecasts start after; in a panel, the latest of them."""
        return getattr(self, "_latest", None)

    @property
    def forecasters_(self) -> pd.DataFrame:
        """For several series, a table with a forecaster for each."""
        if self._is_single():
            raise AttributeError("forecasters_ is for a fit to several series.")
        if (table := self._memo.members) is None:
            keys = ordered(list(self._data))
            rows = list(dict.fromkeys(row for row, _ in keys))
            columns = list(dict.fromkeys(column for _, column in keys))
            cells = np.full((len(rows), len(columns)), None)
            place = {row: number for number, row in enumerate(rows)}
            for key in keys:
                cells[place[key[0]], columns.index(key[1])] = self._member(key)
            labels = [row[0] if len(row) == 1 else row or "forecasters" for row in rows]
            columns = columns if len(columns) > 1 else ["forecasters"]
            self._memo.members = table = pd.DataFrame(cells, pd.Index(labels), columns)
        return table

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Fit to the data. If that fails, the forecaster stays as it was.

        Parameters
        ----------
        y : time series, panel, hierarchy or wide frame in an sktime format
            Values on a regular calendar; NaN and left-out dates are missing. Each
            series gets a model of its own.
        X : time series, panel or hierarchy in an sktime format, optional
            Numbers or categories, for the dates on which y has a value. If it is
            indexed by the date alone, it serves every series.
        fh : int, list, index or ForecastingHorizon, optional
            The horizon for later calls that give none.

        Returns
        -------
        self
        """
        with self._undone_on_error():
            (y, container), X = tidy_y(y), tidy_X(X)
            super().fit(y, like_y(X, y), fh)
            self._layout = self._layout._replace(container=container)
        return self

    def pretrain(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Learn from a panel, so that a later ``fit`` on other series can borrow.

        What is learnt survives ``fit``, ``clone`` and saving. A second call adds to it.

        Parameters
        ----------
        y : panel or hierarchy in an sktime format
            The series to learn from.
        X : time series, panel or hierarchy in an sktime format, optional
            Their columns, under the names that ``fit`` will get.
        fh : optional
            Not used.

        Returns
        -------
        self
        """
        with self._undone_on_error():
            y, X = tidy_y(y)[0], tidy_X(X)
            super().pretrain(y, like_y(X, y), fh)
        return self

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Take in new values. If that fails, the forecaster stays as it was.

        Parameters
        ----------
        y : time series, panel, hierarchy or wide frame in an sktime format
            Values for any of the series, or for new ones; they are matched by name.
            Any for known dates replace the old. An array follows on from the cutoff,
            unless it repeats the history from its start.
        X : time series, panel or hierarchy in an sktime format, optional
            The fitted columns, for the dates of ``y``.
        update_params : bool, default=True
            Whether to fit again on all the data. If not, the same refits forecast
            from the new last values.

        Returns
        -------
        self
        """
        self.check_is_fitted()
        if y is None or not len(y):
            return super().update(y, X, update_params)
        with self._undone_on_error():
            y, X = self._dated(y, X)
            super().update(y, like_y(X, y), update_params)
        return self

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the fitted attributes; for several series, those of each."""
        self.check_is_fitted()
        if (table := getattr(self, "forecasters_", None)) is None:
            return dict(super().get_fitted_params(deep))
        found = {"forecasters": table}
        for row, members in zip(table.index, table.to_numpy(), strict=True):
            for column, member in zip(table.columns, members, strict=True):
                if member is not None:
                    found[name := f"forecasters.loc[{row!r},{column!r}]"] = member
                    own = member.get_fitted_params(deep)
                    found |= {f"{name}__{key}": value for key, value in own.items()}
        return found

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        self._data, self._bounds, self._layout = {}, {}, layout_of(y)
        self._skipped, self._waiting = {}, {}
        self._start()
        self._take(y, X, True, fh)
        return self

    def _pretrain(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        twin = self.clone()
        twin._data, twin._bounds, twin._layout = {}, {}, layout_of(y)
        twin._start()
        series, own_X = split_y(y), X if self._histories_hold_X else None

        def attempt(skipped: Collection[Key]) -> Any:
            kept = {
                k: s for k, s in series.items() if not (k in skipped or is_total(k))
            }
            data = extend(
                {}, kept, own_X, twin._layout, None, twin._needs_one_cutoff()
            )[0]
            spans = {key: partial(getattr, own, "span") for key, own in data.items()}
            raise_failures(attempt_each(spans))
            return twin._lesson(data, X)

        skip = twin._rules.errors == "skip"
        self.pretrained_, skipped = without_failures(attempt, series.keys(), skip)
        for notice in notice_of(skipped, series.keys(), False):
            warn(notice)
        return self

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        self._take(y, X, update_params)
        return self

    def _check_fh(self, fh: Any, pred_int: bool = False) -> Any:
        # The base class needs a frequency that pandas can name, and would answer
        # with whichever horizon another thread stored last.
        if fh is None:
            return self.fh if self.is_fitted else self._fh
        self._fh = fh = read_horizon(fh)
        return fh

    def _take(self, y: Any, X: Any, refit: bool, fh: Any = None) -> None:
        series = by_known_names(y, self._data | self._waiting, self._layout)
        old = self._data | {k: h for k, h in self._waiting.items() if k in series}
        own_X, rules = X if self._histories_hold_X else None, self._rules
        read = dict(old)

        def attempt(skipped: Collection[Key]) -> list[str]:
            data, notices = extend(
                {key: own for key, own in old.items() if key not in skipped},
                {key: own for key, own in series.items() if key not in skipped},
                own_X,
                self._layout,
                rules.reconcile,
                self._needs_one_cutoff(),
                rules.grouping,
            )
            read.update(data)
            if fh is not None:
                horizon_steps(fh, next(iter(data.values())))
            return notices + self._settle(data, X, refit)

        keys = old.keys() | series.keys()
        notices, skipped = without_failures(attempt, keys, rules.errors == "skip")
        self._skipped = {k: why for k, why in self._skipped.items() if k not in keys}
        self._skipped |= skipped
        known = self._waiting | read
        self._waiting = {key: known[key] for key in self._skipped if key in known}
        for notice in dict.fromkeys(
            notices + notice_of(skipped, keys, bool(rules.reconcile))
        ):
            warn(notice)

    def _settle(self, data: Histories, X: Any, refit: bool) -> list[str]:
        """Learn from the histories, and make them the state."""
        notices = self._learn(data, X, refit)
        self._unbounded = self._unbounded and not refit
        outer = self._unbounded or self.get_config().get(BOUNDED_OUTSIDE)
        rule, seed = None if outer else self._rules.bounds, self._rules.seed
        found = attempt_each(
            {
                key: partial(
                    find_bounds,
                    history,
                    None if rule == "auto" and self._is_exact(key) else rule,
                    child_seed(seed, Purpose.BOUNDS, stream_of(key, len(data))),
                )
                for key, history in data.items()
                if rule is not None and not is_total(key)
            }
        )
        raise_failures(found)
        self._bounds = {key: bounds for key, bounds in found.items() if bounds}
        self._latest = max((h.cutoff for h in data.values()), key=lambda date: date[0])
        self._data, self._memo, self._assumed = data, Memo(), []
        return notices

    def _move_back(self, dates: dict[Any, pd.Index], before: int = 0) -> None:
        """Hide each row's values after its date; an update must follow."""
        data = dict(self._data)
        for key, history in data.items():
            if key[0] in dates:
                last = history.timeline.positions(dates[key[0]], "y")[0] - before
                data[key] = history.until(max(min(last, len(history.y) - 1), -1))
        self._data = data

    def _dated(self, y: Any, X: Any) -> tuple[Any, Any]:
        """Tidy new data, and give arrays their dates."""
        (frame, _), tidy = tidy_y(y), tidy_X(X)
        if isinstance(y, np.ndarray) and y.ndim < 3:
            history = next(iter(self._data.values()))
            frame, dated = arrays_on_dates(frame, tidy, history)
            tidy = dated if isinstance(X, np.ndarray) else tidy
        return frame, tidy

    def _is_single(self) -> bool:
        self.check_is_fitted()
        return len(self._data) + len(self._skipped) == 1 and not self._layout.levels

    def _backend(self) -> Backend:
        config = self.get_config()
        names = "backend:parallel", "backend:parallel:params"
        return Backend(config[names[0]], config[names[1]], self._rules.verbose)

    @contextmanager
    def _undone_on_error(self) -> Iterator[None]:
        saved = dict(vars(self))
        try:
            yield
        except BaseException:
            self.__dict__ = saved
            raise

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        state.pop("_memo", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_data" in vars(self):
            self._memo = Memo()


def like_y(X: Any, y: Any) -> Any:
    """Repeat an X that has no keys for each series of y, as sktime's checks require."""
    if X is None or X.index.nlevels > 1 or y.index.nlevels == 1:
        return X
    rows = y.index.droplevel(-1).unique()
    return pd.concat([X] * len(rows), keys=rows, names=[*rows.names, X.index.name])
