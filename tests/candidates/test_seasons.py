import numpy as np
import pandas as pd
import pytest
from cases import daily, noise, quick, widths

from sktime_splice import TradingDayFeatures


def forecast_errors(mean, steps, **settings):
    fitted = quick(**settings).fit((mean + noise(len(mean)))[:-steps])
    return fitted, np.abs(fitted.predict(steps) - mean[-steps:])


def test_a_day_inside_a_week():
    hours = pd.date_range("2024-01-01", periods=24 * 49, freq="h")
    busy = (hours.hour >= 8) & (hours.hour < 18) & (hours.dayofweek < 5)
    fitted, errors = forecast_errors(pd.Series(50 + 20.0 * busy, hours), 168)
    assert (fitted.seasons_, fitted.sp_) == ([24, 168], 24)
    assert errors.mean() < 0.7
    assert widths(fitted.predict_interval(168)).mean() == pytest.approx(3.7, rel=0.2)


def test_a_week_inside_a_year():
    days = np.arange(1500)
    mean = daily(100 + 9 * (days % 7 > 4) + 20 * np.sin(days * 2 * np.pi / 365.25))
    fitted, errors = forecast_errors(mean, 90)
    assert fitted.seasons_ == [7, 365]
    assert errors.mean() < 2


def test_weeks_inside_a_year():
    weeks = pd.date_range("2019-01-06", periods=208, freq="W")
    autumn = 30 * np.exp(-(((weeks.dayofyear - 320) / 15) ** 2))
    _, errors = forecast_errors(pd.Series(50 + autumn, weeks), 13)
    assert errors.mean() < 3


def test_minutes_inside_a_day():
    times = pd.date_range("2024-01-01", periods=144 * 12, freq="10min")
    fitted, errors = forecast_errors(pd.Series(9.0 * (times.hour > 11), times), 144)
    assert fitted.sp_ == 144 and errors.mean() < 0.6


@pytest.mark.parametrize("end", ["2024-03-11", "2024-11-04", "2024-03-14"])
def test_a_season_follows_the_local_clock(end):
    hours = pd.date_range(end=end, periods=960, freq="h", tz="America/New_York")
    _, errors = forecast_errors(pd.Series(30.0 * (hours.hour == 9), hours), 48)
    assert errors.max() < 4


def test_the_noise_may_differ_by_season():
    hours = pd.date_range("2024-01-01", periods=24 * 60, freq="h")
    scale = np.where(hours.hour < 12, 0.5, 4)
    fitted = quick(n_replicates=200).fit(pd.Series(scale * noise(len(hours)), hours))
    found = widths(fitted.predict_interval(24)).reshape(2, 12).mean(axis=1)
    assert found == pytest.approx(3.29 * np.array([0.5, 4]), rel=0.25)


def test_listed_seasons_on_integers():
    time = np.arange(900)
    mean = pd.Series(8.0 * (time % 5 == 0) + 8.0 * (time % 30 < 9))
    fitted, errors = forecast_errors(mean, 30, sp=[30, 5])
    assert fitted.seasons_ == [5, 30] and errors.mean() < 0.7


@pytest.mark.parametrize("freq", ["D", "W", "6h"])
def test_holidays_on_fine_dates(freq):
    import holidays

    times = pd.date_range(
        "2019-01-01", "2023-12-31 23:00", freq="6h" if freq == "6h" else "D"
    )
    closed = pd.Index(times.date).isin(holidays.IE(years=range(2019, 2024)))
    mean = pd.Series(100 - 30.0 * (closed & (times.dayofweek < 5)), times)
    mean = mean.resample("W").sum()[1:] if freq == "W" else mean
    calendar = TradingDayFeatures(country="IE")
    fitted, errors = forecast_errors(mean, 30, calendar=calendar)
    assert errors.max() < 3
    assert fitted.effects().loc["holiday", "estimate"] == pytest.approx(-30, abs=1.5)


def test_years_without_holidays_get_one_warning():
    y = daily(noise(900), "1989-06-01")
    with pytest.warns(UserWarning, match="from 1991") as caught:
        quick(calendar=TradingDayFeatures(country="UA")).fit(y)
    assert len(caught) == 1


def test_a_long_series_is_fitted_on_its_latest_values_and_has_all_its_residuals():
    hours = pd.date_range("2020-01-01", periods=12_024, freq="h")
    mean = pd.Series(50 + 9 * np.sin(hours.hour * np.pi / 12), hours)
    fitted, errors = forecast_errors(mean, 24)
    assert errors.max() < 0.7
    assert all(len(c.bootstrap.noise.values) <= 5000 for c in fitted._only().mixture)
    assert fitted.predict_residuals()[400:].std() == pytest.approx(1, abs=0.1)
