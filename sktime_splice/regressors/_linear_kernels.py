"""Least squares and ridge on lagged values, without building the design matrix."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice._jit import kernel
from sktime_splice.regressors._algebra_kernels import (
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
    size, rows = 1 + len(lags) + exog.shape[1], targets.shape[1]
    # Each column is used less a shift, so the intercept is b[0] + level - shift @ b.
    shifts, levels = np.zeros((len(series), size)), np.zeros((len(targets), 1))
    if ridge.fit_intercept:
        shifts[:, 1 : 1 + len(lags)] = _means(series)
        shifts[:, 1 + len(lags) :] = _means(exog[0])[:, 0]  # any value near will do
        levels = targets.mean(axis=1, keepdims=True)
        series = series - shifts[:, 1:2]
        exog = exog - shifts[0, 1 + len(lags) :, None]
    targets, penalty = targets - levels, ridge.matrix
    targets[:, skipped] = 0
    pulls = ridge.pull - levels * penalty[0]
    coefs = as_floats(pulls - shifts * pulls[:, :1] * (np.arange(size) > 0))
    ones, work = np.full(rows, float(ridge.fit_intercept)), np.zeros((2, size, size))
    _fit_lines(series, exog, targets, lags, skipped, ones, penalty, shifts, work, coefs)
    out.intercept[:] = coefs[:, 0] + levels[:, 0] - (shifts * coefs).sum(axis=1)
    out.linear[:] = coefs[:, 1:]


def _means(values: Floats) -> Floats:
    """Return means along the last axis; a constant row's is exactly that constant."""
    first = values[..., :1]
    return np.asarray(first + (values - first).mean(axis=-1, keepdims=True))


@kernel(in_place=True)
def _fit_lines(
    series: Floats,
    exog: Floats,
    targets: Floats,
    lags: Ints,
    skipped: Ints,
    ones: Floats,
    penalty: Floats,
    shifts: Floats,
    work: Floats,
    coefs: Floats,
) -> None:
    """Solve the normal equations of centred data; ``coefs`` start as the pull."""
    n_lags, p, gram, lower = len(lags), lags[-1], work[0], work[1]
    for model in range(len(targets)):
        own = min(model, len(series) - 1)
        values, fixed, shift, b = series[own], exog[own], shifts[own], coefs[model]
        if model == own:
            _products(values, fixed, lags, ones, gram)
            for row in skipped:
                column = lower[0]
                column[0] = ones[0]
                for j in range(n_lags):
                    column[1 + j] = values[p + row - lags[j]]
                for c in range(len(fixed)):
                    column[1 + n_lags + c] = fixed[c, row]
                for i in range(len(b)):
                    for j in range(i + 1):
                        gram[i, j] -= column[i] * column[j]
            for i in range(len(b)):  # the penalty, on the shifted coefficients
                across = penalty[i, 0] - shift[i] * penalty[0, 0]
                for j in range(i + 1):
                    gram[i, j] += (
                        penalty[i, j] - shift[i] * penalty[0, j] - across * shift[j]
                    )
            factorise(gram, lower)
        for j in range(len(b)):  # with one call, it is compiled only once
            column = ones if j == 0 else values[p - lags[min(j, n_lags) - 1] :]
            if j > n_lags:
                column = fixed[j - 1 - n_lags]
            b[j] += dot(targets[model], column)
        solve(lower, b)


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


@kernel(inner=True, in_place=True)
def _products(
    values: Floats,
    fixed: Floats,
    lags: Ints,
    ones: Floats,
    gram: Floats,
) -> None:
    """Fill the lower triangle of the Gram matrix of [1, lags, fixed columns]."""
    n, p, n_lags = len(values), lags[-1], len(lags)
    for a in range(len(gram)):
        i = lags[max(min(a, n_lags) - 1, 0)]
        column = fixed[a - 1 - n_lags] if a > n_lags else values[p - i : n - i]
        for b in range(a + 1):
            j = lags[max(min(b, n_lags) - 1, 0)]
            if b > 1 and a <= n_lags and lags[a - 2] == i - 1 and lags[b - 2] == j - 1:
                # Both lags grew by one, so the window of the sum slid back a step:
                # G(i, j) = G(i-1, j-1) + z[p-i] z[p-j] - z[n-i] z[n-j].
                change = values[p - i] * values[p - j] - values[n - i] * values[n - j]
                gram[a, b] = gram[a - 1, b - 1] + change
            else:
                other = fixed[b - 1 - n_lags] if b > n_lags else values[p - j :]
                gram[a, b] = dot(column if a else ones, other if b else ones)
