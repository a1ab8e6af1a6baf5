"""The format in which fitted objects are saved: plain containers, with a version.

``docs/saved-format.md`` describes it. A file holds only the names that :func:`saved`
is given, so a class or a field can be renamed without changing the format.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, Self, TypeVar

FORMAT_VERSION = 7
RECORD, _VERSION = "__record__", "format_version"

State = dict[str, Any]
_Class = TypeVar("_Class", bound=type)

# By its saved name: each record's class, and the attribute behind each saved field.
RECORDS: dict[str, tuple[type, dict[str, str]]] = {}
_NAMES: dict[type, str] = {}
# By version: what turns an object's saved attributes into today's. See ``saving/``.
OLD_READERS: dict[int, Callable[[Any, State], State]] = {}


def saved(name: str, fields: str) -> Callable[[_Class], _Class]:
    """Give a named tuple or a dataclass its name, and those of its fields, in a file.

    A field whose attribute has another name is written ``field=attribute``.
    """
    words = (word.split("=") for word in fields.split())
    attributes = {word[0]: word[-1] for word in words}

    def register(kind: Any) -> Any:
        own = getattr(kind, "_fields", None) or kind.__match_args__
        if set(own) != set(attributes.values()) or name in RECORDS:
            raise TypeError(f"{name!r} must be a new name, and save all of {own}.")
        RECORDS[name], _NAMES[kind] = (kind, attributes), name
        return kind

    return register


class Versioned:
    """Saves records as dictionaries, so that no file names a private class."""

    def __getstate__(self) -> State:
        state = {name: _plain(value, {}) for name, value in vars(self).items()}
        return {**state, _VERSION: FORMAT_VERSION}

    def __setstate__(self, state: State) -> None:
        state = dict(state)
        if (version := state.pop(_VERSION)) > FORMAT_VERSION:
            raise ValueError(
                f"This object was saved in format version {version}, and this release "
                f"reads up to version {FORMAT_VERSION}. Upgrade sktime-splice."
            )
        old = version < FORMAT_VERSION
        vars(self).update(OLD_READERS[version](self, state) if old else typed(state))

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin


def _plain(value: Any, done: dict[int, Any]) -> Any:
    """``done`` keeps what series share, such as a panel's refits, as one object."""
    kind = type(value)
    if name := _NAMES.get(kind):
        fields = RECORDS[name][1].items()
        own = {field: _plain(getattr(value, held), done) for field, held in fields}
        return {RECORD: name, **own}
    if kind is dict:
        return {key: _plain(item, done) for key, item in value.items()}
    if kind is list:
        if id(value) not in done:
            done[id(value)] = [_plain(item, done) for item in value]
        return done[id(value)]
    return int(value) if isinstance(value, IntEnum) else value  # one of sktime's


def typed(value: Any, done: dict[int, Any] | None = None) -> Any:
    """Return a saved value with each of its records as an object."""
    done = {} if done is None else done
    if type(value) is dict:
        items = {key: typed(item, done) for key, item in value.items()}
        if (name := items.pop(RECORD, None)) is None:
            return items
        kind, attributes = RECORDS[name]
        return kind(**{attributes[field]: item for field, item in items.items()})
    if type(value) is list:
        if id(value) not in done:
            done[id(value)] = [typed(item, done) for item in value]
        return done[id(value)]
    if hasattr(value, "flags") and not getattr(value.flags, "writeable", True):
        return value.copy()  # as from a memory map; numba would compile anew for it
    return value
