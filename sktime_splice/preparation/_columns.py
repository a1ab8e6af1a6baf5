"""The columns that X and the calendar give a regression."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats
from sktime_splice._format import saved
from sktime_splice.preparation._calendar_columns import Calendar, calendar_columns
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._history import History, unseen_level
from sktime_splice.preparation._seasons import Seasons


class Source(NamedTuple):
    """Where a regression's column comes from."""

    column: int  # of the history's X
    code: int | None  # the level of a category that it indicates
    lag: int


@saved("encoding", "calendar seen coded lags")
class Encoding(NamedTuple):
    """How a history's X becomes columns: numbers as they are, and categories coded."""

    calendar: Calendar | None = None
    seen: dict[Any, list[int]] = {}  # for each category, the codes that the fit saw
    coded: tuple[Any, ...] = ()  # categories kept as one column, not as indicators
    lags: dict[Any, tuple[int, ...]] = {}  # of the columns that have any but 0

    @property
    def reach(self) -> int:
        """The longest lag of X."""
        return max((lags[-1] for lags in self.lags.values()), default=0)

    def sources(self, history: History) -> list[Source]:
        """Return the source of each column but the calendar's."""
        found = []
        for column, name in enumerate(history.columns):
            spread = name in self.seen and name not in self.coded
            codes: list[Any] = self.seen[name][1:] if spread else [None]
            lags = self.lags.get(name, (0,))
            found += [Source(column, code, lag) for code in codes for lag in lags]
        return found

    def names(self, history: History) -> list[str]:
        """Return the name of each column."""
        names = [
            name_of(source, history) + f"_lag_{source.lag}" * bool(source.lag)
            for source in self.sources(history)
        ]
        calendar = self._calendar(history, 0, 1)
        return names + [
            f"calendar_{name}" if name in names else name for name in calendar
        ]

    def labels(self, history: History) -> dict[int, list[Any]]:
        """Return the place of each column that holds codes, and what they stand for."""
        return {
            place: [_level(history, name, code) for code in self.seen[name]]
            for place, source in enumerate(self.sources(history))
            if (name := history.columns[source.column]) in self.coded
        }

    def needed(self, history: History, ahead: int) -> Bools:
        """Return (step, column): the future values of X that a forecast reads."""
        first = [self.lags.get(name, (0,))[0] for name in history.columns]
        return np.arange(ahead)[:, None] + np.array(first, int) < ahead

    def columns(self, history: History, exog: Floats, start: int, stop: int) -> Floats:
        """Return the columns for the rows of ``exog`` from ``start``.

        X may be unknown where y is, up to ``stop``: such a row is never a target.
        """
        first = max(start - self.reach, 0)
        exog, parts = _gaps_filled(exog[first:], stop - first), []
        rows = np.arange(start - first, len(exog))
        for source in self.sources(history):
            name, own = history.columns[source.column], (rows - source.lag).clip(0)
            values = exog[own, source.column]
            if (unknown := np.isnan(values)).any():
                date = history.timeline.labels([first + own[unknown.argmax()]])[0]
                raise ValueError(
                    f"X lacks the date {date}. y is missing from there on, so the "
                    "forecast has to pass through it. Give X for those dates."
                )
            if name in self.seen and (new := ~np.isin(values, self.seen[name])).any():
                level = _level(history, name, values[new][0])
                date = history.timeline.labels([first + own[new.argmax()]])[0]
                raise unseen_level(name, level, date)
            parts.append(self.encoded(history, source, values))
        parts += self._calendar(history, start, start + len(rows)).values()
        return np.array(parts, float).T.reshape(len(rows), len(parts)).copy()

    def encoded(self, history: History, source: Source, values: Floats) -> Floats:
        """Return what some values of a column of X become."""
        if source.code is not None:
            return 1.0 * (values == source.code)
        if (name := history.columns[source.column]) in self.coded:
            order = np.argsort(self.seen[name])
            return order[np.searchsorted(self.seen[name], values, sorter=order)].astype(
                float
            )
        return values

    def _calendar(self, history: History, start: int, stop: int) -> dict[str, Floats]:
        if self.calendar is None:
            return {}
        return calendar_columns(self.calendar, history.timeline, np.arange(start, stop))


def name_of(source: Source, history: History) -> str:
    """Return a column's name, without its lag."""
    name = history.columns[source.column]
    if source.code is None:
        return str(name)
    return f"{name}={_level(history, name, source.code)}"


def _level(history: History, name: Any, code: Any) -> Any:
    """Return what a code stands for. A column without levels is a flag."""
    if name in history.levels:
        return history.levels[name][int(code)]
    return bool(code) if code in (0, 1) else float(code)


def encoding_for(history: History, calendar: Calendar | None, X_lags: Any) -> Encoding:
    """Note which levels of each category go with a known value of y, and the lags."""
    known = ~np.isnan(history.y)
    if isinstance(X_lags, dict):
        check_named(history, X_lags, "X_lags")
    else:
        X_lags = dict.fromkeys(history.columns, X_lags) if X_lags else {}
    seen = {}
    for name in history.levels:
        values = history.exog[:, history.columns.index(name)]
        rows = np.isfinite(values) if name in X_lags else known
        seen[name] = np.unique(values[rows]).astype(int).tolist()
    return Encoding(calendar, seen, lags=X_lags)


def check_named(history: History, names: Iterable[Any], argument: str) -> None:
    """Refuse a name that is no column of X."""
    if absent := [name for name in names if name not in history.columns]:
        raise ValueError(
            f"{argument} names {absent[0]!r}, which is no column of X. "
            + (f"The columns are {history.columns}." if history.columns else "Give X.")
        )


def check_signed(history: History, names: Iterable[Any]) -> None:
    """Refuse a sign for anything but a column of numbers."""
    check_named(history, names, "signs")
    if labelled := [name for name in names if name in history.levels]:
        raise ValueError(
            f"signs names {labelled[0]!r}, which is a category and has no order. Give "
            "it as numbers, or leave it out of signs."
        )


def first_with_lags(history: History, encoding: Encoding) -> int:
    """Return the position of the first value of y for which every lag of X is known."""
    if not encoding.lags:
        return 0
    first = int(np.isfinite(history.exog).all(axis=1).argmax()) + encoding.reach
    if not len(known := np.flatnonzero(~np.isnan(history.y[first:]))):
        raise ValueError(
            f"X_lags reaches {encoding.reach} steps back, and y has no value that "
            "late. Give a longer series, or shorter lags."
        )
    return first + int(known[0])


def raw_data(
    history: History,
    start: int,
    seasons: Seasons,
    encoding: Encoding,
    future: Floats | None = None,
) -> Data:
    """Return the values from ``start`` to the last known, with NaN for the gaps.

    With ``future``, the columns go on through the cutoff and over those rows.
    """
    stop = history.span[1]
    y = history.y[start:stop]
    exog = history.exog[:stop] if future is None else np.vstack([history.exog, future])
    columns = encoding.columns(history, exog, start, stop)
    phases = seasons.phases(history.timeline, start, len(exog))
    year = seasons.places if seasons.yearly and len(seasons.periods) > 1 else 0
    return Data(y, ~np.isnan(y), columns, phases, year, start)


def _gaps_filled(exog: Floats, stop: int) -> Floats:
    """Carry each column's last known value over its gaps before ``stop``."""
    if not (unknown := np.isnan(exog[:stop])).any():
        return exog
    latest = np.maximum.accumulate(np.where(unknown, 0, np.arange(stop)[:, None]))
    return np.vstack([np.take_along_axis(exog[:stop], latest, axis=0), exog[stop:]])
