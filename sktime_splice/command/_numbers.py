"""Read numbers with their currency signs, grouping, flags, and marks for missing."""

import math
import re
from functools import lru_cache

import pandas as pd

from sktime_splice.command._cells import Number, each_once, plain

_MISSING = re.compile(
    r"[.\-\u2012-\u2015*?]*|:( ?[a-z]+)?|#?n[/.]?a\.?|<na>|nan|null|none|missing|\\n"
    r"|[xc]|[\[(][a-z]{1,2}[])]|#(value|ref|div/0|num)!"
)
# Letters that statistical offices put after a value. None of them scales it.
_FLAG = re.compile(
    r"(?<=[\d)])\s*(\([a-z ]+\)|\[[\w ]+\]|[*†‡]+|\s[bdefprsu]{1,3}|[pre])$"
)
_UNIT = re.compile(
    r"(?:[acr]|us|nz|hk)?\$|[€£¥₹%]|\b(?:eur|usd|gbp|chf|aud|cad|jpy|kr)\b\.?"
)
_DIGITS = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}(,\d\d)*([{group} '\u2019]\d{{3}})+)"
        rf"(\{mark}\d*)?(e[+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


@lru_cache(maxsize=100_000, typed=True)
def read_number(text: str, decimal: str) -> float | None:
    """Return the value, NaN for a mark that it is missing, or None for other text."""
    if isinstance(text, Number):
        return float(text)
    if _MISSING.fullmatch(text := plain(text).lower()):
        return math.nan
    text = _UNIT.sub("", _FLAG.sub("", text)).strip().lstrip("'")
    text = re.sub("[\u2012-\u2015\u2212]", "-", text)
    if negative := re.fullmatch(r"\((.*)\)|(.*\d)-|-\s+(.*)", text):
        text = "-" + "".join(filter(None, negative.groups())).strip()
    if not _DIGITS[decimal].fullmatch(text):
        return None
    try:
        return float(re.sub(rf"[^\de+\-{decimal}]", "", text).replace(decimal, "."))
    except ValueError:
        return None


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty, or marks a missing value."""
    return _MISSING.fullmatch(plain(text).lower()) is not None


def is_number(text: str) -> bool:
    """Tell whether a cell holds a number, with either decimal mark."""
    return not is_missing(text) and any(
        read_number(text, mark) is not None for mark in ".,"
    )


def holds_numbers(cells: pd.Series) -> bool:
    """Tell whether most of a column's values are numbers."""
    given = [
        text for text in cells.iloc[:: len(cells) // 5000 + 1] if not is_missing(text)
    ]
    return 2 * sum(map(is_number, given)) > len(given)


def read_numbers(
    cells: pd.DataFrame, decimal: str | None, separator: str | None
) -> pd.DataFrame:
    """Read columns, indexed by line, with the one decimal mark that fits them all."""
    readings = {mark: _read(cells, mark, separator is None) for mark in decimal or ".,"}
    unread = {mark: values.abs() == math.inf for mark, values in readings.items()}
    best = min(unread, key=lambda mark: unread[mark].to_numpy().sum())
    if unread[best].any(axis=None):
        line, text = _first(cells, unread[best])
        raise ValueError(
            f"line {line} has {text!r}, which is no "
            f"number{' as the others are written' * is_number(text)}. "
            "Fix it, or leave the cell empty."
        )
    # A file that is separated by commas has decimal points, unless its numbers object.
    if (
        separator != ","
        and len(readings) > 1
        and not any(u.any(axis=None) for u in unread.values())
    ):
        differ = (readings["."] - readings[","]).abs() > 0
        if differ.any(axis=None):
            line, text = _first(cells, differ)
            raise ValueError(
                f"{text!r} on line {line} may have a decimal or a thousands mark. Give "
                "the decimal mark, with --decimal . or --decimal ,"
            )
    return readings[best].astype(float)


def _read(cells: pd.DataFrame, mark: str, typed: bool) -> pd.DataFrame:
    """In a ``typed`` sheet, a number and a text may look alike and differ."""

    def read(text: str) -> float:
        return _or_infinite(read_number(text, mark))

    found = {
        n: own.map(read) if typed else each_once(own, read) for n, own in cells.items()
    }
    return pd.DataFrame(found, cells.index, dtype=float)


def _or_infinite(value: float | None) -> float:
    return math.inf if value is None else value


def _first(cells: pd.DataFrame, marked: pd.DataFrame) -> tuple[int, str]:
    row, column = divmod(int(marked.to_numpy().argmax()), marked.shape[1])
    return cells.index[row], cells.iat[row, column]
