"""What a message tells its reader to do. The command words that in its own options."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Wording = Mapping[str, str]  # by the kind of advice: a text with its fields in braces

IN_PYTHON: Wording = {
    "skip": 'errors="skip"',
    "zeros": "add them first, as with y.reindex(all_dates, fill_value=0)",
    "irregular": (
        "Resample to one regular frequency. If the dates are right: Set freq on the "
        "index, as with y.asfreq('D'), which makes any gaps NaN."
    ),
    "frequency": "Set freq on the index, as with y.asfreq('D'), which makes any gaps "
    "NaN.",
    "mean": 'use point="mean"',
    "fewer paths": ", or lower n_replicates or paths_per_replicate",
    "bottom up": "use reconcile='bottom_up'",
    "nested": "use grouping='nested'",
    "unbounded": ", or fit with bounds=None",
    "set bounds": ", or set bounds",
    "no calendar": "Use calendar=None.",
    "correct the past": "with update",
    "see": "; see {table}",
    "more in": " in {table}",
}
WORDING: ContextVar[Wording] = ContextVar("wording", default=IN_PYTHON)


def advice(kind: str, **fields: Any) -> str:
    """Word some advice for whoever will read it."""
    return WORDING.get()[kind].format(**fields)


@contextmanager
def worded(wording: Wording) -> Iterator[None]:
    """Use another wording for a while."""
    token = WORDING.set(wording)
    try:
        yield
    finally:
        WORDING.reset(token)


def call_worded(wording: Wording, function: Callable[..., Any], *arguments: Any) -> Any:
    """Carry a wording into a worker."""
    with worded(wording):
        return function(*arguments)
