"""The format in which fitted objects are saved: plain containers, with a version."""

from collections.abc import Callable
from enum import IntEnum
from functools import singledispatch
from typing import Any, ClassVar, Self

FORMAT_VERSION = 4
_VERSION, _RECORD = "format_version", "__record__"

# For a named tuple whose fields have changed since format 2, what makes them today's.
OLD_RECORDS: dict[str, Callable[[dict[str, Any]], dict[str, Any]]] = {}


@singledispatch
def from_format1(owner: Any, state: dict[str, Any]) -> dict[str, Any]:
    """Turn an object's attributes of format 1 into today's."""
    return state


class Versioned:
    """Saves named tuples as dictionaries, so that no file names a private class.

    A new field needs a default that means what its absence meant. Any other change
    to saved state needs a new version, and a file in ``saving/``.
    """

    _records: ClassVar[tuple[type, ...]] = ()  # the named tuples that it may hold

    def __getstate__(self) -> dict[str, Any]:
        state = {name: self._plain(value, {}) for name, value in vars(self).items()}
        return {**state, _VERSION: FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop(_VERSION)) > FORMAT_VERSION:
            raise ValueError(
                f"This object was saved in format version {version}, and this release "
                f"reads up to version {FORMAT_VERSION}. Upgrade sktime-splice."
            )
        kinds = {record.__name__: record for record in self._records}
        old = OLD_RECORDS if version <= 2 else {}
        state = {name: _typed(value, kinds, old, {}) for name, value in state.items()}
        vars(self).update(from_format1(self, state) if version == 1 else state)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def _plain(self, value: Any, done: dict[int, Any]) -> Any:
        """``done`` keeps what series share, such as a panel's refits, as one object."""
        kind = type(value)
        if kind in self._records or kind is dict:
            fields = (
                value if kind is dict else {_RECORD: kind.__name__, **value._asdict()}
            )
            return {key: self._plain(item, done) for key, item in fields.items()}
        if kind is list:
            if id(value) not in done:
                done[id(value)] = [self._plain(item, done) for item in value]
            return done[id(value)]
        return int(value) if isinstance(value, IntEnum) else value  # one of sktime's


def _typed(
    value: Any, kinds: dict[str, type], old: dict[str, Any], done: dict[int, Any]
) -> Any:
    if type(value) is dict:
        items = {key: _typed(item, kinds, old, done) for key, item in value.items()}
        if (name := items.pop(_RECORD, None)) is None:
            return items
        return kinds[name](**(old[name](items) if name in old else items))
    if type(value) is list:
        if id(value) not in done:
            done[id(value)] = [_typed(item, kinds, old, done) for item in value]
        return done[id(value)]
    if hasattr(value, "flags") and not getattr(value.flags, "writeable", True):
        return value.copy()  # as from a memory map; numba would compile anew for it
    return value
