"""Checked copies of the user's data, as arrays on a timeline."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._timeline import MAX_DATES, Timeline, infer_timeline

# A product of three such values, or a sum of their squares, still fits a float.
MAX_MAGNITUDE = 1e75


class History(NamedTuple):
    """Every value seen so far, with no date missing."""

    timeline: Timeline
    y: Floats  # (time,)
    exog: Floats  # (time, column)
    columns: list[Any]  # the names of the columns of X

    def until(self, position: int) -> "History":
        """Return the history up to and including a position."""
        return self._replace(y=self.y[: position + 1], exog=self.exog[: position + 1])

    def extended(self, y: pd.Series, X: pd.DataFrame | None) -> "History":
        """Return the history with new values, which replace any on the same dates."""
        positions = self.timeline.positions(y.index, "y")
        if positions[0] < 0:
            raise ValueError(
                f"y starts at {y.index[0]}, before the first date that was fitted. Call "
                "fit to start earlier."
            )
        new = positions[positions >= len(self.y)]
        skipped = new != len(self.y) + np.arange(len(new))
        if skipped.any():
            date = self.timeline.labels([len(self.y) + skipped.argmax()])[0]
            raise ValueError(
                f"y lacks the date {date}. Give a value for every date; to fill a gap, "
                "reindex the series and apply sktime's Imputer."
            )
        values = np.concatenate([self.y, np.empty(len(new))])
        values[positions] = y.to_numpy(np.float64)
        exog = np.vstack([self.exog, np.empty((len(new), len(self.columns)))])
        exog[positions] = self.rows_of(X, positions)
        return self._replace(y=values, exog=exog)

    def rows_of(self, X: pd.DataFrame | None, positions: Ints) -> Floats:
        """Return the fitted columns of X at ascending positions; ignore its others."""
        if not self.columns:
            return np.empty((len(positions), 0))
        if X is None:
            first, last = self.timeline.labels(positions)[[0, -1]]
            raise ValueError(
                f"The forecaster was fitted with X, so it needs X with the columns "
                f"{self.columns} for every date from {first} to {last}."
            )
        if X.columns.has_duplicates:
            repeated = X.columns[X.columns.duplicated()][0]
            raise ValueError(f"X has two columns named {repeated!r}. Rename one.")
        if absent := [column for column in self.columns if column not in X.columns]:
            raise ValueError(
                f"X lacks the column {absent[0]!r}. Give all of {self.columns}."
            )
        rows = pd.Index(self.timeline.positions(X.index, "X")).get_indexer(positions)
        if (rows < 0).any():
            dates = self.timeline.labels(positions)
            raise ValueError(
                f"X lacks the date {dates[(rows < 0).argmax()]}. Give a row for every "
                f"date from {dates[0]} to {dates[-1]}, those that fh skips included."
            )
        return np.asarray(X[self.columns].to_numpy(np.float64)[rows])

    def pandas(self) -> tuple[pd.Series, pd.DataFrame | None]:
        """Return y and X, labelled."""
        index = self.timeline.labels(np.arange(len(self.y)))
        X = (
            pd.DataFrame(self.exog.copy(), index, self.columns)
            if self.columns
            else None
        )
        return pd.Series(self.y.copy(), index), X


def read_history(y: pd.Series, X: pd.DataFrame | None) -> History:
    """Check y and X, and align X on y's dates."""
    if not 0 < len(y) <= MAX_DATES:
        raise ValueError(f"y has {len(y):,} values; it needs from 1 to {MAX_DATES:,}.")
    columns = [] if X is None else list(X.columns)
    empty = History(
        infer_timeline(y.index), np.empty(0), np.empty((0, len(columns))), columns
    )
    return empty.extended(y, X)


def tidy(data: Any, name: str, gaps: bool) -> Any:
    """Return pandas data as float64, with errors that sktime's own checks would blur.

    With ``gaps``, NaN is allowed.
    """
    if isinstance(data, np.ndarray) and data.dtype.kind == "f" and data.size:
        _check_finite(pd.DataFrame(data.reshape(len(data), -1)), name, gaps)
    if not isinstance(data, pd.Series | pd.DataFrame) or data.empty:
        return data
    index = data.index
    if index.has_duplicates:
        raise ValueError(
            f"{name} repeats the date {index[index.duplicated()][0]}. Keep one row for "
            "each date, or aggregate them."
        )
    if not isinstance(index, pd.MultiIndex):
        if index.hasnans:
            raise ValueError(
                f"{name} has no date in row {index.isna().argmax()}. Set one."
            )
        if not index.is_monotonic_increasing:
            raise ValueError(
                f"The dates of {name} are out of order at "
                f"{index[1:][index[1:] < index[:-1]][0]}. Call sort_index() first."
            )
    if isinstance(data, pd.Series):
        data = _as_numbers(data, name)
    elif isinstance(data.iat[0, 0], pd.Series):
        return data  # sktime's nested form of a panel
    elif not data.dtypes.eq(np.float64).all():
        data = data.apply(lambda c: _as_numbers(c, f"Column {c.name!r} of {name}"))
    _check_finite(data, name, gaps)
    return data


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


def _check_finite(frame: Any, name: str, gaps: bool) -> None:
    values = frame.to_numpy().reshape(len(frame), -1)
    bad = ~(np.abs(values) <= MAX_MAGNITUDE) & ~(gaps & np.isnan(values))
    if bad.any():
        row, column = np.argwhere(bad)[0]
        where = (
            name if frame.ndim == 1 else f"Column {frame.columns[column]!r} of {name}"
        )
        problem = f"{where} is {values[row, column]} at {frame.index[row]}"
        if np.isfinite(values[row, column]):
            raise ValueError(
                f"{problem}, beyond the limit of {MAX_MAGNITUDE:g}. Rescale it."
            )
        raise ValueError(
            f"{problem}, and missing or infinite values cannot be used. Fill them, for "
            "example with sktime's Imputer, after turning any infinity into NaN."
        )
