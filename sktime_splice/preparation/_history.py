"""Checked copies of the user's data, as arrays on a timeline."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice.preparation._inference import infer_timeline
from sktime_splice.preparation._tidy import check_finite, is_category
from sktime_splice.preparation._timeline import MAX_DATES, Timeline


@saved("history", "timeline y exog columns levels later")
class History(NamedTuple):
    """A row for every date up to the cutoff; NaN stands for what is not known."""

    timeline: Timeline
    y: Floats  # (time,)
    exog: Floats  # (time, column); a category is its place among the column's levels
    columns: list[Any]  # the names of the columns of X
    levels: dict[Any, list[Any]] = {}  # of each column that holds categories
    later: Floats | None = None  # (time, y and columns), if the cutoff was moved back

    @property
    def cutoff(self) -> pd.Index:
        """The last date, as an index."""
        return self.timeline.labels([len(self.y) - 1])

    @property
    def span(self) -> tuple[int, int]:
        """The position of the first known value, and the one after the last."""
        if not len(known := np.flatnonzero(~np.isnan(self.y))):
            raise ValueError(
                "y has no value that is not missing. Give a longer series."
            )
        return int(known[0]), int(known[-1]) + 1

    def is_flag(self, column: int) -> bool:
        """Tell whether a column of X holds only 0 and 1, where it is known."""
        values = self.exog[:, column]
        return bool(np.isin(values[np.isfinite(values)], (0, 1)).all())

    def positions_of(self, dates: Any, name: str) -> Ints:
        """Return the positions of the dates in an argument, if it is a list."""
        if not isinstance(dates, list) or not dates:
            return np.empty(0, int)
        first = self.timeline.first
        try:
            if isinstance(first, pd.PeriodIndex):
                index = pd.PeriodIndex([pd.Period(date, first.freq) for date in dates])
            elif isinstance(first, pd.DatetimeIndex) and not isinstance(
                dates[0], pd.Period
            ):
                index = pd.DatetimeIndex([pd.Timestamp(date) for date in dates])
                index = index if index.tz else index.tz_localize(first.tz)
            else:
                index = pd.Index(dates)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} must list dates like y's: {error}") from error
        return self.timeline.positions(index.unique().sort_values(), name)

    def dates(self, steps: Any) -> pd.Index:
        """Return the dates at ascending steps from the cutoff."""
        return self.timeline.labels(len(self.y) - 1 + np.asarray(steps))

    def until(self, position: int) -> "History":
        """Move the cutoff to a position. Values after it are kept, out of sight."""
        if position == len(self.y) - 1:
            return self
        table = self._table(position + 1)
        seen, later = table[: position + 1], table[position + 1 :]
        return self._replace(
            y=seen[:, 0].copy(),
            exog=seen[:, 1:].copy(),
            later=later if len(later) else None,
        )

    def extended(self, y: pd.Series, X: pd.DataFrame | None) -> "History":
        """Return the history with new values, which replace any on the same dates.

        The cutoff never moves back, and NaN never replaces a known value.
        """
        positions = self.timeline.positions(y.index, "y")
        if positions[0] < 0:
            raise ValueError(
                f"y starts at {y.index[0]}, before the first date that was fitted. "
                "Call fit to start earlier."
            )
        last = max(int(positions[-1]), len(self.y) - 1)
        if last >= MAX_DATES:
            raise ValueError(
                f"y spans {last + 1:,} dates up to {y.index[-1]}, and the limit is "
                f"{MAX_DATES:,}."
            )
        table, values = self._table(last + 1), y.to_numpy(np.float64)
        known = ~np.isnan(values)
        table[positions[known], 0] = values[known]
        history = self._with_levels(X)
        if self.columns:  # also for any dates that y leaves out, if X has them
            dates = np.union1d(positions, np.arange(len(self.y), last + 1))
            rows = history.rows_of(X, dates, np.isin(dates, positions[known]))
            table[dates, 1:] = np.where(np.isnan(rows), table[dates, 1:], rows)
        empty = history._replace(y=self.y[:0], exog=self.exog[:0], later=table)
        return empty.until(last)

    def rows_of(
        self, X: pd.DataFrame | None, positions: Ints, needed: Bools | bool = True
    ) -> Floats:
        """Return the fitted columns of X at ascending positions; ignore its others.

        ``needed`` marks rows, or (row, column). Any other value may be absent, and is
        then NaN.
        """
        values = np.full((len(positions), len(self.columns)), np.nan)
        cells = np.broadcast_to(np.transpose(needed), values.shape[::-1]).T
        if not values.size or (X is None and not cells.any()):
            return values
        self._check_columns(X, positions, cells)
        assert X is not None
        rows = pd.Index(self.timeline.positions(X.index, "X")).get_indexer(positions)
        if (absent := cells.any(axis=1) & (rows < 0)).any():
            dates = self.timeline.labels(positions)
            self._check_columns(X if (rows >= 0).any() else None, positions, cells)
            raise ValueError(
                f"X lacks the date {dates[absent.argmax()]}. Give a row for every "
                f"date from {dates[0]} to {dates[-1]}, those that fh skips included."
            )
        given = [name in X.columns for name in self.columns]
        used = X.iloc[rows[rows >= 0]][list(compress(self.columns, given))]
        if self.levels:
            used = used.apply(self._numbers)
        place = np.ix_(rows >= 0, given)
        check_finite(used, "X", ~cells[place])
        values[place] = used
        return values

    def with_levels(self, levels: dict[Any, list[Any]]) -> "History":
        """Add any of these levels that it lacks. The old codes stay as they are."""
        more = {
            name: own + [level for level in levels[name] if level not in own]
            for name, own in self.levels.items()
        }
        return self if more == self.levels else self._replace(levels=more)

    def series(self, name: Any = None) -> pd.Series:
        """Return y, labelled."""
        index = self.timeline.labels(np.arange(len(self.y)))
        return pd.Series(self.y.copy(), index, name=name)

    def frame(self) -> pd.DataFrame | None:
        """Return X, labelled."""
        if not self.columns:
            return None
        X = pd.DataFrame(self.exog.copy(), self.series().index, self.columns)
        for name, levels in self.levels.items():
            X[name] = pd.Categorical.from_codes(X[name].fillna(-1).astype(int), levels)
        return X

    def _table(self, length: int) -> Floats:
        """Return a new array of all that is known, with at least this many rows."""
        parts = [np.column_stack([self.y, self.exog])]
        parts += [] if self.later is None else [self.later]
        missing = max(length - sum(map(len, parts)), 0)
        return np.vstack([*parts, np.full((missing, parts[0].shape[1]), np.nan)])

    def _check_columns(
        self, X: pd.DataFrame | None, positions: Ints, needed: Bools
    ) -> None:
        names = [self.columns[c] for c in np.flatnonzero(needed.any(axis=0))]
        if X is None:
            first, last = self.timeline.labels(positions)[[0, -1]]
            raise ValueError(
                f"The forecaster was fitted with X, so it needs X with the columns "
                f"{names} for every date from {first} to {last}."
            )
        if absent := [column for column in names if column not in X.columns]:
            raise ValueError(f"X lacks the column {absent[0]!r}. Give all of {names}.")

    def _with_levels(self, X: pd.DataFrame | None) -> "History":
        """Add any new levels after the old, whose codes then stay as they are."""
        levels = dict(self.levels)
        for name, old in self.levels.items():
            if X is not None and name in X.columns:
                found = pd.Categorical(X[name]).remove_unused_categories().categories
                levels[name] = old + found[~found.isin(old)].tolist()
        return self._replace(levels=levels)

    def _numbers(self, column: pd.Series) -> pd.Series:
        if (levels := self.levels.get(column.name)) is None:
            return column
        codes = pd.Index(levels).get_indexer(column.to_numpy())
        if (unseen := (codes < 0) & column.notna().to_numpy()).any():
            raise unseen_level(
                column.name, column.iloc[unseen.argmax()], column.index[unseen.argmax()]
            )
        return pd.Series(np.where(codes < 0, np.nan, codes), column.index)


def unseen_level(column: Any, level: Any, date: Any) -> ValueError:
    """Return the error for a category whose effect is unknown."""
    return ValueError(
        f"Column {column!r} of X is {level!r} at {date}, a level that the fit has not "
        "seen, so its effect is unknown. Use a level that it has seen, or fit to data "
        "that hold this one."
    )


def read_history(
    y: pd.Series, X: pd.DataFrame | None, timeline: Timeline | None = None
) -> History:
    """Check y and X, and align X on y's dates."""
    if not 0 < len(y) <= MAX_DATES:
        raise ValueError(f"y has {len(y):,} values; it needs from 1 to {MAX_DATES:,}.")
    columns = [] if X is None else list(X.columns)
    levels: dict[Any, list[Any]] = {
        name: [] for name in columns if X is not None and is_category(X[name])
    }
    exog = np.empty((0, len(columns)))
    empty = History(
        timeline or infer_timeline(y.index), np.empty(0), exog, columns, levels
    )
    return empty.extended(y, X)
