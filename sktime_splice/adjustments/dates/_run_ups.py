"""The days or weeks before a country's moving feasts, such as Ramadan before Eid."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.adjustments._launch import BY_CHANCE
from sktime_splice.adjustments._scale import likeliest_scale
from sktime_splice.adjustments.dates._calendar_effect import (
    CalendarEffect,
    may_have_one,
)
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.autoregression._robust import deviation
from sktime_splice.preparation._customs import moving_feasts
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._date_rules import WEEK, Days
from sktime_splice.preparation._seasons import DAYS_IN_YEAR

LONGEST = 46  # days: Lent


@saved("run_up", "feast days rising size")
class RunUp(NamedTuple):
    """What the days before one feast add."""

    feast: str  # its name in the holidays package
    days: int
    rising: bool  # whether it builds up evenly, or is the same on all its days
    size: float  # on the last of them

    def shape(self, waits: Ints) -> Floats:
        """Return its share of that size on days so far before the feast."""
        height = (self.days + 1 - waits) / self.days if self.rising else 1.0
        return np.asarray(((waits > 0) & (waits <= self.days)) * height)


@saved("run_ups", "scale error found dates")
@dataclass(frozen=True, eq=False)
class RunUps(CalendarEffect):
    """Those that stood out from the weeks around them, year after year."""

    name, title, part = "run-ups", "Calendar", "calendar"
    found: list[RunUp]
    # The days of each one's feast, as far as the package knew them. They are kept, as
    # it may rename a feast.
    dates: list[Days]

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Take the clearest, and look again in what it leaves."""
        calendar, timeline = context.settings.calendar, context.history.timeline
        if not (calendar and calendar.country and timeline.days_in_step):
            return None
        if not may_have_one(data, context):
            return None
        scale = likeliest_scale(data, context)
        days, y = _by_day(scale.levels(scale.within(data.y)), data, context)
        feasts, found, dates, scores = dict(moving_feasts(calendar.country)), [], [], []
        while best := _clearest(y, days, feasts):
            scores.append(best[0])
            found.append(best[1])
            dates.append(feasts.pop(best[1].feast))
            y = y - best[1].size * best[1].shape(_waits(days, dates[-1]))
        return cls(scale, 1 / min(scores), found, dates) if found else None

    def effect(self, positions: Ints, context: Context) -> Floats:
        timeline = context.history.timeline
        days = timeline.first_days(positions)[:, None] + np.arange(
            timeline.days_in_step
        )
        pairs = zip(self.found, self.dates, strict=True)
        each = [own.size * own.shape(_waits(days, dates)) for own, dates in pairs]
        return np.asarray(np.sum(each, axis=0).mean(axis=1))

    def marks(self, raw: Data, context: Context) -> Bools:
        return self.effect(raw.start + np.arange(len(raw.exog)), context) != 0

    def words(self, data: Data, context: Context) -> str:
        each = (f"the {own.days} days before {own.feast}" for own in self.found)
        return f"allowed for {' and '.join(each)}"


def _by_day(levels: Floats, data: Data, context: Context) -> tuple[Days, Floats]:
    """Return every day, and its level without X and the week; gaps are bridged."""
    timeline, known = context.history.timeline, data.known
    week = [data.phases[: len(levels), :1] == np.arange(WEEK)] * (
        context.seasons.first == WEEK
    )
    left = without_exog(
        levels[known], np.hstack([data.exog[: len(levels)], *week])[known]
    )
    firsts = timeline.first_days(data.start + np.flatnonzero(known))
    days = np.arange(firsts[0], firsts[-1] + timeline.days_in_step)
    seen, units = np.unique(firsts - days[0], return_inverse=True)
    means = np.bincount(units, left) / np.bincount(units)
    nearest = np.searchsorted(seen, days - days[0], "right") - 1
    return days, means[nearest]


def _clearest(
    y: Floats, days: Days, feasts: dict[str, Days]
) -> tuple[float, RunUp] | None:
    """Weigh each length and shape against the same contrast on all other days."""
    best: Any = None
    for length, rising, contrasts in _contrasts(y):
        noise = deviation(contrasts[~np.isnan(contrasts)]) + 1e-9 * np.ptp(y) + 1e-300
        for feast, dates in feasts.items():
            own = contrasts[np.isin(days, dates)]
            if len(own := own[~np.isnan(own)]) < 2:
                continue
            error = max(noise, own.std(ddof=1)) / np.sqrt(len(own))
            # The score says whether it is real, and the fit which shape is the best.
            score, fit = (
                abs(own.mean()) / error,
                own.mean() ** 2 * _weight(length, rising),
            )
            bar = -ndtri(BY_CHANCE**2 / (2 * LONGEST * len(feasts)))
            if score > bar and not (best and best[0] >= fit):
                best = fit, score, RunUp(feast, length, rising, float(own.mean()))
    return best and best[1:]


@lru_cache(2 * LONGEST)
def _kernel(length: int, rising: bool) -> Floats:
    """Return a run-up and the fortnight on each side, less their straight line.

    The week from the feast on has effects of its own, and gets no weight.
    """
    waits = np.arange(length + 2 * WEEK, -2 * WEEK - WEEK, -1)
    used = (waits > 0) | (waits <= -WEEK)
    shape = RunUp("", length, rising, 1).shape(waits)
    line = np.polyval(np.polyfit(waits[used], shape[used], 1), waits)
    return np.asarray(used * (shape - line))


def _weight(length: int, rising: bool) -> float:
    return float((_kernel(length, rising) ** 2).sum())


def _contrasts(y: Floats) -> Iterator[tuple[int, bool, Floats]]:
    """Yield each length and shape, with its size if a feast fell on each day."""
    for length in range(2, LONGEST + 1 if len(y) > DAYS_IN_YEAR else 0):
        for rising in (False, True):
            sizes = np.correlate(y, _kernel(length, rising)) / _weight(length, rising)
            first = length + 2 * WEEK
            contrasts = np.full(len(y), np.nan)
            contrasts[first : first + len(sizes)] = sizes
            yield length, rising, contrasts


def _waits(days: Days, dates: Days) -> Ints:
    """Return the days to the next feast; after the last that is known, under 1."""
    return np.asarray(
        (dates.take(dates.searchsorted(days), mode="clip") - days).astype(int)
    )
