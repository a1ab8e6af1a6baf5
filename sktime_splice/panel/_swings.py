"""Slow swings that series share, which link one's shock to another's on later dates.

A path weighs all the past runs of dates at random, alike for every series. A series'
runs are first made orthonormal. So its own shocks stay independent from step to step,
while their links to the other series' are those of the past, at every distance.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr, ndtri

from sktime_splice._arrays import Bools, Floats, Ints, midpoints
from sktime_splice._format import saved
from sktime_splice.autoregression._robust import CLIP, FEWEST, FEWEST_VALUES
from sktime_splice.bootstrap._streams import Purpose, child_seed, draws, stream_keys
from sktime_splice.mixture._past_errors import MOST_ORIGINS
from sktime_splice.mixture._sharing import SAMPLE

SPAN = 6  # the dates over which errors are summed, to see whether series swing together
_NORMAL = ndtri(midpoints(MOST_ORIGINS))


@saved("swings", "share length anchor")
class Swings(NamedTuple):
    """The same for all the series on one grid of dates."""

    share: float  # of the paths; the others replay single dates
    length: int  # of a run
    anchor: int = 0  # the number of a date on which a run starts

    def serves(self, paths: Ints) -> Bools:
        """Mark its paths, which are spread among the others."""
        keys = stream_keys(0, Purpose.SWINGS, paths)
        return np.asarray(keys / 2.0**64 < self.share)

    def ranks(self, errors: Floats, seed: int, dates: Ints, paths: Ints) -> Floats:
        """Return (date, path), from 0 to 1, for a series with these past errors."""
        errors = errors[-MOST_ORIGINS:]
        runs = sliding_window_view(errors, self.length)
        basis, triangle = np.linalg.qr(runs - runs.mean(axis=0))
        basis *= np.where(triangle.diagonal() < 0, -1, 1)
        numbers, places = np.divmod(dates - self.anchor, self.length)
        found = np.empty((len(dates), len(paths)))
        for number in np.unique(numbers).tolist():
            own = child_seed(seed, Purpose.SWINGS, number % 2**63)
            keys, rows = stream_keys(own, Purpose.SWINGS, paths), numbers == number
            for first in range(0, len(paths), MOST_ORIGINS):  # for the memory
                some = slice(first, first + MOST_ORIGINS)
                weights = draws(_NORMAL, keys[some], Purpose.SWINGS, len(basis))
                found[rows, some] = (weights @ basis).T[places[rows]]
        return np.asarray(ndtr(found))


def find_swings(table: Floats) -> Swings | None:
    """Judge errors (series, date), which are standardised, and 0 where there is none.

    The share grows with the evidence that sums over several dates go together otherwise
    than single dates do. Shuffled dates show how far chance takes that.
    """
    if table.shape[1] < FEWEST_VALUES:
        return None
    # The sample must not depend on the order of the series.
    table = table[np.argsort(np.abs(table).sum(axis=1))[-SAMPLE:], -MOST_ORIGINS:]
    single, random = _correlations(table), np.random.default_rng(0)

    def gap(errors: Floats) -> float:
        sums = errors.cumsum(axis=1)
        found = _correlations(sums[:, SPAN:] - sums[:, :-SPAN]) - single
        return float(np.linalg.norm(found))

    shuffles = (random.permutation(table.shape[1]) for _ in range(SAMPLE // 2))
    by_chance = [gap(table[:, order]) for order in shuffles]
    score = (gap(table) - np.mean(by_chance)) / (np.std(by_chance) + 1e-9)
    if (share := min(score / CLIP * 2 - 1, 1)) <= 0:
        return None
    return Swings(float(share), table.shape[1] // FEWEST)


def _correlations(table: Floats) -> Floats:
    unit = table / (np.linalg.norm(table, axis=1, keepdims=True) + 1e-300)
    return np.asarray(unit @ unit.T)
