"""The version of the format in which fitted objects are saved."""

from typing import Any

FORMAT_VERSION = 1
_KEY = "format_version"


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    """Return a copy of an object's state that records the format version."""
    return {**state, _KEY: FORMAT_VERSION}


def unstamped(state: dict[str, Any]) -> dict[str, Any]:
    """Return saved state without its stamp, or refuse a format from the future."""
    state = dict(state)
    version = state.pop(_KEY)
    if version > FORMAT_VERSION:
        raise ValueError(
            f"This object was saved in format version {version}, and this release "
            f"reads up to version {FORMAT_VERSION}. Upgrade sktime-splice to load it."
        )
    return state
