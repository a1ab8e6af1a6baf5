"""Draws that are spread evenly, so that a quantile hardly depends on the seed.

Each path is one point of Sobol's sequence, whose bits are flipped at random. So every
path is a fair draw, and together they leave no gaps, at one step or over several. Runs
of steps are joined in a random order, as in Owen's (1998) Latin supercubes.
"""

from functools import lru_cache

import numpy as np
from scipy.stats.qmc import Sobol

from sktime_splice._arrays import Ints, Keys
from sktime_splice.bootstrap._streams import Purpose, stream_keys

_RUN = 16  # the steps that are spread evenly together
_BITS = np.uint64(32)


def even_picks(order: Ints, seed: int, steps: int, count: int) -> Ints:
    """Return (step, path): entries of ``order``, each about equally often."""
    flips = stream_keys(seed, Purpose.STRATA, np.arange(steps))
    points, picks = _points(count), np.empty((steps, count), np.uint64)
    for first in range(0, steps, _RUN):
        run = picks[first : first + _RUN]
        own = points[: len(run)]
        if first:
            own = own[:, np.random.default_rng(flips[first]).permutation(count)]
        np.bitwise_xor(own, flips[first : first + _RUN, None] >> _BITS, out=run)
    picks *= np.uint64(len(order))
    picks >>= _BITS
    return order.take(picks.view(np.int64))


def _points(count: int) -> Keys:
    return _sobol(max(count - 1, 1).bit_length())[:, :count]


@lru_cache(4)
def _sobol(power: int) -> Keys:
    points = Sobol(_RUN, scramble=False).random_base2(power)
    return np.ascontiguousarray(points.T * 2.0**32, np.uint64)
