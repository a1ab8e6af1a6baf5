"""Tables of polars and Arrow, whose keys and dates are columns as sktime names them."""

from typing import Any

import pandas as pd

_INDEX = "__index__"
POLARS, ARROW = "polars", "pyarrow"


def library_of(data: Any) -> str | None:
    """Return which of the two a table is from, if either."""
    library = type(data).__module__.partition(".")[0]
    return library if library in (POLARS, ARROW) else None


def from_arrow(data: Any, name: str) -> pd.DataFrame:
    """Return it as a pandas frame, with its index."""
    data = data.collect() if hasattr(data, "collect") else data
    data = data.to_frame() if hasattr(data, "to_frame") else data
    if not hasattr(data, "schema"):
        raise TypeError(f"{name} must be a table; got {type(data).__name__}.")
    options = {"date_as_object": False} if library_of(data) == ARROW else {}
    frame = data.to_pandas(**options)
    keys = [column for column in frame if str(column).startswith(_INDEX)]
    dated = [column for column in frame if frame[column].dtype.kind == "M"]
    if dated and not keys:
        raise TypeError(
            f"{name} has dates in the column {dated[0]!r}, and no index. Put "
            f"{_INDEX!r} before the name of that column, as in '{_INDEX}{dated[0]}', "
            "and before that of any column which names the series."
        )
    if keys:
        names = [key.removeprefix(_INDEX) for key in keys]
        frame = frame.set_index(keys).rename_axis(names)
    return frame


def to_arrow(table: Any, library: str) -> Any:
    """Undo that."""
    frame = pd.DataFrame(table).rename(columns=str)
    names = [
        f"{_INDEX}{n if name is None else name}"
        for n, name in enumerate(frame.index.names)
    ]
    frame = frame.rename_axis(names).reset_index()
    if library == POLARS:
        import polars

        return polars.from_pandas(frame)
    import pyarrow

    return pyarrow.Table.from_pandas(frame, preserve_index=False)
