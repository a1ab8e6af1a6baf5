"""Open a file of any kind that is read: text, gzipped text, a workbook or Parquet."""

import gzip
import io
import sys
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._limits import MAX_CELLS, MAX_FILE_BYTES, check_size
from sktime_splice.command._cells import SMALLER, Sheet, read_text, sheet_of
from sktime_splice.command._workbook import read_workbook


def bytes_of(path: Path) -> bytes:
    """Return those of a file, up to just past the limit."""
    if str(path) == "-":
        return sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    with path.open("rb") as file:
        return bytes(file.read(MAX_FILE_BYTES + 1))


def sheets_of(data: bytes, encoding: str | None) -> dict[str, Sheet]:
    """Return a workbook's sheets by name, or the one table of another file."""
    check_size(len(data), MAX_FILE_BYTES, "The file's size in bytes", SMALLER)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"this gzip file is damaged: {error}") from None
        if len(data) > MAX_FILE_BYTES:
            raise ValueError(
                f"unpacked, it passes the limit of {MAX_FILE_BYTES:,} bytes. {SMALLER}"
            )
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data)
    return {
        "": _parquet(data) if data.startswith(b"PAR1") else read_text(data, encoding)
    }


def _parquet(data: bytes) -> Sheet:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError as error:
        raise ImportError("Parquet needs pyarrow: pip install pyarrow") from error
    try:
        about = (file := parquet.ParquetFile(io.BytesIO(data))).metadata
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        chunks = [own.column(i) for own in groups for i in range(about.num_columns)]
        size = sum(own.total_uncompressed_size for own in chunks)
        check_size(size, MAX_FILE_BYTES, "The unpacked size in bytes", SMALLER)
        cells = sum(own.num_values for own in chunks)
        check_size(cells, MAX_CELLS, "The number of cells", SMALLER)
        # Text stays as a dictionary, so that one long name is not held a million times.
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=file.schema.names)
        table = file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise ValueError(f"this Parquet file is damaged: {error}") from None
    table = table.reset_index(
        drop=table.index.names == [None] and table.index.dtype.kind == "i"
    )
    columns = [_cells(column) for _, column in table.items()]
    rows = [list(map(str, table)), *zip(*columns, strict=True)]
    return sheet_of(enumerate(rows, 1), None, "Parquet")


def _cells(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.PeriodDtype) and column.dt.freq.name[0] == "W":
        column = column.dt.start_time
    if column.dtype == np.float32:  # keep its own digits
        column = column.astype(str).astype(float)
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return column.astype(str).astype(object).where(column.notna(), None).tolist()
    return column.astype(object).where(column.notna(), None).tolist()
