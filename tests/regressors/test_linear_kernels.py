import naive
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

from sktime_splice.regressors._linear_kernels import Penalty, fit_lagged, subtract_lines
from sktime_splice.regressors._terms import blank_models

NONE = np.empty(0, int)


@given(
    st.sets(st.integers(1, 14), min_size=1),
    st.integers(0, 2),
    st.sampled_from([0.0, 5.0]),
    st.booleans(),
)
def test_equals_scikit_learn(lags, n_exog, alpha, constant):
    rng, lags = np.random.default_rng(0), np.array(sorted(lags))
    series = 5 + rng.normal(size=(2, 70))
    exog = rng.normal(2, size=(2, n_exog, 70 - lags[-1]))
    size = len(lags) + n_exog
    models, errors = blank_models(2, size), series[:, lags[-1] :].copy()
    ridge = Penalty(np.diag([0.0, *[alpha] * size]), np.zeros((1, size + 1)), constant)
    fit_lagged(series, exog, errors, lags, NONE, ridge, models)
    subtract_lines(models.linear, series, exog, lags, errors)
    X, y = np.hstack([naive.design(series[1], lags), exog[1].T]), series[1, lags[-1] :]
    expected = Ridge(alpha, fit_intercept=constant, solver="svd").fit(X, y)
    np.testing.assert_allclose(models.linear[1], expected.coef_, atol=1e-9)
    np.testing.assert_allclose(models.intercept[1], expected.intercept_, atol=1e-8)
    np.testing.assert_allclose(errors[1], y - X @ expected.coef_, atol=1e-8)


@given(
    st.sets(st.integers(1, 14), min_size=1),
    st.integers(0, 2),
    st.lists(st.integers(0, 55), max_size=9, unique=True).map(sorted),
)
def test_shared_columns_and_a_full_penalty_solve_the_normal_equations(
    lags, n_exog, skipped
):
    rng, lags = np.random.default_rng(0), np.array(sorted(lags))
    series, rows, size = 5 + rng.normal(size=(1, 70)), 70 - lags[-1], len(lags) + n_exog
    exog, targets = rng.normal(2, size=(1, n_exog, rows)), rng.normal(9, size=(3, rows))
    root, pull = rng.normal(size=(4, size + 1)), rng.normal(size=(3, size + 1))
    models = blank_models(3, size)
    fit_lagged(
        series,
        exog,
        targets,
        lags,
        np.array(skipped, int),
        Penalty(root.T @ root, pull, True),
        models,
    )
    B = np.column_stack([np.ones(rows), naive.design(series[0], lags), exog[0].T])
    B, targets = np.delete(B, skipped, 0), np.delete(targets, skipped, 1)
    expected = np.linalg.solve(B.T @ B + root.T @ root, (targets @ B + pull).T).T
    found = np.column_stack([models.intercept, models.linear])
    np.testing.assert_allclose(found, expected, atol=1e-7)
