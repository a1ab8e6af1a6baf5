"""The default regressor's penalty, with its strength set by marginal likelihood.

A strength is the weight of a prior, counted in observations.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice.automatic._ridge_kernels import (
    leave_one_out,
    standardise,
    try_penalties,
)
from sktime_splice.preparation._lags import Lagged

LAG_STRENGTHS = (1e-9, 0.03, 1, 3, 10, 30, 100, 300)
SEASON_STRENGTHS = (1e-9, 0.03, 0.3, 3, 30, 300)  # the last one means "no seasons"
EXOG_STRENGTHS = (1e-9, 0.1, 1, 30, 1000)
SEASONAL_DRIFT_STRENGTH, PLAIN_DRIFT_STRENGTH = 150.0, 3.0
NEIGHBOUR_CORRELATION = 0.7
SEASONAL_VARIANCE = 0.1
# The largest sum of slopes on a differenced series, and the rows that earn it. With no
# season, a short series is often a single boom, so its limit starts at half of this.
MAX_MOMENTUM, MOMENTUM_ROWS = 0.95, 100
# The limit gives way if it would make the noise this much larger, over that many rows
# at least. Fewer rows must show as much evidence, for a boom is smooth while it lasts.
DECISIVE = 2.0


class Columns(NamedTuple):
    """How many exogenous columns there are of each kind, in their order."""

    given: int
    seasonal: int


class RidgeFit(NamedTuple):
    """A penalty on (intercept, slopes), and how the model fares under it."""

    penalty: Floats
    coef: Floats  # of the standardised columns, which leaves the lags' as they are
    errors: Floats  # leave-one-out, with NaN for a row that is not usable
    seasonal: bool  # whether the seasonal columns have any evidence


def lag_prior(lags: Ints, sp: int, differenced: bool) -> Floats:
    """Return the prior covariance of the lags' slopes, up to a factor.

    Slopes fade with the lag and neighbours are alike, as in the autoregressive form
    of exponential smoothing. A seasonal lag has extra freedom of its own.
    """
    distance = np.abs(lags[:, None] - lags)
    covariance: Floats = NEIGHBOUR_CORRELATION**distance / np.sqrt(np.outer(lags, lags))
    for lag in lags[lags % sp == 0] if sp > 1 else []:
        spike = 1.0 * (lags == lag)
        covariance += SEASONAL_VARIANCE * np.outer(spike, spike)
        if not differenced:  # (1 - aB)(1 - bB^sp) puts -ab on the next lag
            echo = spike - 0.6 * (lags == lag + 1)
            covariance += SEASONAL_VARIANCE * np.outer(echo, echo)
    return covariance


def fit_ridge(data: Lagged, columns: Columns, sp: int, differenced: bool) -> RidgeFit:
    """Try a grid of penalties, and keep the one under which the data are likeliest."""
    times, n_lags = np.arange(data.p, len(data.z))[data.rows], len(data.lags)
    size, n = 2 + n_lags + sum(columns), len(times)
    if data.exog.shape != (len(data.z), sum(columns)):
        raise ValueError(
            f"X has shape {data.exog.shape}, which is not that of {columns}."
        )
    table, (centre, scale) = np.empty((size, n)), (units := np.empty((2, size)))
    standardise(data.z, data.exog, data.lags, times, columns.given, table, units)

    drifts = differenced and data.z.min() < data.z.max()
    drift = _drift_strength(centre[-1] / scale[-1], sp) if drifts else 0
    intercept = -centre / scale  # maps the table's coefficients to the true intercept
    intercept[0] = 1
    gram = table @ table.T + drift * intercept[:, None] * intercept
    gram.flat[:: size + 1] += 1e-11 * (gram.diagonal() + 1)
    precision = _lag_precision(tuple(data.lags.tolist()), sp, differenced)
    strengths, log_determinants = _penalty_grid(n_lags, columns, min(n, 2 * size + 3))
    pivots, coefs = np.empty((len(strengths), 2)), np.empty((len(strengths), size - 1))
    try_penalties(gram, precision, strengths, pivots, coefs)
    rows = n - (drift == 0)  # a free intercept uses one up
    cost = pivots @ (1, rows) - log_determinants
    best = cost.argmin()
    if differenced:  # changes that feed on themselves would carry a boom on for ever
        earned = 1 if sp > 1 else min(max(n / MOMENTUM_ROWS, 0.5), 1)
        calm = coefs[:, 1 : n_lags + 1].sum(axis=1) <= earned * MAX_MOMENTUM
        tamed = np.where(calm, cost, np.inf).argmin() if calm.any() else cost.argmax()
        decisive = 2 * max(rows, MOMENTUM_ROWS) * np.log(DECISIVE)
        best = tamed if cost[tamed] - cost[best] <= decisive else best

    errors = np.empty(n)
    leave_one_out(gram, precision, strengths[best], table, errors)
    penalty = np.diag(strengths[best, :-1])
    penalty[1 : n_lags + 1, 1 : n_lags + 1] = strengths[best, 1] * precision
    penalty *= scale[:-1, None] * scale[:-1]
    penalty[0, 0] = drift
    seasonal = columns.seasonal and strengths[best, -2] < SEASON_STRENGTHS[-1]
    return RidgeFit(
        penalty, coefs[best, 1:], data.on_all_rows(scale[-1] * errors), bool(seasonal)
    )


@lru_cache(maxsize=256)
def _lag_precision(lags: tuple[int, ...], sp: int, differenced: bool) -> Floats:
    return as_floats(np.linalg.inv(lag_prior(np.array(lags), sp, differenced)))


def _drift_strength(drift_over_spread: float, sp: int) -> float:
    """Shrink a drift, which seldom lasts, unless it dwarfs the noise."""
    usual = SEASONAL_DRIFT_STRENGTH if sp > 1 else PLAIN_DRIFT_STRENGTH
    return usual / (1 + usual * drift_over_spread**4 / 60)


@lru_cache(maxsize=1024)
def _penalty_grid(n_lags: int, columns: Columns, rows: int) -> tuple[Floats, Floats]:
    """Return (penalty, column): the strengths, and their log determinants."""
    seasons = SEASON_STRENGTHS if columns.seasonal else (1.0,)
    given = EXOG_STRENGTHS if columns.given else (1.0,)
    grid, sizes = (
        np.array([*product(LAG_STRENGTHS, given, seasons)]),
        [n_lags, *columns],
    )
    # Nearly free columns must leave rows to spare, or noise passes for an exact fit.
    free = (grid < 0.1) @ sizes
    grid = grid[(free == 0) | (1.5 * free + 3 <= rows)]
    strengths = np.pad(np.repeat(grid, sizes, axis=1), ((0, 0), (1, 1)))
    return as_floats(strengths), np.log(grid) @ sizes
