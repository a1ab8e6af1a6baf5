"""Send a value to another process as one block of bytes.

A fitted series holds some eighty small arrays. Left to themselves, the backends would
give each a buffer of its own, and Dask would unpack and pack them on the way.
"""

import io
import math
import pickle
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle
import numpy as np

from sktime_splice.panel._allocator import memory_kept

_MOST_CHUNKS = 4  # more save little, and their results must be held together


class Parcel:
    """Holds a value, which is packed only if the parcel is pickled."""

    def __init__(self, value: Any, packed: bytes | None = None) -> None:
        self._value, self._packed = value, packed

    def open(self) -> Any:
        """Return the value, or a copy of it after a journey."""
        if self._value is None and self._packed is not None:
            return pickle.loads(self._packed)
        return self._value

    def __reduce__(self) -> tuple[type, tuple[None, bytes]]:
        if self._packed is None:
            _Packer(stream := io.BytesIO()).dump(self._value)
            self._packed = stream.getvalue()
        return Parcel, (None, self._packed)


def run_parcel(call: Parcel, meta: Any = None) -> Parcel:
    """Call what a parcel holds, and wrap the result; sktime passes ``meta``."""
    with memory_kept():
        function: Callable[[], Any] = call.open()
        return Parcel(function())


def parcel_slices(chunks: int, workers: int | None) -> Iterator[slice]:
    """Yield the chunks that travel together; one at a time for unknown ``workers``.

    What they share, such as a forest, is then sent once. The last parcels are the
    smallest, so that the workers finish together.
    """
    start = 0
    while left := chunks - start:
        size = min(math.ceil(left / (2 * workers)), _MOST_CHUNKS) if workers else 1
        yield slice(start, start + size)
        start += size


class _Packer(cloudpickle.Pickler):
    """Packs plain arrays in a third of the time that numpy takes."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and value.dtype.kind in "biuf":
            order: Any = "F" if value.flags.fnc else "C"
            return _array, (value.tobytes(order), value.dtype.str, value.shape, order)
        return super().reducer_override(value)


def _array(data: bytes, dtype: str, shape: tuple[int, ...], order: Any) -> Any:
    return np.ndarray(shape, dtype, data, order=order).copy(order)
