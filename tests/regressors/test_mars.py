import naive
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.datasets import make_friedman1
from sklearn.linear_model import Ridge

from sktime_splice import MARSRegressor
from sktime_splice.regressors._mars import mars_plan
from sktime_splice.regressors._terms import predict_terms
from sktime_splice.regressors.mars._fit import refit_form


def bent(seed, n=80):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 3))
    return X, np.abs(X[:, 0]) * (1 + X[:, 1]) + X[:, 2] + 0.3 * rng.normal(size=n)


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_equals_a_full_regression_for_every_candidate(seed, degree):
    X, y = bent(seed)
    model = MARSRegressor(degree, 9, penalty=2, threshold=0, minspan=4, endspan=5)
    expected = naive.mars(X, y, degree, 9, penalty=2, minspan=4, endspan=5)
    np.testing.assert_allclose(model.fit(X, y).predict(X), expected, atol=1e-7)


def test_friedman_error_is_near_earths():
    # R's earth 5.3 averages 0.160 on such draws: examples/benchmarks/mars_vs_earth.py
    errors = []
    for seed in range(10):
        X, y = make_friedman1(4000, 10, random_state=seed)
        noisy = y[:2000] + np.random.default_rng(seed).normal(size=2000)
        model = MARSRegressor(2, 21).fit(X[:2000], noisy)
        errors.append(np.mean((model.predict(X[2000:]) - y[2000:]) ** 2))
    assert np.mean(errors) < 1.05 * 0.160


def test_a_line_stays_a_line_and_has_a_readable_equation():
    X = pd.DataFrame(bent(0)[0], columns=["price", "rain", "wind"])
    model = MARSRegressor(2).fit(X, 5 - 2 * X["rain"])
    assert model.equation() == "5\n- 2 * rain"
    assert model.n_terms_ == 2
    assert model.predict(X * 1000) == pytest.approx(5 - 2000 * X["rain"])


def test_the_equation_is_the_model():
    X, y = bent(1, 300)
    model = MARSRegressor(3).fit(X, y)
    names = {"x0": X[:, 0], "x1": X[:, 1], "x2": X[:, 2], "max": np.maximum}
    value = eval(f"({model.equation(digits=15)})", names)
    np.testing.assert_allclose(value, model.predict(X), atol=1e-9)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e12, 0), (1, 1e6)])
def test_units_do_not_matter(scale, shift):
    X, y = bent(2, 200)
    moved = MARSRegressor(3).fit(X * scale + shift, y * scale + shift)
    back = (moved.predict(X * scale + shift) - shift) / scale
    np.testing.assert_allclose(back, MARSRegressor(3).fit(X, y).predict(X), atol=1e-6)


def test_whole_weights_are_repeats_and_others_are_relative():
    X, y = bent(3, 120)
    counts = np.random.default_rng(0).integers(0, 4, len(y))
    weighted = MARSRegressor(2).fit(X, y, counts).predict(X)
    repeated = MARSRegressor(2).fit(X.repeat(counts, 0), y.repeat(counts)).predict(X)
    np.testing.assert_allclose(weighted, repeated, atol=1e-8)
    even = MARSRegressor(2).fit(X, y, np.full(len(y), 0.001)).predict(X)
    np.testing.assert_allclose(even, MARSRegressor(2).fit(X, y).predict(X), atol=1e-8)


def test_ridge_without_hinges_is_ridge_regression():
    X, y = bent(4)
    ours = MARSRegressor(max_terms=1, ridge=30.0).fit(X * [1, 10, 100], y)
    standard = (X - X.mean(axis=0)) / X.std(axis=0)
    expected = Ridge(30.0).fit(standard, y).predict(standard)
    np.testing.assert_allclose(ours.predict(X * [1, 10, 100]), expected)


def test_a_ridge_matrix_has_the_closed_form_also_in_a_refit():
    X, y = bent(5)
    X, y, root = X + 3, y + 7, np.random.default_rng(0).normal(size=(4, 4))
    basis = np.column_stack([np.ones(len(y)), X])
    expected = np.linalg.solve(basis.T @ basis + root @ root.T, basis.T @ y)
    model = MARSRegressor(max_terms=1, ridge=root @ root.T).fit(X, y)
    np.testing.assert_allclose([model.intercept_, *model.linear_coef_], expected)
    again = refit_form(mars_plan(model), model._model, X.T[None].copy(), y[None])
    np.testing.assert_allclose([*again.intercept, *again.linear[0]], expected)


def test_a_hinge_must_earn_its_place():
    X, _ = bent(6, 300)
    noise = np.random.default_rng(1).normal(size=300)
    stiff = MARSRegressor(ridge=1.0, penalty=20)
    assert "max" not in stiff.fit(X, X[:, 0] + noise).equation()
    assert "max(0, x0" in stiff.fit(X, 2 * np.abs(X[:, 0]) + noise).equation()


def test_refitting_a_form_moves_its_knot():
    x = np.linspace(0, 1, 401)
    model = MARSRegressor(minspan=1).fit(x[:, None], np.maximum(x - 0.5, 0))
    target = 3 * np.maximum(x - 0.6, 0)
    moved = refit_form(mars_plan(model), model._model, x[None, None], target[None])
    assert moved.knot[0, 0, 0] == pytest.approx(0.6, abs=0.01)
    np.testing.assert_allclose(predict_terms(moved, 0, x[:, None]), target, atol=0.02)


@pytest.mark.parametrize(
    "bad",
    [
        {"max_degree": 0},
        {"penalty": -1},
        {"ridge": np.eye(2)},
        {"search_features": [7]},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        MARSRegressor(**bad).fit(*bent(0))
