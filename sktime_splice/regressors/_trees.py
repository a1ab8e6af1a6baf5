"""Trees, forests and boosters as flat arrays."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints, as_floats
from sktime_splice._format import saved
from sktime_splice._jit import kernel


@saved(
    "trees",
    "baseline single_precision roots children feature value log_link subset second",
)
class Trees(NamedTuple):
    """A constant plus a sum of trees. A leaf is its own child."""

    baseline: float
    single_precision: bool  # whether inputs are rounded to float32 first
    roots: Ints  # (tree,)
    children: Ints  # (node, 2): at or below the threshold, and above it
    feature: Ints  # (node,)
    value: Floats  # (node,): a threshold, or a leaf's share of the prediction
    log_link: bool = False  # whether the sum is the log of the prediction
    # For splits on a category: each node's row of `second`, or 0 for a threshold.
    subset: Ints = np.empty(0, np.uint32)
    # (row, code): whether it takes the second child. The last is for any other value.
    second: Bools = np.empty((0, 0), bool)


def split_features(trees: Trees) -> frozenset[int]:
    """Return the columns that some tree splits on."""
    inner = trees.children[:, 0] != trees.children[:, 1]
    return frozenset(np.unique(trees.feature[inner]).tolist())


def check_trees(trees: Trees, n_columns: int) -> None:
    """Refuse trees that would lead a kernel outside its arrays."""
    n = len(trees.value)
    sound = trees.children.shape == (n, 2) and len(trees.feature) == n
    sound &= len(trees.subset) in (0, n) and trees.feature.max() < n_columns
    if not (sound and max(trees.children.max(), trees.roots.max()) < n):
        raise ValueError(f"These trees do not fit a design of {n_columns} columns.")


def predict_trees(trees: Trees, design: Floats) -> Floats:
    """Evaluate the trees on the rows of a design matrix."""
    check_trees(trees, design.shape[1])
    out = np.zeros(len(design))
    add_trees(trees, np.array(as_floats(design).T, order="C"), out)
    return out


@kernel()
def add_trees(trees: Trees, inputs: Floats, out: Floats) -> None:
    """Add the prediction for each lane of inputs (column, lane), which it may round.

    All lanes descend a tree together and without branches, so their memory reads
    overlap.
    """
    n_lanes, other = len(out), trees.second.shape[1] - 1
    if trees.single_precision:
        for j in range(len(inputs)):
            for lane in range(n_lanes):
                inputs[j, lane] = np.float32(inputs[j, lane])
    nodes, sums = np.empty(n_lanes, np.uint32), np.zeros(n_lanes)
    for root in trees.roots:
        for lane in range(n_lanes):
            nodes[lane] = root
        moved = True
        while moved and not len(trees.subset):
            moved = False
            for lane in range(n_lanes):
                node = nodes[lane]
                above = inputs[trees.feature[node], lane] > trees.value[node]
                nodes[lane] = child = trees.children[node, np.uint32(above)]
                moved |= child != node
        while moved:
            moved = False
            for lane in range(n_lanes):
                node = nodes[lane]
                x, row = inputs[trees.feature[node], lane], trees.subset[node]
                above = x > trees.value[node]
                if row:
                    above = trees.second[row, int(x) if 0 <= x < other else other]
                nodes[lane] = child = trees.children[node, np.uint32(above)]
                moved |= child != node
        for lane in range(n_lanes):
            sums[lane] += trees.value[nodes[lane]]
    for lane in range(n_lanes):
        total = sums[lane] + trees.baseline
        out[lane] += np.exp(total) if trees.log_link else total
