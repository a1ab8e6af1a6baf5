"""A forest whose leaves hold past rows, and so give quantiles.

A new row's quantiles are those of the past rows that share a leaf with it (Meinshausen,
2006). We blend two sets: of their targets, and of their errors from the centre.
"""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, midpoints
from sktime_splice._format import saved
from sktime_splice._jit import kernel
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.candidates._candidate import QUANTILES
from sktime_splice.learnt._centre import FOLDS, Centre, fit_centre
from sktime_splice.learnt._tree_kernels import as_trees, grow_tree, leaves_of
from sktime_splice.regressors._trees import Trees

TREES = 32
GROWN_ON = 8000  # the most rows that shape one of them
TRIED = 0.3  # the share of the columns that a split tries
MEMBERS = 16  # the past rows that each leaf keeps
LEAF = 4  # the fewest rows that shape a leaf; the other rows only fill it


@saved("forest", "kept centre growth trees members outcomes")
class Forest(NamedTuple):
    """Its trees leave out the folds in turn."""

    kept: Ints  # the columns that varied
    centre: Centre
    growth: float  # the power of the step by which the errors grow
    trees: Trees  # the value of a leaf is its row of ``members``
    members: Ints  # (leaf, member): past rows
    outcomes: Any  # (past row, 2): the target, and its error as if at the first step

    def quantiles(
        self, columns: Any, levels: Floats, folds: Ints | None = None
    ) -> Floats:
        """Return (row, level) of the target. A row with a fold is taken as unseen."""
        found = np.empty((len(columns), len(levels)))
        folds = np.full(len(columns), -1) if folds is None else folds
        for fold in np.unique(folds):
            own = np.flatnonzero(folds == fold)
            for rows in np.array_split(own, -(-len(own) // GROWN_ON)):  # for the memory
                found[rows] = self._quantiles(columns[rows][:, self.kept], fold, levels)
        return found

    def _quantiles(self, table: Any, fold: int, levels: Floats) -> Floats:
        trees, centres = self.trees, self.centre.of(table, fold)
        roots = (
            trees.roots[fold :: len(self.centre.lines)] if fold >= 0 else trees.roots
        )
        size = len(roots) * self.members.shape[1]
        drawn = np.empty((2, len(table), size), np.float32)
        leaves = leaves_of(trees, roots, _with(table, centres))
        _gather(leaves, self.members, self.outcomes, drawn)
        drawn.sort()
        places = np.append(levels, QUANTILES[[0, -1]]) * size - 1 / 2
        places = places.clip(0, size - 1)
        below, above = (drawn[..., f(places).astype(int)] for f in (np.floor, np.ceil))
        both = below + (above - below) * (places % 1)
        grown = np.exp(self.growth * table[:, self.centre.moves, None])
        both[1] = centres[:, None] + both[1] * grown
        # The narrower of the two has explained more, and counts for more.
        variances = np.diff(both[..., -2:]) ** 2 + 1e-300
        weights = variances[::-1] / variances.sum(axis=0)
        return np.asarray((both[..., :-2] * weights).sum(axis=0))


def grow_forest(
    columns: Any, moves: int, targets: Floats, folds: Ints, seed: int
) -> Forest:
    """Fit the centre and the trees to a table, of which every fold must have rows."""
    varies = np.ptp(columns, axis=0) > 0
    varies[moves] = True  # the step
    table, moves = columns[:, varies], int(varies[:moves].sum())
    centre, centres = fit_centre(table, moves, targets, folds)
    table, random, grown = _with(table, centres), np.random.default_rng(seed), []
    seen = [np.flatnonzero(folds != number % FOLDS) for number in range(TREES)]
    for own, key in zip(
        seen, stream_keys(seed, Purpose.TREES, range(TREES)), strict=True
    ):
        size = min(-(-len(own) // 2), GROWN_ON)
        rows = np.sort(random.choice(own, size, replace=False, shuffle=False))
        grown.append(grow_tree(table, targets, rows, key, TRIED, LEAF))
    trees = as_trees(grown)
    leaves = leaves_of(trees, trees.roots, table)
    members = [
        _members(each, random.permutation(own))
        for each, own in zip(leaves, seen, strict=True)
    ]
    errors, log_steps = targets - centres, table[:, moves].astype(float)
    growth = _growth(np.abs(errors), log_steps)
    outcomes = np.column_stack([targets, errors * np.exp(-growth * log_steps)])
    kept, single = np.flatnonzero(varies), outcomes.astype(np.float32)
    return Forest(kept, centre, growth, trees, np.vstack(members), single)


def _with(table: Any, centres: Floats) -> Any:
    return np.ascontiguousarray(np.column_stack([table, centres]), np.float32)


def _growth(sizes: Floats, log_steps: Floats) -> float:
    """Return about the power of the step that the errors' size follows, from 0 to 1."""
    centred = log_steps - log_steps.mean()
    return float(
        np.clip(centred @ sizes / (centred @ centred * sizes.mean() + 1e-9), 0, 1)
    )


def _members(leaves: Ints, rows: Ints) -> Ints:
    """Return (leaf, member): rows spread evenly over those that each leaf holds."""
    leaves = (leaves[rows] - leaves.min()).astype(np.uint16)
    rows, counts = rows[leaves.argsort(kind="stable")], np.bincount(leaves)[:, None]
    places = counts.cumsum(axis=0) - counts + (counts * midpoints(MEMBERS)).astype(int)
    return rows[places].astype(np.uint16)


@kernel(in_place=True)
def _gather(leaves: Ints, members: Ints, outcomes: Any, out: Any) -> None:
    """Fill ``out`` (2, row, draw) with the outcomes in the leaves (tree, row)."""
    size = members.shape[1]
    for tree in range(len(leaves)):
        for row in range(leaves.shape[1]):
            for j in range(size):
                member, draw = members[leaves[tree, row], j], np.uint64(tree * size + j)
                out[0, row, draw] = outcomes[member, 0]
                out[1, row, draw] = outcomes[member, 1]
