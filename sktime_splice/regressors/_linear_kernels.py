"""Least squares and ridge on lagged values, without building the design matrix."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._algebra_kernels import (
    centre,
    dot,
    factorise,
    solve,
)
from sktime_splice.regressors._terms import TermModels


class Penalty(NamedTuple):
    """Adds ``b @ matrix @ b - 2 pull @ b`` to the RSS, for b = (intercept, slopes)."""

    matrix: Floats
    pull: Floats  # (model, term), or one row for all
    fit_intercept: bool


@kernel()
def fit_lagged(
    series: Floats,
    exog: Floats,
    targets: Floats,
    lags: Ints,
    skipped: Ints,
    ridge: Penalty,
    out: TermModels,
) -> None:
    """Regress each row of ``targets`` on the lags of a series (model, time) and exog.

    ``exog`` is (model, column, row). If it and ``series`` hold one model, all the
    targets share them, and their Gram matrix is factorised once. The rows
    ``skipped`` take no part.
    """
    n, rows = series.shape[1], targets.shape[1]
    n_lags, n_exog, p = len(lags), exog.shape[1], lags[-1]
    size = 1 + n_lags + n_exog  # the intercept comes first
    values, fixed, target = np.empty(n), np.empty((n_exog, rows)), np.empty(rows)
    gram, lower = np.zeros((size, size)), np.zeros((size, size))
    # Columns are used less `shift`, so the intercept is b[0] + level - shift @ b.
    shift, ones, b = np.zeros(size), np.ones(rows), np.empty(size)
    penalty = ridge.matrix

    for model in range(len(targets)):
        if model < len(series):
            if ridge.fit_intercept:
                shift[1 : n_lags + 1] = centre(series[model], values)
                for c in range(n_exog):
                    shift[1 + n_lags + c] = centre(exog[model, c], fixed[c])
            else:
                values, fixed = series[model], exog[model]
            _products(values, fixed, lags, ones, ridge.fit_intercept, gram)
            for row in skipped:
                b[0] = 1.0 if ridge.fit_intercept else 0.0
                for j in range(n_lags):
                    b[1 + j] = values[p + row - lags[j]]
                for c in range(n_exog):
                    b[1 + n_lags + c] = fixed[c, row]
                for i in range(size):
                    for j in range(i + 1):
                        gram[i, j] -= b[i] * b[j]
            for i in range(size):  # the penalty, on the shifted coefficients
                across = penalty[i, 0] - shift[i] * penalty[0, 0]
                for j in range(i + 1):
                    gram[i, j] += (
                        penalty[i, j] - shift[i] * penalty[0, j] - across * shift[j]
                    )
            factorise(gram, lower)
        level = 0.0
        if ridge.fit_intercept:
            level = centre(targets[model], target)
        else:
            for row in range(rows):
                target[row] = targets[model, row]
        for row in skipped:
            target[row] = 0.0
        b[0] = dot(target, ones) if ridge.fit_intercept else 0.0
        for j in range(n_lags):
            b[1 + j] = dot(target, values[p - lags[j] :])
        for c in range(n_exog):
            b[1 + n_lags + c] = dot(target, fixed[c])
        pull = ridge.pull[model % len(ridge.pull)]
        on_intercept = pull[0] - level * penalty[0, 0]
        for j in range(size):
            b[j] += pull[j] - level * penalty[j, 0] - shift[j] * on_intercept
        solve(lower, b)
        out.intercept[model] = b[0] + level - dot(shift, b)
        for j in range(1, size):
            out.linear[model, j - 1] = b[j]


@kernel()
def subtract_lines(
    slopes: Floats, series: Floats, exog: Floats, lags: Ints, errors: Floats
) -> None:
    """Take from each row of ``errors`` what its slopes, or shared ones, explain."""
    p, rows = lags[-1], errors.shape[1]
    for model in range(len(errors)):
        own, source = errors[model], model % len(series)
        for j in range(slopes.shape[1]):
            lagged, slope = j < len(lags), slopes[model % len(slopes), j]
            x = series[source, p - lags[j] :] if lagged else exog[source, j - len(lags)]
            for i in range(rows):
                own[i] -= slope * x[i]


@kernel(inner=True)
def _products(
    values: Floats,
    fixed: Floats,
    lags: Ints,
    ones: Floats,
    constant: bool,
    gram: Floats,
) -> None:
    """Fill the lower triangle of the Gram matrix of [1, lags, fixed columns]."""
    n, p, first = len(values), lags[-1], 1 + len(lags)
    gram[0, 0] = len(ones) if constant else 0.0
    for a in range(len(lags)):
        i = lags[a]
        column = values[p - i : n - i]
        gram[1 + a, 0] = dot(column, ones) if constant else 0.0
        for b in range(a + 1):
            j = lags[b]
            if b > 0 and lags[a - 1] == i - 1 and lags[b - 1] == j - 1:
                # Both lags grew by one, so the window of the sum slid back a step:
                # G(i, j) = G(i-1, j-1) + z[p-i] z[p-j] - z[n-i] z[n-j].
                change = values[p - i] * values[p - j] - values[n - i] * values[n - j]
                gram[1 + a, 1 + b] = gram[a, b] + change
            else:
                gram[1 + a, 1 + b] = dot(column, values[p - j :])
        for c in range(len(fixed)):
            gram[first + c, 1 + a] = dot(column, fixed[c])
    for c in range(len(fixed)):
        gram[first + c, 0] = dot(fixed[c], ones) if constant else 0.0
        for e in range(c + 1):
            gram[first + c, first + e] = dot(fixed[c], fixed[e])
