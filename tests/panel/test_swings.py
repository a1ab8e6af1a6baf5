"""The swings' picks, against a plain twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from sktime_splice.panel import _swings
from sktime_splice.panel._swings import (
    Swings,
    _by_rank,
    _cuts,
    _orthonormal_runs,
    _weigh,
)

pytestmark = pytest.mark.kernels


@given(st.integers(0, 999), st.integers(1, 3000))
def test_a_score_picks_the_residual_of_its_normal_rank(seed, count):
    random = np.random.default_rng(seed)
    scores = np.append(2 * random.normal(size=500), [-40, 40])
    order, found = random.permutation(count), np.empty(len(scores), np.int64)
    _by_rank(scores, *_cuts(count), order, found)
    expected = order.take((ndtr(scores) * count).astype(int), mode="clip")
    np.testing.assert_array_equal(found, expected)


@given(st.integers(0, 999), st.integers(1, 12))
def test_the_runs_are_made_orthonormal_as_gram_and_schmidt_would(seed, length):
    errors, expected = np.random.default_rng(seed).normal(size=96), []
    for place in range(length):
        row = errors[place : 97 - length + place]
        row = row - row.mean()
        row = row - sum((row @ done) * done for done in expected)
        expected.append(row / np.linalg.norm(row))
    np.testing.assert_allclose(_orthonormal_runs(errors, length), expected, atol=1e-9)


@given(st.integers(0, 999), st.integers(1, 11), st.integers(1, 40))
def test_the_wanted_paths_get_the_product_of_their_weights(seed, rows, runs):
    random = np.random.default_rng(seed)
    basis, weights = random.normal(size=(rows, runs)), random.normal(size=(30, runs))
    paths, columns, found = (
        random.permutation(30)[:9],
        np.full(30, -1),
        np.empty((rows, 9)),
    )
    columns[paths] = np.arange(9)
    _weigh(basis, weights, columns, found)
    np.testing.assert_allclose(found, basis @ weights[paths].T, atol=1e-12)


def test_a_paths_picks_do_not_depend_on_the_other_paths(monkeypatch):
    random = np.random.default_rng(0)
    past = random.normal(size=80), random.permutation(80), 3, np.arange(85, 110)
    every, some = Swings(1.0, 10).picks(*past, np.arange(50), 50), np.array([41, 3, 20])
    assert len(np.unique(every)) == 80
    monkeypatch.setattr(_swings, "PATHS_AT_ONCE", 7)
    np.testing.assert_array_equal(
        Swings(1.0, 10).picks(*past, some, 50), every[:, some]
    )
