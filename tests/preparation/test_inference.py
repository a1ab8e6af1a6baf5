"""Any repeating calendar is continued, with or without its freq."""

import warnings

import numpy as np
import pandas as pd
import pytest
from cases import linear, noise, quick
from hypothesis import assume, given, settings
from hypothesis import strategies as st

OFFSETS = [
    *"s min 5min h 6h D W-TUE B bh MS ME BMS BME SMS SME QS QE-NOV BQS BQE".split(),  # noqa: SIM905
    *("YS", "YE-JUN", "BYS", "BYE", "WOM-2TUE", "WOM-4FRI"),
    pd.offsets.LastWeekOfMonth(weekday=6),
]
ZONES = st.sampled_from(
    [None, "UTC", "Europe/London", "America/Santiago", "Australia/Lord_Howe"]
)
STARTS = st.dates(pd.Timestamp("1990").date(), pd.Timestamp("2030").date())


def assert_continued(dates, n):
    y = pd.Series(noise(n), pd.DatetimeIndex(dates[:n], freq=None))
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = linear(method="fixed").fit(y).predict(len(dates) - n).index
        except ValueError as error:
            assert "freq" in str(error)
            assert n < 30 or dates[n] - dates[0] < pd.Timedelta(days=15), error
            return
    if list(found) != list(dates[n:]):  # then the dates so far fit two calendars
        assert any("set freq" in str(warning.message) for warning in caught)


@settings(max_examples=200)
@given(
    st.sampled_from(OFFSETS),
    st.sampled_from([1, 1, 2, 3]),
    STARTS,
    st.integers(12, 70),
    ZONES,
)
def test_any_offset(name, multiple, start, n, zone):
    step = multiple * pd.tseries.frequencies.to_offset(name)
    n += 150 * (
        name == "bh"
    )  # several weeks, or nothing shows that weekends are closed
    if isinstance(step, pd.offsets.Tick) and name != "D":
        dates = pd.date_range(start, periods=n + 9, freq=step, tz="UTC").tz_convert(
            zone
        )
    else:
        dates = pd.date_range(start, periods=n + 9, freq=step)
        dates = dates.tz_localize(zone, np.ones(n + 9, bool), "shift_forward")
    assert_continued(dates, n)


@pytest.mark.parametrize("freq", ["2B", "3B", "4B", "2D"])
def test_every_few_working_days(freq):
    dates = pd.date_range("2000-01-03", periods=40, freq=freq)
    y = pd.Series(noise(31), pd.DatetimeIndex(dates[:31], freq=None))
    assert list(linear(method="fixed").fit(y).predict(9).index) == list(dates[31:])


@settings(max_examples=100)
@given(
    st.sets(st.integers(0, 6), min_size=1),
    st.sampled_from([[0], [9], range(8, 20), [9, 10, 11, 14, 15, 16]]),
    STARTS,
    st.integers(15, 70),
    ZONES,
)
def test_any_weekly_pattern(weekdays, hours, start, days, zone):
    dates = pd.date_range(start, periods=24 * (days + 15), freq="h")
    dates = dates[dates.dayofweek.isin(weekdays) & dates.hour.isin(hours)]
    n = int((dates < pd.Timestamp(start) + pd.Timedelta(days=days)).sum())
    assume(n >= 8)
    assert_continued(
        dates.tz_localize(zone, np.ones(len(dates), bool), "shift_forward"), n
    )


def without(dates, closed):
    return dates[~closed(dates)]


@pytest.mark.parametrize(
    ("index", "sp"),
    [
        (without(pd.date_range("2024", periods=200), lambda d: d.dayofweek == 6), 6),
        (
            without(
                pd.date_range("2024", periods=999, freq="h"), lambda d: d.hour < 14
            ),
            10,
        ),
        (pd.date_range("2015", periods=150, freq="SMS"), 24),
        (pd.date_range("1990", periods=150, freq="WOM-2TUE"), 12),
        (pd.date_range("1990", periods=150, freq="BQE"), 4),
        (pd.RangeIndex(1800, 2025, 5), 1),
    ],
)
def test_a_pattern_has_its_season(index, sp):
    y = pd.Series(9.0 * (np.arange(len(index)) % sp == 1), pd.Index(list(index)))
    with warnings.catch_warnings(action="error"):
        fitted = quick().fit((y + 0.1 * noise(len(y)))[:-12])
    assert fitted.sp_ == sp
    pd.testing.assert_series_equal(
        fitted.predict(12), y[-12:], atol=0.5, check_freq=False
    )


def test_a_stray_date_is_named():
    dates = pd.date_range("2020", periods=40, freq="MS").tolist()
    dates[7] += pd.Timedelta(days=9)
    with pytest.raises(ValueError, match=r"2020-08-10.*out of step"):
        quick().fit(pd.Series(noise(40), dates))


def test_horizons_and_coverages_as_people_give_them(airline):
    fitted = quick().fit(airline.to_timestamp())
    periods = pd.period_range("1961-01", periods=2, freq="M")
    assert fitted.predict(periods).equals(fitted.predict(2))
    with pytest.raises(ValueError, match=r"for 95%, give 0\.95"):
        fitted.predict_interval(1, coverage=95)
    fitted.fit(airline.set_axis(pd.date_range("2024", periods=144, freq="s")))
    with pytest.raises(ValueError, match="limit"):
        fitted.predict(pd.Timestamp("2204"))
