import numpy as np
import pandas as pd
import pytest
from cases import linear, monthly, noise, quick, widths
from robustness import tail_trial
from sklearn.linear_model import LinearRegression

from sktime_splice.mixture import _challenge

EITHER = pytest.mark.parametrize("regressor", [None, LinearRegression()])
TIME = np.arange(200)
CALM = monthly(100 + 0.1 * TIME + 6 * np.sin(TIME * np.pi / 6) + noise(200))


def fit(y, regressor=None, **settings):
    return quick(regressor, n_replicates=200, **settings).fit(y)


@EITHER
@pytest.mark.parametrize("place", [100, 190])
@pytest.mark.parametrize("sizes", [[25], [900], [-40, -25], [-40, -25, -12]])
def test_spikes_are_neither_echoed_nor_left_to_widen(regressor, place, sizes):
    hit = CALM.copy()
    hit.iloc[place : place + len(sizes)] += sizes
    clean, found = fit(CALM, regressor), fit(hit, regressor)
    assert hit.index[place] in found.outliers_["date"].tolist()
    np.testing.assert_allclose(found.predict(12), clean.predict(12), atol=2)
    ratios = widths(found.predict_interval(12)) / widths(clean.predict_interval(12))
    assert 0.8 < ratios.mean() < 1.25


@EITHER
@pytest.mark.parametrize("place", [100, 192])
def test_a_shift_moves_the_forecast_and_is_reported(regressor, place):
    clean, found = fit(CALM, regressor), fit(CALM + 20 * (place <= TIME), regressor)
    ((date, kind, size),) = found.outliers_.to_numpy()
    assert (date, kind, size) == (CALM.index[place], "shift", pytest.approx(20, abs=2))
    np.testing.assert_allclose(found.predict(12), clean.predict(12) + 20, atol=2.5)
    assert widths(found.predict_interval(1)) < 1.3 * widths(clean.predict_interval(1))


@pytest.mark.parametrize("refit", [True, False])
def test_a_wild_last_value_may_be_either(refit):
    usual = fit(CALM).predict(1).item()
    fitted = fit(CALM[:-1]).update(CALM[-1:] + 30, update_params=refit)
    paths = fitted.sample_paths(1).iloc[0] - usual
    assert 0.25 < (paths.abs() < 6).mean() < 0.75
    assert 0.25 < ((paths - 30).abs() < 8).mean() < 0.75
    assert "last value is far" in fitted.summary()


@pytest.mark.parametrize("kind", ["t(3)", "jumps"])
def test_heavy_tails_that_recur_stay_in_the_noise(kind):
    at95, at99, width = np.mean(
        [tail_trial(kind, 0.6, seed) for seed in range(30)], axis=0
    )
    assert at95 > 93 and at99 > 97.5
    assert 0.8 < width < 1.5


def test_clean_series_seldom_have_any():
    series = (monthly(noise(150, seed).cumsum()) for seed in range(40))
    assert sum(len(quick().fit(y).outliers_) for y in series) <= 3


def test_listed_dates_are_set_aside_and_none_keeps_all():
    hit = CALM + 50 * (TIME == 195)
    listed = fit(hit, outliers=["2016-04"])
    assert listed.outliers_["size"].item() == pytest.approx(50, abs=3)
    assert pd.Period("2016-04", "M") not in listed.design_matrix()[1].index
    assert fit(hit, outliers=None).outliers_.empty
    assert linear().fit(hit).outliers_.empty


def test_a_value_that_x_explains_is_no_outlier():
    X = pd.DataFrame({"sale": 1.0 * np.isin(TIME, [40, 97, 150, 199])}, CALM.index)
    fitted = quick().fit((CALM + 30 * X["sale"])[:-1], X)
    assert fitted.outliers_.empty
    assert fitted.predict(1, X).item() == pytest.approx(CALM.iloc[-1] + 30, abs=4)


def test_a_leap_year_is_no_outlier_when_the_calendar_explains_it():
    y = CALM + 15 * CALM.index.days_in_month + 30 * (TIME > 150)
    fitted = fit(y, calendar=True)
    assert fitted.outliers_["kind"].tolist() == ["shift"]
    assert fitted.effects().loc["length", "estimate"] == pytest.approx(15, abs=2)


def slow_sales(n):
    counts = np.random.default_rng(0).poisson(0.8, n).astype(float)
    return pd.Series(counts, pd.date_range("2021-01-01", periods=n))


@pytest.mark.parametrize("n", [120, 900])
def test_a_slip_of_a_key_among_slow_sales_is_set_aside(n):
    y = slow_sales(n)
    y.iloc[-40] = 1000
    fitted = fit(y)
    assert fitted.outliers_["date"].tolist() == [y.index[-40]]
    assert fitted.sample_paths(28).to_numpy().mean() == pytest.approx(0.8, abs=0.3)


def test_a_lone_value_that_X_accounts_for_is_kept():
    y = slow_sales(120)
    X = pd.DataFrame({"order": 1000.0 * (np.arange(120) == 80)}, y.index)
    fitted = quick().fit(y + X["order"], X)
    assert fitted.outliers_.empty
    assert "lone value" not in set(fitted.doubts()["kind"])


@pytest.mark.parametrize("level", [0, 100])
def test_a_lone_value_on_a_date_that_came_once_is_named(level):
    y = slow_sales(500) + level + level / 20 * noise(500)
    y["2021-06-01"] = 10_000
    with pytest.warns(UserWarning, match="2021-06-01 dwarfs all the others"):
        assert fit(y).outliers_.empty


def test_a_lone_value_is_named_if_past_errors_put_it_back(monkeypatch):
    monkeypatch.setattr(_challenge, "ODDS", 1e300)
    y = CALM.copy()
    y.iloc[70] = 10_000
    with pytest.warns(UserWarning, match="dwarfs all the others"):
        assert fit(y).outliers_.empty
