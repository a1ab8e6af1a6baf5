"""In-sample and predictive residuals."""

from typing import Any

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice.bootstrap._refitters import Refitter, fit_clone
from sktime_splice.bootstrap._replicates import Replicates
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._lags import lag_columns
from sktime_splice.regressors._flatten import (
    Model,
    Opaque,
    model_count,
    predict_model,
)
from sktime_splice.regressors._linear_kernels import subtract_lines
from sktime_splice.regressors._terms import TermModels

FOLDS = 5
MAX_LEVERAGE = 0.9  # dividing by less than a tenth would only magnify rounding
MAX_OWN_RESIDUALS = 4096  # kept for each refit, so that memory stays bounded


def fitted_residuals(
    model: Model, design: Floats, target: Floats, member: int = 0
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
    models: list[Model], replicates: Replicates, which: Ints, lags: Ints
) -> Floats:
    """Return each refit's centred residuals on its own replicate, a row each.

    A replicate's noise was drawn at random, so its first rows are a fair sample.
    """
    series, exog, pools, *_ = replicates.take(which)
    series = as_floats(series[:, : lags[-1] + MAX_OWN_RESIDUALS])
    exog = as_floats(exog[:, :, :MAX_OWN_RESIDUALS])
    pools = pools[:, :MAX_OWN_RESIDUALS].copy()
    stack = models[0] if len(models) == 1 else None
    if isinstance(stack, TermModels) and not stack.n_terms.any():
        subtract_lines(stack.linear, series, exog, lags, pools)  # all in one call
        slopes = np.count_nonzero(stack.linear, axis=1, keepdims=True)
        pools -= pools.mean(axis=1, keepdims=True)
        return pools * _inflation(pools.shape[1], 1 + slopes)
    members = [(model, i) for model in models for i in range(model_count(model))]
    for b, (model, member) in enumerate(members):
        design = lag_columns(series[b % len(series)], exog[b % len(exog)], lags).T
        pools[b] = fitted_residuals(model, design, pools[b], member)
    return pools - pools.mean(axis=1, keepdims=True)


def _inflation(rows: int, coefficients: Any) -> Floats:
    return np.asarray(np.sqrt(rows / np.maximum(rows - coefficients, 1)))


def predictive_residuals(refitter: Refitter, key: int, workers: Workers) -> Floats:
    """Return each value's error from a fit that did not see it; NaN if there is none.

    For a least-squares basis the leave-one-out error is e / (1 - leverage). Any
    other regressor is cross-fitted (Pan and Politis, 2016).
    """
    design, target = refitter.design, refitter.observed.target
    if (problem := refitter.least_squares()) is not None:
        errors = target - predict_model(refitter.model, design)
        leverage = problem.leverage()
        errors /= 1 - np.minimum(leverage, MAX_LEVERAGE)
        # A row that a column of its own fits exactly says nothing about the noise.
        alone = leverage > 1 - 1e-7
        return errors if alone.all() else np.where(alone, np.nan, errors)

    folds = np.arange(len(target)) % FOLDS
    errors = np.full(len(target), np.nan)

    def cross_fit(fold: int) -> str:
        out = folds == fold
        try:
            fitted = fit_clone(
                refitter.regressor, design[~out], target[~out], key + fold
            )
            errors[out] = target[out] - predict_model(Opaque(fitted), design[out])
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        return ""

    messages = workers.map(cross_fit, range(min(FOLDS, len(target))))
    if not np.isfinite(errors).any():
        reason = max(messages) or "it predicted NaN or infinity"
        raise ValueError(
            f"The regressor failed on every fold of its cross-fit: {reason}. Fix "
            "that, or use residuals='replicate', which needs no cross-fit."
        )
    return np.where(np.isfinite(errors), errors, np.nan)
