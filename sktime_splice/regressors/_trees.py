"""scikit-learn's trees, forests and boosters as flat arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice._jit import kernel


class Trees(NamedTuple):
    """A constant plus a sum of trees. A leaf is its own child."""

    baseline: float
    single_precision: bool  # whether inputs are rounded to float32 first
    roots: Ints  # (tree,)
    children: Ints  # (node, 2): at or below the threshold, and above it
    feature: Ints  # (node,)
    value: Floats  # (node,): a threshold, or a leaf's share of the prediction


def flatten_trees(regressor: Any) -> Trees | None:
    """Return the flat form of a fitted tree model, or None for any other model.

    This reads attributes that scikit-learn may change, and knows nothing of link
    functions, so the caller checks the result against ``predict``.
    """
    if not type(regressor).__module__.startswith("sklearn."):
        return None
    name = type(regressor).__name__
    try:
        if name in ("DecisionTreeRegressor", "ExtraTreeRegressor"):
            return _from_estimators([regressor], 1.0, 0.0)
        if name in ("RandomForestRegressor", "ExtraTreesRegressor"):
            members = regressor.estimators_
            return _from_estimators(members, 1 / len(members), 0.0)
        if name == "GradientBoostingRegressor":
            start = float(regressor.init_.constant_.item())
            members = regressor.estimators_[:, 0]
            return _from_estimators(members, regressor.learning_rate, start)
        if name == "HistGradientBoostingRegressor":
            return _from_histogram_booster(regressor)
    except AttributeError:
        pass
    return None


def split_features(trees: Trees) -> frozenset[int]:
    """Return the columns that some tree splits on."""
    inner = trees.children[:, 0] != trees.children[:, 1]
    return frozenset(np.unique(trees.feature[inner]).tolist())


def predict_trees(trees: Trees, design: Floats) -> Floats:
    """Evaluate the trees on the rows of a design matrix."""
    out = np.zeros(len(design))
    add_trees(trees, np.array(as_floats(design).T, order="C"), out)
    return out


def _from_estimators(members: Sequence[Any], weight: float, baseline: float) -> Trees:
    trees = [member.tree_ for member in members]
    left, right, feature, threshold, value = (
        np.concatenate([getattr(tree, name) for tree in trees])
        for name in ("children_left", "children_right", "feature", "threshold", "value")
    )
    value = np.where(left < 0, weight * value[:, 0, 0], threshold)
    sizes = [tree.node_count for tree in trees]
    return Trees(baseline, True, *_link(sizes, left < 0, left, right, feature), value)


def _from_histogram_booster(booster: Any) -> Trees:
    trees = [stage[0].nodes for stage in booster._predictors]
    raw = np.concatenate([tree.view(np.uint8) for tree in trees])  # fast, unlike fields
    nodes = raw.view(trees[0].dtype)
    leaf = nodes["is_leaf"].astype(bool)
    sizes = [len(tree) for tree in trees]
    links = _link(sizes, leaf, nodes["left"], nodes["right"], nodes["feature_idx"])
    value = np.where(leaf, nodes["value"], nodes["num_threshold"])
    return Trees(float(booster._baseline_prediction.item()), False, *links, value)


def _link(
    sizes: list[int], leaf: Any, left: Ints, right: Ints, feature: Ints
) -> tuple[Ints, Ints, Ints]:
    """Renumber the nodes of several trees as one list."""
    roots = np.cumsum([0, *sizes[:-1]])
    children = np.column_stack([left, right]) + np.repeat(roots, sizes)[:, None]
    children[leaf] = np.flatnonzero(leaf)[:, None]
    feature = np.where(leaf, 0, feature)
    return (
        roots.astype(np.uint32),
        children.astype(np.uint32),
        feature.astype(np.uint32),
    )


@kernel()
def add_trees(trees: Trees, inputs: Floats, out: Floats) -> None:
    """Add the prediction for each lane of inputs (column, lane), which it may round.

    All lanes descend a tree together and without branches, so their memory reads
    overlap.
    """
    n_lanes = len(out)
    if trees.single_precision:
        for j in range(len(inputs)):
            for lane in range(n_lanes):
                inputs[j, lane] = np.float32(inputs[j, lane])
    nodes = np.empty(n_lanes, np.uint32)
    for root in trees.roots:
        for lane in range(n_lanes):
            nodes[lane] = root
        moved = True
        while moved:
            moved = False
            for lane in range(n_lanes):
                node = nodes[lane]
                above = inputs[trees.feature[node], lane] > trees.value[node]
                nodes[lane] = child = trees.children[node, np.uint32(above)]
                moved |= child != node
        for lane in range(n_lanes):
            out[lane] += trees.value[nodes[lane]]
    for lane in range(n_lanes):
        out[lane] += trees.baseline
