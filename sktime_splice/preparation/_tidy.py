"""Make pandas input float64, with errors that sktime's own checks would blur."""

from typing import Any

import numpy as np
import pandas as pd

# A product of three such values, or a sum of their squares, still fits a float.
MAX_MAGNITUDE = 1e75


def tidy_y(y: Any, gaps: bool) -> Any:
    """Return y as finite floats; with ``gaps``, NaN is allowed too."""
    if isinstance(y, np.ndarray) and y.dtype.kind == "f" and y.size:
        check_finite(pd.DataFrame(y.reshape(len(y), -1)), "y", gaps)
    elif _is_plain_pandas(y):
        y = _as_floats(y, "y")
        check_finite(y, "y", gaps)
    return y


def tidy_X(X: Any) -> Any:
    """Return X as floats, to be checked once it is known which rows are used.

    sktime refuses NaN in any row, so until then infinity stands for it.
    """
    return _as_floats(X, "X").fillna(np.inf) if _is_plain_pandas(X) else X


def check_finite(data: Any, name: str, gaps: bool = False) -> None:
    """Refuse a value that is missing, infinite or huge, and say where it is."""
    values = np.asarray(data, np.float64).reshape(len(data), -1)
    bad = ~(np.abs(values) <= MAX_MAGNITUDE) & ~(gaps & np.isnan(values))
    if not bad.any():
        return
    row, column = np.argwhere(bad)[0]
    what = name if data.ndim == 1 else f"Column {data.columns[column]!r} of {name}"
    if np.isfinite(values[row, column]):
        raise ValueError(
            f"{what} is {values[row, column]:g} at {data.index[row]}, beyond the limit "
            f"of {MAX_MAGNITUDE:g}. Rescale it."
        )
    raise ValueError(
        f"{what} is missing or infinite at {data.index[row]}. Fill such values, for "
        "example with sktime's Imputer, after turning any infinity into NaN."
    )


def _is_plain_pandas(data: Any) -> bool:
    if not isinstance(data, pd.Series | pd.DataFrame) or data.empty:
        return False
    return data.ndim == 1 or not isinstance(data.iat[0, 0], pd.Series)  # not nested


def _as_floats(data: Any, name: str) -> Any:
    _check_dates(data.index, name)
    if isinstance(data, pd.Series):
        return _as_numbers(data, name)
    if data.dtypes.eq(np.float64).all():
        return data
    return data.apply(lambda c: _as_numbers(c, f"Column {c.name!r} of {name}"))


def _check_dates(index: pd.Index, name: str) -> None:
    if index.has_duplicates:
        raise ValueError(
            f"{name} repeats the date {index[index.duplicated()][0]}. Keep one row for "
            "each date, or aggregate them."
        )
    if isinstance(index, pd.MultiIndex):
        return
    if index.dtype.kind == "O" and not isinstance(index, pd.PeriodIndex):
        raise TypeError(
            f"{name} is indexed by objects such as {index[0]!r}. Use dates, periods or "
            "integers; pandas.to_datetime parses text."
        )
    if index.hasnans:
        raise ValueError(f"{name} has no date in row {index.isna().argmax()}. Set one.")
    if not index.is_monotonic_increasing:
        raise ValueError(
            f"The dates of {name} are out of order at "
            f"{index[1:][index[1:] < index[:-1]][0]}. Call sort_index() first."
        )


def _as_numbers(column: pd.Series, name: str) -> pd.Series:
    if column.dtype == np.float64:
        return column
    if column.dtype.kind not in "biuf":
        numbers = pd.to_numeric(column.astype(object), errors="coerce")
        bad = (numbers.isna() & column.notna()).to_numpy() | (
            column.dtype.kind in "cmM"
        )
        if bad.any():
            raise TypeError(
                f"{name} holds {column.iloc[bad.argmax()]!r} at "
                f"{column.index[bad.argmax()]}, which is no real number. Convert it; "
                "encode categorical values first, for example with OneHotEncoder."
            )
        column = numbers
    values = column.to_numpy(np.float64, na_value=np.nan)
    return pd.Series(values, column.index, name=column.name)
