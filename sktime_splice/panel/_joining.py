"""Join a model that has only quantiles to a series' paths, by rank.

At each step, the path of any rank moves towards the model's quantile of that rank. The
order of the paths stays, and so do their links across dates and series.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from sktime_splice._arrays import Floats, Ints, Keys, midpoints

# The quantiles that a model is asked for. Beyond them, the paths keep their own tails.
LEVELS = ndtr(np.linspace(-1.5, 1.5, 13))


def joined(
    paths: Floats,
    quantiles: Floats,
    shares: Floats,
    seeds: Keys,
    levels: tuple[float, ...] = tuple(LEVELS),
    counts: bool = False,
) -> Floats:
    """Return paths (row, path), mixed with quantiles (row, level) in these shares.

    A single path, which has no noise, is mixed with the median. Each row's seed puts
    its equal values in order. For ``counts``, the paths' own tail stops at zero: a row
    is later lowered to make up for what lies below, which would undo the model's part.
    """
    count, paths = paths.shape[1], paths.copy()
    scores, knots, (low, high), shuffled = _ranks(count, levels)
    for row in np.flatnonzero((shares > 0) & np.isfinite(paths).all(axis=1)):
        turn = int(seeds[row]) % count
        order = _order(paths[row], np.append(shuffled[turn:], shuffled[:turn]))
        own = paths[row].take(order)
        other = np.interp(scores, knots, quantiles[row])
        other[:low] += own[:low] - own[low]
        if counts:
            other[:low] = other[:low].clip(min(other[low], 0))
        other[high:] += own[high:] - own[high]
        paths[row, order] = own + shares[row] * (other - own)
    return paths


def _order(values: Floats, ties: Keys) -> Ints:
    """Return what ``argsort`` would, with equal values in the order of ``ties``.

    Each value's last bits are replaced by its number there. So one quick sort does it,
    and gives the same order on any machine.
    """
    mask = np.uint64(2 ** len(values).bit_length() - 1)
    marked = (values - values[0]).view(np.uint64) & ~mask | ties
    marked.view(float).sort()
    places = np.empty(len(values), int)
    places[ties.view(int)] = np.arange(len(values))
    return places.take((marked & mask).view(int))


@lru_cache(4)
def _ranks(count: int, levels: tuple[float, ...]) -> tuple[Floats, Floats, Ints, Keys]:
    """Return normal scores of the ranks and levels, the outer ranks, and a shuffle."""
    shuffled = np.random.default_rng(0).permutation(count).astype(np.uint64)
    ends = (np.take(levels, [0, -1]) * count).astype(int)
    return ndtri(midpoints(count)), ndtri(levels), ends, shuffled
