"""The swings' picks, against a plain twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from sktime_splice.panel._swings import _by_rank, _cuts, _orthonormal_runs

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
