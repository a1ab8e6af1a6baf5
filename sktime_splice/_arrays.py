"""Array types, the conversion that makes one fit for a kernel, and quick statistics."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Keys = NDArray[np.uint64]


def as_floats(values: Any) -> Floats:
    """Return writable, C-ordered float64: numba compiles anew for any other kind."""
    if (
        type(values) is np.ndarray
        and values.dtype == np.float64
        and values.flags.carray
    ):
        return values
    return np.array(values, np.float64, order="C")


# On a short series, numpy's own versions of these spend most of their time on options.


def mean(values: Floats) -> float:
    """Return the mean of one series."""
    return float(np.add.reduce(values)) / len(values)


def variance(values: Floats) -> float:
    """Return the variance of one series."""
    centred = values - mean(values)
    return float(centred @ centred) / len(values)


def median(values: Floats) -> Any:
    """Return the medians along the first axis, of values without NaN."""
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def inverse(permutation: Ints) -> Ints:
    """Return what its ``argsort`` is, with no sorting."""
    places = np.empty_like(permutation)
    places[permutation] = np.arange(len(places))
    return places


def midpoints(count: int) -> Floats:
    """Return the middles of so many equal parts of the range from 0 to 1."""
    return np.asarray((np.arange(count) + 1 / 2) / count, float)
