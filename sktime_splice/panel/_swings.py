"""Slow swings that series share, which link one's shock to another's on later dates.

A path weighs all the past runs of dates at random, alike for every series. A series'
runs are first made orthonormal. So its own shocks stay independent from step to step,
while their links to the other series' are those of the past, at every distance.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrf, dorgqr
from scipy.special import ndtri

from sktime_splice._arrays import Bools, Floats, Ints, as_floats, midpoints
from sktime_splice._batch import once_a_batch
from sktime_splice._format import saved
from sktime_splice._jit import kernel
from sktime_splice._limits import PATHS_AT_ONCE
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

    def picks(
        self,
        errors: Floats,
        order: Ints,
        seed: int,
        dates: Ints,
        paths: Ints,
        count: int,
    ) -> Ints:
        """Return (date, path): entries of ``order``, higher where a swing is higher.

        The dates are in a row, ``errors`` are the series' past ones, and the ``paths``
        are some of ``count``.
        """
        basis = _orthonormal_runs(errors[-MOST_ORIGINS:], self.length)
        scores, first = np.empty((len(dates), len(paths))), 0
        columns = np.full(count, -1)
        columns[paths] = np.arange(len(paths))
        while first < len(dates):
            number, place = divmod(int(dates[first]) - self.anchor, self.length)
            own = basis[place : place + len(dates) - first]
            run = child_seed(seed, Purpose.SWINGS, number % 2**63)
            rows = scores[first : (first := first + len(own))]
            for at in range(0, count, PATHS_AT_ONCE):
                stop = min(at + PATHS_AT_ONCE, count)
                _weigh(own, _weights(run, at, stop, own.shape[1]), columns[at:], rows)
        picks = np.empty(scores.shape, np.int64)
        _by_rank(scores.ravel(), *_cuts(len(order)), order, picks.ravel())
        return picks


@once_a_batch
def _weights(seed: int, first: int, stop: int, runs: int) -> Floats:
    """Return (path, past run), for the paths from ``first`` to before ``stop``."""
    keys = stream_keys(seed, Purpose.SWINGS, np.arange(first, stop))
    return draws(_NORMAL, keys, Purpose.SWINGS, runs)


@kernel(reorder_sums=True, in_place=True)
def _weigh(basis: Floats, weights: Floats, columns: Ints, out: Floats) -> None:
    """Write ``basis @ weights.T`` to each path's column; one of -1 is not wanted."""
    last = len(basis) - 1
    for path in range(len(weights)):
        if columns[path] < 0:
            continue
        i = np.uint64(columns[path])
        for row in range(0, len(basis), 4):  # four rows to each load of a weight
            second, third = min(row + 1, last), min(row + 2, last)
            fourth = min(row + 3, last)
            a = b = c = d = 0.0
            for run in range(basis.shape[1]):
                weight = weights[path, run]
                a += basis[row, run] * weight
                b += basis[second, run] * weight
                c += basis[third, run] * weight
                d += basis[fourth, run] * weight
            out[fourth, i], out[third, i], out[second, i], out[row, i] = d, c, b, a


def _orthonormal_runs(errors: Floats, length: int) -> Floats:
    """Return (place in a run, run)."""
    runs = errors[np.arange(length)[:, None] + np.arange(len(errors) - length + 1)]
    runs -= runs.sum(axis=1, keepdims=True) / runs.shape[1]
    packed, factors = dgeqrf(runs.T)[:2]  # numpy's QR spends longer on its options
    signs = np.where(packed.diagonal() < 0, -1.0, 1.0)
    return as_floats(dorgqr(packed, factors)[0].T * signs[:, None])


@lru_cache
def _cuts(count: int) -> tuple[Floats, Ints]:
    """Return the normal scores at which so many ranks end, and a table of the ranks.

    The table has each cell's least rank. Its cells are 1 / count wide, lie around 0,
    and are too narrow to hold two of those scores.
    """
    cuts = ndtri(np.arange(1, count + 1) / count)
    half = int(count * -min(cuts[0], 0)) + 1
    return cuts, cuts.searchsorted(np.arange(-half, half + 1) / count, "right")


@kernel(in_place=True)
def _by_rank(scores: Floats, cuts: Floats, table: Ints, order: Ints, out: Ints) -> None:
    """Pick as ``order[int(ndtr(score) * len(order))]`` does, in a tenth of its time."""
    last = len(table) - 1.0
    for i in range(len(scores)):
        cell = min(max(0.0, scores[i] * len(cuts) + last / 2), last)
        rank = table[np.uint64(np.int64(cell))]
        out[i] = order[np.uint64(rank + (scores[i] > cuts[np.uint64(rank)]))]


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
