"""Linear, MARS and threshold models in one flat form: a sum of product terms."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved

# The kinds of factor in a term, for a column x and a knot t.
UNUSED = 0  # 1
LINEAR = 1  # x - t
RIGHT = 2  # max(x - t, 0)
LEFT = 3  # max(t - x, 0)
STEP = 4  # 1 if x > t, else 0


@saved("term_models", "intercept linear n_terms coef feature kind knot")
class TermModels(NamedTuple):
    """A stack of models, each ``intercept + linear @ x + sum(coef * factors)``."""

    intercept: Floats  # (model,)
    linear: Floats  # (model, column)
    n_terms: Ints  # (model,); the slots beyond it are all zero
    coef: Floats  # (model, term)
    feature: Ints  # (model, term, factor)
    kind: Ints  # (model, term, factor)
    knot: Floats  # (model, term, factor)


def blank_models(
    count: int, n_columns: int, max_terms: int = 0, degree: int = 1
) -> TermModels:
    """Return a stack of zero models for a kernel to fill."""
    factors = (count, max_terms, degree)
    return TermModels(
        np.zeros(count),
        np.zeros((count, n_columns)),
        np.zeros(count, np.int64),
        np.zeros((count, max_terms)),
        np.zeros(factors, np.int32),
        np.zeros(factors, np.int8),
        np.zeros(factors),
    )


def linear_models(intercept: Any, linear: Any) -> TermModels:
    """Return a stack of models that have no product terms."""
    linear = np.atleast_2d(linear)
    models = blank_models(*linear.shape)
    models.intercept[:], models.linear[:] = intercept, linear
    return models


def take_models(models: TermModels, which: Any) -> TermModels:
    """Return a copy of the chosen models, without the slots that none of them uses."""
    if not models.coef.size:  # indexing the empty arrays would take most of the time
        return linear_models(models.intercept[which], models.linear[which])
    chosen: list[Any] = [array[which] for array in models]
    used = int(chosen[2].max(initial=0))
    chosen[3:] = [array[:, :used] for array in chosen[3:]]
    return TermModels(*(np.array(array, order="C") for array in chosen))


def join_models(stacks: Sequence[TermModels]) -> TermModels:
    """Return one stack from several that have the same slots."""
    return TermModels(*map(np.concatenate, zip(*stacks, strict=True)))


def factors_of(models: TermModels, model: int) -> list[list[tuple[int, int, float]]]:
    """Return each term of one model as a list of (column, kind, knot)."""
    used = (model, slice(models.n_terms[model]))
    arrays = (models.feature[used], models.kind[used], models.knot[used])
    return [
        [factor for factor in zip(*term, strict=True) if factor[1] != UNUSED]
        for term in zip(*(array.tolist() for array in arrays), strict=True)
    ]


def term_values(models: TermModels, model: int, design: Floats) -> Floats:
    """Return the terms of one model, without coefficients, as a column each."""
    terms = factors_of(models, model)
    values = np.ones((len(terms), len(design)))
    for value, term in zip(values, terms, strict=True):
        for column, kind, knot in term:
            excess = design[:, column] - knot
            if kind == LINEAR:
                value *= excess
            elif kind == STEP:
                value *= excess > 0
            else:
                value *= np.maximum(excess if kind == RIGHT else -excess, 0)
    return values.T


def sum_terms(models: TermModels, model: int, design: Floats) -> Floats:
    """Evaluate one model without its intercept and linear part."""
    coef = models.coef[model, : models.n_terms[model]]
    return term_values(models, model, design) @ coef


def predict_terms(models: TermModels, model: int, design: Floats) -> Floats:
    """Evaluate one model on the rows of a design matrix."""
    fitted: Floats = models.intercept[model] + design @ models.linear[model]
    if models.n_terms[model]:
        fitted += sum_terms(models, model, design)
    return fitted


def write_equation(models: TermModels, names: Sequence[str], digits: int) -> str:
    """Write the first model of a stack as a sum, a term to a line."""

    def factor(column: int, kind: int, knot: float) -> str:
        name = names[column]
        shifted = f"{name} {'+' if knot < 0 else '-'} {abs(knot):.{digits}g}"
        return {
            LINEAR: f"({shifted})" if knot else name,
            RIGHT: f"max(0, {shifted})",
            LEFT: f"max(0, {knot:.{digits}g} - {name})",
            STEP: f"({name} > {knot:.{digits}g})",
        }[kind]

    products = [" * ".join(factor(*f) for f in term) for term in factors_of(models, 0)]
    coefs = [*models.linear[0], *models.coef[0, : len(products)]]
    lines = [f"{models.intercept[0]:.{digits}g}"]
    for coef, term in zip(coefs, [*names, *products], strict=True):
        if coef:
            lines.append(f"{'-' if coef < 0 else '+'} {abs(coef):.{digits}g} * {term}")
    return "\n".join(lines)
