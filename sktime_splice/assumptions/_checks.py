"""Refuse assumptions that contradict each other, or the bounds."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from sktime_splice._advice import advice
from sktime_splice._arrays import Floats, Ints
from sktime_splice._notices import listed
from sktime_splice.assumptions._assumption import Assumption, Cells, observed
from sktime_splice.panel._bounds import Bounds
from sktime_splice.panel._keys import Key
from sktime_splice.panel._totals import Histories

ROUNDING = 1e-7  # as a share, by which sums may differ


def check_assumptions(
    assumed: Sequence[Assumption], data: Histories, bounds: Mapping[Key, Bounds]
) -> None:
    """Check that some future has all these values and totals."""
    if not assumed:
        return
    cells, among = Cells.of(assumed, data), list(data)
    rules, under, targets = cells.rules(bounds), cells.under(assumed), []
    for each, own in zip(assumed, cells.members, strict=True):
        seen = np.concatenate([observed(each, cells.keys[i], data) for i in own])
        targets.append(each.number - np.nansum(seen))
        if all(rules[i].whole for i in own) and targets[-1] % 1:
            raise ValueError(
                f"y holds whole numbers, and {each.words(among)} is not one. Round it"
                f"{advice('unbounded')}."
            )
    if len(wrong := _in_conflict(under, np.array(targets), rules, cells.steps)):
        names = listed([assumed[i].words(among) for i in wrong])
        series = np.unique(np.concatenate([cells.members[i] for i in wrong]))
        limits = dict.fromkeys(filter(None, (rules[i].words() for i in series)))
        covered = np.unique(np.concatenate([under[i] for i in wrong]))
        sums = np.array([np.isin(covered, under[i]) for i in wrong], float)
        if np.linalg.matrix_rank(sums) < len(wrong):  # they clash whatever the bounds
            limits.clear()
        begun = any(assumed[i].first < 1 for i in wrong)
        raise ValueError(
            f"No future has {names}{' together' * (len(wrong) > 1)}"
            + ", with what is already observed" * begun
            + f", as y is {' or '.join(limits)}" * bool(limits)
            + f". Change {'one of them' if len(wrong) > 1 else 'it'}."
        )


def _in_conflict(
    under: list[Ints], targets: Floats, rules: list[Bounds], steps: int
) -> Ints:
    """Return the assumptions at fault: those that the least total miss depends on."""
    count, size = len(under), len(rules) * steps
    unit = np.abs(targets).max() or 1.0
    starts = np.cumsum([0, *map(len, under)])
    sums = sparse.csr_array(
        (np.ones(starts[-1]), np.concatenate(under), starts), (count, size)
    )
    weights = unit / np.maximum(np.abs(targets), ROUNDING * unit)
    ends = np.repeat([rule.ends() for rule in rules], steps, axis=0) / unit
    changes = sparse.eye(steps - 1, steps) - sparse.eye(steps - 1, steps, 1)
    turns = sparse.kron(sparse.diags([float(r.direction) for r in rules]), changes)
    misses = sparse.hstack([sparse.eye(count), -sparse.eye(count)])
    found = linprog(
        np.concatenate([np.zeros(size), weights, weights]),
        sparse.hstack([turns, sparse.csr_array((turns.shape[0], 2 * count))]),
        np.zeros(turns.shape[0]),
        sparse.hstack([sums, misses]),
        targets / unit,
        np.vstack([ends, np.tile([0, np.inf], (2 * count, 1))]),
        options={"primal_feasibility_tolerance": 1e-10},
    )
    if found.fun <= ROUNDING:
        return np.empty(0, int)
    return np.flatnonzero(np.abs(found.eqlin.marginals) > ROUNDING)
