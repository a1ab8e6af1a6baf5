"""Turn any fitted regressor into the fastest form that predicts as it does."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.pipeline import Pipeline

from sktime_splice._arrays import Floats, as_floats
from sktime_splice.regressors._mars import MARSRegressor
from sktime_splice.regressors._terms import TermModels, linear_models, predict_terms
from sktime_splice.regressors._threshold import ThresholdRegressor
from sktime_splice.regressors._trees import Trees, flatten_trees, predict_trees

_PROBES = 48
_REACH = 30  # how far beyond the data a linear model must still be linear


class Opaque(NamedTuple):
    """A regressor that only its own ``predict`` can evaluate."""

    regressor: Any


Model = TermModels | Trees | Opaque


def model_count(model: Model) -> int:
    """Return the number of models in a stack; other kinds hold one."""
    return len(model.intercept) if isinstance(model, TermModels) else 1


def predict_model(model: Model, design: Floats, member: int = 0) -> Floats:
    """Evaluate a model on the rows of a design matrix."""
    if isinstance(model, TermModels):
        return predict_terms(model, member, design)
    if isinstance(model, Trees):
        return predict_trees(model, design)
    return as_floats(model.regressor.predict(design)).reshape(len(design))


def final_estimator(regressor: Any) -> Any:
    """Look through pipelines and searches to the estimator that predicts."""
    if isinstance(regressor, Pipeline):
        return final_estimator(regressor[-1])
    if hasattr(regressor, "best_estimator_"):
        return final_estimator(regressor.best_estimator_)
    return regressor


def flatten(regressor: Any, design: Floats, trust_trees: bool = False) -> Model:
    """Return a flat form that agrees with ``predict`` on probes, or else Opaque.

    ``trust_trees`` skips the probes for a plain tree model: they cost a tenth of a
    forest's fit, and a regressor with the same arguments has already passed them.
    """
    if type(regressor) in (MARSRegressor, ThresholdRegressor):
        return regressor._model
    opaque, final = Opaque(regressor), final_estimator(regressor)
    trees = flatten_trees(final)
    if trees is not None and trust_trees and final is regressor:
        return trees
    rows = design[:: max(len(design) // _PROBES, 1)]
    if trees is not None:
        fits = final.n_features_in_ == design.shape[1]
        return trees if fits and _agrees(trees, opaque, rows) else opaque
    if not hasattr(final, "coef_"):
        return opaque

    # `coef_` does not prove a model linear, so read it off `predict` and test it.
    centre, spread = rows.mean(axis=0), np.ptp(rows, axis=0)
    spread[spread == 0] = 1
    far = _REACH * (rows - centre)
    probes = np.vstack([rows, centre + far, centre - far])
    try:
        with np.errstate(all="ignore"):
            steps = np.vstack([centre, centre + np.diag(spread)])
            values = predict_model(opaque, steps)
            slopes = (values[1:] - values[0]) / (np.diag(steps[1:]) - centre)
            line = linear_models(values[0] - slopes @ centre, slopes)
            return line if _agrees(line, opaque, probes) else opaque
    except ValueError:  # it refuses inputs so far out, which no linear model does
        return opaque


def _agrees(flat: Model, opaque: Opaque, probes: Floats) -> bool:
    expected = predict_model(opaque, probes)
    if not np.isfinite(expected).all():
        return False
    tolerance = 1e-8 * np.ptp(expected) + 1e-12 * np.abs(expected).max()
    return bool(np.abs(predict_model(flat, probes) - expected).max() <= tolerance)
