"""Re-estimate a MARS model's coefficients and knots while its terms stay fixed."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._algebra_kernels import (
    TIE,
    back_substitute,
    centre,
    dot,
    factorise,
)
from sktime_splice.regressors._terms import LEFT, LINEAR, UNUSED, TermModels

_STRIDES = 4  # a knot's stride starts at an eighth of the rows and is halved


@kernel()
def refit_terms(
    columns: Floats,
    targets: Floats,
    ranked: Floats,
    active: Ints,
    root: Floats,
    aims: Floats,
    knot_ids: Ints,
    endspan: int,
    models: TermModels,
) -> None:
    """Refit, in place, a copy of one model for each data set (set, column, row).

    ``ranked`` holds the sorted columns, and ``active`` those with a linear term.
    A ridge adds ``|aims[set] - root @ (intercept, active slopes)|^2``. Factors with
    the same ``knot_ids`` entry share a knot, which moves along the observed values
    for as long as the fit improves.
    """
    n, n_terms, start = columns.shape[2], len(knot_ids), 1 + len(active)
    size = start + n_terms + 1  # the target comes last
    values, mean = np.ones((size, n)), np.zeros(size)
    gram, lower = np.empty((size, size)), np.empty((size, size))
    coef = np.empty(size - 1)
    for b in range(len(columns)):
        for j in range(len(active)):
            mean[1 + j] = centre(columns[b, active[j]], values[1 + j])
        mean[-1] = centre(targets[b], values[-1])
        for term in range(n_terms):
            _evaluate(models, b, term, columns[b], values[start + term])
        _fill_gram(values, mean, root, aims[b], gram)
        best = factorise(gram, lower)

        for term in range(n_terms):
            for factor in range(knot_ids.shape[1]):
                knot_id = knot_ids[term, factor]
                if knot_id != term * knot_ids.shape[1] + factor:
                    continue  # no hinge, or one whose knot has had its turn
                grid = ranked[b, models.feature[b, term, factor]]
                knot, place = models.knot[b, term, factor], 0
                while place < n - 1 and grid[place] < knot:
                    place += 1
                for halving in range(_STRIDES):
                    here = place
                    for direction in range(-1, 2, 2):
                        trial = here + direction * max(n // (8 << halving), 1)
                        trial = min(max(trial, endspan), n - 1 - endspan)
                        _move(
                            models,
                            b,
                            knot_ids,
                            knot_id,
                            grid[trial],
                            columns[b],
                            values,
                            gram,
                        )
                        rss = factorise(gram, lower)
                        if rss < best * (1.0 - TIE):
                            best, knot, place = rss, grid[trial], trial
                _move(models, b, knot_ids, knot_id, knot, columns[b], values, gram)

        factorise(gram, lower)
        back_substitute(lower, coef)
        models.intercept[b] = mean[-1] + coef[0]
        for j in range(len(active)):
            models.linear[b, active[j]] = coef[1 + j]
            models.intercept[b] -= coef[1 + j] * mean[1 + j]
        for term in range(n_terms):
            models.coef[b, term] = coef[start + term]


@kernel(inner=True)
def _evaluate(
    models: TermModels, b: int, term: int, columns: Floats, out: Floats
) -> None:
    for i in range(len(out)):
        out[i] = 1.0
    for factor in range(models.kind.shape[2]):
        kind, knot = models.kind[b, term, factor], models.knot[b, term, factor]
        if kind != UNUSED:
            x = columns[models.feature[b, term, factor]]
            sign = -1.0 if kind == LEFT else 1.0
            floor = -np.inf if kind == LINEAR else 0.0
            for i in range(len(out)):
                out[i] *= max(sign * (x[i] - knot), floor)


@kernel(inner=True)
def _fill_gram(
    values: Floats, mean: Floats, root: Floats, aims: Floats, gram: Floats
) -> None:
    """Fill the Gram matrix of the centred values, with the ridge penalty added."""
    for i in range(len(values)):
        for j in range(i + 1):
            gram[i, j] = dot(values[i], values[j])
    # With centred columns the true intercept is coef[0] + mean[-1] - mean @ slopes.
    row = np.zeros(len(values))
    for k in range(len(root)):
        for i in range(root.shape[1]):
            row[i] = root[k, i] - root[k, 0] * mean[i]
        row[-1] = aims[k] - root[k, 0] * mean[-1]
        for i in range(len(values)):
            for j in range(i + 1):
                gram[i, j] += row[i] * row[j]


@kernel(inner=True)
def _move(
    models: TermModels,
    b: int,
    knot_ids: Ints,
    knot_id: int,
    knot: float,
    columns: Floats,
    values: Floats,
    gram: Floats,
) -> None:
    """Move a knot, and renew the Gram entries of the terms that share it."""
    start = len(values) - 1 - len(knot_ids)
    for term in range(len(knot_ids)):
        for factor in range(knot_ids.shape[1]):
            if knot_ids[term, factor] == knot_id:
                models.knot[b, term, factor] = knot
                row = start + term
                _evaluate(models, b, term, columns, values[row])
                for j in range(len(values)):
                    gram[max(row, j), min(row, j)] = dot(values[row], values[j])
