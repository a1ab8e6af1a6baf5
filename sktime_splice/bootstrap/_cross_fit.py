"""Fit without each part of the data, to get errors on what was not seen."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.bootstrap._refitters import Refitter
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.regressors._flatten import Predictor, predict_model
from sktime_splice.regressors._terms import TermModels

FOLDS = 5
_LONGEST_BLOCK = 25  # rows that are held out together


class CrossFit(NamedTuple):
    """A model for each fold, or None where the regressor failed."""

    models: list[Predictor | None]
    folds: Ints  # (usable row,): the model that did not see it
    errors: Floats  # (usable row,): that model's; NaN if it has none


def cross_fit(
    refitter: Refitter, key: int, workers: Workers, dates: Ints | None = None
) -> CrossFit:
    """Hold out the rows in turn: singly for a line, and else in runs.

    A panel's rows have ``dates``, and those of one date go together.
    """
    design, target = refitter.design, refitter.observed.target
    n, linear = len(target), isinstance(refitter.model, TermModels)
    times = np.arange(n) if dates is None else np.unique(dates, return_inverse=True)[1]
    run = 1 if linear else np.clip((times.max() + 1) // 10, 1, _LONGEST_BLOCK)
    folds = times // run % FOLDS
    errors = np.full(n, np.nan)

    def without(fold: int) -> tuple[Predictor | None, str]:
        out = folds == fold
        try:
            _, model = refitter.fit_to(design[~out], target[~out], key + fold)
            errors[out] = target[out] - predict_model(model, design[out])
        except Exception as error:
            return None, f"{type(error).__name__}: {error}"
        return model, ""

    models, messages = zip(*workers.map(without, range(folds.max() + 1)), strict=True)
    if not np.isfinite(errors).any():
        reason = max(messages) or "it predicted NaN or infinity"
        raise ValueError(
            f"The regressor failed on every fold of its cross-fit: {reason}. Fix "
            "that, or use residuals='replicate', which needs no cross-fit."
        )
    return CrossFit(list(models), folds, np.where(np.isfinite(errors), errors, np.nan))
