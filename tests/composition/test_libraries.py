"""Where the libraries that we lean on behave otherwise than one would guess."""

import os
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from cases import daily, linear, monthly, noise, panel, quick
from catboost import CatBoostRegressor
from lightgbm import LGBMRegressor
from matplotlib import pyplot
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import SingleWindowSplitter
from sktime.transformations.compose import Id, YtoX
from sktime.transformations.detrend import Deseasonalizer
from sktime.transformations.impute import Imputer
from sktime.transformations.lag import Lag

from sktime_splice import PathwisePipeline, plot_fan

ON = noise(124, 3) > 0
SALES = pd.Series(80 + 25 * ON + noise(124))


@pytest.mark.parametrize("d", [0, 1])
@pytest.mark.parametrize("dtype", ["object", "string", "category", "bool"])
def test_a_selector_finds_its_columns(dtype, d):
    X = pd.DataFrame(
        {
            "offer": pd.Series(
                ON if dtype == "bool" else np.where(ON, "on", "off"), dtype=dtype
            )
        }
    )
    encoder = make_column_transformer(
        (OneHotEncoder(), make_column_selector(dtype_include=dtype)),
        ("passthrough", make_column_selector(dtype_include="number")),
    )
    fitted = quick(
        make_pipeline(encoder, LinearRegression()), lags=2, d=d, n_replicates=3
    ).fit(SALES[:120], X)
    assert fitted.design_matrix()[0]["offer"].dtype == dtype
    np.testing.assert_allclose(fitted.predict(4, X), SALES[120:], atol=5)
    assert abs(fitted.effects()["estimate"].iloc[0]) == pytest.approx(25, abs=2)


@pytest.mark.parametrize(
    "listed,labels",
    [(["offer"], ("on", "off")), ([1], ("on", "off")), (["offer"], (7, 3))],
)
def test_catboost_is_seeded_quiet_and_tidy(
    listed, labels, tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(tmp_path)
    X = pd.DataFrame({"offer": np.where(ON, *labels)})
    regressor = CatBoostRegressor(
        iterations=30, learning_rate=0.3, depth=2, cat_features=listed
    )
    forecaster = quick(regressor, lags=1, d=0, n_replicates=2)
    one, other = (
        each.fit(SALES[:120], X).predict(4, X)
        for each in (forecaster.clone(), (Id() * forecaster).clone())
    )
    np.testing.assert_allclose(one, SALES[120:], atol=5)
    np.testing.assert_allclose(one, other)
    assert not os.listdir() and not capfd.readouterr().out


def test_catboost_takes_a_dict():
    regressor = CatBoostRegressor(iterations=20, depth=2, monotone_constraints={"x": 1})
    X = pd.DataFrame({"x": 1.0 * ON})
    fitted = quick(regressor, lags=1, d=0, n_replicates=2).clone().fit(SALES, X)
    assert fitted.effects().loc["x", "estimate"] > 15


def test_a_columns_name_is_no_objective():
    X = pd.DataFrame({"area": noise(124), "sqrt_area": 1.0 * ON})
    assert (
        quick(LGBMRegressor(n_estimators=9), n_replicates=2)
        .fit(SALES, X)
        .diagnostics_.compiled
    )


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-08-01", periods=140, tz="America/New_York"),
        pd.date_range("2024-01-10", periods=140, tz="Europe/London"),
        pd.Index(np.arange(10, 710, 5)),
    ],
)
def test_a_deseasonalizer_keeps_its_phase(index):
    y = pd.Series(50 + 30 * (np.arange(140) % 7 == 2) + noise(140), index)
    fitted = (Deseasonalizer(7) * linear(n_replicates=10)).fit(y.iloc[:130])
    for steps in ([2, 3, 6, 7, 10], [-30, -22, -1, 0]):
        np.testing.assert_allclose(
            fitted.predict(steps), y.iloc[np.add(129, steps)], atol=5
        )


def tuner(**settings):
    grid, cv = {"lags": [1]}, SingleWindowSplitter(1)
    return ForecastingGridSearchCV(
        linear(d=1, point="plugin", n_replicates=5), cv, grid, **settings
    )


@pytest.mark.parametrize("wrap", [tuner, lambda: tuner().forecaster | quick()])
def test_update_predict_goes_back_over_known_dates(wrap):
    y = monthly(100 + 9 * noise(80).cumsum())
    found = wrap().fit(y).update_predict(y[50:55], update_params=False)
    expected = tuner().forecaster.fit(y).update_predict(y[50:55], update_params=False)
    assert found.index.equals(y.index[51:55])
    np.testing.assert_allclose(found, expected)


def test_a_tuner_by_instance_is_refused_with_advice_that_works():
    y = panel(a=monthly(noise(40)), b=monthly(noise(40, 1)))
    with pytest.raises(ValueError, match="Put the pipeline inside the tuner"):
        PathwisePipeline([Id(), tuner(tune_by_instance=True)]).fit(y)
    inside = ForecastingGridSearchCV(
        Id() * quick(), SingleWindowSplitter(1), {"lags": [1]}, tune_by_instance=True
    )
    assert inside.fit(y).predict_interval(2).shape == (4, 2)


def test_lags_of_y_as_X_reach_only_as_far_as_the_lag():
    y = monthly(100 + np.resize(9 * noise(5), 90) + noise(90) / 9)
    lagged = YtoX() * Lag(5, index_out="original") * Imputer(method="mean")
    fitted = (lagged ** linear(n_replicates=10)).fit(y[:84])
    np.testing.assert_allclose(fitted.predict(5), y[84:89], atol=2)
    with pytest.raises(ValueError, match="no further than its shortest lag"):
        fitted.predict(6)


@pytest.mark.parametrize("end", ["2024-03-30", "2024-10-26"])
def test_a_horizon_in_days_counts_calendar_days(end):
    dates = pd.date_range(end=end, periods=50, tz="Europe/Berlin")
    found = (
        quick().fit(pd.Series(noise(50), dates)).predict(pd.to_timedelta([1, 3], "D"))
    )
    assert (
        found.index.strftime("%H").tolist() == ["00", "00"]
        and (found.index[1].date() - dates[-1].date()).days == 3
    )


def test_a_fan_picks_its_series_and_keeps_dates_apart():
    y = panel(a=daily(10 + noise(60)), b=daily(90 + noise(60, 1)))
    fitted = quick(reconcile="bottom_up").fit(y.groupby("shop").head(50))
    later = y.groupby("shop").tail(10)
    for name, values in (
        ("b", later.loc["b"]),
        ("__total", later.groupby("date").sum()),
    ):
        figure, ax = pyplot.subplots(figsize=(5, 3))
        plot_fan(fitted, 10, actual=later, series=name, ax=ax)
        (dots,) = (line for line in ax.lines if line.get_label() == "Actual")
        np.testing.assert_allclose(dots.get_ydata(), values["y"])
        figure.canvas.draw()
        boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
        assert not any(one.overlaps(next_) for one, next_ in pairwise(boxes))
