"""A forest whose leaves hold past rows, and so give quantiles.

A new row's quantiles are those of the past rows that share a leaf with it (Meinshausen,
2006). We blend two sets: of their targets, and of their errors from the centre.
"""

from typing import Any, NamedTuple

import numpy as np
from sklearn.tree import ExtraTreeRegressor

from sktime_splice._arrays import Floats, Ints, midpoints
from sktime_splice._format import saved
from sktime_splice._jit import kernel
from sktime_splice.candidates._candidate import QUANTILES
from sktime_splice.learnt._centre import FOLDS, Centre, fit_centre
from sktime_splice.regressors._tree_readers import flat_trees
from sktime_splice.regressors._trees import Trees, check_trees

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
        check_trees(self.trees, len(self.kept) + 1)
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
        nodes = roots.copy(), trees.children, trees.feature, trees.value
        rows, room = _with(table, centres), np.empty((2, len(table)), np.uint32)
        _gather(*nodes, self.members, self.outcomes, rows, room[0], room[1], drawn)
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
    random, state = (
        np.random.default_rng(seed),
        np.random.RandomState(np.random.MT19937(seed)),
    )
    centre, centres = fit_centre(table, moves, targets, folds)
    table, grown, members = _with(table, centres), [], []
    for number in range(TREES):
        own = np.flatnonzero(folds != number % FOLDS)
        rows = np.sort(random.permutation(own)[: min(-(-len(own) // 2), GROWN_ON)])
        tree = ExtraTreeRegressor(
            min_samples_leaf=LEAF, max_features=TRIED, random_state=state
        ).fit(np.asfortranarray(table[rows]), targets[rows], check_input=False)
        grown.append(tree)
        leaves = tree.apply(table, check_input=False)[own]
        members.append(_members(random.permutation(len(own)), leaves, own))
    trees = flat_trees(grown, 1.0, 0.0)
    leaf = trees.children[:, 0] == trees.children[:, 1]
    trees.value[leaf] = np.arange(leaf.sum())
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


def _members(order: Ints, leaves: Ints, rows: Ints) -> Ints:
    """Return (leaf, member): rows spread evenly over those that each leaf holds."""
    rows = rows[order[leaves[order].astype(np.uint16).argsort(kind="stable")]]
    counts = np.bincount(leaves)
    counts = counts[counts > 0, None]
    places = counts.cumsum(axis=0) - counts + (counts * midpoints(MEMBERS)).astype(int)
    return rows[places].astype(np.uint16)


@kernel(in_place=True)
def _gather(
    roots: Ints,
    children: Ints,
    feature: Ints,
    value: Floats,
    members: Ints,
    outcomes: Any,
    table: Any,
    nodes: Any,
    descending: Any,
    out: Any,
) -> None:
    """Fill ``out`` (2, row, draw) with the outcomes in each row's leaves.

    ``nodes`` and ``descending`` are room for a number for each row.
    """
    size = members.shape[1]
    for number in range(len(roots)):
        # The rows descend together, with no branch, so that their memory reads overlap.
        for i in range(len(table)):
            nodes[i], descending[i] = roots[number], i
        count = len(table)
        while count:
            left = 0
            for k in range(count):
                i = descending[k]
                node = nodes[i]
                side = np.uint32(table[i, feature[node]] > value[node])
                nodes[i] = child = children[node, side]
                descending[np.uint64(left)] = i
                left += child != node
            count = left
        for row in range(len(table)):
            leaf = np.uint64(np.int64(value[nodes[row]]))
            for j in range(size):
                member, draw = members[leaf, j], np.uint64(number * size + j)
                out[0, row, draw] = outcomes[member, 0]
                out[1, row, draw] = outcomes[member, 1]
