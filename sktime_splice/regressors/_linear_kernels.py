"""Least squares and ridge on lagged values, without building the design matrix."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._algebra_kernels import (
    COLLINEAR,
    dot,
    solve_abreast,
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
    targets share them, and their products are taken once. The rows
    ``skipped`` take no part.
    """
    n_lags, size = len(lags), 1 + len(lags) + exog.shape[1]
    # Each column is used less a shift near its mean: b = change @ b' + (level, 0, ...).
    change, level = np.eye(size), 0.0
    if ridge.fit_intercept:
        level, shifts = float(_means(series[0])), _means(exog[0])
        series, targets, change[0, 1 : 1 + n_lags] = (
            series - level,
            targets - level,
            -level,
        )
        if (np.abs(shifts) > np.abs(exog[0, :, 0] - shifts)).any():
            exog, change[0, 1 + n_lags :] = exog - shifts[:, None], -shifts
    grams, ones = (
        np.zeros((size + 1, size + 1, len(targets))),
        np.empty(targets.shape[1]),
    )
    ones[:] = ridge.fit_intercept
    if len(skipped):
        targets = targets.copy()
        targets[:, skipped] = 0
        lagged = series[:, lags[-1] + skipped - lags[:, None]]
        rows = np.hstack(
            [np.tile(ones[skipped], (len(series), 1, 1)), lagged, exog[..., skipped]]
        )
        grams[:-1, :-1] = -(rows @ rows.swapaxes(1, 2)).T
    _add_products(series, exog, targets, lags, ones, np.empty((size, size)), grams)
    grams[:-1, :-1] += (change.T @ ridge.matrix @ change)[..., None]
    grams[-1, :-1] += change.T @ (ridge.pull - level * ridge.matrix[0]).T
    coefs = solve_abreast(grams, COLLINEAR)[0]
    out.intercept[:], out.linear[:] = change[0] @ coefs + level, coefs[1:].T


def _means(values: Floats) -> Floats:
    """Return means along the last axis; a constant row's is exactly that constant."""
    first = values[..., :1]
    return np.asarray(first[..., 0] + (values - first).sum(axis=-1) / values.shape[-1])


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


@kernel(in_place=True)
def _add_products(
    series: Floats,
    exog: Floats,
    targets: Floats,
    lags: Ints,
    ones: Floats,
    gram: Floats,
    grams: Floats,
) -> None:
    """Add each model's lower triangle of the products of [1, lags, exog, target]."""
    n, p, n_lags, size = series.shape[1], lags[-1], len(lags), len(gram)
    for model in range(len(targets)):
        own = model if len(series) > 1 else 0
        for a in range(size):
            i = lags[a - 1] if 0 < a <= n_lags else 0
            column = series[own, p - i : n - i] if i else ones
            if a > n_lags:
                column = exog[own, a - 1 - n_lags]
            grams[size, a, model] += dot(column, targets[model])
            for b in range(a + 1):
                j = lags[b - 1] if 0 < b <= n_lags else 0
                if model > own:
                    pass
                elif b > 1 and i and lags[a - 2] == i - 1 and lags[b - 2] == j - 1:
                    # Both lags grew by one, so the window of the sum slid back a step:
                    # G(i, j) = G(i-1, j-1) + z[p-i] z[p-j] - z[n-i] z[n-j].
                    change = series[own, p - i] * series[own, p - j]
                    change -= series[own, n - i] * series[own, n - j]
                    gram[a, b] = gram[a - 1, b - 1] + change
                else:
                    other = series[own, p - j : n - j] if j else ones
                    if b > n_lags:
                        other = exog[own, b - 1 - n_lags]
                    gram[a, b] = dot(column, other)
                grams[a, b, model] += gram[a, b]
