"""A transformed series with its lags and exogenous columns, as a regression."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints


class Lagged(NamedTuple):
    """The data of ``z[t] = f(z[t - lags], exog[t]) + noise``.

    A row is a value that has all its lags.
    """

    z: Floats  # (time,)
    exog: Floats  # (time, column)
    lags: Ints  # ascending
    usable: Bools | None = None  # (row,): those that may be fitted; None for all

    @property
    def p(self) -> int:
        """The largest lag."""
        return int(self.lags[-1])

    @property
    def rows(self) -> Any:
        """An index that picks the usable rows."""
        return slice(None) if self.usable is None else self.usable

    @property
    def target(self) -> Floats:
        """The value of each usable row."""
        return np.asarray(self.z[self.p :][self.rows])

    @property
    def tail(self) -> Floats:
        """The last p values."""
        return self.z[-self.p :]

    def design(self, rows: Any = None) -> Floats:
        """Return the lags, then the exogenous columns, of the usable or given rows."""
        times = np.arange(self.p, len(self.z))[self.rows if rows is None else rows]
        lagged = self.z[times[:, None] - self.lags]
        return np.hstack([lagged, self.exog[times]]) if self.exog.size else lagged

    def on_all_rows(self, values: Floats) -> Floats:
        """Spread the usable rows' values over all rows, with NaN for the others."""
        spread = np.full(len(self.z) - self.p, np.nan)
        spread[self.rows] = values
        return spread


def lag_columns(series: Floats, exog: Floats, lags: Ints) -> Floats:
    """Stack the lags of series (..., time) on exog (..., column, row)."""
    n, p = series.shape[-1], lags[-1]
    columns = np.empty((*series.shape[:-1], len(lags) + exog.shape[-2], n - p))
    for j, lag in enumerate(lags):
        columns[..., j, :] = series[..., p - lag : n - lag]
    columns[..., len(lags) :, :] = exog
    return columns


def paper_lags(sp: int) -> Ints:
    """Return the lags of the paper's seasonal model."""
    return np.unique([1, 2, 3, sp, sp + 1])
