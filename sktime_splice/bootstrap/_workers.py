"""Threads and the progress bar for one fit."""

import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, Self, TypeVar

from joblib import effective_n_jobs

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
LONG_FIT = 2.0  # seconds


class Workers:
    """Maps work over threads, counts refits, and stops soon after Ctrl-C.

    The kernels release the GIL, so threads run them in parallel. The pool lives only
    as long as the fit, which leaves nothing behind for a fork to inherit.
    """

    def __init__(self, n_jobs: int | None = None, verbose: int | None = 0) -> None:
        threads = effective_n_jobs(n_jobs)
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self._lock = threading.Lock()
        self._stopped = False
        self._bar: Any = None
        self._done = self._total = 0
        wait = 0.0 if verbose else LONG_FIT
        shown = _watched() if verbose is None else verbose
        self._show_at = time.monotonic() + wait if shown else float("inf")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
        if self._bar is not None:
            self._bar.close()

    def map(
        self, function: Callable[[_Item], _Result], items: Sequence[_Item]
    ) -> list[_Result]:
        """Apply a function, which must not call ``map`` itself, to each item."""
        if self._pool is None or len(items) == 1:
            return [function(item) for item in items]
        return list(self._pool.map(function, items))

    def expect(self, refits: int) -> None:
        """Add refits to the total of the bar."""
        self._total += refits

    def advance(self, refits: int) -> None:
        """Count finished refits; in a worker, give up if the fit was stopped."""
        if self._stopped:
            raise CancelledError
        with self._lock:
            self._done += refits
            if self._bar is None and time.monotonic() >= self._show_at:
                from tqdm.auto import tqdm

                done = self._done - refits
                self._bar = tqdm(desc="Refits", total=self._total, initial=done)
            if self._bar is not None:
                self._bar.total = self._total
                self._bar.update(refits)


def _watched() -> bool:
    """Tell whether a person is likely to see a bar."""
    is_terminal = getattr(sys.stderr, "isatty", bool)
    return "ipykernel" in sys.modules or is_terminal()
