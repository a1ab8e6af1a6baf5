"""A place in the season that has been zero for its last few turns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice._notices import Doubt
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows
from sktime_splice.adjustments._closures import opening_season, zero_turns
from sktime_splice.adjustments._launch import BY_CHANCE, run_chance
from sktime_splice.preparation._data import Data


@saved("closing", "places counts hidden season")
@dataclass(frozen=True, eq=False)
class Closing(Adjustment):
    """It may have closed for good, so some paths keep it shut and the others open."""

    name, title, part = "closing", "Zeros", "calendar"
    places: Ints
    counts: Ints  # of the zeros that each has had since its last sale
    hidden: Ints  # the times of those
    season: int = 0

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return the places whose zeros neither chance nor a pause explains."""
        zero = data.y == 0
        if not (context.seasons.periods and zero.any() and (data.y > 0).any()):
            return None
        seasons = sorted({0, opening_season(data, context)})
        return next(filter(None, (cls._in(season, data) for season in seasons)), None)

    @classmethod
    def _in(cls, season: int, data: Data) -> Self | None:
        zero = data.y == 0
        places, sold = data.phases[: len(zero), season], data.known & ~zero
        size, times = places.max() + 1, np.arange(len(zero))
        last_sale = np.full(size, -1)
        np.maximum.at(last_sale, places[sold], times[sold])
        since = zero & (times > last_sale[places])
        counts = zero_turns(places, since, sold)
        others = np.count_nonzero(zero & (counts < 2)[places] | zero & ~since)
        rare = run_chance(counts, others, sold.sum()) * len(zero) < BY_CHANCE
        # Two holidays a week apart are common, in a series that has holidays.
        found = np.flatnonzero(rare & (counts > 1 + bool(others)))
        hidden = np.flatnonzero(since & np.isin(places, found))
        return cls(found, counts[found], hidden, season) if len(found) else None

    find_later = find

    def moved_on(self, data: Data, context: Context) -> Self | None:
        """Look again, as each turn of such a place adds a zero or ends them."""
        return self.find(data, context)

    def rival(self, data: Data, context: Context) -> None:
        """Return none, as too few errors have come since it began."""

    def idle(self, raw: Data) -> Bools:
        return np.isin(np.arange(len(raw.exog)), self.hidden)

    def marks(self, raw: Data, context: Context) -> Bools:
        first = self.hidden[0] <= np.arange(len(raw.exog))
        return first & np.isin(raw.phases[:, self.season], self.places)

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        """Keep a place shut in more of the paths, the more zeros it has had."""
        times, past = np.maximum(rows.times, 0), len(rows.raw.y)
        draws = np.random.default_rng([rows.seed, past, 1]).random(paths.shape[1])
        for place, count in zip(self.places, self.counts, strict=True):
            opens = 1 / 2 ** (count - 1 - 1 / 2)
            own = (rows.raw.phases[times, self.season] == place) & (times >= past)
            paths[own] *= draws < opens if rows.drawn else opens
        paths[np.isin(rows.times, self.hidden)] = 0
        return paths

    def words(self, data: Data, context: Context) -> str:
        count = len(self.places)
        return f"{count} place{'s' * (count > 1)} in the season may have closed"

    def doubts(self, data: Data, context: Context) -> Iterator[Doubt]:
        yield Doubt(
            "closing",
            f"A place in the season has been zero for its last {self.counts.max()} "
            "turns. It may have closed, and the intervals allow for either outcome.",
        )
