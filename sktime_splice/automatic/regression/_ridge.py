"""The default regressor's penalty, with its strength set by marginal likelihood.

A strength is the weight of a prior, counted in observations.
"""

from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice.automatic.regression._ridge_kernels import (
    standardise,
    try_penalties,
)
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Recipe

# The lags, X and the seasons each get one of these. The first leaves them free, for an
# exact fit, and the last all but removes them.
STRENGTHS = (1e-9, *np.geomspace(0.03, 300, 5).tolist())
# A drift seldom lasts. A series with a season shows more often that it does not.
SEASONAL_DRIFT_STRENGTH, PLAIN_DRIFT_STRENGTH = 150.0, 3.0
DRIFT_ROWS = 100  # beyond these, the prior grows too: old growth says little of today's
CLEAR_DRIFT = 60.0  # that strength fades as (drift / noise)^4 passes this over it
# The largest sum of slopes on a differenced series, and the rows that earn it. With no
# season, a short series is often a single boom, so its limit starts at half of this.
# The limit gives way only if it would double the noise over that many rows.
MAX_MOMENTUM, MOMENTUM_ROWS = 0.95, 100
ROWS_PER_COLUMN = 1.5  # that nearly free columns need


class RidgeFit(NamedTuple):
    """A penalised fit. Coefficients are the intercept, the lags' and the columns'."""

    penalty: Floats
    coef: Floats
    slopes: Floats  # those of the lags alone
    cost: float  # -2 log marginal likelihood, up to a constant
    seasonal: bool  # whether it has seasonal columns; it drops them without evidence
    times: Ints  # of its rows
    # In standard units: the table (column, row) with the target last, the penalty as
    # it adds to the table's Gram matrix, and each column's centre and scale.
    standard: tuple[Floats, Floats, Floats] | None

    def coefs_from(self, counts: Ints) -> Floats:
        """Return (count, coef): the fits under this penalty to the first rows alone."""
        assert self.standard is not None
        table, prior, units = self.standard
        grams, gram, done = np.empty((len(counts), *prior.shape)), prior, 0
        for number, count in enumerate(counts):
            rows = table[:, done : (done := count)]
            gram = np.add(gram, rows @ rows.T, out=grams[number])
        return _in_own_units(_solved(grams), units)

    def light(self) -> "RidgeFit":
        """Return it without its table, to be kept or sent to a worker."""
        return self._replace(standard=None)


def fit_ridge(
    data: Lagged, recipe: Recipe, keep_seasons: bool = False, ahead: bool = True
) -> RidgeFit:
    """Try a grid of penalties, and keep the one under which the data are likeliest.

    A fit that is to look ``ahead`` distrusts an old drift; one for gaps need not.
    """
    sp, differenced = recipe.transform.sp, recipe.warm_up > 0
    times, n_lags = np.arange(data.p, len(data.z))[data.rows], len(data.lags)
    n_given = data.exog.shape[1] - (n_seasons := sp * recipe.seasonal)
    if n_given < 0 or len(data.exog) != len(data.z):
        raise ValueError(f"X has shape {data.exog.shape}, which does not fit y.")
    size, n = 2 + n_lags + data.exog.shape[1], len(times)
    table, (centre, scale) = np.empty((size, n)), (units := np.empty((2, size)))
    standardise(data.z, data.exog, data.lags, times, n_given, table, units)

    drifts = differenced and data.z.min() < data.z.max()
    drift = _drift_strength(centre[-1] / scale[-1], sp, n * ahead) if drifts else 0
    intercept = -centre / scale  # maps the table's coefficients to the true intercept
    intercept[0] = 1
    prior = drift * intercept[:, None] * intercept
    gram = table @ table.T + prior
    rounding = 1e-11 * (gram.diagonal() + 1)
    gram.flat[:: size + 1] += rounding
    counts = (n_lags, n_given - recipe.calendar, n_seasons)
    strengths, log_determinants = _penalty_grid(counts, min(n, 2 * size))
    if recipe.calendar:
        places = [1 + sum(counts[:2])] * recipe.calendar
        strengths = as_floats(np.insert(strengths, places, STRENGTHS[1], axis=1))
    # Slopes fade with the lag, as they do in exponential smoothing.
    fading = np.ones(size)
    fading[1 : n_lags + 1] = data.lags
    pivots, coefs = np.empty((len(strengths), 2)), np.empty((len(strengths), size - 1))
    try_penalties(gram, strengths * fading, np.zeros_like(gram), pivots, coefs)
    rows = n - (drift == 0)  # a free intercept uses one up
    costs = pivots @ (1, rows) - log_determinants
    best = costs.argmin()
    if differenced:
        best = _tamed(best, costs, coefs[:, 1 : n_lags + 1].sum(axis=1), rows, sp)

    standard = np.diag(strengths[best] * fading)
    prior += standard
    prior.flat[:: size + 1] += rounding
    idle = n_seasons and not keep_seasons and strengths[best, -2] == STRENGTHS[-1]
    if idle:
        kept = np.append(np.arange(size - 1 - n_seasons), size - 1)
        table, units, square = table[kept], units[:, kept], np.ix_(kept, kept)
        standard, prior = standard[square], prior[square]
        coef = _in_own_units(_solved((table @ table.T + prior)[None]), units)[0]
    else:
        coef = _in_own_units(coefs[best, None], units)[0]
    penalty = (standard * units[1, :, None] * units[1])[:-1, :-1].copy()
    penalty[0, 0] = drift
    return RidgeFit(
        penalty,
        coef,
        coef[1 : n_lags + 1],
        float(costs[best]),
        bool(n_seasons and not idle),
        times,
        (table, prior, units),
    )


