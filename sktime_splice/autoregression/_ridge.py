"""The default regressor's penalty, with its strength set by marginal likelihood.

A strength is the weight of a prior, counted in observations.
"""

from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats, mean, variance
from sktime_splice.autoregression._ridge_kernels import standardise
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._algebra_kernels import lanes_for, solve_abreast

# The lags, X and the seasons each get one of these. The first leaves them free, for an
# exact fit, and the last all but removes them.
STRENGTHS = (1e-9, *np.geomspace(0.03, 300, 5).tolist())
# A drift seldom lasts. A series with a season shows more often that it does not.
SEASONAL_DRIFT_STRENGTH, PLAIN_DRIFT_STRENGTH = 150.0, 3.0
DRIFT_ROWS = 100  # beyond these, the prior grows too: old growth says little of today's
STRETCHES = 6  # of the series, whose drifts are compared
CLEAR_DRIFT = 60.0  # that strength fades as (drift / noise)^4 passes this over it
# On a differenced series, the slopes may sum to rows / (rows + this). So a change is
# carried on for no longer than a span of which the history holds so many.
MOMENTUM_SPANS = 8
DECISIVE_ROWS = 100  # that limit gives way only if it would double the noise of so many
ROWS_PER_COLUMN = 1.5  # that nearly free columns need


class RidgeForm(NamedTuple):
    """What the penalty needs to know of a regression."""

    sp: int
    differenced: bool  # whether its intercept is a drift
    seasonal: bool = False  # whether its last ``sp`` columns are the seasons'
    calendar: int = 0  # the columns before those that are a month's, and are not shrunk
    ahead: bool = True  # whether it forecasts; one that fills gaps trusts an old drift
    stretches: int = STRETCHES  # whose drifts are compared; 0 for none
    firmness: Floats | None = None  # a fixed penalty on each given column, in its units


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
        grams, done = np.empty((len(counts), *prior.shape)), 0
        for gram, count in zip(grams, counts.tolist(), strict=True):
            rows = table[:, done : (done := count)]
            np.dot(rows, rows.T, gram)
        grams[0] += prior
        return _in_own_units(
            solve_abreast(as_floats(grams.cumsum(axis=0).T))[0], units
        ).T

    def light(self) -> "RidgeFit":
        """Return it without its table, to be kept or sent to a worker."""
        return self._replace(standard=None)


def fit_ridge(data: Lagged, form: RidgeForm, keep_seasons: bool = False) -> RidgeFit:
    """Try a grid of penalties, and keep the one under which the data are likeliest."""
    sp, differenced, seasonal, calendar, ahead, _, firmness = form
    times, n_lags = np.arange(data.p, len(data.z))[data.rows], len(data.lags)
    n_given = data.exog.shape[1] - (n_seasons := sp * seasonal)
    if n_given < 0 or len(data.exog) != len(data.z):
        raise ValueError(f"X has shape {data.exog.shape}, which does not fit y.")
    size, n = 2 + n_lags + data.exog.shape[1], len(times)
    table, (centre, scale) = np.empty((size, n)), (units := np.empty((2, size)))
    standardise(data.z, data.exog, data.lags, times, n_given, table, units)

    drifts = differenced and data.z.min() < data.z.max()
    drift = _drift_strength(data.z / scale[-1], form, n * ahead) if drifts else 0
    intercept = -centre / scale  # maps the table's coefficients to the true intercept
    intercept[0] = 1
    prior = drift * intercept[:, None] * intercept
    fixed, given = np.zeros(size), slice(1 + n_lags, 1 + n_lags + n_given)
    if firmness is not None:
        fixed[given] = firmness
        prior += np.diag(fixed / scale**2)
    gram = table @ table.T + prior
    rounding = 1e-11 * (gram.diagonal() + 1)
    counts = (n_lags, n_given - calendar, calendar, n_seasons)
    strengths, log_determinants = _penalty_grid(counts, min(n, 2 * size))
    # Slopes fade with the lag, as they do in exponential smoothing.
    penalties = strengths.copy()
    penalties[1 : n_lags + 1] *= data.lags[:, None]
    coefs, pivots = _solved(gram, penalties + rounding[:, None])
    rows = n - (drift == 0)  # a free intercept uses one up
    # -2 log likelihood = n log(RSS) + log det(Gram) - log det(penalty)
    logs = np.log(np.maximum(pivots, 1e-30))
    costs = logs.sum(axis=0) + (rows - 1) * logs[-1] - log_determinants
    best = costs.argmin()
    if differenced:
        best = _tamed(best, costs, coefs[1 : n_lags + 1].sum(axis=0), rows)

    own, coef = penalties[:, best], coefs[:, best, None]
    prior.flat[:: size + 1] += own + rounding
    idle = n_seasons and not keep_seasons and strengths[-2, best] == STRENGTHS[-1]
    if idle:
        kept = np.array([*range(size - 1 - n_seasons), size - 1])
        table, units, own, fixed = table[kept], units[:, kept], own[kept], fixed[kept]
        prior, gram = prior[kept[:, None], kept], gram[kept[:, None], kept]
        coef = _solved(gram, (own + rounding[kept])[:, None])[0]
    penalty, coef = (
        np.diag((own * units[1] ** 2 + fixed)[:-1]),
        _in_own_units(coef, units)[:, 0],
    )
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


