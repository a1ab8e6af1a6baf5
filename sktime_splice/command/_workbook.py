"""From the bytes of a workbook to rows of cells."""

import io
import re
import zipfile
from collections.abc import Iterable
from functools import partial
from typing import Any

from sktime_splice._limits import MAX_CELLS, MAX_FILE_BYTES, check_size
from sktime_splice.command._cells import SMALLER, Sheet, sheet_of

_STRICT = b"http://purl.oclc.org/ooxml/"
_TAGS = re.compile(rb"<(?:\w+:)?(f|mergeCell)[ >]")


def read_workbook(data: bytes) -> dict[str, Sheet]:
    """Return each sheet by its name."""
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError("a workbook needs openpyxl: pip install openpyxl") from error
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        size = sum(part.file_size for part in archive.filelist)
        check_size(size, 5 * MAX_FILE_BYTES, "The workbook's unpacked size", SMALLER)
        if any(
            _STRICT in archive.read(n)
            for n in archive.namelist()
            if n.endswith(".rels")
        ):
            archive = zipfile.ZipFile(io.BytesIO(data := _transitional(archive)))
        # Merged cells and formulas each need a slower reading, so look for them first.
        tags = {
            tag
            for name in archive.namelist()
            if "worksheets/" in name
            for tag in _TAGS.findall(archive.read(name))
        }
        load = partial(openpyxl.load_workbook, read_only=b"mergeCell" not in tags)
        written = load(io.BytesIO(data)) if b"f" in tags else None
        sheets = {
            sheet.title: _worksheet(sheet, written and written[sheet.title])
            for sheet in load(io.BytesIO(data), data_only=True).worksheets
        }
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, EOFError) as error:
        raise ValueError(f"this is no .xlsx workbook, or is damaged: {error}") from None
    return sheets


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """Rename the namespaces of Strict Open XML, which openpyxl does not know."""
    usual = rb"http://schemas.openxmlformats.org/\1/2006/"
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as renamed:
        for name in archive.namelist():
            renamed.writestr(
                name, re.sub(_STRICT + rb"(\w+)/", usual, archive.read(name))
            )
    return stream.getvalue()


def _worksheet(sheet: Any, written: Any) -> Sheet:
    """Read the saved values; ``written`` is the same sheet with its formulas."""
    above = _merged_downwards(sheet)
    for each in (sheet, written):
        if hasattr(each, "reset_dimensions"):  # some programs state too few rows
            each.reset_dimensions()
    unsaved: list[int] = []

    def rows() -> Iterable[tuple[int, list[Any]]]:
        formulas, last = iter(written.iter_rows() if written else ()), {}  # type: ignore[var-annotated]
        for line, cells in enumerate(sheet.iter_rows(), 1):
            if any(
                formula.data_type == "f"
                and cell.value is None
                and cell.data_type == "n"
                for cell, formula in zip(cells, next(formulas, ()), strict=False)
            ):
                unsaved.append(line)
            row, is_key = [cell.value for cell in cells], True
            for column in range(len(row)):
                # A merged number is repeated only among the keys, which come first.
                is_key = is_key and (line, column) in above
                if (line, column) in above and (
                    is_key or isinstance(last.get(column), str)
                ):
                    row[column] = last.get(column)
                last[column] = row[column]
            yield line, row

    return sheet_of(rows(), None, f"sheet {sheet.title!r}")._replace(unsaved=unsaved)


def _merged_downwards(sheet: Any) -> set[tuple[int, int]]:
    """Return (line, column from 0) of the cells that are merged with the one above."""
    ranges = sheet.merged_cells.ranges if hasattr(sheet, "merged_cells") else ()
    check_size(
        sum(r.max_row - r.min_row for r in ranges),
        MAX_CELLS,
        "The number of merged cells",
        SMALLER,
    )
    return {
        (line + 1, merged.min_col - 1)
        for merged in ranges
        for line in range(merged.min_row, merged.max_row)
    }
