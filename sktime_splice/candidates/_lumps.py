"""Intermittent demand, and a value that stays and sometimes jumps.

Whether a lump occurs and how large it is are two processes, as in Teunter, Syntetos and
Babai (2011). The lumps may be sales, which rest at zero, or a price's changes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice._notices import Doubt
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.autoregression._robust import FEWEST
from sktime_splice.candidates._candidate import (
    QUANTILES,
    Candidate,
    Draws,
    Model,
    Share,
)
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._differences import CALM_PRIOR
from sktime_splice.candidates.regression._rates import RATES
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._decay import decayed_sums
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import Differences, integrate


@saved("lump_law", "rest fading of_changes")
class LumpLaw(NamedTuple):
    """It is all but the data, so the same record serves after an update."""

    rest: float  # the value that z mostly has
    fading: float  # the share of its weight that a date loses with each step
    of_changes: bool  # whether z is the changes of the levels, or the levels

    def z(self, data: Data) -> Floats:
        """Return the series that rests."""
        return Differences(int(self.of_changes), 0, 1).errors(data.y)

    def chances(self, z: Floats) -> tuple[Floats, Floats]:
        """Return the chance of a lump after each date, and the dates behind it."""
        counts = np.column_stack([z != self.rest, np.ones(len(z))])
        if not self.of_changes and counts[0, 0]:  # a series starts with a lump
            counts[0] = 0
        lumps, dates = decayed_sums(counts, 1 - self.fading).T
        return (lumps + 1 / 2) / (dates + 1), dates + 1  # Jeffreys' prior

    def surprise(self, z: Floats) -> float:
        """Return minus the log likelihood of whether each lump came."""
        chances = self.chances(z)[0][:-1]
        fit = np.log(np.where(z[1:] != self.rest, chances, 1 - chances)).sum()
        return float((self.fading > 0) - fit)  # Akaike's charge for the rate

    def sizes(self, z: Floats) -> Floats:
        """Return how far each lump lies from the rest."""
        return np.asarray(z[z != self.rest] - self.rest)


def _ranked(ranks: Floats, chances: Floats, sizes: Floats, weights: Floats) -> Floats:
    """Return the lump, or 0, at each rank from 0 to 1 among all that may come."""
    order = sizes.argsort()
    sizes, edges = sizes[order], weights[order].cumsum() / weights.sum()
    last = np.diff(sizes, append=np.inf) > 0  # counts have few sizes to search among
    sizes, edges = sizes[last], edges[last]
    # The rest has its place in the order too: after the lumps below it.
    below = chances * edges[sizes < 0].max(initial=0)
    low, high = ranks < below, ranks >= below + 1 - chances
    within, moves = (ranks - high * (1 - chances)) / chances, low | high
    found = np.zeros(moves.shape)
    if len(sizes):
        found[moves] = sizes[np.searchsorted(edges[:-1], within[moves])]
    return found


@dataclass(frozen=True)
class Lumpy(Candidate):
    """The candidate of a series that often rests."""

    name: str
    law: LumpLaw
    prior: float

    @classmethod
    def propose(cls, series: Description) -> Iterator[Self]:
        """Yield one for the series and one for its changes, if that often rests."""
        for d, share in enumerate(series.form.resting):
            if share:
                z = LumpLaw(0, 0, bool(d)).z(series.data)
                values, counts = np.unique(z, return_counts=True)
                rest = 0.0 if d else float(values[counts.argmax()])
                laws = [LumpLaw(rest, fading, bool(d)) for fading in (0.0, *RATES[:-2])]
                law = laws[np.argmin([each.surprise(z) for each in laws])]
                if (z != rest).any():  # a regression cannot rest, however near it comes
                    yield cls(f"lumps, d={d}", law, CALM_PRIOR ** (2 * share))

    def from_origins(self, series: Description, origins: Ints) -> tuple[Self, Floats]:
        """Return the quantiles of a lump, or of the sum of the jumps so far."""
        law, steps = self.law, np.arange(1, series.steps + 1)[:, None]
        z, before = law.z(series.data), origins - 1 - law.of_changes
        chance, sizes = law.chances(z)[0][before], law.sizes(z)
        some = 1 - (1 - chance) ** steps if law.of_changes else chance[None]
        found = _ranked(QUANTILES[:, None, None], some, sizes, np.ones(len(sizes)))
        if law.of_changes:
            count, usual = steps * chance / some, (found != 0) * sizes.mean()
            found = count * usual + np.sqrt(count) * (found - usual)
            found += series.data.y[origins - 1]
        return self, np.where((before < 0) | (steps < 0), np.nan, law.rest + found)

    def fit(self, series: Description, share: Share) -> "Lumps":
        """Return the model, whose residuals only put the dates in order."""
        z = self.law.z(data := series.data)[1:]
        errors = np.where(data.known[-len(z) :], z - z.mean(), np.nan)
        return Lumps(share.replicates, self.law, errors)


@saved("lumps", "count law residuals")
@dataclass(frozen=True, eq=False)
class Lumps(Model):
    """Draws whether a lump comes, and then one of the past sizes."""

    count: int
    law: LumpLaw
    residuals: Floats
    reach = property(lambda self: 1 + self.law.of_changes)

    def paths(self, data: Data, draws: Draws) -> Floats:
        """Each replicate draws its own chance of a lump, and its own scale of sizes."""
        law, (count, each), seed = self.law, draws.keys.shape, int(draws.keys[0, 0])
        z, shape = law.z(data), (len(data.exog) - len(data.y), count * each)
        if not len(times := np.flatnonzero(z != law.rest)):
            return self._levels(np.zeros(shape), data)
        ranks = np.random.default_rng(seed).random(shape)
        ranks = ranks if draws.picks is None else self._ranks(draws.picks, ranks)
        random = np.random.default_rng(seed + 1)
        chance, dates = (values[-1] for values in law.chances(z))
        chances = random.beta(chance * dates, (1 - chance) * dates, count)
        sizes, weights = law.sizes(z), (1 - law.fading / 2) ** (times[-1] - times)
        if law.of_changes:  # the next may go the other way
            sizes = np.append(sizes, -np.median(sizes))
            weights = np.append(weights, weights.mean() / 2)
        drawn = _ranked(ranks, np.maximum(chances, 1e-12).repeat(each), sizes, weights)
        # Few sizes say little of the next, which may be smaller or larger than any.
        error = 1 / (2 * np.sqrt(len(times)))
        drawn *= random.lognormal(-(error**2) / 2, error, count).repeat(each)
        return self._levels(drawn, data)

    def plugin(self, data: Data) -> Floats:
        steps = len(data.exog) - len(data.y)
        return self._levels(
            np.full((steps, 1), self._means(self.law.z(data))[-1]), data
        )

    def past(self, data: Data, times: Ints, picks: Ints | None) -> Floats:
        """Return values that rest or move as the lumps do, or their means."""
        law, z = self.law, self.law.z(data)
        before = np.maximum(rows := times - 1 - law.of_changes, 0)[:, None]
        if picks is None:
            moves = self._means(z)[before]
        else:
            sizes, chances = law.sizes(z), law.chances(z)[0][before]
            moves = _ranked(
                self._ranks(picks, 1 / 2), chances, sizes, np.ones(len(sizes))
            )
        base = data.y[times - 1, None] if law.of_changes else law.rest
        return np.where(rows[:, None] < 0, np.nan, base + moves)

    def words(self, seasons: Seasons) -> str:
        lump = "jump" if self.law.of_changes else "lump"
        return f"how often a {lump} comes, and its size"

    def details(self, data: Data, context: Context, y: str) -> Iterator[str]:
        law, z = self.law, self.law.z(data)
        yield f"Transform: z = {Differences(int(law.of_changes), 0, 1).formula(y)}"
        yield (
            f"z is {law.rest:g}, or with a chance of {law.chances(z)[0][-1]:.0%} like "
            f"one of its {len(law.sizes(z))} other values"
        )

    def doubts(self, data: Data, context: Context) -> Iterator[Doubt]:
        if (n := len(self.law.sizes(self.law.z(data)))) < FEWEST // 2:
            yield Doubt(
                "few lumps", f"Only {n} lumps or jumps show how often they come."
            )

    def _ranks(self, picks: Ints, within: Any) -> Floats:
        """Return ranks from 0 to 1 that rise with the picked residuals."""
        noise = self.noise.values
        return np.asarray(
            (noise.argsort(kind="stable").argsort()[picks] + within) / len(noise)
        )

    def _means(self, z: Floats) -> Floats:
        sizes = self.law.sizes(z)
        return self.law.chances(z)[0] * float(sizes.sum() / max(len(sizes), 1))

    def _levels(self, moves: Floats, data: Data) -> Floats:
        moves += self.law.rest
        return integrate(moves, data.y, [1] * self.law.of_changes)