def _solved(gram: Floats, penalties: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients and the pivots under each (column, penalty)."""
    size, parts = len(gram), []
    for first in range(0, penalties.shape[1], lanes := lanes_for(size)):
        own = penalties[:, first : first + lanes]
        grams = gram[..., None].repeat(own.shape[1], axis=2)
        grams.reshape(size * size, -1)[:: size + 1] += own
        parts.append(solve_abreast(grams))
    coefs, pivots = (
        parts[0] if len(parts) == 1 else map(np.hstack, zip(*parts, strict=True))
    )
    return coefs, pivots


def _in_own_units(coefs: Floats, units: Floats) -> Floats:
    centre, scale = units
    coefs = coefs * (scale[-1] / scale[:-1, None])
    coefs[0] += centre[-1] - centre[1:-1] @ coefs[1:]
    return np.asarray(coefs)


def _tamed(best: Any, costs: Floats, momentum: Floats, rows: int) -> Any:
    """Prefer a fit whose changes do not feed on themselves, and carry a boom on."""
    calm = momentum <= rows / (rows + MOMENTUM_SPANS)
    tamed = np.where(calm, costs, np.inf).argmin() if calm.any() else costs.argmax()
    decisive = 2 * max(rows, DECISIVE_ROWS) * np.log(2)
    return tamed if costs[tamed] - costs[best] <= decisive else best


def _drift_strength(changes: Floats, form: RidgeForm, rows: int) -> float:
    """Shrink a drift, which seldom lasts, unless each stretch has had much the same.

    Where stretches are not compared, it must dwarf the noise instead. The changes are
    in standard deviations.
    """
    sp, count, n, drift = form.sp, form.stretches, len(changes), mean(changes)
    usual = SEASONAL_DRIFT_STRENGTH if sp > 1 else PLAIN_DRIFT_STRENGTH
    if rows and count and (size := n // count) > 1:
        means = changes[n - size * count :].reshape(count, size).sum(axis=1) / size
        evidence = (drift**2 / (variance(means) + 1e-12) / count) ** 2
    else:
        evidence = usual * (drift**2) ** 2 / CLEAR_DRIFT
    strength = usual / (1 + evidence)
    return strength * max(rows / DRIFT_ROWS, 1) if sp > 1 else strength


@lru_cache
def _penalty_grid(counts: tuple[int, ...], rows: int) -> tuple[Floats, Floats]:
    """Return (column, penalty): the strengths, and each penalty's log determinant.

    ``counts`` are the numbers of lags, and of given, calendar and seasonal columns.
    """
    choices = STRENGTHS, STRENGTHS, STRENGTHS[1:2], STRENGTHS
    each = (own if count else [1.0] for own, count in zip(choices, counts, strict=True))
    grid, counted = np.array([*product(*each)]), np.multiply(counts, [1, 1, 0, 1])
    # Nearly free columns must leave rows to spare, or noise passes for an exact fit.
    loose = (grid <= STRENGTHS[1]) @ counted
    grid = grid[(loose == 0) | (ROWS_PER_COLUMN * (loose + 2) <= rows)]
    strengths = np.pad(np.repeat(grid, counts, axis=1), ((0, 0), (1, 1)))
    return as_floats(strengths.T), np.log(grid) @ counted
