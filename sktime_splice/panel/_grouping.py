"""Which totals a panel has, and which series add up to each."""

from collections.abc import Iterable, Sequence
from itertools import compress, product
from typing import Any

from sktime_splice._advice import advice
from sktime_splice._limits import MAX_CROSSED_LEVELS, check_size
from sktime_splice.panel._keys import TOTAL, Key, is_total

Members = dict[Key, list[Key]]  # the series that add up to each total
Kept = tuple[bool, ...]  # the levels of the keys that a total names


def members_of_totals(keys: Iterable[Key], grouping: str) -> Members:
    """Return every total with its series. Wide tables sum their columns."""
    series = [key for key in keys if not is_total(key)]
    if not series:
        return {}
    rows = list(dict.fromkeys(row for row, _ in series))
    depth = len(rows[0])
    if grouping == "crossed" and depth > 1:
        return _members(series, _crossed(rows))
    nested = [(True,) * n + (False,) * (depth - n) for n in range(depth)]
    return _members(series, nested or [()])


def members_of(totals: Sequence[Key], keys: Iterable[Key]) -> Members:
    """Return the series under each of these totals that has any."""
    kinds = {tuple(label != TOTAL for label in rows): None for rows, _ in totals}
    found = _members([key for key in keys if not is_total(key)], list(kinds))
    return {total: found[total] for total in totals if total in found}


def in_closing_order(series: Sequence[Key], members: Members) -> list[Key]:
    """Order the series so that few totals are begun and unfinished at a time."""
    numbers: list[dict[Any, int]] = [{} for _ in series[0][0]]
    for rows, _ in series:
        for seen, label in zip(numbers, rows, strict=True):
            seen.setdefault(label, len(seen))
    levels = list(range(len(numbers)))
    if any(rows[0] == TOTAL and {*rows} != {TOTAL} for rows, _ in members if rows):
        levels.sort(key=lambda level: -len(numbers[level]))  # the totals are crossed
    return sorted(series, key=lambda key: [numbers[i][key[0][i]] for i in levels])


def _members(series: list[Key], kinds: list[Kept]) -> Members:
    members: Members = {}
    for key in series:
        rows, column = key
        for kept in kinds:
            labels = (a if keep else TOTAL for a, keep in zip(rows, kept, strict=True))
            total = (tuple(labels), column if rows else TOTAL)
            members.setdefault(total, []).append(key)
    return members


def _crossed(rows: list[tuple[Any, ...]]) -> list[Kept]:
    """Return each way to group the rows once, with the levels that it determines."""
    depth = len(rows[0])
    remedy = f"Join some levels into one, or {advice('nested')}."
    check_size(depth, MAX_CROSSED_LEVELS, "The count of crossed levels", remedy)
    groups = {
        kept: len({tuple(compress(row, kept)) for row in rows})
        for kept in product([False, True], repeat=depth)
    }
    kinds: list[Kept] = [(False,) * depth]
    for kept, count in groups.items():
        finer = (
            groups[(*kept[:i], True, *kept[i + 1 :])]
            for i in range(depth)
            if not kept[i]
        )
        if 1 < count < min(finer, default=0):
            kinds.append(kept)
    return kinds
