"""A model with only quantiles, joined to paths by rank."""

import numpy as np
import pytest
from cases import noise
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm, spearmanr

from sktime_splice.panel._bounds import Bounds
from sktime_splice.panel._joining import LEVELS, joined
from sktime_splice.panel._sources import Ask

pytestmark = pytest.mark.kernels
SEEDS = np.array([11, 1234], np.uint64)


@pytest.mark.parametrize("share", [0.25, 1.0])
def test_two_normal_laws_give_the_one_between_them(share):
    paths = noise((2, 20_000)).cumsum(axis=0)
    other = np.tile(norm.ppf(LEVELS, 10, 3), (2, 1))
    found = joined(paths, other, np.array([share, 0]), SEEDS)
    expected = norm.ppf([0.1, 0.5, 0.9], 10 * share, 1 + 2 * share)
    np.testing.assert_allclose(
        np.quantile(found[0], [0.1, 0.5, 0.9]), expected, atol=0.04
    )
    assert (found[1] == paths[1]).all()


def test_beyond_the_outer_quantiles_the_paths_keep_their_own_tails():
    paths = np.random.default_rng(0).standard_t(2, (1, 5000))
    found = joined(paths, np.zeros((1, len(LEVELS))), np.ones(1), SEEDS)
    tail = paths.max() - np.quantile(paths, LEVELS[-1])
    assert found.max() == pytest.approx(tail, abs=0.05)


def test_a_wide_tail_of_counts_does_not_pull_the_model_s_quantiles_down():
    paths, other = 50 * np.random.default_rng(0).standard_t(2, (1, 5000)), 8 * LEVELS
    paths = np.minimum(paths, 0)
    found = joined(paths, other[None], np.ones(1), SEEDS, counts=True)
    whole = Bounds(0, whole=True).apply(0, Ask(np.arange(0), 1), found)
    assert np.quantile(whole, [0.25, 0.5, 0.75]).tolist() == [2, 4, 6]


@given(st.integers(0, 999), st.integers(1, 300), st.floats(0.01, 1), st.integers(0, 12))
def test_the_order_of_the_paths_stays_at_any_level(seed, count, share, power):
    paths = 10.0**power + noise((1, count), seed).round(1)
    other = 10.0**power + np.sort(noise((1, len(LEVELS)), seed + 1))
    found = joined(paths, other, np.array([share]), SEEDS)[0]
    assert not ((paths[0, :, None] < paths[0]) & (found[:, None] > found)).any()


@given(st.integers(0, 999), st.integers(1, 300), st.floats(0.01, 1), st.booleans())
def test_each_path_moves_as_in_a_plain_twin(seed, count, share, counts):
    paths, knots = 5 * noise(count, seed), np.sort(2 + noise(len(LEVELS), seed + 1))
    own, (low, high) = np.sort(paths), (LEVELS[[0, -1]] * count).astype(int)
    scores = norm.ppf((np.arange(count) + 0.5) / count)
    other = np.interp(scores, norm.ppf(LEVELS), knots)
    other[high:] += own[high:] - own[high]
    other[:low] += own[:low] - own[low]
    other[:low] = other[:low].clip(min(other[low], 0) if counts else -np.inf)
    found = joined(paths[None], knots[None], np.array([share]), SEEDS, counts=counts)
    expected = own + share * (other - own)
    np.testing.assert_allclose(found[0, paths.argsort()], expected, atol=1e-12)


def test_equal_values_take_unrelated_ranks_on_different_dates():
    other = np.tile(norm.ppf(LEVELS), (2, 1))
    found = joined(np.zeros((2, 4800)), other, np.ones(2), SEEDS)
    cut = norm.ppf((np.arange(4800) + 0.5) / 4800).clip(*other[0, [0, -1]])
    np.testing.assert_allclose(np.sort(found[0]), cut, atol=0.01)
    assert abs(spearmanr(*found)[0]) < 0.05
