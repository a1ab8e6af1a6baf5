import naive
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

from sktime_splice.regressors._linear_kernels import fit_lagged, linear_errors
from sktime_splice.regressors._terms import blank_models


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
    models, errors = blank_models(2, len(lags) + n_exog), np.empty((2, exog.shape[2]))
    fit_lagged(series, exog, lags, alpha, constant, models)
    linear_errors(models.linear, series, exog, lags, errors)
    X, y = np.hstack([naive.design(series[1], lags), exog[1].T]), series[1, lags[-1] :]
    expected = Ridge(alpha, fit_intercept=constant, solver="svd").fit(X, y)
    np.testing.assert_allclose(models.linear[1], expected.coef_, atol=1e-9)
    np.testing.assert_allclose(models.intercept[1], expected.intercept_, atol=1e-8)
    left = y - expected.predict(X)
    np.testing.assert_allclose(errors[1], left - left.mean(), atol=1e-8)
