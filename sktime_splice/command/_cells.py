"""From the bytes of a CSV file or a workbook to rows of cells."""

import codecs
import csv
import datetime
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from sktime_splice._limits import MAX_CELLS, MAX_FILE_BYTES, check_size

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = ";\t|,"  # in a tie the comma loses, since it may be a decimal mark
_SNIFFED = 200_000  # characters
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\u2060\x1a]")
_FOOTNOTE = re.compile(r"(?<=[\d)])\s?[\u00b9\u00b2\u00b3\u2070-\u2079]+\)?$")
_SMALLER = "Split the file, or read it with pandas and use the Python interface."


class Number(str):
    """A workbook's number, as text that is known to have a decimal point."""


class Sheet(NamedTuple):
    """The rows that hold anything, all of one width, with their line numbers."""

    lines: list[int]
    rows: list[list[str]]
    separator: str | None  # None in a workbook
    source: str  # how it was read, in words


def read_sheets(data: bytes, encoding: str | None) -> dict[str, Sheet]:
    """Return each sheet of a workbook by name, or the one table of a text file."""
    check_size(len(data), MAX_FILE_BYTES, "The file's size in bytes", _SMALLER)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"PAR1")):
        raise ValueError("this is neither CSV nor an .xlsx workbook. Save it as one.")
    text, encoding = _decoded(data, encoding)
    text = _INVISIBLE.sub("", text)
    stated = re.match(r'"?sep=(.)"?[\r\n]', text)
    separator = stated[1] if stated else _separator(text[:_SNIFFED])
    name = {"\t": "tabs", " ": "spaces"}.get(separator, repr(separator))
    source = f"{encoding} text, separated by {name}"
    return {"": _sheet(_split(text, separator), separator, source)}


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


def _sheet(
    rows: Iterable[tuple[int, Iterable[Any]]], separator: str | None, source: str
) -> Sheet:
    lines, kept, width = [], [], 0
    for line, row in rows:
        cells = [*map(_text, row)]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            lines.append(line)
            kept.append(cells)
            width = max(width, len(cells))
            check_size(width * len(kept), MAX_CELLS, "The number of cells", _SMALLER)
    return Sheet(
        lines, [row + [""] * (width - len(row)) for row in kept], separator, source
    )


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        if not cell.isascii():  # a superscript must not turn into a digit
            cell = unicodedata.normalize("NFKC", _FOOTNOTE.sub("*", cell.strip()))
        cell = cell.strip()
        return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Number(repr(cell).removesuffix(".0"))
    return "" if cell is None else str(cell)


def _workbook(data: bytes) -> dict[str, Sheet]:
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError("a workbook needs openpyxl: pip install openpyxl") from error
    try:
        size = sum(
            part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).filelist
        )
        check_size(size, 5 * MAX_FILE_BYTES, "The workbook's unpacked size", _SMALLER)
        book, sheets = (
            openpyxl.load_workbook(io.BytesIO(data), True, data_only=True),
            {},
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state too few rows
            rows = enumerate(sheet.iter_rows(values_only=True), 1)
            sheets[sheet.title] = _sheet(rows, None, f"sheet {sheet.title!r}")
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, EOFError) as error:
        raise ValueError(f"this is no .xlsx workbook, or is damaged: {error}") from None
    return sheets
