"""The yearly pattern of steps under a day, whose two seasons are the day and week."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.adjustments._scale import likeliest_scale
from sktime_splice.adjustments.dates._calendar_effect import (
    CalendarEffect,
    may_have_one,
)
from sktime_splice.autoregression._least_squares import with_hinges
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._date_rules import MONTH, WEEK
from sktime_splice.preparation._seasons import DAYS_IN_YEAR, days_of_year, waves
from sktime_splice.preparation._transform import BoxCox

HARMONICS = 4  # waves; the shortest lasts a quarter


@saved("year", "scale error table")
@dataclass(frozen=True, eq=False)
class Year(CalendarEffect):
    """A few waves, shrunk as far as one year fails to foretell the others."""

    name, title, part = "the time of year", "Calendar", "season"
    table: Floats  # for each day of the year

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Fit the days' means, beside a trend and X. It needs nearly two years."""
        timeline = context.history.timeline
        if not timeline.within_days or context.settings.seasons is not None:
            return None
        first, last = timeline.first_days(data.start + np.array([0, len(data.y) - 1]))
        count = int((last - first).astype(int) + MONTH) // DAYS_IN_YEAR
        if count < 2 or not may_have_one(data, context):
            return None
        positions = data.start + np.flatnonzero(data.known)
        days, starts, sizes = np.unique(
            timeline.first_days(positions), return_index=True, return_counts=True
        )
        scale = _evenest_scale(data, context, starts)
        levels, ages = scale.levels(scale.within(data.y)), (last - days).astype(int)
        rows = np.column_stack([levels, with_hinges(data.exog[: len(levels)])])
        means = np.add.reduceat(rows[data.known], starts) / sizes[:, None]
        basis = waves(np.arange(DAYS_IN_YEAR), DAYS_IN_YEAR, HARMONICS)[:, 1:]
        own = basis[days_of_year(timeline, positions[starts])]
        years = np.minimum(ages // DAYS_IN_YEAR, count - 1)[:, None] == np.arange(count)
        if 2 * years.sum(axis=0).min() < DAYS_IN_YEAR:
            return None
        # Each year gets waves of its own, so that their agreement can be measured.
        by_year = (own * year[:, None] for year in years.T)
        design = np.column_stack([*by_year, means[:, 1:], ages, np.ones(len(ages))])
        design /= (norms := np.linalg.norm(design, axis=0) + 1e-300)
        coef = np.linalg.lstsq(design, means[:, 0], 1e-6)[0] / norms
        each = coef[: count * own.shape[1]].reshape(count, -1)
        usual = each.mean(axis=0)
        noise = each.var(axis=0, ddof=1).sum() / count / (usual @ usual + 1e-300)
        if 2 * noise > 1:
            return None
        return cls(scale, float(np.sqrt(noise)), (1 - noise) * basis @ usual)

    def effect(self, positions: Ints, context: Context) -> Floats:
        return self.table[days_of_year(context.history.timeline, positions)]

    def seasons_in_use(self, context: Context) -> set[int]:
        periods = context.history.timeline.seasonal_periods
        return {round(periods[-1] * DAYS_IN_YEAR / WEEK)} if len(periods) > 1 else set()

    def words(self, data: Data, context: Context) -> str:
        return "allowed for the time of year"


def _evenest_scale(data: Data, context: Context, starts: Ints) -> BoxCox:
    """Take the log if the days' ranges are more alike on it, through the whole year.

    The usual choice looks at the latest days alone, when the level hardly differs.
    """
    scale, y = likeliest_scale(data, context), data.y[data.known]
    log = scale._replace(power=0.0)
    if context.settings.boxcox != "auto" or log.refuses(y).any():
        return scale

    def unevenness(each: BoxCox) -> float:
        levels = each.levels(y)
        ranges = np.maximum.reduceat(levels, starts) - np.minimum.reduceat(
            levels, starts
        )
        return float(ranges.std() / (ranges.mean() + 1e-300))

    return min(scale, log, key=unevenness)
