"""Fit curves of X by ridge regression, beside a level that wanders and the seasons."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from sktime_splice._arrays import Floats
from sktime_splice.autoregression._lags import MOST_LAGS
from sktime_splice.autoregression._ridge import STRENGTHS
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._firmness import firmness
from sktime_splice.candidates.regression.curves._curves import Curves
from sktime_splice.candidates.regression.curves._turns import limits_of, within
from sktime_splice.preparation._seasons import waves

# The priors' weights, relative to a hinge's, for a column in standard deviations. A
# wave's is a factor on that of its term. The ridge's likeliest strength scales all.
LINE, WAVE = 0.05, 5.0
# Errors that persist are evened out by this much at most. Any more would leave only the
# quick changes of X, which y may be too slow to follow.
MOST_PERSISTENCE = 0.6
HARMONICS = 3  # the pairs of waves by which a curve, or a day, may differ from another


class CurveFit(NamedTuple):
    """A weighted regression: the curves' terms, the background, and last the target."""

    curves: Curves
    table: Floats  # (time, column)
    penalty: Floats  # (column,), without the target
    weights: Floats  # (time,)
    cost: float  # -2 log marginal likelihood, up to a constant
    limits: Floats  # (limit, column): each times the coefficients must not be negative
    turns: tuple[int, ...]  # the columns whose curves clearly turn round

    def as_of(self, count: int) -> Curves:
        """Return the curves of a fit to the first values alone."""
        rows = self.table[:count]
        gram = rows.T @ rows / self.weights[count - 1]
        factor = _factor(gram[:-1, :-1], self.penalty)
        coef = within(self.limits, factor, cho_solve(factor, gram[:-1, -1]))
        return self.curves._replace(coef=coef[: len(self.curves.coef)])

    def finished(self, block: int) -> Curves:
        """Return the curves with the covariance of their refits.

        A replicate turns over the errors of whole blocks at random, which keeps their
        persistence and their sizes, and draws the prior anew. The fit is linear, so the
        covariance of such refits has a closed form.
        """
        columns, target = self.table[:, :-1], self.table[:, -1]
        size, factor = len(self.curves.coef), _factor(columns.T @ columns, self.penalty)
        coef = within(self.limits, factor, cho_solve(factor, columns.T @ target))
        errors = target - columns @ coef
        starts = np.arange(0, len(errors), block)
        noise = np.sqrt(errors @ errors / self.weights.sum())
        pushes = np.vstack(
            [
                np.add.reduceat(columns * errors[:, None], starts),
                np.diag(noise * np.sqrt(self.penalty)),
            ]
        )
        root: Any = np.linalg.qr(cho_solve(factor, pushes.T)[:size].T, "r")
        return self.curves._replace(coef=coef[:size], root=root)


def fit_curves(
    series: Description, shapes: list[Curves], periods: tuple[int, ...]
) -> list[CurveFit]:
    """Fit each set of curves, under the prior that makes the data likeliest."""
    data, levels, n = series.data, series.data.y, len(series.data.y)
    weights = np.exp2(np.arange(1 - n, 1) / series.span)  # a curve may drift
    background = np.column_stack([_background(series, periods), levels - levels.mean()])
    tables = [
        np.hstack([each.basis(data.exog, data.phases), background]) for each in shapes
    ]

    def fitted(curves: Curves, table: Floats, persistence: float) -> CurveFit:
        table = np.vstack([0 * table[:1], table[1:] - persistence * table[:-1]])
        table *= (data.known * np.sqrt(weights) / (1 - persistence))[:, None]
        return _likeliest(curves, table, weights, series)

    first = fitted(shapes[-1], tables[-1], 0.0)
    columns, target = first.table[:, :-1], first.table[:, -1]
    errors = target - columns @ cho_solve(
        _factor(columns.T @ columns, first.penalty), columns.T @ target
    )
    persistence = np.clip(
        errors[1:] @ errors[:-1] / (errors @ errors + 1e-300), 0, MOST_PERSISTENCE
    )
    return [fitted(*pair, persistence) for pair in zip(shapes, tables, strict=True)]


def _likeliest(
    curves: Curves, table: Floats, weights: Floats, series: Description
) -> CurveFit:
    priors: list[Floats] = []
    firm, fixed = firmness(series), []
    for curve in curves.curves:
        own = np.ones(curve.shape)
        own[0, 0] = LINE
        own[1:] *= WAVE if len(curve.knots) else LINE * WAVE
        priors.append(own.ravel())
        level = np.exp(curve.centre) if curve.log_from else 1.0
        fixed += [firm[curve.column] / (level * curve.scale) ** 2] * own.size
    prior, gram = np.concatenate(priors), table.T @ table
    size, rest = len(prior), np.ones(len(gram) - len(prior) - 1)
    rest[0] = 0  # the constant
    strengths = np.array(STRENGTHS[1:])
    # With the background projected out, one decomposition serves every strength.
    kept = np.append(np.arange(size), -1)
    across = gram[size:-1][:, kept]
    left = gram[np.ix_(kept, kept)] - across.T @ cho_solve(
        _factor(gram[size:-1, size:-1], rest), across
    )
    values, vectors = np.linalg.eigh(left[:-1, :-1] / np.sqrt(np.outer(prior, prior)))
    gains, values = (left[-1, :-1] / np.sqrt(prior) @ vectors) ** 2, values.clip(0)
    rss = left[-1, -1] - (gains / (values + strengths[:, None])).sum(axis=1)
    costs = weights.sum() * np.log(np.maximum(rss, 1e-300))
    costs += np.log1p(values / strengths[:, None]).sum(axis=1)
    penalty = np.append(strengths[costs.argmin()] * prior + fixed, rest)
    factor = _factor(gram[:-1, :-1], penalty)
    noise = max(rss[costs.argmin()] / weights.sum(), 1e-300)
    limits, cost, turns = limits_of(
        curves, factor, cho_solve(factor, gram[:-1, -1]), noise, series.signs
    )
    curves = curves._replace(coef=np.zeros(size))
    return CurveFit(
        curves, table, penalty, weights, float(costs.min() + cost), limits, turns
    )


def _background(series: Description, periods: tuple[int, ...]) -> Floats:
    """Return a constant, a level that is straight between knots, and the seasons."""
    phases, n = series.data.phases, len(series.data.y)
    spacing = max([*periods, 2 * series.steps])
    ages = np.arange(n)[::-1, None] / spacing
    parts = [np.ones((n, 1)), np.clip(ages - np.arange(np.ceil(n / spacing)), 0, 1)]
    if periods:
        short = periods[0]
        parts.append(waves(phases[:, 0], short, min(short // 2, MOST_LAGS))[:, 1:])
    if len(periods) > 1:
        days = np.eye(-(-periods[1] // short))[phases[:, 1] // short]
        shapes = waves(phases[:, 0], short, min(short // 2, HARMONICS))
        parts.append((days[:, :, None] * shapes[:, None]).reshape(n, -1))
    return np.hstack(parts)


def _factor(gram: Floats, penalty: Floats) -> tuple[Floats, bool]:
    rounding = 1e-10 * (gram.diagonal() + 1)
    return cho_factor(gram + np.diag(penalty + rounding), check_finite=False)
