"""The form of a fitted model: what a refit must share with the original."""

from collections import Counter
from typing import Any

import numpy as np

from sktime_splice.regressors._inspection import final_estimator
from sktime_splice.regressors._term_regressor import TermRegressor
from sktime_splice.regressors._terms import LINEAR, UNUSED, TermModels, factors_of
from sktime_splice.regressors._threshold import ThresholdRegressor
from sktime_splice.regressors._tree_readers import read_trees
from sktime_splice.regressors._trees import split_features

LEVELS = ("variables", "interactions", "terms")  # from loose to strict


def form_of(regressor: Any, form: Any) -> Any:
    """Return a comparable value for a fitted regressor, at a level or by a callable."""
    if form is None:
        return None
    if callable(form):
        return form(regressor)
    final = final_estimator(regressor)
    if isinstance(final, ThresholdRegressor):
        return final.threshold_feature_
    if isinstance(final, TermRegressor):
        ridge = getattr(final, "ridge", None) is not None
        return term_forms(final._model, form, ridge)[0]
    if (trees := read_trees(final, {})) is not None:
        return split_features(trees)
    for name in ("coef_", "feature_importances_"):
        if (weights := getattr(final, name, None)) is not None:
            return frozenset(np.flatnonzero(weights).tolist())
    return None


def term_forms(models: TermModels, level: str | None, ridge: bool) -> list[Any]:
    """Return the form of each model in a stack."""
    if level is None:
        return [None] * len(models.intercept)
    used = (models.linear != 0) | ridge  # a ridge keeps every column, idle or not
    if level == "variables":
        present = models.kind != UNUSED
        used[np.nonzero(present)[0], models.feature[present]] = True
        return [row.tobytes() for row in used]
    forms: list[Any] = []
    for model, row in enumerate(used):
        terms = [[(column, LINEAR)] for column in np.flatnonzero(row).tolist()]
        terms += [[factor[:2] for factor in term] for term in factors_of(models, model)]
        if level == "terms":
            forms.append(Counter(map(frozenset, terms)))
        else:
            forms.append({frozenset(column for column, _ in term) for term in terms})
    return forms


def same_form(one: Any, other: Any) -> bool:
    """Compare two forms, which a callable may have given as arrays."""
    if hasattr(one, "shape") or hasattr(other, "shape"):
        return np.array_equal(one, other)
    return bool(one == other)


def looser_forms(form: Any) -> str:
    """Name the choices that accept more refits than this one."""
    looser = LEVELS if callable(form) else LEVELS[: LEVELS.index(form)]
    return " or ".join(f"form={choice!r}" for choice in (*looser[::-1], None))
