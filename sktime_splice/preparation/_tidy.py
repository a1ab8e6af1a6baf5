"""Make pandas values numbers or categories, with errors that say where they are not."""

from typing import Any

import numpy as np
import pandas as pd

# A product of three such values, or a sum of their squares, still fits a float.
MAX_MAGNITUDE = 1e75


def is_category(column: pd.Series) -> bool:
    """Tell whether a tidy column of X holds labels, and not amounts."""
    return column.dtype.kind not in "biuf"


def tidy_values(data: Any, name: str) -> Any:
    """Return a series or frame as float64; in X, columns of labels stay as they are."""
    if isinstance(data, pd.Series):
        return _as_numbers(data, name)
    if data.columns.has_duplicates:
        repeated = data.columns[data.columns.duplicated()][0]
        raise ValueError(f"{name} has two columns named {repeated!r}. Rename one.")
    if data.dtypes.eq(np.float64).all():
        return data
    tidy = data.copy()
    for label, column in data.items():
        if name != "X" or not _holds_labels(column):
            tidy[label] = _as_numbers(column, f"Column {label!r} of {name}")
    return tidy


def check_finite(data: Any, name: str, gaps: Any = False) -> None:
    """Refuse a value that is infinite or huge, or missing where ``gaps`` is false."""
    if data.ndim == 2 and not data.dtypes.eq(np.float64).all():
        data = data.apply(lambda c: _as_numbers(c, f"Column {c.name!r} of {name}"))
    values = np.asarray(data, np.float64)
    values = values[:, None] if values.ndim == 1 else values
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
    if name == "y":
        raise ValueError(
            f"{what} is infinite at {data.index[row]}. Make it NaN, which is taken as "
            "missing, or which sktime's Imputer can fill."
        )
    raise ValueError(
        f"{what} is missing or infinite at {data.index[row]}. Fill such values, for "
        "example with sktime's Imputer, after turning any infinity into NaN."
    )


def _holds_labels(column: pd.Series) -> bool:
    """Tell labels from numbers; text among mostly numbers is a mistake, not a label."""
    if column.dtype.kind in "biufc":
        return False
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind in "mM":
        return True
    numbers = pd.to_numeric(column.astype(object), errors="coerce").notna()
    text = column[~numbers].dropna()
    return bool(len(text) and (len(text) >= numbers.sum() or column.nunique() <= 12))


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
                f"{column.index[bad.argmax()]}, which is no real number; categorical "
                "values are only for X. Convert it, "
                "for example with pandas.to_numeric(errors='coerce')."
            )
        column = numbers
    values = column.to_numpy(np.float64, na_value=np.nan)
    return pd.Series(values, column.index, name=column.name)
