import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import boxcox

from sktime_splice.preparation._recipe import Recipe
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
    future = transform.apply(Y)[-steps:, None]
    np.testing.assert_allclose(transform.undo(future, Y[:-steps])[:, 0], Y[-steps:])


def test_x_is_differenced_and_then_filtered():
    recipe = Recipe(Transform(None, 0, 1, 0, 1), np.array([2]), False, np.array([0.5]))
    change = np.diff(Y)
    columns = recipe.columns(Y[:, None])
    np.testing.assert_allclose(columns[2:, 0], change[2:] - 0.5 * change[:-2])
