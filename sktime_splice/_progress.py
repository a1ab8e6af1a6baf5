"""A progress bar that appears only once the wait is long."""

import sys
import threading
import time
from typing import Any, Self

LONG_WAIT = 2.0  # seconds


class Progress:
    """Counts finished work, from any thread."""

    def __init__(self, label: str, verbose: int | None, total: int = 0) -> None:
        self.total, self._label, self._done = total, label, 0
        self._lock = threading.Lock()
        self._bar: Any = None
        wait = 0.0 if verbose else LONG_WAIT
        shown = _watched() if verbose is None else verbose
        self._show_at = time.monotonic() + wait if shown else float("inf")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, count: int) -> None:
        """Add to the count."""
        with self._lock:
            if self._bar is None and time.monotonic() >= self._show_at:
                from tqdm.auto import tqdm

                self._bar = tqdm(desc=self._label, total=self.total, initial=self._done)
            self._done += count
            if self._bar is not None:
                self._bar.total = self.total
                self._bar.update(count)


def _watched() -> bool:
    """Tell whether a person is likely to see a bar."""
    is_terminal = getattr(sys.stderr, "isatty", bool)
    return "ipykernel" in sys.modules or is_terminal()
