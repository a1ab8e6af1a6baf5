import numpy as np
import pandas as pd
import pytest
from cases import daily, held_out, monthly, noise, quick
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice.candidates.regression._smoother import Smoother


def naive_errors(y, alpha, beta):
    """Return the errors of a damped trend whose rates start high, as Smoother's do."""
    level, slope, errors = y[0], 0.0, []
    for count, value in enumerate(y, 1):
        slope *= 1 - beta / 4
        errors.append(value - level - slope)
        move = max(alpha, 1 / count) * errors[-1]
        level, slope = level + slope + move, slope + max(beta, 1 / count) * move
    return errors[1:]


@pytest.mark.kernels
@given(st.integers(0, 999), st.floats(0.05, 1), st.floats(0.05, 1))
def test_a_damped_trend_is_its_naive_twin_and_can_be_undone(seed, alpha, beta):
    y, phases = noise(40, seed).cumsum().cumsum(), np.zeros((40, 0), int)
    smoother = Smoother(alpha, trend=beta)
    errors = smoother.errors(y, phases)
    np.testing.assert_allclose(errors, naive_errors(y, alpha, beta), atol=1e-9)
    ahead = errors[-8:, None]
    np.testing.assert_allclose(smoother.undo(ahead, y[:32], phases)[:, 0], y[32:])
    calm = smoother.undo(0 * ahead, y[:32], phases)[:, 0]
    carried = smoother.carried(ahead, np.array([32]), phases)[:, 0]
    np.testing.assert_allclose(carried, y[32:] - calm, atol=1e-9)
    jolt = smoother.undo(np.eye(8, 1), y[:32], phases)[:, 0]
    np.testing.assert_allclose(smoother.response(32, 8), jolt - calm, atol=1e-9)


def test_growth_that_has_levelled_off_stays_level():
    mean = 100 + 8.0 * np.minimum(np.arange(78), 45)
    found = [held_out(monthly(mean + 3 * noise(78, seed)), 18) for seed in range(4)]
    assert np.mean([each["error"].mean() for each in found]) < 0.04 * mean[-1]


def test_an_s_curve_near_its_top_does_not_carry_its_changes_on_for_years():
    mean = 500 / (1 + np.exp((27 - np.arange(74)) / 6))
    y = [monthly(mean * np.exp(0.01 * noise(74, seed))) for seed in range(10, 16)]
    found = pd.concat(held_out(each, 24) for each in y).mean(numeric_only=True)
    assert found["error"] < 0.08 * 500 and found["width"] < 0.6 * 500
    assert found["inside"] > 0.8


def test_steady_daily_growth_goes_on():
    mean = (200 + 0.3 * np.arange(1200)) * (1 + 0.2 * (np.arange(1200) % 7 == 5))
    found = held_out(daily(mean * np.exp(0.05 * noise(1200))), 300)
    assert abs((found["forecast"] / mean[-300:]).mean() - 1) < 0.04


@pytest.mark.parametrize(
    ("freq", "period", "n"),
    [("D", 10, 300), ("D", 28, 400), ("W", 15, 200), ("M", 5, 90), (None, 9, 120)],
)
def test_a_cycle_that_is_not_the_calendars_is_found_and_followed(freq, period, n):
    mean = 100 + 10 * np.resize(noise(period, 5), n)
    dates = pd.period_range("2019-01-01", periods=n, freq=freq) if freq else None
    y = pd.Series(mean + 2 * noise(n), dates)
    assert period in quick().fit(y).seasons_
    assert held_out(y, 2 * period)["error"].mean() < 3.5


@pytest.mark.parametrize(("period", "n"), [(50, 600), (360, 4000)])
def test_a_long_smooth_cycle_is_found_and_followed(period, n):
    y = pd.Series(100 + 6 * np.sin(2 * np.pi * np.arange(n) / period) + 2 * noise(n))
    assert quick().fit(y).seasons_ == [pytest.approx(period, rel=0.02)]
    # The noise alone gives 1.6, and a flat forecast 4.1.
    assert held_out(y, period)["error"].mean() < 2.2


def test_noise_walks_and_pay_days_have_no_such_cycle():
    days = pd.date_range("2022-01-01", periods=500)
    for seed in range(8):
        shocks = noise(500, seed)
        for values in (shocks, shocks.cumsum(), shocks + 8 * (days.day == 25)):
            assert set(quick(trees=False).fit(pd.Series(values, days)).seasons_) <= {
                7,
                365,
            }


def test_a_horizon_that_the_history_cannot_bear_is_doubted():
    y = daily(np.linspace(100, 300, 30) + 5 * noise(30))
    fitted = quick().fit(y)
    near = fitted.predict_interval(5)
    assert "far horizon" not in set(fitted.doubts()["kind"])
    with pytest.warns(UserWarning, match="From about step"):
        far = fitted.predict_interval(2000)
    assert far.iloc[-1, 1] > 8 * y.max() and far[:5].equals(near)


def test_the_choice_of_a_trend_does_not_widen_the_totals_of_a_steady_shop():
    rates = 20 + 10 * (np.arange(413) % 7 == 5)
    widths = []
    for seed in range(6):
        y = daily(np.random.default_rng(seed).poisson(rates))
        total = quick(n_replicates=100).fit(y[:383]).predict_total(30, coverage=0.9)
        widths.append(np.ptp(total.to_numpy()[-1]))
    assert 0.9 < np.mean(widths) / (2 * 1.645 * np.sqrt(rates[383:].sum())) < 1.3
