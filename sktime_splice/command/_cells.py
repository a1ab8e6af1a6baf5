"""From the bytes of a CSV file to rows of cells."""

import codecs
import csv
import datetime
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._limits import MAX_CELLS, check_size

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = ";\t|,"  # in a tie the comma loses, since it may be a decimal mark
_SNIFFED = 200_000  # characters
_STRAY = re.compile("[\ufeff\x1a]")  # marks of a file's start and end
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060]")
_FOOTNOTE = re.compile(r"(?<=[\d)])\s?[\u00b9\u00b2\u00b3\u2070-\u2079]+\)?$")
SMALLER = "Split the file, or read it with pandas and use the Python interface."


class Number(str):
    """A workbook's number, as text that is known to have a decimal point."""


class Sheet(NamedTuple):
    """The rows that hold anything, all of one width, with their line numbers."""

    lines: Any
    rows: Any  # (row, column) of text
    separator: str | None  # None in a workbook
    source: str  # how it was read, in words
    unsaved: list[int] = []  # the lines that have a formula with no saved value


def read_text(data: bytes, encoding: str | None) -> Sheet:
    """Return the one table of a text file."""
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise ValueError("this is neither CSV nor an .xlsx workbook. Save it as one.")
    text, encoding = _decoded(data, encoding)
    text = _STRAY.sub("", text)
    stated = re.match(r'"?sep=(.)"?[\r\n]', text)
    separator = stated[1] if stated else _separator(text[:_SNIFFED])
    name = {"\t": "tabs", " ": "spaces"}.get(separator, repr(separator))
    source = f"{encoding} text, separated by {name}"
    found = _in_bulk(text, separator, source) if len(text) > _SNIFFED else None
    return found or sheet_of(_split(text, separator), separator, source)


def _in_bulk(text: str, separator: str, source: str) -> Sheet | None:
    """Do the same far sooner, unless a row spans lines or is wider than the first."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    count = text.count("\n") + 1
    first = csv.reader(text[:_SNIFFED].split("\n")[:200], delimiter=separator)
    try:
        if (width := max(map(len, first))) * count > MAX_CELLS or separator == " ":
            return None
        table = pd.read_csv(
            io.StringIO(text),
            sep=separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    except (ValueError, csv.Error):
        return None
    if len(table) != count:
        return None
    cells = table.to_numpy()
    for column in cells.T:
        joined = "\n".join(column) + "\n"
        if not joined.isascii() or any(
            odd in joined for odd in (" \n", "\n ", "\t", '="')
        ):
            column[:] = each_once(pd.Series(column, dtype=object), _text)
    kept = (cells != "").any(axis=1)
    return Sheet(1 + np.flatnonzero(kept), cells[kept], separator, source)


def each_once(cells: pd.Series, function: Callable[[Any], Any]) -> pd.Series:
    """Map a function over cells, with one call for each distinct text."""
    codes, distinct = pd.factorize(cells.to_numpy(object))
    found = pd.Series([*map(function, distinct)], dtype=object)
    return pd.Series(found.to_numpy()[codes], cells.index, object, cells.name)


def _decoded(data: bytes, encoding: str | None) -> tuple[str, str]:
    if encoding:
        options = [encoding]
    elif marked := [name for mark, name in _MARKS.items() if data.startswith(mark)]:
        options = marked[:1]
    elif data[:1000].count(0) > len(data[:1000]) / 4:
        options = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:  # dates and numbers read alike in every code page; only names may not
        options = ["utf-8", "cp1252"]
    for name in options:
        try:
            text = data.decode(name).rstrip("\0")
        except UnicodeError:
            continue
        except LookupError:
            raise ValueError(f"--encoding {name} is not an encoding.") from None
        if "\0" not in text:
            guessed = name == "cp1252" and not encoding
            return text, name + " (a guess; see --encoding)" * guessed
    raise ValueError(f"this is not {options[0]} text. Name its --encoding.")


def _separator(text: str) -> str:
    """Pick the one that cuts most lines into the same number of cells."""

    def agreement(separator: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(ValueError):  # told later, if this is the one
            for _, row in _split(text, separator):
                widths[len(row)] += 1
        return max((count for width, count in widths.items() if width > 1), default=0)

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    best = next(s for s in _SEPARATORS if scores[s] >= 0.9 * max(scores.values()))
    return best if scores[best] else " "


def _split(text: str, separator: str) -> Iterable[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            # An unclosed quote swallows the lines after it, rows and all.
            if any(
                cell.count("\n") > 1 and re.search(r"\n\W?\d", cell) for cell in row
            ):
                raise csv.Error("a quotation mark before it is never closed")
            yield reader.line_num, row
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} cannot be read: {error}.") from None


def sheet_of(
    rows: Iterable[tuple[int, Iterable[Any]]], separator: str | None, source: str
) -> Sheet:
    """Keep the rows that hold anything, as text."""
    lines, kept, width = [], [], 0
    for line, row in rows:
        cells = [*map(_text, row)]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            lines.append(line)
            kept.append(cells)
            width = max(width, len(cells))
            check_size(width * len(kept), MAX_CELLS, "The number of cells", SMALLER)
    return Sheet(
        lines, [row + [""] * (width - len(row)) for row in kept], separator, source
    )


def plain(text: str) -> str:
    """Return a cell as it is parsed and compared. Names keep what was typed."""
    if text.isascii():
        return text
    # A superscript must not turn into a digit.
    text = _FOOTNOTE.sub("*", _INVISIBLE.sub("", text).strip())
    return unicodedata.normalize("NFKC", text).strip()


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        cell = cell.strip() if plain(cell) else ""
        return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, Decimal):
        return Number(f"{cell:f}")
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Number(repr(cell).removesuffix(".0"))
    return "" if cell is None else str(cell)
