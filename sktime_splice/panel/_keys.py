"""The names of series, and the totals that they belong to."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

from sktime_splice._notices import listed

TOTAL = "__total"  # as in sktime

# A series is named by its labels on the index's outer levels, and by its column.
Key = tuple[tuple[Any, ...], Any]


def is_total(key: Key) -> bool:
    """Tell whether a key names a sum of other series."""
    rows, column = key
    return TOTAL in (rows or (column,))


def describe(key: Key, several_columns: bool = True) -> str:
    """Write a key as the user would index by it."""
    rows, column = key
    parts = (*rows, column) if several_columns or not rows else rows
    return repr(parts[0] if len(parts) == 1 else parts)


def describe_all(keys: Iterable[Key], among: Iterable[Key]) -> list[str]:
    """Write some keys, without the column if all of the series share it."""
    several = len({column for _, column in among}) > 1
    return [describe(key, several) for key in keys]


def streams_of(keys: Collection[Key], count: int) -> dict[Key, int]:
    """Return each one's stream; names that are written alike keep theirs apart."""
    found = {key: stream_of(key, count) for key in keys}
    uses = Counter(found.values())
    return {k: own if uses[own] == 1 else _hashed(repr(k)) for k, own in found.items()}


def stream_of(key: Key, count: int) -> int:
    """Return a number from the name, so that draws ignore the order of the series."""
    if count == 1 and not key[0]:
        return 0
    return _hashed("\0".join(map(str, (*key[0], key[1]))).casefold())


def _hashed(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=7).digest())


def stream_of_X(column: Any) -> int:
    """Return the number for the draws of a column of X, in whichever series."""
    return stream_of((("X",), column), 2)


def find_key(name: Any, keys: list[Key]) -> Key:
    """Return the key that a user's name picks; "__total" stands for the grand total."""
    if name is None and len(keys) == 1:
        return keys[0]
    parts = tuple(name) if isinstance(name, tuple | list) else (name,)
    found = [
        (rows, column)
        for rows, column in keys
        if any(
            parts == own
            or (
                parts[-1] == TOTAL
                and {*own[len(parts) :]} <= {TOTAL}
                and own[: len(parts)] == parts
            )
            for own in (rows, (*rows, column))
        )
    ]
    if len(found) != 1:
        problem = "There are several" if name is None or found else f"{name!r} names no"
        raise ValueError(
            f"{problem} series. Pick one series with series=, from "
            f"{listed(describe_all(found or keys, keys))}."
        )
    return found[0]
