"""A target that mostly has one value, and now and then another: occurrence and size.

Whether a lump occurs and how large it is are two processes, as in Teunter, Syntetos and
Babai (2011). The target may be sales, which rest at zero, or a price's changes.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._smoother import decayed_sums


class Lumps(NamedTuple):
    """It is all but the data, so the same record serves after an update."""

    rest: float  # the value that the target mostly has
    fading: float  # the share of its weight that a date loses with each step
    of_changes: bool = False

    def chances(self, z: Floats) -> tuple[Floats, Floats]:
        """Return the chance of a lump after each date, and the dates behind it."""
        occurs = 1.0 * (z != self.rest)
        counted = np.ones(len(z))
        # A series starts with a lump by definition, so that one tells nothing.
        counted[0] = self.of_changes or not occurs[0]
        lumps, dates = self._faded(occurs * counted), self._faded(counted)
        return (lumps + 1 / 2) / (dates + 1), dates + 1  # Jeffreys' prior

    def medians(self, z: Floats, starts: Ints, steps: int) -> Floats:
        """Return (step, start): forecasts of z that make the level's median."""
        chance, sizes = self.chances(z)[0][starts - 1], np.sort(z[z != self.rest])
        if self.of_changes:
            counts = np.floor(np.outer(np.arange(steps + 1), chance))
            return np.asarray(np.diff(counts, axis=0) * np.median(sizes))
        rank = np.maximum(1 - 1 / (2 * chance), 0) * len(sizes)
        found = np.where(chance > 1 / 2, sizes[rank.astype(int)], self.rest)
        return np.tile(found, (steps, 1))

    def paths(self, z: Floats, ranks: Floats, replicates: int, seed: int) -> Floats:
        """Return z's future (step, path), in the order of ranks from 0 to 1.

        Each replicate draws its own chance of a lump, and its own scale for the sizes.
        """
        random, each = np.random.default_rng(seed), ranks.shape[1] // replicates
        if not len(times := np.flatnonzero(z != self.rest)):
            return np.full(ranks.shape, self.rest)
        chance, dates = (values[-1] for values in self.chances(z))
        chances = random.beta(chance * dates, (1 - chance) * dates, replicates)
        chances = np.maximum(chances, 1e-12).repeat(each)
        sizes, weights = z[times] - self.rest, self._weights(len(z) - 1 - times)
        if self.of_changes:  # the next may go the other way
            sizes = np.append(sizes, -np.median(sizes))
            weights = np.append(weights, weights.mean() / 2)
        order = sizes.argsort()
        sizes, edges = sizes[order], weights[order].cumsum() / weights.sum()
        # The rest has its place in the order too: after the lumps below it.
        below = chances * edges[sizes < 0].max(initial=0)
        resting = (below <= ranks) & (ranks < below + 1 - chances)
        within = np.where(ranks < below, ranks, ranks - 1 + chances) / chances
        drawn = sizes[np.minimum(np.searchsorted(edges, within), len(sizes) - 1)]
        # Few sizes say little of the next, which may be smaller or larger than any.
        doubt = 1 / (2 * np.sqrt(len(times)))
        drawn *= random.lognormal(-(doubt**2) / 2, doubt, replicates).repeat(each)
        return np.asarray(self.rest + np.where(resting, 0, drawn))

    def past(self, z: Floats, times: Ints, ranks: Floats) -> Floats:
        """Return draws (time, path) of z from the date before, in the ranks' order."""
        sizes = np.sort(z[z != self.rest])
        if not len(sizes):
            return np.full(ranks.shape, self.rest)
        chances = self.chances(z)[0][times - 1, None]
        below = chances * np.mean(sizes < self.rest)
        within = np.where(ranks < below, ranks, ranks - 1 + chances) / chances
        drawn = sizes[(within * len(sizes)).astype(int).clip(0, len(sizes) - 1)]
        resting = (below <= ranks) & (ranks < below + 1 - chances)
        return np.where(resting, self.rest, drawn)

    def _weights(self, ages: Ints) -> Floats:
        return np.asarray((1 - self.fading / 2) ** (ages - ages.min()))

    def _faded(self, values: Floats) -> Floats:
        return decayed_sums(values, 1 - self.fading)
