"""Dates that stand out again and again: a feast, a closure, a pay day.

Their effects are taken out before any candidate sees the series, so that they neither
echo nor widen the intervals of other dates. The calendar puts them back in the paths.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows
from sktime_splice.adjustments._scale import likeliest_scale
from sktime_splice.adjustments.dates._search import DateEffect, Surprises, search_dates
from sktime_splice.autoregression._form import resting_shares
from sktime_splice.autoregression._robust import FEWEST_VALUES
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._date_rules import FAMILIES, named_steps, weekdays
from sktime_splice.preparation._timeline import Timeline
from sktime_splice.preparation._transform import BoxCox


@saved("special_dates", "scale effects heights")
@dataclass(frozen=True, eq=False)
class SpecialDates(Adjustment):
    """The rules that were found."""

    name, title, part = "special dates", "Special", "calendar"
    scale: BoxCox  # of their sizes
    effects: list[DateEffect]
    # For each weekday, its height above the quietest one, as a share of the greatest.
    heights: Floats

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return the rules that a series of weeks, days or finer steps shows."""
        timeline = context.history.timeline
        if context.settings.regressor is not None or not timeline.days_in_step:
            return None
        if data.known.sum() < FEWEST_VALUES or any(resting_shares(data)):
            return None
        scale = likeliest_scale(data, context)
        found = Surprises.of(scale.levels(scale.within(data.y)), data, timeline)
        effects = search_dates(found, timeline.days_in_step)
        return cls(scale, effects, found.heights) if effects else None

    def words(self, data: Data, context: Context) -> str:
        return "; ".join(FAMILIES[each.family].words(each.key) for each in self.effects)

    def marks(self, raw: Data, context: Context) -> Bools:
        positions = raw.start + np.arange(len(raw.exog))
        return np.asarray(self._shares(context.history.timeline, positions).any(axis=0))

    def remove(self, data: Data, context: Context) -> Data:
        """Return the series as if its special dates had been like their neighbours."""
        levels, timeline = (
            self.scale.levels(self.scale.within(data.y)),
            context.history.timeline,
        )
        found = Surprises.of(levels, data, timeline)
        shares = self._shares(timeline, data.start + np.arange(len(levels)))
        sizes, spreads = np.array([[e.size, e.spread] for e in self.effects]).T
        usual, variance = sizes @ shares, spreads**2 @ shares**2
        # A date's own size differs from the rule's, and is told from noise by variance.
        own = np.nan_to_num(found.values[found.units] - usual)
        usual += own * variance / (variance + found.noise**2 + 1e-300)
        y = np.maximum(self.scale.restore(levels - usual), np.nanmin(data.y))
        return data._replace(y=np.where(usual == 0, data.y, y))

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        """Add the effects, or without draws their means.

        A path draws whether each rule is real, and its size each time that it comes.
        """
        timeline, count = context.history.timeline, paths.shape[1]
        times, repeats = np.unique(rows.times, return_inverse=True)
        shares = self._shares(timeline, rows.raw.start + times)[:, repeats]
        shares = shares[:, moved := np.flatnonzero(shares.any(axis=0))]
        days = timeline.first_days(rows.raw.start + times)[repeats[moved]]
        moves = np.zeros((len(moved), count if rows.drawn else 1))
        seed = child_seed(rows.seed, Purpose.DATES, 0)
        for number in np.flatnonzero(shares.any(axis=1)):
            each, own = self.effects[number], np.flatnonzero(shares[number])
            sizes: Any = each.chance * each.size
            if rows.drawn:
                random = np.random.default_rng([seed, int(number)])
                real = random.random(count) < each.chance
                sizes = each.size + each.error * random.normal(size=count)
                visits = np.unique(days[own], return_inverse=True)[1]
                spread = random.normal(size=(visits[-1] + 1, count))[visits]
                sizes = real * (sizes + each.spread * spread)
            moves[own] += sizes * shares[number, own, None]
        paths[moved] = self.scale.moved(self.scale.within(paths[moved]), moves)
        return paths

    def _shares(self, timeline: Timeline, positions: Ints) -> Floats:
        """Return (rule, position): the share of each rule's size that falls there."""
        days, units = np.unique(timeline.first_days(positions), return_inverse=True)
        shares = np.zeros((len(self.effects), len(days)))
        named = {
            family: named_steps(family, days, timeline.days_in_step)
            for family in {each.family for each in self.effects}
        }
        for row, each in zip(shares, self.effects, strict=True):
            steps, keys = named[each.family]
            steps = steps[keys == each.key]
            row[steps] = self.heights[weekdays(days[steps])] if each.day_off else 1
        return shares[:, units]
