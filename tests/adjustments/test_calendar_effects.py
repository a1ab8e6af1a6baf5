"""Trading days that nobody asked for, a year of hours, and the run-up to a feast."""

import pickle

import holidays
import numpy as np
import pandas as pd
import pytest
from cases import held_out, monthly, noise, quick
from sklearn.linear_model import Ridge

from sktime_splice import TradingDayFeatures


def by_days(weights, freq="M", n=156):
    """Return totals of a daily business with these weights from Monday on."""
    periods = pd.period_range("1990-01", periods=n, freq=freq)
    days = pd.date_range(periods[0].start_time, periods[-1].end_time)
    return (
        pd.Series(np.array(weights)[days.dayofweek], days.to_period(freq))
        .groupby(level=0)
        .sum()
    )


@pytest.mark.parametrize(
    ("weights", "freq"),
    [
        ([1, 1, 1, 1, 1, 0, 0], "M"),
        ([1, 1, 1, 2, 3, 3, 1], "M"),
        ([1] * 5 + [0] * 2, "Q"),
    ],
)
def test_trading_days_are_found(weights, freq):
    mean = 100.0 * by_days(weights, freq, 156 if freq == "M" else 90)
    y = mean * np.exp(0.002 * noise(len(mean)))
    found, without = (held_out(y, 12, calendar=c) for c in ("auto", None))
    assert (found["forecast"] / mean[-12:] - 1).abs().mean() < 0.002
    assert found["width"].mean() < 0.7 * without["width"].mean()
    fitted = quick().fit(y)
    assert "Calendar:" in fitted.summary() and fitted.effects().empty
    assert pickle.loads(pickle.dumps(fitted)).predict(3).equals(fitted.predict(3))


def test_they_are_seldom_found_where_there_are_none():
    series = (monthly(100 + noise(120, seed).cumsum()) for seed in range(60))
    assert sum("Calendar:" in quick().fit(y).summary() for y in series) <= 3


def test_auto_is_none_for_a_given_regressor_and_leaves_X_its_effect():
    y = 100.0 * by_days([1] * 5 + [0] * 2) + noise(156)
    auto, none = (quick(Ridge(), calendar=c).fit(y).predict(3) for c in ("auto", None))
    assert auto.equals(none)
    X = by_days([1] * 5 + [0] * 2).to_frame("working")
    assert quick().fit(y, X).effects()["estimate"].item() == pytest.approx(
        100, rel=0.02
    )


def test_years_of_half_hours_have_a_yearly_pattern():
    dates = pd.date_range("2021-03-01", "2023-07-01", freq="30min")
    year = 1 + 0.3 * np.cos(2 * np.pi * dates.dayofyear / 365)
    mean = 50 * year * (1 + 0.3 * np.sin(dates.hour * np.pi / 12))
    y, steps = pd.Series(mean * np.exp(0.04 * noise(len(dates))), dates), 48 * 100
    fitted = quick(trees=False).fit(y[:-steps])
    found = fitted.predict(steps)
    assert np.abs(found / mean[-steps:] - 1).mean() < 0.05
    assert fitted.seasons_[-1] == 48 * 365


def test_a_wandering_level_is_no_yearly_pattern():
    dates = pd.date_range("2021-01-01", "2023-12-31", freq="6h")
    series = (pd.Series(noise(len(dates), seed).cumsum(), dates) for seed in range(8))
    found = [quick(trees=False).fit(y).seasons_[-1] == 4 * 365 for y in series]
    assert sum(found) <= 1


@pytest.mark.parametrize("freq", ["D", "W"])
def test_sales_that_build_up_to_the_lunar_new_year(freq):
    days = pd.date_range("2016-06-06", "2024-03-03")
    listed = holidays.country_holidays("SG", years=range(2016, 2026), language="en_US")
    feasts = pd.Series(pd.to_datetime(listed.get_named("Chinese New Year")))
    feasts = feasts.groupby(feasts.dt.year).min().to_numpy()
    waits = (feasts[feasts.searchsorted(days)] - days).days.to_numpy()
    mean = pd.Series(200 + 120 * (waits > 0) * (1 - waits / 21).clip(0), days)
    y = (mean + 6 * noise(len(days))).resample(freq).sum()
    calendar, steps = TradingDayFeatures(country="SG"), 70 if freq == "D" else 10
    found = held_out(y, steps, calendar=calendar)
    errors = found["forecast"] / mean.resample(freq).sum()[-steps:] - 1
    assert errors.abs().max() < 0.1 and found["inside"].mean() >= 0.7
    assert "days before" in quick(calendar=calendar, trees=False).fit(y).summary()


def test_no_run_up_is_found_in_noise():
    days = pd.date_range("2019-01-01", "2023-12-31")
    for seed in range(4):
        y = pd.Series(100 + noise(len(days), seed), days)
        fitted = quick(calendar=TradingDayFeatures(country="ID"), trees=False).fit(y)
        assert "Calendar:" not in fitted.summary()
