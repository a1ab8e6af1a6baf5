import numpy as np
import pandas as pd
import pytest
from cases import ar_series, linear, widths
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor

from sktime_splice import ThresholdRegressor
from sktime_splice.bootstrap._kernel_refitters import make_refitter
from sktime_splice.bootstrap._noise import make_noise
from sktime_splice.bootstrap._residuals import fitted_residuals, predictive_residuals
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._lags import Lagged

DATA = Lagged(np.array(ar_series(60)) + 4, np.empty((60, 0)), np.array([1, 3]))


@pytest.mark.parametrize(
    "regressor",
    [
        LinearRegression(),
        LinearRegression(fit_intercept=False),
        Ridge(9.0),
        ThresholdRegressor(0, thresholds=4.0),
    ],
)
def test_the_formula_equals_leaving_each_row_out(regressor):
    X, y = DATA.design(), DATA.target
    expected = [
        y[i]
        - clone(regressor).fit(np.delete(X, i, 0), np.delete(y, i)).predict(X[[i]])[0]
        for i in range(len(y))
    ]
    refitter = make_refitter(regressor, DATA, None, 0)
    assert refitter.in_kernels
    np.testing.assert_allclose(
        predictive_residuals(refitter, 0, Workers())[0], expected
    )


def test_a_regressor_that_memorises_still_has_residuals():
    refitter = make_refitter(KNeighborsRegressor(1), DATA, None, 0)
    assert predictive_residuals(refitter, 0, Workers())[0].std() > 1


def test_in_sample_residuals_count_the_coefficients():
    X, y = DATA.design(), DATA.target
    model = make_refitter(LinearRegression(), DATA, None, 0).model
    expected = (y - LinearRegression().fit(X, y).predict(X)) * np.sqrt(57 / 54)
    np.testing.assert_allclose(fitted_residuals(model, X, y), expected)


@pytest.mark.parametrize("volatility", ["auto", 12])
def test_future_noise_has_the_recent_scale(volatility):
    residuals = np.random.default_rng(0).normal(size=400) * np.repeat(
        [1, 5], [300, 100]
    )
    noise = make_noise(residuals, volatility)
    recent = pd.Series(residuals**2).ewm(halflife=12).mean().iloc[-1] ** 0.5
    assert noise.values.std() * noise.recent_scale == pytest.approx(recent, rel=0.05)
    assert noise.values[:250].std() == pytest.approx(noise.values[-80:].std(), rel=0.2)


def test_auto_leaves_steady_noise_alone():
    noise = make_noise(np.random.default_rng(0).normal(size=400), "auto")
    assert noise.half_life == np.inf
    assert noise.recent_scale == pytest.approx(1)


def test_a_long_series_keeps_a_sample_of_each_refits_residuals():
    fitted = linear(residuals="replicate", n_replicates=50, paths_per_replicate=200)
    fitted.fit(ar_series(6000))
    assert fitted._only().mixture[0].bootstrap.own_residuals.shape == (50, 4096)
    assert widths(fitted.predict_interval(1)) == pytest.approx(3.29, rel=0.05)
