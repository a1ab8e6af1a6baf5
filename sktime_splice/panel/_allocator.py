"""Keep glibc from handing each large array back to the system, while a worker runs.

Dask sets ``MALLOC_TRIM_THRESHOLD_`` in its workers. Every array of paths then gets
fresh pages, and their faults take as long as the simulation does.
"""

import ctypes
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_TRIM, _MMAP = -1, -3  # the numbers of those thresholds in malloc.h
_USUAL_MMAP, _LARGE = 2**17, 2**25


@contextmanager
def memory_kept() -> Iterator[None]:
    """Raise both thresholds if the first was lowered, and put them back after."""
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    if not (
        trim.isdigit() and int(trim) < _LARGE and platform.libc_ver()[0] == "glibc"
    ):
        yield
        return
    libc, mmap = ctypes.CDLL(None), os.environ.get("MALLOC_MMAP_THRESHOLD_", "")
    libc.mallopt(_TRIM, 2 * _LARGE)
    libc.mallopt(_MMAP, _LARGE)
    try:
        yield
    finally:
        libc.mallopt(_TRIM, int(trim))
        libc.mallopt(_MMAP, int(mmap) if mmap.isdigit() else _USUAL_MMAP)
