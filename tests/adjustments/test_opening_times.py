"""Shops that shut at night, and days that open only at times."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import noise
from scipy.stats import false_discovery_control, norm

from sktime_splice import SpliceBootstrapForecaster
from sktime_splice.adjustments._closures import unlikely

WIDTH = 2 * 4 * norm.ppf(0.9)  # of the true 80% interval


def shop(freq, weeks, is_open, seed=0):
    """Return the past, and the means of the next four weeks, from a Monday."""
    days = 7 * (weeks + 4)
    dates = pd.date_range(
        "2024-01-01", periods=days * (24 if freq == "h" else 1), freq=freq
    )
    week = (dates - dates[0]).days // 7 - weeks  # -1 is the last of the past
    opens = np.asarray(is_open(dates, week))
    mean = pd.Series(50 + 10 * np.sin(dates.hour / 24 * 2 * np.pi), dates) * opens
    return (mean + 4 * noise(len(dates), seed) * opens)[week < 0], mean[week >= 0]


def daytime(dates):
    return (dates.hour >= 8) & (dates.hour < 20)


def fit(y):
    return SpliceBootstrapForecaster(random_state=0, trees=False).fit(y)


def deciles(y, dates):
    return fit(y).predict_quantiles(dates, alpha=[0.1, 0.5, 0.9]).to_numpy().T


def assert_true_when_open(found, mean):
    low, middle, high = found[:, mean > 0]
    assert np.abs(middle - mean[mean > 0]).mean() < 2
    assert 0.85 < (high - low).mean() / WIDTH < 1.35


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("shut", [0, np.nan])
def test_a_long_history_of_opening_hours_gives_the_true_width(shut, seed):
    y, mean = shop("h", 40, lambda t, _: daytime(t) & (t.dayofweek < 6), seed)
    y = y.replace(0, shut)[: y[y > 0].index[-1]]
    assert_true_when_open(deciles(y, mean.index[:168]), mean[:168])


def test_a_rare_long_gap_in_a_walk_does_not_widen_it():
    y = pd.Series(noise(400).cumsum(), pd.date_range("2024-01-01", periods=400))
    holed = y.mask((np.arange(400) // 100) == 2)
    widths = [np.ptp(deciles(each, [1])) for each in (y, holed)]
    assert widths[1] == pytest.approx(widths[0], rel=0.15)


def test_three_shut_weekends_of_hours_are_enough_beside_a_holiday():
    y, mean = shop("h", 3, lambda t, _: daytime(t) & (t.dayofweek < 5))
    y["2024-01-10":"2024-01-10 12:00"] = 0
    assert not deciles(y, mean.index[:168])[:, mean[:168] == 0].any()


@pytest.mark.parametrize("ago", [1, 3])
@pytest.mark.parametrize("freq", ["h", "D"])
def test_one_open_weekend_is_not_taken_for_the_rule(freq, ago):
    y, mean = shop(freq, 20, lambda t, week: (t.dayofweek < 4) | (week == -ago))
    mean = mean[: len(mean) // 4]
    found = deciles(y, mean.index)
    assert_true_when_open(found, mean)
    assert not found[1, mean == 0].any()
    assert (found[2, mean == 0] > 30).all() == (ago == 1)


def test_a_day_that_has_just_opened_may_stay_open_and_its_hours_go_together():
    y, mean = shop("h", 20, lambda t, week: (t.dayofweek < 6) | (week == -1))
    paths = fit(y).sample_paths(mean.index).to_numpy()
    opened = (paths[mean == 0] > 0).reshape(4, 24, -1)
    assert (opened == opened[:, :1]).all()
    assert (opened.mean(axis=(1, 2)) > 0.2).all()


@pytest.mark.parametrize("opens", [True, False])
def test_hours_follow_a_sunday_that_has_opened_or_closed(opens):
    y, mean = shop("h", 20, lambda t, week: (t.dayofweek < 6) | ((week >= -4) == opens))
    mean = mean[:168]
    found = deciles(y, mean.index)
    assert_true_when_open(found, mean)
    assert not found[1, mean == 0].any()


@pytest.mark.parametrize("freq", ["h", "D"])
@pytest.mark.parametrize(
    "sunday",
    [
        lambda t, week: t.day <= 7,
        lambda t, week: t.day > t.days_in_month - 7,
        lambda t, week: week % 2 == 0,
    ],
    ids=["first", "last", "alternate"],
)
def test_sundays_that_open_by_a_rule(sunday, freq):
    y, mean = shop(freq, 57, lambda t, week: (t.dayofweek < 6) | sunday(t, week))
    middle = deciles(y, mean.index)[1]
    assert not middle[mean == 0].any()
    assert np.abs(middle - mean).max() < 8


def test_openings_are_saved_and_updated_and_any_step_can_be_asked_for_alone():
    y, mean = shop("D", 30, lambda t, week: (t.dayofweek < 6) | (week % 7 == 6))
    fitted = fit(y[:-7]).update(y[-7:], update_params=False)
    paths = fitted.sample_paths(mean.index)
    assert "1 place in the season open only at times" in " ".join(
        fitted.summary().split()
    )
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(fitted)).sample_paths(mean.index[[20]]),
        paths.iloc[[20]],
    )


def test_a_slow_seller_has_no_openings():
    for seed in range(5):
        rates = np.tile([0.9, 0.8, 0.8, 0.7, 1, 1.2, 0.3], 40)
        counts = np.random.default_rng(seed).poisson(rates).astype(float)
        y = pd.Series(counts, pd.date_range("2024-01-01", periods=len(rates)))
        assert "season open" not in " ".join(fit(y).summary().split())


@pytest.mark.parametrize("seed", range(5))
def test_unlikely_places_are_those_of_scipy(seed):
    chances = np.random.default_rng(seed).random(40) ** (1 + seed)
    expected = np.flatnonzero(false_discovery_control(chances) < 0.05)
    np.testing.assert_array_equal(unlikely(chances), expected)
