"""Checked copies of the user's data, as arrays on a timeline."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._tidy import check_finite
from sktime_splice.preparation._timeline import MAX_DATES, Timeline, infer_timeline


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
                f"y starts at {y.index[0]}, before the first date that was fitted. "
                "Call fit to start earlier."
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
        used = X.iloc[rows][self.columns]
        check_finite(used, "X")
        return np.asarray(used, np.float64)

    def pandas(self, name: Any = None) -> tuple[pd.Series, pd.DataFrame | None]:
        """Return y and X, labelled."""
        index = self.timeline.labels(np.arange(len(self.y)))
        X = (
            pd.DataFrame(self.exog.copy(), index, self.columns)
            if self.columns
            else None
        )
        return pd.Series(self.y.copy(), index, name=name), X


def read_history(y: pd.Series, X: pd.DataFrame | None) -> History:
    """Check y and X, and align X on y's dates."""
    if not 0 < len(y) <= MAX_DATES:
        raise ValueError(f"y has {len(y):,} values; it needs from 1 to {MAX_DATES:,}.")
    columns = [] if X is None else list(X.columns)
    empty = History(
        infer_timeline(y.index), np.empty(0), np.empty((0, len(columns))), columns
    )
    return empty.extended(y, X)
