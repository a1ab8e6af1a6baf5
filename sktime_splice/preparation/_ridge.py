"""The default regressor's penalty, with its strength set by marginal likelihood.

A strength is the weight of a prior, counted in observations.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._lags import Lagged

LAG_STRENGTHS = (1e-9, 0.03, 1, 3, 10, 30, 100, 300)
SEASON_STRENGTHS = (1e-9, 0.03, 0.3, 3, 30, 300)  # the last one means "no seasons"
EXOG_STRENGTHS = (1e-9, 1, 30, 1000)
SEASONAL_DRIFT_STRENGTH, PLAIN_DRIFT_STRENGTH = 60.0, 3.0
NEIGHBOUR_CORRELATION = 0.7
SEASONAL_VARIANCE = 0.1
# The largest sum of slopes on a differenced series, and the rows that earn it. With no
# season, a short series is often a single boom, so its limit starts at half of this.
MAX_MOMENTUM, MOMENTUM_ROWS = 0.9, 100
DECISIVE = 2.0  # the limit gives way if it would make the noise this much larger


class Columns(NamedTuple):
    """How many exogenous columns there are of each kind, in their order."""

    given: int
    seasonal: int


class RidgeFit(NamedTuple):
    """A penalty on (intercept, slopes), and how the model fares under it."""

    penalty: Floats
    coef: Floats  # of the standardised columns, which leaves the lags' as they are
    errors: Floats  # leave-one-out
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
    n_lags, level, spread = len(data.lags), data.z.mean(), data.z.std() or 1.0
    table = np.column_stack([np.ones(len(data.target)), data.design(), data.target])
    centre, scale = table.mean(axis=0), table.std(axis=0)
    centre[[0, -1]] = 0, level
    scale[1 : n_lags + 1] = scale[-1] = spread
    scale[-1 - columns.seasonal : -1] = 1
    scale[scale <= 1e-13 * np.abs(centre)] = 1
    table = (table - centre) / scale

    penalties, log_determinants = _penalty_grid(data, columns, sp, differenced)
    drift = _drift_strength(level / spread, sp) if differenced and np.ptp(data.z) else 0
    intercept = -centre / scale  # maps the table's coefficients to the true intercept
    intercept[0] = 1
    gram = table.T @ table + drift * np.outer(intercept, intercept)
    grams = np.tile(gram + 1e-11 * np.diag(np.diag(gram) + 1), (len(penalties), 1, 1))
    grams[:, 1:-1, 1:-1] += penalties
    # -2 log likelihood = n log(RSS) + log det(Gram) - log det(penalty), and the
    # Cholesky pivots of [columns, target] hold both the determinant and the RSS.
    pivots = 2 * np.log(np.diagonal(np.linalg.cholesky(grams), axis1=1, axis2=2))
    rows = len(table) - (drift == 0)  # a free intercept uses one up
    cost = rows * pivots[:, -1] + pivots[:, :-1].sum(axis=1) - log_determinants
    earned = 1 if sp > 1 else np.clip(len(table) / MOMENTUM_ROWS, 0.5, 1)
    for best in cost.argsort():
        inverse = np.linalg.inv(grams[best, :-1, :-1])
        coef = inverse @ grams[best, :-1, -1]
        # Changes that feed on themselves would carry a boom on for ever.
        if not differenced or coef[1 : n_lags + 1].sum() <= earned * MAX_MOMENTUM:
            break
    if cost[best] - cost.min() > 2 * rows * np.log(DECISIVE):
        best = cost.argmin()
        inverse = np.linalg.inv(grams[best, :-1, :-1])
        coef = inverse @ grams[best, :-1, -1]

    basis = table[:, :-1]
    leverage = np.minimum(((basis @ inverse) * basis).sum(axis=1), 0.95)
    errors = spread * (table[:, -1] - basis @ coef) / (1 - leverage)
    penalty = np.zeros((len(coef), len(coef)))
    penalty[0, 0] = drift
    penalty[1:, 1:] = penalties[best] * np.outer(scale[1:-1], scale[1:-1])
    seasonal = columns.seasonal and penalties[best, -1, -1] < SEASON_STRENGTHS[-1]
    return RidgeFit(penalty, coef[1:], errors, bool(seasonal))


def _drift_strength(drift_over_spread: float, sp: int) -> float:
    """Shrink a drift, which seldom lasts, unless it dwarfs the noise."""
    usual = SEASONAL_DRIFT_STRENGTH if sp > 1 else PLAIN_DRIFT_STRENGTH
    return usual / (1 + usual * drift_over_spread**4 / SEASONAL_DRIFT_STRENGTH)


def _penalty_grid(
    data: Lagged, columns: Columns, sp: int, differenced: bool
) -> tuple[Floats, Floats]:
    """Return penalties on the standardised slopes, and their log determinants."""
    seasons = SEASON_STRENGTHS if columns.seasonal else (1.0,)
    given = EXOG_STRENGTHS if columns.given else (1.0,)
    grid = np.reshape(np.meshgrid(LAG_STRENGTHS, given, seasons), (3, -1))
    lags, sizes = data.lags, np.array([len(data.lags), *columns])
    # Nearly free columns must leave rows to spare, or noise passes for an exact fit.
    free = sizes @ (grid < 0.1)
    grid = grid[:, (free == 0) | (1.5 * free + 3 <= len(data.target))]
    on_lags = grid[0]
    n_lags, size = len(lags), sizes.sum()
    penalties = np.zeros((len(on_lags), size, size))
    precision = np.linalg.inv(lag_prior(lags, sp, differenced))
    penalties[:, :n_lags, :n_lags] = on_lags[:, None, None] * precision
    exog = np.arange(n_lags, size)
    penalties[:, exog, exog] = np.repeat(grid[1:], columns, axis=0).T
    return penalties, sizes @ np.log(grid)
