"""The columns that X and the calendar give a regression."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.preparation._calendar_columns import Calendar, calendar_columns
from sktime_splice.preparation._history import History, unseen_level
from sktime_splice.preparation._recipe import Data, Recipe
from sktime_splice.preparation._seasons import Seasons


class Encoding(NamedTuple):
    """How a history's X becomes columns: numbers as they are, and categories coded."""

    calendar: Calendar | None = None
    seen: dict[Any, list[int]] = {}  # for each category, the codes that the fit saw
    coded: tuple[
        Any, ...
    ] = ()  # categories kept as one column; the rest get indicators

    def names(self, history: History) -> list[str]:
        """Return the name of each column."""
        names = []
        for name in history.columns:
            if name in self.seen and name not in self.coded:
                levels = history.levels[name]
                names += [f"{name}={levels[code]}" for code in self.seen[name][1:]]
            else:
                names.append(str(name))
        calendar = self._calendar(history, 0, 1)
        return names + [
            f"calendar_{name}" if name in names else name for name in calendar
        ]

    def labels(self, history: History) -> dict[int, list[Any]]:
        """Return the place of each column that holds codes, and what they stand for."""
        found, place = {}, 0
        for name in history.columns:
            if name in self.coded:
                found[place] = [history.levels[name][code] for code in self.seen[name]]
            spread = name in self.seen and name not in self.coded
            place += len(self.seen[name]) - 1 if spread else 1
        return found

    def columns(self, history: History, exog: Floats, start: int, stop: int) -> Floats:
        """Return the columns for the rows of ``exog`` from ``start``.

        X may be unknown where y is, up to ``stop``: such a row is never a target.
        """
        exog, parts = _gaps_filled(exog[start:], stop - start), []
        if (unknown := np.isnan(exog).any(axis=1)).any():
            date = history.timeline.labels([start + unknown.argmax()])[0]
            raise ValueError(
                f"X lacks the date {date}. y is missing from there on, so the forecast "
                "has to pass through it. Give X for those dates."
            )
        for name, values in zip(history.columns, exog.T, strict=True):
            if (codes := self.seen.get(name)) is None:
                parts.append(values)
                continue
            if (new := ~np.isin(values, codes)).any():
                level = history.levels[name][int(values[new][0])]
                raise unseen_level(
                    name, level, history.timeline.labels([start + new.argmax()])[0]
                )
            if name in self.coded:
                parts.append(np.searchsorted(codes, values))
            else:
                parts += [values == code for code in codes[1:]]
        parts += self._calendar(history, start, start + len(exog)).values()
        return np.array(parts, float).T.reshape(len(exog), len(parts)).copy()

    def _calendar(self, history: History, start: int, stop: int) -> dict[str, Floats]:
        if self.calendar is None:
            return {}
        return calendar_columns(self.calendar, history.timeline, np.arange(start, stop))


def encoding_for(history: History, calendar: Calendar | None) -> Encoding:
    """Note which levels of each category go with a known value of y."""
    rows = history.exog[~np.isnan(history.y)]
    seen = {
        name: np.unique(rows[:, history.columns.index(name)]).astype(int).tolist()
        for name in history.levels
    }
    return Encoding(calendar, seen)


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
    return Data(y, ~np.isnan(y), columns, phases)


def column_names(
    recipe: Recipe, given: list[str], history: History, start: int
) -> list[str]:
    """Return the names of a regression's columns: the lags, X, and any seasons."""
    names = [f"lag_{lag}" for lag in recipe.lags]
    names = [f"y_{name}" if name in given else name for name in names] + given
    names += [f"{given[column]}_lag_{lag}" for column, lag in recipe.echoes]
    if not recipe.seasonal:
        return names
    timeline, sp = history.timeline, recipe.transform.sp
    pattern = {(12, 1): "%b", (7, 0): "%a", (5, 0): "%a", (6, 0): "%a", (24, 0): "%Hh"}
    style = (
        pattern.get((sp, timeline.months))
        if timeline.seasonal_periods[:1] == (sp,)
        else None
    )
    places = [str(place + 1) for place in range(sp)]
    if (sp, timeline.months) == (4, 3):
        places = [
            f"Q{q}" for q in timeline.as_periods().labels(start + np.arange(4)).quarter
        ]
    elif (
        style
        and len(
            set(found := timeline.timestamps(start + np.arange(sp)).strftime(style))
        )
        == sp
    ):
        places = list(found)
    return names + [f"season_{place}" for place in places]


def _gaps_filled(exog: Floats, stop: int) -> Floats:
    """Carry each column's last known value over its gaps before ``stop``."""
    if not (unknown := np.isnan(exog[:stop])).any():
        return exog
    latest = np.maximum.accumulate(np.where(unknown, 0, np.arange(stop)[:, None]))
    return np.vstack([np.take_along_axis(exog[:stop], latest, axis=0), exog[stop:]])
