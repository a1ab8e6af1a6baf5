"""Coverage and width, against distributions that are known exactly."""

import warnings

import calibration
import numpy as np
import pandas as pd
import pytest
import table_a1
from cases import PLAIN, ar_series, linear, random_walk, widths
from scipy.stats import norm
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from statsmodels.tsa.arima.model import ARIMA
from true_models import ar, setar

from sktime_splice import MARSRegressor, SpliceBootstrapForecaster, ThresholdRegressor


def test_the_quadrature_equals_the_closed_form_of_an_ar1():
    edges, cdfs = ar().forecaster()
    spread = np.sqrt((1 - 0.64**5) / 0.36)
    expected = norm.cdf(edges, 2 * (-0.8) ** 5, spread)
    np.testing.assert_allclose(cdfs(2.0, 5)[-1], expected, atol=1e-4)


@pytest.mark.parametrize("noise", ["normal", "exponential"])
def test_setar_quantiles_converge_to_chapman_kolmogorov(noise):
    model, levels = setar(noise), [0.05, 0.25, 0.5, 0.75, 0.95]
    edges, cdfs = model.forecaster()

    def error(n, seed):
        y = pd.Series(model.simulate(n, np.random.default_rng(seed)))
        sizes = {"n_replicates": 40, "paths_per_replicate": 2000, "random_state": 0}
        fitted = SpliceBootstrapForecaster(ThresholdRegressor(), **PLAIN, **sizes).fit(
            y
        )
        true = [np.interp(levels, law, edges) for law in cdfs(y.iloc[-1], 5)]
        return np.abs(fitted.predict_quantiles(5, alpha=levels).to_numpy() - true).max()

    short, long = (
        np.mean([error(n, seed) for seed in range(3)]) for n in (200, 30_000)
    )
    assert long < 0.03
    assert long < short / 3


@pytest.mark.parametrize("design", [("ar", "normal", 100), ("setar", "mixture", 100)])
def test_cells_of_table_a1(design):
    rows = table_a1.run_design(table_a1.DESIGNS.index(design), 30)
    cells = rows.groupby(["variant", "step"])[["coverage", "length", "true"]].mean()
    assert cells["coverage"].between(85, 94).all()
    assert (cells["length"] / cells["true"]).between(0.8, 1.25).all()


def test_refits_scatter_as_the_estimator_does():
    fitted = linear(n_replicates=2000).fit(ar_series(400))
    slopes = np.concatenate(
        [m.linear[:, 0] for m in fitted._only().mixture[0].bootstrap.refits]
    )
    slope = fitted.regressor_.coef_[0]
    assert slopes.std() == pytest.approx(np.sqrt((1 - slope**2) / 400), rel=0.1)
    assert slopes.mean() == pytest.approx(slope - (1 + 3 * slope) / 400, abs=0.004)


@pytest.mark.parametrize("regressor", [None, LinearRegression()])
def test_a_random_walk_widens_as_the_root_of_the_horizon(regressor):
    fitted = SpliceBootstrapForecaster(regressor, d=1, random_state=0).fit(
        random_walk(3000)
    )
    steps = np.array([1, 4, 16, 36])
    assert widths(fitted.predict_interval(steps)) == pytest.approx(
        3.29 * steps**0.5, rel=0.1
    )


def test_a_forest_neither_overcovers_nor_undercovers():
    coverage = []
    for seed in range(16):
        y, future = calibration.sample(ar(slope=0.6), seed, steps=3)
        forecaster = SpliceBootstrapForecaster(
            RandomForestRegressor(15), n_replicates=20, random_state=seed, **PLAIN
        )
        bounds = forecaster.fit(y).predict_interval(3)
        coverage.append(calibration.inside(bounds, future).mean())
    assert 0.86 < np.mean(coverage) < 0.94


@pytest.mark.parametrize("model", [ar(slope=0.7), setar()])
def test_totals_and_bands_cover(model):
    totals, bands = [], []
    for seed in range(60):
        y, future = calibration.sample(model, seed)
        fitted = SpliceBootstrapForecaster(random_state=seed).fit(y)
        totals.append(
            calibration.inside(fitted.predict_total(12), future.cumsum(0))[-1]
        )
        bands.append(calibration.inside(fitted.predict_band(12), future).all(axis=0))
    assert 0.86 < np.mean(totals) < 0.94
    assert 0.86 < np.mean(bands) < 0.94


def test_totals_and_bands_of_white_noise_have_their_closed_widths():
    fitted = linear(paths_per_replicate=60).fit(ar_series(20_000, slope=0))
    assert widths(fitted.predict_total([2, 5, 9, 11]))[-1] == pytest.approx(
        6.58, rel=0.04
    )
    each = 2 * norm.ppf((1 + 0.9 ** (1 / 12)) / 2)
    assert widths(fitted.predict_band(12)).mean() == pytest.approx(each, rel=0.04)


@pytest.mark.parametrize("name", ["airline", "lynx", "sunspots"])
@pytest.mark.parametrize("form", ["variables", "interactions", "terms", None])
@pytest.mark.filterwarnings("ignore:Only .* refits had")
def test_degree_three_mars_stays_plausible(name, form):
    y = calibration.classics()[name]
    for seed in range(3):
        forecaster = SpliceBootstrapForecaster(
            MARSRegressor(3), form=form, n_replicates=50, random_state=seed
        )
        bounds = forecaster.fit(y).predict_interval(12, coverage=0.95)
        assert y.min() - np.ptp(y) / 2 < bounds.min(axis=None)
        assert bounds.max(axis=None) < y.max() + np.ptp(y) / 2
        assert (widths(bounds) > 0.02 * np.ptp(y)).all()


@pytest.mark.parametrize("name", ["lynx", "sunspots"])
def test_the_defaults_beat_a_linear_model_on_nonlinear_series(name):
    y = calibration.classics()[name][-150:]
    assert calibration.pinball(y, None) < calibration.pinball(y, LinearRegression())


def test_the_defaults_forecast_the_airline_series_quietly(airline):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fitted = SpliceBootstrapForecaster(random_state=0).fit(airline[:-12])
        bounds = fitted.predict_interval(12, coverage=0.95)
    assert calibration.inside(bounds, airline.to_numpy()[-12:, None]).mean() > 0.9
    classic = ARIMA(np.log(airline[:-12]), None, (0, 1, 1), (0, 1, 1, 12)).fit()
    ratios = widths(bounds) / widths(np.exp(classic.get_forecast(12).conf_int()))
    assert 0.8 < ratios.mean() < 1.4
