"""In-sample and predictive residuals."""

from typing import Any

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice.bootstrap._cross_fit import CrossFit, cross_fit
from sktime_splice.bootstrap._refitters import Refitter
from sktime_splice.bootstrap._replicates import Replicates
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._lags import Lagged, lag_columns
from sktime_splice.regressors._flatten import (
    Predictor,
    model_count,
    predict_model,
)
from sktime_splice.regressors._linear_kernels import subtract_lines
from sktime_splice.regressors._terms import TermModels

MAX_LEVERAGE = 0.9  # dividing by less than a tenth would only magnify rounding
MAX_OWN_RESIDUALS = 4096  # kept for each refit, so that memory stays bounded


def fitted_residuals(
    model: Predictor, design: Floats, target: Floats, member: int = 0
) -> Floats:
    """Return in-sample residuals times sqrt(rows / (rows - fitted coefficients))."""
    coefficients = design.shape[1] + 1
    if isinstance(model, TermModels):
        coefficients = (
            1 + np.count_nonzero(model.linear[member]) + model.n_terms[member]
        )
    inflation = _inflation(len(target), coefficients)
    return (target - predict_model(model, design, member)) * inflation


def own_residuals(
    models: list[Predictor], replicates: Replicates, which: Ints, observed: Lagged
) -> Floats:
    """Return each refit's centred residuals on its own replicate, a row each.

    A replicate's noise was drawn at random, so its first rows are a fair sample.
    """
    series, exog, errors, *_ = replicates.take(which)
    lags, usable = observed.lags, observed.usable
    rows = slice(None) if usable is None else np.flatnonzero(usable[:MAX_OWN_RESIDUALS])
    series = as_floats(series[:, : lags[-1] + MAX_OWN_RESIDUALS])
    exog = as_floats(exog[:, :, :MAX_OWN_RESIDUALS])
    errors = errors[:, :MAX_OWN_RESIDUALS].copy()
    stack = models[0] if len(models) == 1 else None
    if isinstance(stack, TermModels) and not stack.n_terms.any():
        subtract_lines(stack.linear, series, exog, lags, errors)  # all in one call
        slopes = np.count_nonzero(stack.linear, axis=1, keepdims=True)
        errors = errors[:, rows] - errors[:, rows].mean(axis=1, keepdims=True)
        return errors * _inflation(errors.shape[1], 1 + slopes)
    members = [(model, i) for model in models for i in range(model_count(model))]
    for b, (model, member) in enumerate(members):
        design = lag_columns(series[b % len(series)], exog[b % len(exog)], lags).T
        errors[b] = fitted_residuals(model, design, errors[b], member)
    return errors[:, rows] - errors[:, rows].mean(axis=1, keepdims=True)


def _inflation(rows: int, coefficients: Any) -> Floats:
    return np.asarray(np.sqrt(rows / np.maximum(rows - coefficients, 1)))


def predictive_residuals(
    refitter: Refitter, key: int, workers: Workers, dates: Ints | None = None
) -> tuple[Floats, CrossFit | None]:
    """Return each value's error from a fit that did not see it; NaN if there is none.

    For a least-squares basis the leave-one-out error is e / (1 - leverage). Any
    other regressor is cross-fitted (Pan and Politis, 2016), and those fits come too.
    """
    if (problem := refitter.least_squares()) is None:
        fits = cross_fit(refitter, key, workers, dates)
        return fits.errors, fits
    errors = refitter.observed.target - predict_model(refitter.model, refitter.design)
    leverage = problem.leverage()
    errors /= 1 - np.minimum(leverage, MAX_LEVERAGE)
    # A row that a column of its own fits exactly says nothing about the noise.
    alone = leverage > 1 - 1e-7
    return errors if alone.all() else np.where(alone, np.nan, errors), None
