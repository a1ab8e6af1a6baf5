"""Threads and the progress bar for one fit."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from typing import Self, TypeVar

from joblib import effective_n_jobs
from threadpoolctl import threadpool_limits

from sktime_splice._notices import warn
from sktime_splice._progress import Progress

SLOW_FIT = 60.0  # seconds
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Workers:
    """Maps work over threads, counts refits, and stops soon after Ctrl-C.

    The kernels release the GIL, so threads run them in parallel. The threads live only
    as long as the fit, which leaves nothing behind for a fork to inherit.
    """

    def __init__(
        self, n_jobs: int | None = None, verbose: int | None = 0, series: int = 1
    ) -> None:
        self.threads = 1 if n_jobs == 1 else effective_n_jobs(n_jobs)
        self._series = series  # those that the time to expect is for; 0 to tell nothing
        self._executor = None
        if self.threads > 1:  # OpenMP's limit is each thread's own
            limit = partial(threadpool_limits, 1, "openmp")
            self._executor = ThreadPoolExecutor(self.threads, initializer=limit)
        self._stopped = False
        self._progress = Progress("Refits", verbose)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        if self._executor is not None:
            self._executor.shutdown(cancel_futures=True)
        self._progress.__exit__()

    def map(
        self, function: Callable[[_Item], _Result], items: Sequence[_Item]
    ) -> list[_Result]:
        """Apply a function, which must not call ``map`` itself, to each item."""
        if self._executor is None or len(items) == 1:
            return [function(item) for item in items]
        return list(self._executor.map(function, items))

    def foresee(self, first: float, refit: Callable[[], object], refits: int) -> None:
        """Warn if so many refits will take minutes; the first fit took ``first``.

        That time may hold imports and compiling, so if it is long a refit is timed.
        """
        in_turn = refits * self._series / self.threads
        if first * in_turn <= SLOW_FIT:
            return
        start = time.perf_counter()
        refit()
        seconds = time.perf_counter() - start
        if (total := seconds * in_turn) > SLOW_FIT:
            each = f" for each of {self._series:,} series" * (self._series > 1)
            minutes = f"{total / 60:,.0f} minute{'s' * (total >= 90)}"
            hint = " (50 often does as well)" * (refits > 50)
            warn(
                f"This fit will take about {minutes}: the regressor took {seconds:.2g} "
                f"seconds, and is refitted {refits:,} times{each}. Lower n_replicates"
                f"{hint}, or raise n_jobs."
            )

    def expect(self, refits: int) -> None:
        """Add refits to the total of the bar."""
        self._progress.total += refits

    def advance(self, refits: int) -> None:
        """Count finished refits; in a worker, give up if the fit was stopped."""
        if self._stopped:
            raise CancelledError
        self._progress.advance(refits)
