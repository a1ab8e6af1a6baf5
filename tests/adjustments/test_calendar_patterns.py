import numpy as np
import pandas as pd
import pytest
from cases import daily, held_out, noise, quick
from dateutil.easter import EASTER_ORTHODOX, easter
from hypothesis import given, settings
from hypothesis import strategies as st

from sktime_splice import TradingDayFeatures
from sktime_splice.preparation._date_rules import named_steps


def hours(weeks, step="h", seed=0):
    dates = pd.date_range("2023-03-06", periods=168 * weeks, freq="h")
    dates = dates[
        :: pd.Timedelta(pd.tseries.frequencies.to_offset(step)).seconds // 3600
    ]
    level = 80 + 15 * np.cos(dates.hour / 3) - 30 * (dates.dayofweek >= 5)
    return pd.Series(level + noise(len(dates), seed), dates)


@pytest.mark.parametrize("factor", [4, 0])
def test_a_peak_or_a_closure_each_year(factor):
    y = daily(200 + 8 * noise(1135), "2020-10-01")
    y[(y.index.month == 11) & (y.index.day == 2)] *= factor
    found = held_out(y, 14)
    assert found.error["2023-11-02"] < 80
    assert found.error.drop("2023-11-02").max() < 30 and found.width.median() < 35
    assert ("2 November" if factor else "always zero") in quick().fit(y).summary()


@pytest.mark.parametrize("freq", ["D", "B", "W"])
def test_the_last_working_day_of_the_month(freq):
    dates = pd.date_range("2021-01-01", "2023-12-31", freq=freq)
    ends = pd.date_range("2021-01-01", "2024-01-31", freq="BME")
    gap = (dates.to_numpy()[:, None] - ends.to_numpy()) // np.timedelta64(1, "D")
    paid = ((gap >= 0) & (gap < (7 if freq == "W" else 1))).any(axis=1)
    y = pd.Series(100 + 60 * paid + 4 * noise(len(dates)), dates)
    steps = 13 if freq == "W" else 50
    found = held_out(y, steps)
    assert found.error[paid[-steps:]].max() < 20 and found.width.median() < 22


@pytest.mark.parametrize("year", [2020, 2021, 2023])
def test_christmas_is_in_the_week_that_holds_it(year):
    starts = pd.date_range("2013-06-03", f"{year + 1}-01-25", freq="W-MON")
    holds = (starts.month == 12) & (starts.day > 18) & (starts.day <= 25)
    y = pd.Series(900 + 500 * holds + 20 * noise(len(starts)), starts)
    assert held_out(y, 9).error.max() < 150


def test_a_clean_series_has_no_special_dates():
    found = [
        quick().fit(daily(100 + 5 * noise(1100, seed))).summary() for seed in range(10)
    ]
    assert sum("Special:" in text for text in found) <= 1


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(0, 20_000), st.sampled_from([1, 7]))
def test_a_step_is_named_by_the_days_that_it_holds(first, span):
    starts = (first + span * np.arange(60)).astype("datetime64[D]")
    steps, keys = named_steps("date", starts, span)
    days = pd.DatetimeIndex(starts[0] + np.arange(60 * span))
    by_key = pd.Series(days.strftime("%m-%d"))
    assert steps.tolist() == (np.arange(60 * span) // span).tolist()
    assert (
        len(set(zip(keys, by_key, strict=True))) == len(set(keys)) == by_key.nunique()
    )


@pytest.mark.parametrize(
    "step,sp", [("2h", None), ("6h", [4, 28]), ("8h", None), ("12h", None)]
)
def test_a_week_of_days_with_few_steps(step, sp):
    y = hours(20, step)
    assert held_out(y, len(y) // 20, sp=sp).error.mean() < 1.3
    assert quick(sp=sp).fit(y).seasons_ == [len(y) // 140, len(y) // 20]


@pytest.mark.parametrize("given", [{"d": 0}, {"D": 0}, {"d": 1, "D": 0}, {"D": 1}])
def test_a_given_difference_keeps_the_week(given):
    assert held_out(hours(9), 168, **given).error.mean() < 1.6


def test_a_season_that_is_not_used_is_not_reported():
    fitted = quick(sp=[24, 168], boxcox=None, d=0, D=0, lags=2).fit(hours(5))
    assert fitted.seasons_ == [24]


@pytest.mark.parametrize("country", [None, "US"])
@pytest.mark.parametrize("step", ["h", "D"])
def test_a_holiday_last_week_has_no_echo(country, step):
    y = hours(19, seed=1)[:"2023-07-12"]
    y["2023-05-29"] -= 30
    y["2023-06-19"] -= 30
    y["2023-07-04"] -= 30
    y = y.resample(step).mean()
    calendar = TradingDayFeatures(country=country) if country else None
    found = held_out(y, len(y["2023-07-08":]), calendar=calendar)
    assert found.error["2023-07-11":"2023-07-11"].mean() < 2.5


def test_a_country_keeps_its_own_easter():
    y = daily(100 + 3 * noise(1950), "2018-01-01")
    for year in range(2018, 2024):
        sunday = pd.Timestamp(easter(year, EASTER_ORTHODOX))
        y[sunday - pd.Timedelta(days=5) : sunday - pd.Timedelta(days=1)] += 30
    calendar = TradingDayFeatures(country="RO", easter=5)
    assert held_out(y, 40, calendar=calendar).error.max() < 12


@pytest.mark.parametrize(
    "country,date,holiday",
    [("IL", "2024-04-28", 0), ("EG", "2024-10-06", 1), ("SE", "2024-10-06", 0)],
)
def test_a_country_keeps_its_own_weekend(country, date, holiday):
    fitted = quick(calendar=TradingDayFeatures(country=country), d=0, D=0, boxcox=None)
    fitted.fit(daily(100 + noise(366), "2024-01-01"))
    data, names = fitted._only().data(), fitted.effects().index.tolist()
    assert (
        data.exog[pd.Timestamp(date).dayofyear - 1, names.index("holiday")] == holiday
    )


def test_the_effect_of_a_months_length_is_not_shrunk():
    found = []
    for seed in range(12):
        dates = pd.period_range("2000-01", periods=240, freq="M")
        logs = 0.01 * noise(240, seed).cumsum() + 0.015 * noise(240, seed + 50)
        y = pd.Series(
            10 * dates.days_in_month * np.exp(logs + np.cos(dates.month) / 9), dates
        )
        found.append(quick(calendar=True).fit(y).effects().loc["length", "percent"])
    assert np.mean(found) == pytest.approx(100 / 28.5, abs=0.6)
