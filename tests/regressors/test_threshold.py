import naive
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sktime.datasets import load_lynx

from sktime_splice import ThresholdRegressor


def regimes(seed, n=60):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 2)).round(1)  # with ties
    level = np.select([X[:, 1] <= -0.5, X[:, 1] <= 0.5], [2 * X[:, 0], 3], -X[:, 0])
    return X, level + 0.5 * rng.normal(size=n)


def test_lynx_has_the_published_fit():
    z = np.log10(load_lynx().to_numpy())
    model = ThresholdRegressor(threshold_feature=1).fit(naive.design(z, [1, 2]), z[2:])
    assert model.thresholds_ == pytest.approx([3.31006], abs=5e-6)
    expected = [[0.58844, 1.26428, -0.42843], [1.16569, 1.59925, -1.01158]]
    lines = np.column_stack([model.intercept_, model.coef_])
    np.testing.assert_allclose(lines, expected, atol=5e-6)


@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_equals_an_exhaustive_search(seed, n_regimes):
    X, y = regimes(seed)
    model = ThresholdRegressor(1, n_regimes).fit(X, y)
    assert tuple(model.thresholds_) == naive.thresholds(X, y, 1, n_regimes, 9)
    regime = np.searchsorted(model.thresholds_, X[:, 1])
    expected = model.intercept_[regime] + (model.coef_[regime] * X).sum(axis=1)
    np.testing.assert_allclose(model.predict(X), expected, atol=1e-9)


@pytest.mark.parametrize("thresholds", [None, [-0.5, 0.5]])
def test_finds_the_column(thresholds):
    model = ThresholdRegressor(n_regimes=3, thresholds=thresholds).fit(*regimes(0, 400))
    assert model.threshold_feature_ == 1
    assert model.thresholds_ == pytest.approx([-0.5, 0.5])


def test_takes_the_column_by_name():
    X, y = regimes(1)
    model = ThresholdRegressor("a").fit(pd.DataFrame(X, columns=["a", "b"]), y)
    assert model.threshold_feature_ == 0


def test_a_constant_column_leaves_one_regime():
    model = ThresholdRegressor().fit(np.ones((20, 1)), np.arange(20.0))
    assert model.thresholds_.size == 0
    assert model.predict([[1.0]]) == pytest.approx(9.5)


@pytest.mark.parametrize(
    "bad",
    [
        {"n_regimes": 4},
        {"trim": 0.6},
        {"threshold_feature": 2},
        {"thresholds": [1, 2]},
        {"thresholds": 99},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        ThresholdRegressor(**bad).fit(*regimes(0))
