"""Places in a season that open only at times, such as the first Sunday of a month."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import bdtrc, betaln

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows
from sktime_splice.adjustments._closures import opening_season, unlikely, zero_turns
from sktime_splice.autoregression._form import RESTING
from sktime_splice.autoregression._robust import FEWEST_CYCLES
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._date_rules import WEEK, weeks_of_month


@saved("openings", "season places guide chances lasting hidden")
@dataclass(frozen=True, eq=False)
class Openings(Adjustment):
    """The models see their zeros as gaps, and each path draws whether they open."""

    name, title, part = "occasional openings", "Zeros", "calendar"
    season: int
    places: Ints
    # What a turn's chance goes by: 0 for whether the turn before was open, and 1 or 2
    # for its week of the month, from the start or from the end.
    guide: int
    chances: Floats  # (place, value of the guide)
    lasting: Floats  # (place,): that one which has just begun to open stays so
    hidden: Ints  # the times of their zeros

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return the places that have often been zero, if the others mostly sell."""
        if not (context.seasons.periods and (data.y == 0).any()):
            return None
        season = opening_season(data, context)
        phases = data.phases[: len(data.y), season]
        if not len(places := _often_shut(phases, data)):
            return None
        times = np.flatnonzero(data.known & np.isin(phases, places))
        times = times[phases[times].argsort(kind="stable")]
        which, opened = np.searchsorted(places, phases[times]), data.y[times] != 0
        guides = np.roll(opened, 1).astype(int)[None]
        if context.history.timeline.days_in_step == 1:
            guides = np.vstack([guides, _weeks(data.start + times, context)])
        # (guide, place, its value, whether open). A place's first turn has none before.
        counts = np.zeros((len(guides), len(places), WEEK, 2))
        for own, values in zip(counts, guides, strict=True):
            cells = which, values, opened.astype(int)
            np.add.at(own, cells, np.diff(which, prepend=-1) == 0)
        shut, opens = np.moveaxis(counts, -1, 0)
        guide = int(betaln(shut + 1 / 2, opens + 1 / 2).sum(axis=(1, 2)).argmax())
        chances = (opens[guide] + 1 / 2) / (opens[guide] + shut[guide] + 1)
        lasting = np.zeros(len(places))
        if not guide:  # where it has never shut again, half of that chance is for good
            chances[:, 1] /= 1 + (new := shut[0, :, 1] == 0)
            lasting[new] = chances[new, 1]
        return cls(season, places, guide, chances, lasting, np.sort(times[~opened]))

    find_later = find

    def moved_on(self, data: Data, context: Context) -> Self | None:
        """Look again, as each turn of such a place changes its chances."""
        return self.find(data, context)

    def rival(self, data: Data, context: Context) -> None:
        """Return none, as pauses would take its zeros, and ignore their places."""

    def idle(self, raw: Data) -> Bools:
        return np.isin(np.arange(len(raw.exog)), self.hidden)

    def marks(self, raw: Data, context: Context) -> Bools:
        return np.isin(raw.phases[:, self.season], self.places)

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        """Open each place with the chance that was known at the origin."""
        own = self.marks(rows.raw, context)[np.maximum(rows.times, 0)]
        if rows.quantiles is None:
            paths[np.isin(rows.times, self.hidden)] = 0
            own &= rows.times >= len(rows.raw.y)
        if not own.any():
            return paths
        rows = rows._replace(times=rows.times[own], origins=rows.origins[own])
        if rows.drawn:
            paths[own] *= self._drawn(rows, context, paths.shape[1])
            return paths
        which, last, turns, after = self._turns(rows, context)
        memory = after[1] - after[0]
        usual = after[0] / (1 - memory)
        chance = usual + (last - usual) * memory ** (turns + 1)
        chance = (chance + (1 - chance) * last * self.lasting[which])[:, None]
        paths[own] *= chance if rows.quantiles is None else rows.quantiles > 1 - chance
        return paths

    def _drawn(self, rows: Rows, context: Context, count: int) -> Bools:
        """Return (row, path). A turn has one draw, so its hours open together."""
        which, last, turns, after = self._turns(rows, context)
        random = np.random.default_rng([rows.seed, len(rows.raw.y), 2])
        for_good = random.random(count) < (last * self.lasting[which])[:, None]
        opens = np.repeat(last[:, None], count, axis=1)
        for turn in range(turns.max() + 1):
            later = turns >= turn
            if_shut, if_open = after[:, later, None]
            opens[later] = random.random(count) < np.where(
                opens[later], if_open, if_shut
            )
        return np.asarray(opens | for_good)

    def _turns(self, rows: Rows, context: Context) -> tuple[Ints, Bools, Ints, Floats]:
        """Return each row's place, and whether that was open at its last known turn.

        Then come the turns between, and its chances after a shut turn and an open one.
        """
        raw, n = rows.raw, len(rows.raw.y)
        origins = n if rows.quantiles is None else rows.origins
        phases = raw.phases[:, self.season]
        seen = np.flatnonzero(raw.known & np.isin(phases[:n], self.places))
        keys, places = (
            np.sort(np.append(-1, phases[seen] * n + seen)),
            phases[rows.times],
        )
        key = keys[np.searchsorted(keys, places * n + origins) - 1]
        last = (key // n == places) & (raw.y[key % n] != 0)
        which = np.searchsorted(self.places, places)
        values: Ints = np.arange(2)[:, None]
        if self.guide:
            values = _weeks(raw.start + rows.times, context)[[self.guide - 1] * 2]
        turns = (rows.times - origins) // context.seasons.periods[self.season]
        return which, last, turns, self.chances[which, values]

    def words(self, data: Data, context: Context) -> str:
        count = len(self.places)
        when = "in some weeks of the month" if self.guide else "only at times"
        return f"{count} place{'s' * (count > 1)} in the season open {when}"


def _weeks(positions: Ints, context: Context) -> Ints:
    ordered, rows = np.unique(positions, return_inverse=True)
    return weeks_of_month(context.history.timeline.first_days(ordered))[:, rows]


def _often_shut(phases: Ints, data: Data) -> Ints:
    """Return those that were zero over a third of the time, and have sold since."""
    zero = data.y == 0
    sold = data.known & ~zero
    shut = zero_turns(phases, zero, sold)
    sales = np.bincount(phases[sold], minlength=len(shut))
    first_zero = np.full(len(shut), len(zero))
    np.minimum.at(first_zero, phases[zero], np.flatnonzero(zero))
    again = np.bincount(phases, sold & (np.arange(len(zero)) > first_zero[phases]))
    often = 2 * shut > sales
    others = zero[data.known & ~often[phases]]
    if (rate := (others.sum() + 1 / 2) / (len(others) + 1)) > RESTING:
        return np.empty(0, int)
    suspects = often & (shut >= FEWEST_CYCLES) & (again > 0)
    if not (data.y[sold] % 1).any():  # small counts bring zeros of their own
        sizes = np.bincount(phases[sold], np.abs(data.y[sold]), len(shut)) / sales.clip(
            1
        )
        rate = np.maximum(rate, np.exp(-(sizes - 1).clip(0)))
    return unlikely(np.where(suspects, bdtrc(shut - 1, shut + sales, rate), 1))
