"""Read the fitted trees of scikit-learn, LightGBM and XGBoost, importing none of them.

These read attributes and formats that a library may change, so the caller checks the
result against ``predict``.
"""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.regressors._inspection import library_of, variance_power
from sktime_splice.regressors._trees import Trees

_MOST_CODES = 4096
_UBJ_TYPES = {b"d": ">f4", b"l": ">i4", b"L": ">i8"}


class _Nodes(NamedTuple):
    """Several trees, one after another, each numbered from its own root."""

    sizes: Sequence[int]
    left: Ints  # negative at a leaf
    right: Ints
    feature: Ints
    value: Floats
    # For a split on a category: some codes, and whether they go right.
    subsets: dict[int, tuple[Any, bool]] = {}

    def linked(self, baseline: float, single: bool, log_link: bool = False) -> Trees:
        """Renumber the nodes as one list."""
        roots, leaf = np.cumsum([0, *self.sizes[:-1]]), self.left < 0
        children = np.column_stack([self.left, self.right])
        children = children + np.repeat(roots, self.sizes)[:, None]
        children[leaf] = np.flatnonzero(leaf)[:, None]
        links = (a.astype(np.uint32) for a in (roots, children, self.feature * ~leaf))
        trees = Trees(baseline, single, *links, self.value, log_link)  # type: ignore[call-arg, arg-type]
        if not self.subsets:
            return trees
        listed = [codes for codes, _ in self.subsets.values()]
        codes, right = (
            np.concatenate(listed),
            np.array([r for _, r in self.subsets.values()]),
        )
        if (
            not (0 <= codes.min(initial=0) <= codes.max(initial=0) < _MOST_CODES)
            or (codes % 1).any()
        ):
            raise ValueError("These categories are no small whole numbers.")
        second = np.tile(
            ~np.append(True, right)[:, None], int(codes.max(initial=0)) + 2
        )
        rows = np.repeat(np.arange(1, len(second)), [*map(len, listed)])
        second[rows, codes.astype(int)] = right[rows - 1]
        subset = np.zeros(len(leaf), np.uint32)
        subset[list(self.subsets)] = np.arange(1, len(second))
        return trees._replace(subset=subset, second=second)


def read_trees(regressor: Any, labels: dict[int, list[Any]]) -> Trees | None:
    """Return the flat form of a fitted tree model, or None for any other model.

    ``labels`` gives the columns that it saw as categories, whose codes ours will take.
    """
    try:
        match library_of(regressor), type(regressor).__name__:
            case "sklearn", "HistGradientBoostingRegressor":
                return flat_booster(regressor, labels)
            case "lightgbm", "LGBMRegressor":
                return _lightgbm(regressor)
            case "xgboost", "XGBRegressor" | "XGBRFRegressor":
                return _xgboost(regressor)
            case _ if labels:
                return None
            case "sklearn", "DecisionTreeRegressor" | "ExtraTreeRegressor":
                return flat_trees([regressor], 1.0, 0.0)
            case "sklearn", "RandomForestRegressor" | "ExtraTreesRegressor":
                members = regressor.estimators_
                return flat_trees(members, 1 / len(members), 0.0)
            case "sklearn", "GradientBoostingRegressor":
                start = float(regressor.init_.constant_.item())
                return flat_trees(
                    regressor.estimators_[:, 0], regressor.learning_rate, start
                )
    except (AttributeError, LookupError, TypeError, ValueError):
        pass
    return None


def flat_trees(members: Sequence[Any], weight: float, baseline: float) -> Trees:
    """Return the weighted sum of some of scikit-learn's single trees."""
    trees = [member.tree_ for member in members]
    left, right, feature, threshold, value = (
        np.concatenate([getattr(tree, name) for tree in trees])
        for name in ("children_left", "children_right", "feature", "threshold", "value")
    )
    value = np.where(left < 0, weight * value[:, 0, 0], threshold)
    sizes = [tree.node_count for tree in trees]
    return _Nodes(sizes, left, right, feature, value).linked(baseline, True)


def flat_booster(booster: Any, labels: dict[int, list[Any]]) -> Trees:
    """Return the trees of scikit-learn's histogram booster."""
    trees = [stage[0] for stage in booster._predictors]
    raw = np.concatenate(
        [tree.nodes.view(np.uint8) for tree in trees]
    )  # fast, unlike fields
    nodes = raw.view(trees[0].nodes.dtype)
    leaf, feature = nodes["is_leaf"].astype(bool), nodes["feature_idx"]
    sizes, subsets = [len(tree.nodes) for tree in trees], {}
    if (marked := booster.is_categorical_) is not None and marked.any():
        # It moves the categories to the front, and numbers the levels that it saw.
        columns = np.append(np.flatnonzero(marked), np.flatnonzero(~marked))
        seen = booster._preprocessor.named_transformers_["encoder"].categories_
        codes = [
            np.array([labels[c].index(x) for x in levels]) if c in labels else levels
            for c, levels in zip(columns.tolist(), seen, strict=False)
        ]
        owner = np.repeat(np.arange(len(trees)), sizes)
        for i in np.flatnonzero(nodes["is_categorical"].astype(bool) & ~leaf).tolist():
            words = trees[owner[i]].raw_left_cat_bitsets[nodes["bitset_idx"][i]]
            own, others_left = codes[feature[i]], bool(nodes["missing_go_to_left"][i])
            subsets[i] = own[_bits(words)[: len(own)] != others_left], others_left
        feature = columns[feature]
    value = np.where(leaf, nodes["value"], nodes["num_threshold"])
    left = np.where(leaf, -1, nodes["left"].astype(int))
    found = _Nodes(sizes, left, nodes["right"], feature, value, subsets)
    start = float(booster._baseline_prediction.item())
    return found.linked(start, False, variance_power(booster) > 0)


