"""Sums and means in which older values count for less."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice._jit import kernel


def decayed_sums(values: Floats, decay: float) -> Floats:
    """Sum along the first axis, where each step back multiplies by ``decay``."""
    sums = np.array(values, float, order="C")
    _add_earlier(sums.reshape(-1), sums[:1].size, decay)
    return sums


def running_means(values: Floats, half_life: float, settled: bool = True) -> Floats:
    """Smooth along the first axis, from the first value or, unless settled, from 0."""
    if not half_life:
        return values
    decay, first = np.exp2(-1 / half_life), values[:1] * settled
    return np.asarray(first + (1 - decay) * decayed_sums(values - first, decay))


@kernel(in_place=True)
def _add_earlier(values: Floats, stride: int, decay: float) -> None:
    for i in range(stride, len(values)):
        values[i] += decay * values[i - stride]
