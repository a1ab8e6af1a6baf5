"""Dates that stand out again and again: a feast, a closure, a pay day.

Their effects are taken out before any candidate sees the series, so that they neither
echo nor widen the intervals of other dates. The calendar puts them back in the paths.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.automatic.describe._date_search import (
    DateEffect,
    Surprises,
    search_dates,
)
from sktime_splice.automatic.describe._outliers import FEWEST_VALUES, resting_shares
from sktime_splice.preparation._date_rules import FAMILIES, named_steps, weekdays
from sktime_splice.preparation._recipe import Data
from sktime_splice.preparation._timeline import Timeline
from sktime_splice.preparation._transform import Transform


class SpecialDates(NamedTuple):
    """The rules that were found. Their sizes are on the scale of ``scale``."""

    scale: Transform
    effects: list[DateEffect]
    # For each weekday, its height above the quietest one, as a share of the greatest.
    heights: Floats

    def words(self) -> list[str]:
        """Return the name of each rule."""
        return [FAMILIES[each.family].words(each.key) for each in self.effects]

    def taken_out(self, raw: Data, timeline: Timeline, start: int) -> Data:
        """Return the series as if its special dates had been like their neighbours."""
        levels = self.scale.levels(self.scale.within(raw.y))
        found = Surprises.of(levels, raw, timeline, start)
        shares = self._shares(timeline, start + np.arange(len(levels)))
        sizes, spreads = np.array([[e.size, e.spread] for e in self.effects]).T
        usual, variance = sizes @ shares, spreads**2 @ shares**2
        # A date's own size differs from the rule's, and is told from noise by variance.
        own = np.nan_to_num(found.values[found.units] - usual)
        usual += own * variance / (variance + found.noise**2 + 1e-300)
        y = np.maximum(self.scale.restore(levels - usual), np.nanmin(raw.y))
        return raw._replace(y=np.where(usual == 0, raw.y, y))

    def put_back(
        self, paths: Floats, timeline: Timeline, positions: Ints, seed: int | None
    ) -> Floats:
        """Add the effects to paths (position, path); with no seed, their means.

        A path draws whether each rule is real, and its size each time that it comes.
        """
        shares, count = self._shares(timeline, positions), paths.shape[1]
        moves, days = np.zeros(paths.shape), timeline.first_days(positions)
        for number in np.flatnonzero(shares.any(axis=1)):
            each, rows = self.effects[number], np.flatnonzero(shares[number])
            if seed is None:
                moves[rows] += each.chance * each.size * shares[number, rows, None]
                continue
            random = np.random.default_rng([seed, int(number)])
            real = random.random(count) < each.chance
            size = each.size + each.error * random.normal(size=count)
            visits = np.unique(days[rows], return_inverse=True)[1]
            own = each.spread * random.normal(size=(visits[-1] + 1, count))[visits]
            moves[rows] += real * (size + own) * shares[number, rows, None]
        rows = np.flatnonzero(shares.any(axis=0))
        paths = paths.copy()
        paths[rows] = self.scale.moved(self.scale.within(paths[rows]), moves[rows])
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


def find_special_dates(
    raw: Data, timeline: Timeline, start: int, scale: Transform
) -> SpecialDates | None:
    """Return the rules that a series of weeks, days or finer steps shows, if any."""
    if raw.known.sum() < FEWEST_VALUES or any(resting_shares(raw)):
        return None
    levels = scale.levels(scale.within(raw.y))
    found = Surprises.of(levels, raw, timeline, start)
    effects = search_dates(found, timeline.days_in_step)
    return SpecialDates(scale, effects, found.heights) if effects else None
