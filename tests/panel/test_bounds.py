import numpy as np
import pandas as pd
import pytest
from cases import linear, monthly, noise, quick
from hypothesis import given
from hypothesis import strategies as st
from sktime.transformations.difference import Differencer

from sktime_splice import TradingDayFeatures
from sktime_splice.panel._bounds import Bounds
from sktime_splice.panel._sources import Ask


def counts(rate, n=200):
    return monthly(np.random.default_rng(0).poisson(rate, n))


@pytest.mark.parametrize("rate", [0.05, 0.4, 6])
@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: Differencer() * f])
def test_small_counts_stay_whole(rate, wrap):
    paths = wrap(quick()).fit(counts(rate)).sample_paths(4).to_numpy()
    assert paths.min() >= 0 and not (paths % 1).any()


@pytest.mark.parametrize("rate", [0.05, 0.4, 6])
def test_and_keep_their_mean_and_variance(rate):
    y = counts(rate)
    paths = quick(n_replicates=200, volatility=None).fit(y).sample_paths(6).to_numpy()
    assert paths.mean() == pytest.approx(y.mean(), abs=0.2 * rate**0.5)
    assert paths.var() == pytest.approx(y.var(), rel=0.4)


@given(st.floats(0.01, 9), st.floats(0.1, 5))
def test_rounding_keeps_the_mean(mean, spread):
    values = noise((1, 20_000))
    values = mean + spread * (values - values.mean())
    whole = Bounds(0, np.inf, True).apply(0, Ask(np.empty(0, int), 1), values)
    assert whole.mean() == pytest.approx(mean, abs=0.012)


def test_given_bounds_reach_totals_and_bands():
    fitted = linear(bounds=(-1, 1)).fit(pd.Series(np.tanh(3 * noise(99))))
    assert fitted.predict_band(5, coverage=0.99).abs().max(axis=None) == 1
    assert fitted.predict_total(2, coverage=0.99).abs().max(axis=None) == 2


def test_the_papers_settings_and_none_have_no_bounds():
    assert linear().fit(counts(0.4)).sample_paths(3).min(axis=None) < 0
    assert (quick(bounds=None).fit(counts(0.4)).sample_paths(3) % 1).any(axis=None)
    falling = monthly(np.linspace(60, 1, 60) + 0.1 * noise(60))
    assert quick(bounds=None).fit(falling).sample_paths(12).min(axis=None) < 0


def test_zeros_with_a_square_root_and_a_first_zero_after_a_log(airline):
    assert quick(boxcox=0.5).fit(counts(2)).sample_paths(9).min(axis=None) == 0
    fitted = quick().fit(airline[:-1])
    assert fitted.boxcox_ == 0
    with pytest.warns(UserWarning, match="cannot take"):
        fitted.update(0 * airline[-1:], update_params=False)
    assert fitted.sample_paths(3).min(axis=None) >= 0
    assert "y out of range" in fitted.doubts()["kind"].tolist()


def test_in_a_pipeline_they_are_about_y_itself():
    y = monthly(np.clip(50 + 9 * noise(90).cumsum(), 1, 99))
    inner = TradingDayFeatures() ** quick(bounds=(0, 100))
    paths = (Differencer() * inner).fit(y).sample_paths(60)
    assert (paths.min(axis=None), paths.max(axis=None)) == (0, 100)
