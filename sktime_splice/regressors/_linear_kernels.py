"""Least squares and ridge on lagged values, without building the design matrix."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._algebra_kernels import (
    back_substitute,
    centre,
    dot,
    factorise,
)
from sktime_splice.regressors._terms import TermModels


@kernel()
def fit_lagged(
    series: Floats,
    exog: Floats,
    lags: Ints,
    alpha: float,
    fit_intercept: bool,
    out: TermModels,
) -> None:
    """Regress each series (model, time) on its lags and exog (model, column, row)."""
    n_models, n = series.shape
    n_lags, n_exog, p = len(lags), exog.shape[1], lags[-1]
    rows, target = n - p, n_lags + n_exog
    values, fixed = np.empty(n), np.empty((n_exog, rows))
    gram, lower = np.empty((target + 1, target + 1)), np.empty((target + 1, target + 1))
    # Each column is shifted by `shift` before use, and then has the mean `mean`.
    shift, mean, ones = np.zeros(target + 1), np.zeros(target + 1), np.ones(rows)
    shifts = np.zeros(n_lags + 1, np.int64)  # lag 0 is the target
    places = np.full(n_lags + 1, target)
    for j in range(n_lags):
        shifts[j + 1], places[j + 1] = lags[j], j

    for model in range(n_models):
        level = 0.0
        if fit_intercept:
            level = centre(series[model], values)
            for c in range(n_exog):
                shift[n_lags + c] = centre(exog[model, c], fixed[c])
        else:
            values, fixed = series[model], exog[model]
        for a in range(n_lags + 1):
            column = values[p - shifts[a] : n - shifts[a]]
            shift[places[a]] = level
            mean[places[a]] = dot(column, ones) / rows if fit_intercept else 0.0
            for c in range(n_exog):
                _put(gram, places[a], n_lags + c, dot(column, fixed[c]))
        for c in range(n_exog):
            for e in range(c + 1):
                gram[n_lags + c, n_lags + e] = dot(fixed[c], fixed[e])
        _lag_products(values, shifts, places, gram)
        for i in range(target + 1):
            for j in range(i + 1):
                gram[i, j] -= rows * mean[i] * mean[j]
        for j in range(target):
            gram[j, j] += alpha

        factorise(gram, lower)
        back_substitute(lower, out.linear[model])
        intercept = shift[target] + mean[target]
        for j in range(target):
            intercept -= out.linear[model, j] * (shift[j] + mean[j])
        out.intercept[model] = intercept


@kernel()
def linear_errors(
    slopes: Floats, series: Floats, exog: Floats, lags: Ints, out: Floats
) -> None:
    """Write each model's centred residuals on its own series."""
    p, rows = lags[-1], out.shape[1]
    errors = np.empty(rows)
    for model in range(len(out)):
        target = series[model, p:]
        for i in range(rows):
            errors[i] = target[i]
        for j in range(slopes.shape[1]):
            lagged, slope = j < len(lags), slopes[model, j]
            x = series[model, p - lags[j] :] if lagged else exog[model, j - len(lags)]
            for i in range(rows):
                errors[i] -= slope * x[i]
        centre(errors, out[model])


@kernel(inner=True)
def _lag_products(values: Floats, shifts: Ints, places: Ints, gram: Floats) -> None:
    """Fill the Gram entries between lagged copies of one series."""
    n, p = len(values), shifts[-1]
    for a in range(len(shifts)):
        for b in range(a, len(shifts)):
            i, j = shifts[a], shifts[b]
            if a > 0 and shifts[a - 1] == i - 1 and shifts[b - 1] == j - 1:
                # Both lags grew by one, so the window of the sum slid back a step:
                # G(i, j) = G(i-1, j-1) + z[p-i] z[p-j] - z[n-i] z[n-j].
                row, column = places[a - 1], places[b - 1]
                product = gram[max(row, column), min(row, column)]
                product += values[p - i] * values[p - j] - values[n - i] * values[n - j]
            else:
                product = dot(values[p - i : n - i], values[p - j : n - j])
            _put(gram, places[a], places[b], product)


@kernel(inner=True)
def _put(gram: Floats, i: int, j: int, value: float) -> None:
    gram[max(i, j), min(i, j)] = value
