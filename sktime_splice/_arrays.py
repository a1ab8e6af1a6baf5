"""Array types, and the one conversion that makes an array fit for a kernel."""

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
    array: Floats = np.require(values, np.float64, ["C", "W", "E"])
    return array
