"""Join a model that has only quantiles to a series' paths, by rank.

At each step, the path of any rank moves towards the model's quantile of that rank. The
order of the paths stays, and so do their links across dates and series.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from sktime_splice._arrays import Floats, Ints, Keys, as_floats, inverse, midpoints
from sktime_splice._jit import kernel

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
    count, paths = paths.shape[1], np.array(paths, float, order="C")
    places, (low, high), shuffled, sources = _ranks(count, levels)
    if quantiles.shape != (len(paths), len(levels)):
        raise ValueError(f"Each of {len(paths)} rows needs {len(levels)} quantiles.")
    mask, marked = np.uint64(2 ** count.bit_length() - 1), np.empty(count)
    bits, order = marked.view(np.uint64), np.empty(count, np.uint64)
    knots = as_floats(np.column_stack([quantiles, quantiles[:, -1]]))
    for row in np.flatnonzero((shares > 0) & np.isfinite(paths).all(axis=1)).tolist():
        # Each value's last bits are replaced by its number in a shuffle. So one quick
        # sort also orders equal values, and gives the same order on any machine.
        turn, own = int(seeds[row]) % count, paths[row]
        np.subtract(own, own[0], out=marked)
        bits &= ~mask
        bits |= shuffled[turn : turn + count]
        marked.sort()
        _numbers(bits, mask, sources, turn, order)
        _mix(own, order, knots[row], places, low, high, float(shares[row]), counts)
    return paths


@kernel(in_place=True)
def _numbers(marked: Keys, mask: Any, sources: Ints, turn: int, out: Keys) -> None:
    """Write the path behind each marked value, where the shuffle began at ``turn``."""
    for rank in range(len(out)):
        path = sources[marked[rank] & mask] - turn
        out[rank] = path + len(out) * (path < 0)


@kernel(in_place=True)
def _mix(
    paths: Floats,
    order: Keys,
    knots: Floats,
    places: Floats,
    low: int,
    high: int,
    share: float,
    counts: bool,
) -> None:
    """Move each path towards the line through the knots, at the place of its rank."""
    lowest, highest, floor = paths[order[low]], paths[order[high]], -np.inf
    for back in range(len(order)):
        rank = len(order) - 1 - back
        own, knot = paths[order[rank]], int(places[rank])
        other = knots[knot] + (places[rank] - knot) * (knots[knot + 1] - knots[knot])
        if rank >= high:
            other += own - highest
        elif rank < low:
            other = max(other + (own - lowest), floor)
        if counts and rank == low:
            floor = min(other, 0.0)
        paths[order[rank]] = own + share * (other - own)


@lru_cache(4)
def _ranks(count: int, levels: tuple[float, ...]) -> tuple[Floats, Any, Keys, Ints]:
    """Return each rank's place among the levels, by normal score, and the outer ranks.

    Then come a shuffle, twice over, and its inverse.
    """
    shuffled = np.random.default_rng(0).permutation(count)
    places = np.interp(ndtri(midpoints(count)), ndtri(levels), np.arange(len(levels)))
    ends = (np.take(levels, [0, -1]) * count).astype(int).tolist()
    return places, ends, np.tile(shuffled, 2).astype(np.uint64), inverse(shuffled)
