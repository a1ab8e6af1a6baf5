import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.special import boxcox

from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._smoother import Smoother
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._decay import decayed_sums
from sktime_splice.preparation._transform import BoxCox, Differences

SCALES = st.builds(
    BoxCox, st.sampled_from([None, 0.0, 0.5, -0.5, 2.0]), st.sampled_from([0.0, 3.0])
)
DIFFERENCES = st.builds(
    Differences, st.integers(0, 2), st.integers(0, 2), st.integers(2, 7)
)
Y = np.random.default_rng(0).uniform(1, 9, 50)


@given(SCALES, DIFFERENCES)
def test_apply_equals_scipy_and_pandas(scale, differences):
    (lam, offset), (d, D, sp) = scale, differences
    expected = pd.Series(Y if lam is None else boxcox(Y + offset, lam))
    for span in [1] * d + [sp] * D:
        expected = expected.diff(span)
    found = differences.errors(scale.levels(Y))
    np.testing.assert_allclose(found, expected.dropna(), atol=1e-10)


@given(SCALES, DIFFERENCES, st.integers(1, 25))
def test_undo_recovers_the_future(scale, differences, steps):
    levels = scale.levels(Y)
    future = differences.errors(levels)[-steps:, None]
    found = differences.undo(future, levels[:-steps], None)
    np.testing.assert_allclose(scale.restore(found)[:, 0], Y[-steps:])


@given(st.floats(0, 1), st.sampled_from([(50,), (25, 2), (1, 50)]))
def test_decayed_sums_equal_scipys_filter(decay, shape):
    values = Y.reshape(shape)
    expected = lfilter([1], [1, -decay], values, axis=0)
    np.testing.assert_allclose(decayed_sums(values, decay), expected)


def test_x_is_differenced_and_then_filtered():
    recipe = Recipe(Differences(1, 0, 1), np.array([2]), 1, exog_filter=np.array([0.5]))
    data = Data(Y, np.ones(50, bool), Y[:, None], np.empty((50, 0), int))
    change, columns = np.diff(Y), recipe.regression(data)[0].exog
    np.testing.assert_allclose(columns[2:, 0], change[2:] - 0.5 * change[:-2])


RATES = st.floats(0, 1)
SMOOTHERS = st.builds(
    Smoother,
    RATES,
    RATES,
    RATES,
    st.sampled_from([1, 3]),
    st.sampled_from([1, 6]),
    st.just(-1.0) | RATES,
)
PHASES = np.arange(50)[:, None] % [3, 6]


@given(SMOOTHERS, st.integers(1, 25))
def test_a_smoother_is_undone(smoother, steps):
    errors = smoother.errors(Y[:, None], PHASES)[-steps:]
    np.testing.assert_allclose(
        smoother.undo(errors, Y[:-steps], PHASES)[:, 0], Y[-steps:]
    )


@given(SMOOTHERS | DIFFERENCES, st.integers(16, 40))
def test_errors_are_carried_as_undoing_them_carries_them(filter_, origin):
    errors = np.cos(np.arange(9.0))[:, None]
    with_them, without = (
        filter_.undo(e, Y[:origin], PHASES) for e in (errors, 0 * errors)
    )
    found = filter_.carried(errors, np.array([origin]), PHASES)
    np.testing.assert_allclose(found, with_them - without, atol=1e-9)


def test_a_smoother_at_full_rate_is_a_difference():
    plain, seasonal = Smoother(1.0), Smoother(0.0, 1.0, short_period=3)
    np.testing.assert_allclose(plain.errors(Y[:, None], PHASES)[:, 0], np.diff(Y))
    np.testing.assert_allclose(
        seasonal.errors(Y[:, None], PHASES)[:, 0], Y[3:] - Y[:-3]
    )