def _solved(grams: Floats) -> Floats:
    """Return the coefficients from each penalised Gram matrix, whose target is last."""
    count, size, _ = grams.shape
    coefs, none = np.empty((count, 1, size - 1)), np.zeros((1, size))
    lower, pivots = np.zeros((size, size)), np.empty((1, 2))
    for gram, coef in zip(grams, coefs, strict=True):
        try_penalties(gram, none, lower, pivots, coef)
    return coefs[:, 0]


def _in_own_units(coefs: Floats, units: Floats) -> Floats:
    centre, scale = units
    coefs = coefs * scale[-1] / scale[:-1]
    coefs[:, 0] += centre[-1] - coefs[:, 1:] @ centre[1:-1]
    return np.asarray(coefs)


def _tamed(best: Any, costs: Floats, momentum: Floats, rows: int, sp: int) -> Any:
    """Prefer a fit whose changes do not feed on themselves, and carry a boom on."""
    earned = 1 if sp > 1 else min(max(rows / MOMENTUM_ROWS, 1 / 2), 1)
    calm = momentum <= earned * MAX_MOMENTUM
    tamed = np.where(calm, costs, np.inf).argmin() if calm.any() else costs.argmax()
    decisive = 2 * max(rows, MOMENTUM_ROWS) * np.log(2)
    return tamed if costs[tamed] - costs[best] <= decisive else best


def _drift_strength(drift_over_spread: float, sp: int, rows: int) -> float:
    """Shrink a drift, which seldom lasts, unless it dwarfs the noise."""
    usual = SEASONAL_DRIFT_STRENGTH if sp > 1 else PLAIN_DRIFT_STRENGTH
    strength = usual / (1 + usual * (drift_over_spread**2) ** 2 / CLEAR_DRIFT)
    return strength * max(rows / DRIFT_ROWS, 1) if sp > 1 else strength


@lru_cache
def _penalty_grid(counts: tuple[int, ...], rows: int) -> tuple[Floats, Floats]:
    """Return (penalty, column): the strengths, and their log determinants.

    ``counts`` are the numbers of lags, of given columns and of seasonal columns.
    """
    grid = np.array([*product(*(STRENGTHS if count else [1.0] for count in counts))])
    # Nearly free columns must leave rows to spare, or noise passes for an exact fit.
    loose = (grid <= STRENGTHS[1]) @ counts
    grid = grid[(loose == 0) | (ROWS_PER_COLUMN * (loose + 2) <= rows)]
    strengths = np.pad(np.repeat(grid, counts, axis=1), ((0, 0), (1, 1)))
    return as_floats(strengths), np.log(grid) @ counts
