import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import boxcox

from sktime_splice.preparation._recipe import Data, Recipe
from sktime_splice.preparation._smoother import Smoother
from sktime_splice.preparation._transform import Transform

TRANSFORMS = st.builds(
    Transform,
    st.sampled_from([None, 0.0, 0.5, -0.5, 2.0]),
    st.sampled_from([0.0, 3.0]),
    st.integers(0, 2),
    st.integers(0, 2),
    st.integers(2, 7),
)
Y = np.random.default_rng(0).uniform(1, 9, 50)


@given(TRANSFORMS)
def test_apply_equals_scipy_and_pandas(transform):
    lam, offset, d, D, sp = transform
    expected = pd.Series(Y if lam is None else boxcox(Y + offset, lam))
    for span in [1] * d + [sp] * D:
        expected = expected.diff(span)
    np.testing.assert_allclose(transform.apply(Y), expected.dropna(), atol=1e-10)


@given(TRANSFORMS, st.integers(1, 25))
def test_undo_recovers_the_future(transform, steps):
    future, recipe = transform.apply(Y)[-steps:, None], Recipe(transform, np.array([1]))
    levels = recipe.integrate(future, data(Y[:-steps]))
    np.testing.assert_allclose(transform.restore(levels)[:, 0], Y[-steps:])


def data(y):
    return Data(y, np.ones(len(y), bool), y[:, None], np.empty((len(y), 0), int))


def test_x_is_differenced_and_then_filtered():
    recipe = Recipe(Transform(None, 0, 1, 0, 1), np.array([2]), False, np.array([0.5]))
    change = np.diff(Y)
    columns = recipe.regression(data(Y))[0].exog
    np.testing.assert_allclose(columns[2:, 0], change[2:] - 0.5 * change[:-2])


RATES = st.floats(0, 1)
SMOOTHERS = st.builds(
    Smoother,
    RATES,
    RATES,
    RATES,
    st.just(0.0),
    st.sampled_from([1, 3]),
    st.sampled_from([1, 6]),
)
PHASES = np.arange(50)[:, None] % [3, 6]


@given(SMOOTHERS, st.integers(1, 25))
def test_a_smoother_is_undone(smoother, steps):
    errors = smoother.errors(Y[:, None], PHASES)[-steps:]
    np.testing.assert_allclose(
        smoother.undo(errors, Y[:-steps], PHASES)[:, 0], Y[-steps:]
    )


def test_a_smoother_at_full_rate_is_a_difference():
    plain, seasonal = Smoother(1.0), Smoother(0.0, 1.0, short_period=3)
    np.testing.assert_allclose(plain.errors(Y[:, None], PHASES)[:, 0], np.diff(Y))
    np.testing.assert_allclose(
        seasonal.errors(Y[:, None], PHASES)[:, 0], Y[3:] - Y[:-3]
    )
