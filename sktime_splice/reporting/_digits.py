"""How many decimals a table's numbers are written with."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats, Ints

_SIGNIFICANT, _OF_A_WIDTH, _MOST = 5, 2, 15
_OF_A_CHANCE, _OF_A_PERCENT = 3, 2


def decimals_in(values: Iterable[Floats]) -> int:
    """Return the most decimals that any of some values has."""
    found = np.abs(np.concatenate(list(values)))
    if not len(found := found[found > 0]):
        return 0
    most = max(_MOST - 1 - int(np.floor(np.log10(found.max()))), 0)
    for count in range(most):
        if not len(found := found[np.abs(found.round(count) - found) > 1e-13 * found]):
            return count
    return most


def decimals_for(
    table: pd.DataFrame, keys: list[Any], least: int | None
) -> pd.DataFrame:
    """Return those of each number. The rows of a series all get the same.

    ``least`` is the number that y has, or None for a table of percent changes.
    """
    numbers = table.drop(columns=keys).select_dtypes("number")
    amounts = numbers.drop(columns="chance_above", errors="ignore")
    counts = np.full(len(table), _OF_A_PERCENT)
    if least is not None:
        amounts = amounts.where(np.isfinite(amounts))
        sizes = pd.DataFrame({"size": amounts.abs().max(axis=1)})
        sizes["width"] = amounts.max(axis=1) - amounts.min(axis=1)
        sizes = sizes.groupby(
            [table[key] for key in keys] or 0 * counts, sort=False
        ).transform("max")
        wanted = (
            _needed(sizes["size"], _SIGNIFICANT),
            _needed(sizes["width"], _OF_A_WIDTH),
        )
        counts = np.clip(
            np.maximum(*wanted), least, np.maximum(_needed(sizes["size"], _MOST), least)
        )
    found = pd.DataFrame(dict.fromkeys(numbers, counts), table.index)
    return found.assign(chance_above=_OF_A_CHANCE) if "chance_above" in found else found


def written(value: float, decimals: int, least: int, grouped: bool = False) -> str:
    """Write a number with no exponent, and no zeros at its end beyond the ``least``."""
    if not np.isfinite(value):
        return "" if np.isnan(value) else str(value)
    text = f"{value:z{',' * grouped}.{decimals}f}"
    spare = min(len(text) - len(text.rstrip("0")), decimals - least)
    return text[: len(text) - spare].removesuffix(".") if spare > 0 else text


def as_text(
    table: pd.DataFrame, keys: list[Any], least: int | None, grouped: bool = False
) -> pd.DataFrame:
    """Return a table whose numbers are written out. ``grouped`` is for reading."""
    table, decimals = table.copy(), decimals_for(table, keys, least)
    for name, counts in decimals.items():
        fewest = (
            counts
            if grouped
            else [(least or 0) * (name != "chance_above")] * len(table)
        )
        each = zip(table[name].tolist(), counts.tolist(), fewest, strict=True)
        table[name] = [written(*own, grouped) for own in each]
    return table


def _needed(sizes: pd.Series, significant: int) -> Ints:
    own = sizes.where(sizes > 0, np.inf).to_numpy()
    return np.asarray((significant - 1 - np.floor(np.log10(own))).clip(0), int)
