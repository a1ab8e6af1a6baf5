"""The forest's own grower, against scikit-learn's."""

import numpy as np
import pytest
from cases import noise
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.tree import DecisionTreeRegressor

from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.learnt._tree_kernels import as_trees, grow_tree, leaves_of
from sktime_splice.regressors._trees import predict_trees

pytestmark = pytest.mark.kernels


def grown(table, targets, rows, count, tried, leaf):
    keys = stream_keys(0, Purpose.TREES, range(count))
    return as_trees([grow_tree(table, targets, rows, k, tried, leaf) for k in keys])


def forecasts(trees, table, targets, rows):
    """Return the mean over the trees of the targets' mean in each row's leaf."""
    leaves = leaves_of(trees, trees.roots, table)
    own = leaves[:, rows].ravel()
    sums = np.bincount(own, np.tile(targets[rows], len(leaves)))
    return (sums / np.bincount(own))[leaves].mean(axis=0)


@given(st.integers(0, 999), st.integers(2, 200), st.integers(1, 11), st.integers(1, 6))
def test_on_flags_it_is_the_tree_of_the_best_splits(seed, n, width, leaf):
    table = (noise((n, width), seed) > 0).astype(np.float32)
    targets, rows = noise(n, seed + 1), np.arange(n)
    twin = DecisionTreeRegressor(min_samples_leaf=leaf, random_state=0)
    found = forecasts(grown(table, targets, rows, 1, 1.0, leaf), table, targets, rows)
    np.testing.assert_allclose(
        found, twin.fit(table, targets).predict(table), atol=1e-9
    )


@given(st.integers(0, 999), st.integers(1, 1500), st.sampled_from([0, np.nan, np.inf]))
def test_every_leaf_has_its_rows_whatever_the_values(seed, n, odd):
    table, rows = noise((n, 5), seed).round(1).astype(np.float32), np.arange(0, n, 2)
    table[::3, 0], table[:, 1] = odd, 7
    trees = grown(table, noise(n, seed + 1), rows, 2, 0.3, 3)
    leaves = leaves_of(trees, trees.roots, table)
    assert np.bincount(leaves[:, rows].ravel()).min() >= min(3, len(rows))
    np.testing.assert_array_equal(leaves.sum(axis=0), predict_trees(trees, table))


def test_equal_targets_are_not_split():
    table = noise((99, 3)).astype(np.float32)
    assert len(grown(table, np.full(99, 0.1), np.arange(99), 1, 1.0, 1).value) == 1


@pytest.mark.parametrize("width", [3, 30])
def test_it_learns_as_well_as_the_extra_trees_of_scikit_learn(width):
    table, rows = noise((4000, width)).astype(np.float32), np.arange(2000)
    truth = (np.sin(2 * table[:, 0]) + table[:, 1] * (table[:, 2] > 0)).astype(float)
    targets = truth + noise(4000, 1) / 2
    twin = ExtraTreesRegressor(40, min_samples_leaf=4, max_features=0.3, random_state=0)
    theirs = twin.fit(table[rows], targets[rows]).predict(table)
    ours = forecasts(grown(table, targets, rows, 40, 0.3, 4), table, targets, rows)
    assert (ours - truth)[2000:].std() < 1.05 * (theirs - truth)[2000:].std()
