"""Turn any fitted regressor into the fastest form that predicts as it does."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, as_floats
from sktime_splice._format import saved
from sktime_splice.regressors._feed import Feed
from sktime_splice.regressors._inspection import final_estimator, unsearched
from sktime_splice.regressors._term_regressor import TermRegressor
from sktime_splice.regressors._terms import TermModels, linear_models, predict_terms
from sktime_splice.regressors._tree_readers import read_trees
from sktime_splice.regressors._trees import Trees, predict_trees

_OBSERVED = 500  # rows among the probes
_MIXED = 200  # probes in which each column takes a value of its own
_REACH = 30  # how far beyond the data a linear model must still be linear
_SINGLE = 1e-5  # XGBoost adds its trees in single precision


@saved("opaque", "regressor feed")
class Opaque(NamedTuple):
    """A regressor that only its own ``predict`` can evaluate."""

    regressor: Any
    feed: Feed | None = None  # if it was fitted to a frame


Predictor = TermModels | Trees | Opaque


def model_count(model: Predictor) -> int:
    """Return the number of models in a stack; other kinds hold one."""
    return len(model.intercept) if isinstance(model, TermModels) else 1


def predict_model(model: Predictor, design: Floats, member: int = 0) -> Floats:
    """Evaluate a model on the rows of a design matrix."""
    if isinstance(model, TermModels):
        return predict_terms(model, member, design)
    if isinstance(model, Trees):
        return predict_trees(model, design)
    rows = model.feed.frame(design) if model.feed else design
    return as_floats(model.regressor.predict(rows)).reshape(len(design))


def flatten(fitted: Opaque, design: Floats, trust_trees: bool = False) -> Predictor:
    """Return a flat form that is proved equal to ``predict``, or else the same model.

    A tree model must have the structure, with no step before it, and pass the probes.
    ``trust_trees`` skips those, as a regressor with the same arguments has passed.
    """
    regressor, labels = fitted.regressor, fitted.feed.labels if fitted.feed else {}
    if getattr(type(regressor), "predict", None) is TermRegressor.predict:
        return regressor._model
    core = unsearched(regressor)
    if (trees := read_trees(core, labels)) is not None:
        if trust_trees and core is regressor:
            return trees
        probes = _probes(design)
        return trees if _agrees(trees, fitted, probes, _SINGLE) else fitted
    if labels or not hasattr(final_estimator(regressor), "coef_"):
        return fitted
    try:
        with np.errstate(all="ignore"):
            return _as_line(fitted, design) or fitted
    except ValueError:  # it refuses inputs so far out, which no linear model does
        return fitted


def _as_line(fitted: Opaque, design: Floats) -> TermModels | None:
    """Read a line off ``predict``, and test it; ``coef_`` alone proves nothing."""
    centre, spread = design.mean(axis=0), np.ptp(design, axis=0)
    spread[spread <= 1e-12 * np.abs(centre)] = 1
    steps = np.vstack([centre, centre + np.diag(spread)])
    values = predict_model(fitted, steps)
    slopes = (values[1:] - values[0]) / (np.diag(steps[1:]) - centre)
    line = linear_models(values[0] - slopes @ centre, slopes)
    far = (
        _REACH * spread * np.random.default_rng(0).uniform(-1, 1, (_MIXED, len(centre)))
    )
    near = _agrees(line, fitted, _probes(design), 1e-8)
    return line if near and _agrees(line, fitted, centre + far, 1e-8) else None


def _probes(design: Floats) -> Floats:
    """Return observed rows, and rows that mix the distinct values of every column.

    A value that is seldom set is then as likely as any other.
    """
    random = np.random.default_rng(0)
    mixed = [
        random.permutation(
            values[np.linspace(0, len(values) - 1, _MIXED).round().astype(int)]
        )
        for values in map(np.unique, design.T)
    ]
    return np.vstack([design[:: len(design) // _OBSERVED + 1], np.transpose(mixed)])


def _agrees(flat: Predictor, fitted: Opaque, probes: Floats, share: float) -> bool:
    expected = predict_model(fitted, probes)
    if not np.isfinite(expected).all():
        return False
    rounding = share if isinstance(flat, Trees) else 1e-12
    tolerance = share * np.ptp(expected) + rounding * np.abs(expected).max()
    return bool(np.abs(predict_model(flat, probes) - expected).max() <= tolerance)
