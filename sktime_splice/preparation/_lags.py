"""A transformed series with its lags and exogenous columns, as a regression."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints


class Lagged(NamedTuple):
    """The data of ``z[t] = f(z[t - lags], exog[t]) + noise``."""

    z: Floats  # (time,)
    exog: Floats  # (time, column)
    lags: Ints  # ascending

    @property
    def p(self) -> int:
        """The largest lag."""
        return int(self.lags[-1])

    @property
    def target(self) -> Floats:
        """The values that have all their lags."""
        return self.z[self.p :]

    @property
    def tail(self) -> Floats:
        """The last p values."""
        return self.z[-self.p :]

    def design(self) -> Floats:
        """Return a row for each target value: the lags, then the exogenous columns."""
        exog = self.exog[self.p :].T
        return np.ascontiguousarray(lag_columns(self.z, exog, self.lags).T)


def lag_columns(series: Floats, exog: Floats, lags: Ints) -> Floats:
    """Stack the lags of series (..., time) on exog (..., column, row)."""
    n, p = series.shape[-1], lags[-1]
    columns = np.empty((*series.shape[:-1], len(lags) + exog.shape[-2], n - p))
    for j, lag in enumerate(lags):
        columns[..., j, :] = series[..., p - lag : n - lag]
    columns[..., len(lags) :, :] = exog
    return columns
