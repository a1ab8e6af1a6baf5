"""The format in which fitted objects are saved: plain containers, with a version."""

from typing import Any, ClassVar

FORMAT_VERSION = 1
_VERSION, _RECORD = "format_version", "__record__"


class Versioned:
    """Saves named tuples as dictionaries, so that no file names a private class.

    A change to a saved field needs a new version, and a step in ``__setstate__`` that
    upgrades the old state.
    """

    _records: ClassVar[tuple[type, ...]] = ()  # the named tuples that it may hold

    def __getstate__(self) -> dict[str, Any]:
        state = {name: self._plain(value) for name, value in vars(self).items()}
        return {**state, _VERSION: FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop(_VERSION)) > FORMAT_VERSION:
            raise ValueError(
                f"This object was saved in format version {version}, and this release "
                f"reads up to version {FORMAT_VERSION}. Upgrade sktime-splice."
            )
        vars(self).update({name: self._typed(value) for name, value in state.items()})

    def _plain(self, value: Any) -> Any:
        if type(value) in self._records:
            fields = {name: self._plain(v) for name, v in value._asdict().items()}
            return {_RECORD: type(value).__name__, **fields}
        return [self._plain(v) for v in value] if type(value) is list else value

    def _typed(self, value: Any) -> Any:
        if type(value) is dict and _RECORD in value:
            fields = {name: self._typed(v) for name, v in value.items()}
            kinds = {record.__name__: record for record in self._records}
            return kinds[fields.pop(_RECORD)](**fields)
        if hasattr(value, "flags") and not getattr(value.flags, "writeable", True):
            return value.copy()  # as from a memory map; numba would compile anew for it
        return [self._typed(v) for v in value] if type(value) is list else value
