"""Run the MARS kernels on a batch of data sets: work space, sorting and results."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice.regressors._terms import (
    LEFT,
    RIGHT,
    TermModels,
    blank_models,
    join_models,
    take_models,
)
from sktime_splice.regressors.mars._knot_kernels import refit_terms
from sktime_splice.regressors.mars._pass_kernels import fit_batch
from sktime_splice.regressors.mars._state import Basis, MarsSettings, Sweeps

MAX_WORK_BYTES = 8e9


class MarsPlan(NamedTuple):
    """Everything about a fit but the data."""

    settings: MarsSettings
    searched: Ints  # the columns in which terms are sought
    ridge: Floats | None  # the penalty on (intercept, slopes), or a number


class PenaltyRows(NamedTuple):
    """A ridge as rows of data: it adds ``|aims - root @ (intercept, slopes)|^2``."""

    root: Floats  # (row, 1 + column)
    aims: Floats  # (set, row)


def fit_mars(
    plan: MarsPlan,
    columns: Floats,
    targets: Floats,
    weight: Floats,
    rows: PenaltyRows | None = None,
) -> TermModels:
    """Grow and prune a model for each data set (set, column, row).

    ``rows`` stand in for the plan's ridge, which aims at zero.
    """
    count, n_columns, n = columns.shape
    settings = plan.settings
    if count > 1 and plan.ridge is not None and plan.ridge.ndim == 0:
        # A number penalises standardised slopes, so each set has its own matrix.
        fits = [
            fit_mars(plan, columns[[b]], targets[[b]], weight) for b in range(count)
        ]
        return join_models(fits)
    root, aims = rows or _penalty_rows(plan, columns, weight)
    basis, sweeps = _work_space(plan, n_columns, n, len(root), weight)
    order = np.ascontiguousarray(np.argsort(columns[:, plan.searched]))
    out = blank_models(count, n_columns, settings.max_terms, settings.max_degree)
    fit_batch(
        columns,
        targets,
        weight,
        plan.searched,
        order,
        root,
        aims,
        settings,
        basis,
        sweeps,
        out,
    )
    return out


def refit_form(
    plan: MarsPlan,
    model: TermModels,
    columns: Floats,
    targets: Floats,
    rows: PenaltyRows | None = None,
) -> TermModels:
    """Re-estimate one model's coefficients and knots on each data set."""
    count, _, n = columns.shape
    models = take_models(model, np.zeros(count, int))
    active = np.flatnonzero((model.linear[0] != 0) | (plan.ridge is not None))
    root, aims = rows or _penalty_rows(plan, columns, np.ones(n))
    knot_ids = np.full(models.kind.shape[1:], -1)
    first_use: dict[tuple[int, float], int] = {}
    for place in np.flatnonzero(np.isin(models.kind[0], (LEFT, RIGHT))):
        knot = (models.feature[0].flat[place], models.knot[0].flat[place])
        knot_ids.flat[place] = first_use.setdefault(knot, int(place))
    endspan = min(plan.settings.endspan, (n - 1) // 2)
    ranked = np.sort(columns)
    refit_terms(columns, targets, ranked, active, root, aims, knot_ids, endspan, models)
    return models


def ridge_matrix(plan: MarsPlan, columns: Floats, weight: Floats) -> Floats:
    """Return the penalty on (intercept, slopes); it is empty without a ridge."""
    if plan.ridge is None:
        return np.zeros((0, 0))
    if plan.ridge.ndim:
        return plan.ridge
    deviation = columns - np.average(columns, 1, weight, keepdims=True)
    return np.diag([0, *plan.ridge * np.average(deviation**2, 1, weight)])


def _penalty_rows(plan: MarsPlan, columns: Floats, weight: Floats) -> PenaltyRows:
    root = matrix_root(ridge_matrix(plan, columns[0], weight))
    return PenaltyRows(root, np.zeros((len(columns), len(root))))


def matrix_root(penalty: Floats) -> Floats:
    """Return R with R'R = penalty, whatever the scales of its rows."""
    if not penalty.size:
        return np.zeros((0, 1))
    scale = np.sqrt(np.diag(penalty))
    if np.count_nonzero(penalty) == np.count_nonzero(scale):
        return np.diag(scale)[scale > 0]
    scale[scale == 0] = 1
    unit, used = penalty / np.outer(scale, scale), np.diag(penalty) > 0
    with suppress(np.linalg.LinAlgError):  # unlike eigenvectors, this root is unique
        lower = np.linalg.cholesky(unit + np.diag(~used))
        if lower.diagonal().min() > 1e-6:
            return as_floats(lower.T[used] * scale)
    values, vectors = np.linalg.eigh(unit)
    kept = values > 1e-13
    return as_floats((vectors[:, kept] * np.sqrt(values[kept])).T * scale)


def _work_space(
    plan: MarsPlan, n_columns: int, n: int, n_penalty_rows: int, weight: Floats
) -> tuple[Basis, Sweeps]:
    settings = plan.settings
    terms = settings.max_terms + 1 + settings.ridge * n_columns
    parents = settings.max_terms if settings.max_degree > 1 else 1
    pairs = parents * len(plan.searched)
    # Friedman's formula gives at least 2 wherever there is room for a knot.
    knots = min(n, int(weight.sum() / (settings.minspan or 2)) + 1)
    needed = 16 * terms * n + pairs * (4 * n + 36 * knots)
    if needed > MAX_WORK_BYTES:
        raise ValueError(
            f"This MARS fit would need {needed / 1e9:.0f} GB, and the limit is "
            f"{MAX_WORK_BYTES / 1e9:.0f} GB. Lower max_terms or max_degree, raise "
            "minspan, or use fewer columns."
        )
    basis = Basis(
        np.empty((terms, n)),
        np.empty((terms, n + n_penalty_rows)),
        np.empty((terms, terms)),
        np.empty(terms),
        np.empty(n + n_penalty_rows),
        *np.zeros((5, terms), np.int64),
    )
    first, stop, absorbed = np.empty((3, terms), np.int64)
    feature, n_rows, n_knots = np.empty((3, pairs), np.int64)
    sweeps = Sweeps(
        first,
        stop,
        absorbed,
        feature,
        n_rows,
        n_knots,
        rows=np.empty((pairs, n), np.int32),
        knots=np.empty((pairs, knots), np.int32),
        linear=np.empty((pairs, 3)),
        hinge=np.empty((pairs, 4, knots)),
        vectors=np.empty((2, n)),
        products=np.empty((2, knots)),
    )
    return basis, sweeps
