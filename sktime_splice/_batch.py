"""A batch: series that one worker takes in turn, and that share what they can.

Series that share their swings need the same random draws. The first to ask works them
out, and the batch holds them until it ends.
"""

from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar

MOST_BYTES = 100_000_000  # beyond these, each series works the rest out for itself

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Batch:
    """Holds the arrays that its series have asked for."""

    def __init__(self) -> None:
        self._held: dict[Any, Any] = {}
        self._room = MOST_BYTES

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function as a part of this batch."""
        token = _CURRENT.set(self)
        try:
            return function(*arguments)
        finally:
            _CURRENT.reset(token)

    def shared(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Return the function's array, which is worked out only the first time."""
        if (found := self._held.get((function, arguments))) is None:
            found = function(*arguments)
            if found.nbytes <= self._room:
                self._held[function, arguments] = found
                self._room -= found.nbytes
        return found


_CURRENT: ContextVar[Batch | None] = ContextVar("batch", default=None)


def once_a_batch(function: _Function) -> _Function:
    """Share the array of a function that reads nothing but its hashable arguments.

    No caller may change that array.
    """

    @wraps(function)
    def shared(*arguments: Any) -> Any:
        batch = _CURRENT.get()
        return batch.shared(function, arguments) if batch else function(*arguments)

    return shared  # type: ignore[return-value]
