import numpy as np
import pandas as pd
import pytest
from cases import ar_series, assert_nested, monthly, quick, random_walk
from sklearn.linear_model import LinearRegression
from sktime.datasets import load_lynx
from statsmodels.datasets import sunspots

EITHER = pytest.mark.parametrize("regressor", [None, LinearRegression()])


def chosen(y, regressor=None):
    fitted = quick(regressor).fit(y)
    return fitted.boxcox_, fitted.d_, fitted.D_


@EITHER
@pytest.mark.parametrize("slope", [-0.8, 0, 0.5, 0.8])
def test_a_stationary_series_is_left_alone(slope, regressor):
    for seed in range(8):
        y = monthly(ar_series(200, seed, slope).to_numpy() + 20)
        assert chosen(y, regressor) == (None, 0, 0)


@EITHER
def test_cycles_are_left_alone(regressor):
    assert chosen(np.log10(load_lynx()), regressor) == (None, 0, 0)
    assert chosen(sunspots.load_pandas().data["SUNACTIVITY"], regressor)[1:] == (0, 0)


@EITHER
def test_most_random_walks_are_differenced(regressor):
    assert sum(chosen(random_walk(seed=s), regressor)[1] for s in range(20)) >= 18


@pytest.mark.parametrize("n", [8, 12, 17, 24, 25, 30, 36])
def test_short_noise_never_passes_for_an_exact_fit(n):
    for seed in range(20):
        y = monthly(10 + np.random.default_rng(seed).normal(size=n))
        assert quick().fit(y).predict_var(1).iloc[0, 0] > 0.1 * y.var()


def test_growing_seasons_get_a_log_and_steady_ones_none(airline):
    assert chosen(airline)[0] == 0
    time, noise = np.arange(240), np.random.default_rng(0).normal(size=240)
    assert (
        chosen(monthly(30 + 3 * time + 20 * np.sin(time * np.pi / 6) + noise))[0]
        is None
    )


def test_a_given_regressor_gets_the_lags_that_matter():
    assert quick(LinearRegression()).fit(ar_series(400)).lags_ == [1]
    z = np.random.default_rng(0).normal(size=400)
    for t in range(12, 400):
        z[t] += 0.6 * z[t - 12]
    assert quick(LinearRegression()).fit(monthly(z)).lags_ == [1, 12, 13]


@pytest.mark.parametrize(
    ("freq", "sp"),
    [
        ("YS", 1),
        ("QE", 4),
        ("MS", 12),
        ("BME", 12),
        ("W", 52),
        ("B", 5),
        ("D", 7),
        ("h", 24),
        ("30min", 48),
        ("s", 1),
    ],
)
@pytest.mark.parametrize("stated", [True, False])
def test_the_period_comes_from_the_index(freq, sp, stated):
    dates = pd.date_range("1900-01-01", periods=170, freq=freq)
    values = 50 + 5 * np.cos(np.arange(170) * 2 * np.pi / sp) + 0.2 * random_walk(170)
    y = pd.Series(values.to_numpy(), dates if stated else pd.DatetimeIndex(list(dates)))
    fitted = quick().fit(y[:-6])
    assert fitted.sp_ == sp
    assert list(fitted.predict(6).index) == list(dates[-6:])
    np.testing.assert_allclose(fitted.predict(6), y[-6:], atol=2)
    assert_nested(fitted)