def _lightgbm(regressor: Any) -> Trees | None:
    """Read the model's text, in which a tree lists its splits, and apart its leaves."""
    text = regressor.booster_.model_to_string().partition("\nend of trees")[0]
    header = text.partition("\nTree=")[0]

    def lines(name: str) -> list[str]:
        return re.findall(f"\n{name}=(.*)", text)

    def numbers(name: str, dtype: type = int) -> Any:
        return np.fromstring(" ".join(lines(name)).strip(), dtype, sep=" ")

    kinds, leaves = numbers("decision_type"), numbers("num_leaves")
    zero_is_missing = ((kinds >> 2 == 1) & (kinds & 1 == 0)).any()
    if (
        zero_is_missing
        or "\nis_linear=1" in text
        or re.search("\nobjective=.* sqrt", header)
    ):
        return None
    sizes, splits = 2 * leaves - 1, leaves - 1
    place = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
    inner = place < np.repeat(splits, sizes)
    left, right, feature = np.full((3, len(inner)), -1)
    for side, name in ((left, "left_child"), (right, "right_child")):
        child = numbers(name)  # leaf k is written -1 - k
        side[inner] = np.where(child < 0, np.repeat(splits, splits) + ~child, child)
    value = np.empty(len(inner))
    feature[inner], value[inner] = numbers("split_feature"), numbers("threshold", float)
    weight = 1 / len(sizes) if "\naverage_output" in header else 1.0
    value[~inner], subsets = weight * numbers("leaf_value", float), {}
    if len(nodes := np.flatnonzero(inner)[kinds & 1 == 1]):
        sets = [
            words
            for ends, line in zip(
                lines("cat_boundaries"), lines("cat_threshold"), strict=True
            )
            for words in np.split(
                np.array(line.split(), np.uint32), [*map(int, ends.split()[1:-1])]
            )
        ]
        counts = numbers("num_cat")
        first = np.repeat(counts.cumsum() - counts, sizes)
        subsets = {
            i: (np.flatnonzero(_bits(sets[first[i] + int(value[i])])), False)
            for i in nodes
        }
    log_link = bool(re.search("\nobjective=(poisson|gamma|tweedie)", header))
    return _Nodes(sizes, left, right, feature, value, subsets).linked(
        0.0, False, log_link
    )


def _xgboost(regressor: Any) -> Trees | None:
    """Read the typed arrays of the model's binary JSON; parsing it all is slow."""
    booster = regressor.get_booster()
    learner, raw = json.loads(booster.save_config())["learner"], booster.save_raw("ubj")
    if learner["gradient_booster"]["name"] != "gbtree" or not np.isnan(
        regressor.missing
    ):
        return None

    def arrays(name: str) -> list[Any]:
        start = re.escape(bytes([len(name)]) + name.encode()) + rb"\[\$([dlL])#L(.{8})"
        return [
            np.frombuffer(
                raw, _UBJ_TYPES[bytes(found[1])], int.from_bytes(found[2]), found.end()
            )
            for found in re.finditer(start, raw, re.S)
        ]

    sizes, subsets = [*map(len, arrays("left_children"))], {}
    left, right, feature, value = (
        np.concatenate(arrays(name))
        for name in (
            "left_children",
            "right_children",
            "split_indices",
            "split_conditions",
        )
    )
    # A value at its threshold goes right.
    value = np.where(left < 0, value, np.nextafter(value, -np.inf)).astype(float)
    if "c" in (booster.feature_types or []):
        parts = (
            arrays(f"categories{end}") for end in ("", "_nodes", "_segments", "_sizes")
        )
        for first, codes, *spans in zip(np.cumsum(sizes) - sizes, *parts, strict=True):
            for node, start, count in zip(*spans, strict=True):
                subsets[int(first + node)] = codes[start : start + count], True
    base = float(learner["learner_model_param"]["base_score"].strip("[]"))
    log_link = variance_power(regressor) > 0
    nodes = _Nodes(sizes, left, right, feature, value, subsets)
    return nodes.linked(float(np.log(base)) if log_link else base, True, log_link)


def _bits(words: Any) -> Any:
    return np.unpackbits(words.astype("<u4").view(np.uint8), bitorder="little").astype(
        bool
    )
