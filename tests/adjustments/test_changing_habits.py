"""Opening days that change, seasons of sale, samples, and shocks that are over."""

import numpy as np
import pandas as pd
import pytest
from cases import daily, held_out, monthly, noise, quick

from sktime_splice import SpliceBootstrapForecaster

SEASON = np.array([0.7, 0.8, 0.9, 1, 1.1, 1.3, 1.3, 1.2, 1, 0.9, 0.8, 1])


def fit(y):
    return SpliceBootstrapForecaster(random_state=0).fit(y)


def weekly(values, start="2020-01-06"):
    return pd.Series(
        values, pd.period_range(start, periods=len(values), freq="W"), float
    )


@pytest.mark.parametrize("weeks", [3, 6])
@pytest.mark.parametrize("opens", [True, False])
def test_a_weekday_that_has_opened_or_closed_is_followed(weeks, opens):
    y = daily(60 + 4 * noise(7 * 60))
    mondays = np.flatnonzero(y.index.dayofweek == 0)
    y.iloc[mondays[:-weeks] if opens else mondays[-weeks:]] = 0
    found = fit(y).predict_table(2, coverage=0.95)
    truth = 60 * opens
    assert abs(found["forecast"][0] - truth) < 60 / 2
    assert found["lower_95"][0] <= truth <= found["upper_95"][0]
    assert abs(found["forecast"][1] - 60) < 8


def test_two_shut_mondays_leave_both_outcomes_open():
    y = daily(60 + 4 * noise(7 * 60))
    y.iloc[[-14, -7]] = 0
    found = fit(y[:-14]).update(y[-14:], update_params=False)
    monday = found.predict_table(1).iloc[0]
    assert monday["lower_80"] == 0 and 50 < monday["forecast"] < monday["upper_80"] < 70
    assert "closing" in set(found.doubts()["kind"])


@pytest.mark.parametrize("last", ["2024-05-10", "2024-07-20"])
def test_a_weekday_that_opens_only_in_summer(last):
    dates = pd.date_range("2021-02-01", last)
    y = pd.Series(80 + 5 * noise(len(dates)), dates)
    y[(dates.dayofweek == 6) & ~dates.month.isin([6, 7, 8])] = 0
    found = fit(y).predict_table(170, coverage=0.9).set_index("date")
    sundays = found[found.index.dayofweek == 6]
    assert sundays.loc["2024-07-21":"2024-08-15", "forecast"].between(70, 90).all()
    assert (sundays.loc["2024-09-25":, "upper_90"] == 0).all()
    assert found.drop(sundays.index)["lower_90"].min() > 60


@pytest.mark.parametrize("make", [weekly, daily])
def test_a_winter_item_stops_and_comes_back(make):
    y = make(50 + 3 * noise(135 if make is weekly else 930))
    y[y.index.month.isin(range(4, 11))] = 0
    fitted = fit(y)
    found = fitted.predict(52 if make is weekly else 365)
    assert (found[found.index.month.isin([5, 6, 9])] == 0).all()
    assert found[found.index.month.isin([12, 1, 2])].between(42, 58).all()
    assert "ended" not in set(fitted.doubts()["kind"])


def test_a_seasonal_item_that_does_not_come_back_is_doubted():
    y = weekly(50 + 3 * noise(215))
    y[y.index.month.isin(range(4, 11))] = 0
    y["2023-04":] = 0
    with pytest.warns(UserWarning, match="has been zero since"):
        assert fit(y).predict_interval(3).iloc[:, 0].max() == 0


@pytest.mark.parametrize("samples", [[3], [200, 0, 0, 2]])
def test_samples_long_before_the_launch_change_nothing(samples):
    life = 90 + 6 * noise(14)
    y = weekly(np.r_[samples, np.zeros(30), life])
    found, alone = (fit(each).predict_interval(6) for each in (y, y[-14:]))
    np.testing.assert_allclose(found, alone)


def test_a_slow_seller_with_two_late_sales_has_no_launch():
    y = weekly(np.r_[5, np.zeros(25), 4, 6])
    assert fit(y).sample_paths(8).eq(0).mean(axis=None) > 0.4


@pytest.mark.parametrize("factor", [0.3, 0.001, 4])
def test_the_season_and_the_noise_follow_a_change_of_units(factor):
    mean = 500 * np.tile(SEASON, 7) * np.where(np.arange(84) >= 65, factor, 1)
    for seed in range(3):
        found = held_out(monthly(mean * np.exp(0.03 * noise(84, seed))), 12)
        assert (found["error"] / mean[-12:]).mean() < 0.07
        assert (found["width"] / mean[-12:]).mean() < 0.3


@pytest.mark.parametrize("depth", [0.2, 2.5])
def test_a_dip_or_a_surge_that_is_long_over_leaves_the_intervals_alone(depth):
    calm = monthly(400 * np.tile(SEASON, 9) * np.exp(0.03 * noise(108)), "2017-01")
    y = calm * np.interp(np.arange(108), [37, 39, 46, 54], [1, depth, depth**0.5, 1])
    found, expected = held_out(y, 12), held_out(calm, 12)
    assert found["width"].mean() == pytest.approx(expected["width"].mean(), rel=0.3)
    assert "2020-" in fit(y).summary().partition("Episode:")[2][:20]


def test_dips_that_recur_or_go_on_are_no_episode():
    calm = monthly(400 * np.exp(0.03 * noise(120)))
    for times in ([*range(30, 36), *range(75, 81)], range(108, 120)):
        y = calm.mask(np.isin(np.arange(120), times), 100)
        assert "Episode" not in quick().fit(y).summary()


def test_a_last_period_that_is_not_complete():
    y = monthly(np.r_[900 + 30 * noise(50), 250])
    with pytest.warns(UserWarning, match="may not be complete"):
        found = fit(y).predict_table(3, coverage=0.95)
    assert found["forecast"].between(820, 960).all() and found["lower_95"].max() < 300
