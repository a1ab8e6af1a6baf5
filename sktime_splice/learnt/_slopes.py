"""A series' own slopes on X, as a regression would have found them at each origin.

One line serves a whole panel and all its past, while each series answers to X in its
own way, and that changes over the years.
"""

import numpy as np
from scipy.signal import lfilter

from sktime_splice._arrays import Bools, Floats

# In blocks: of a slope that follows a change, and of a steady one.
HALF_LIVES = (8, 100)
SHRINKAGE = 0.1  # the ridge's penalty, as a share of each column's own sum of squares


def running_slopes(
    y: Floats, x: Floats, known: Bools, block: int, half_lives: tuple[int, ...]
) -> Floats:
    """Return (half-life, count, column): the slopes after each count of whole blocks.

    They regress the distance of y from its recent mean on those of the columns, so that
    a drifting level is not put down to X. Each block's weight halves in a half-life.
    """
    count, width = len(y) // block, x.shape[1]
    slopes = np.zeros((len(half_lives), count + 1, width))
    if not (count and slopes.size):
        return slopes
    both = np.column_stack([x[: len(y)], y])
    both = (both - _recent_means(both, 2 * block)) * known[:, None]
    blocks = both[: count * block].reshape(count, block, -1)
    grams = blocks[..., :-1].transpose(0, 2, 1) @ blocks
    own = np.arange(width)
    usual = grams[:, own, own].cumsum(axis=0) / np.arange(1, count + 1)[:, None]
    for found, half_life in zip(slopes, half_lives, strict=True):
        sums = lfilter([1], [1, -np.exp2(-1 / half_life)], grams, axis=0)
        # One more block, in which y did not answer, steadies a column that has rested.
        sums[:, own, own] += SHRINKAGE * sums[:, own, own] + usual + 1e-9
        found[1:] = np.linalg.solve(sums[..., :-1], sums[..., -1:])[..., 0]
    return slopes


def _recent_means(table: Floats, window: int) -> Floats:
    """Return each row's mean with the rows before it."""
    sums = table.cumsum(axis=0)
    sums[window:] = sums[window:] - sums[:-window]
    return np.asarray(sums / np.arange(1, len(table) + 1).clip(max=window)[:, None])
