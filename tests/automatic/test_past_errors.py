"""Each candidate's past forecasts, beside the same made from a series cut short."""

import numpy as np
import pandas as pd
import pytest
from cases import daily, monthly, noise, panel, quick
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice.automatic._past_errors import _scores, try_candidates
from sktime_splice.automatic.describe._description import describe
from sktime_splice.automatic.propose._kinds import propose
from sktime_splice.bootstrap._simulation import noise_free_paths
from sktime_splice.forecasting._settings import read_settings
from sktime_splice.preparation._history import read_history
from sktime_splice.preparation._running_median import RunningMedian
from sktime_splice.regressors._terms import linear_models


def tried(y, **arguments):
    settings = read_settings(quick(outliers=None, **arguments).get_params(deep=False))
    series = describe(read_history(y, None), settings)
    return try_candidates(series, propose(series))


def test_a_past_forecast_is_that_of_a_fit_to_the_values_before_it():
    y = daily(50 + noise(400).cumsum() + 5 * (np.arange(400) % 7 > 4))
    trial = tried(y, boxcox=None)
    origin, whole = trial.origins[0], trial.series.data
    cut = whole._replace(y=whole.y[:origin], known=whole.known[:origin])
    assert len(trial.candidates) == 6
    for each in trial.candidates:
        observed, future = each.recipe.regression(cut)
        basis = np.column_stack([np.ones(len(observed.target)), observed.design()])
        coef = np.linalg.solve(
            basis.T @ basis + each.fit.penalty, basis.T @ observed.target
        )
        path = noise_free_paths([linear_models(coef[0], coef[1:])], observed, future)
        expected = each.recipe.future_levels(path, cut)[:28, 0]
        np.testing.assert_allclose(each.forecasts[:, 0], expected, atol=1e-6)


def test_a_score_is_the_log_error_over_the_usual_one():
    errors = np.abs(noise((1, 3, 40))) * np.array([1, 2, 8])[:, None, None]
    flat = np.zeros((3, 3))
    scores, count = _scores(errors, np.ones(40), flat)
    np.testing.assert_allclose(scores, np.log([1 / 2, 1, 4]), atol=1e-9)
    errors[0, :, :20] = np.nan  # with half of the forecasts, it counts for less
    assert (
        count == 40 and np.log(1 / 2) < _scores(errors, np.ones(40), flat)[0][0] < -0.1
    )


def test_paths_that_spread_faster_than_the_errors_are_charged():
    growth = np.array([[1, 1, 1], [1, 1, 1], [1, 2, 2]])
    scores, _ = _scores(np.ones((3, 3, 40)), np.ones(40), growth)
    np.testing.assert_allclose(
        scores, [0, 0, 5 * 0.6 * 2 / 3 * (np.log(2) - 0.5)], atol=1e-9
    )


@given(st.integers(1, 5), st.sampled_from([3, 4, 8]), st.integers(0, 99))
def test_a_running_median_equals_numpys_and_is_undone(period, cycles, seed):
    values, median = noise((60, 1), seed), RunningMedian(period, cycles)
    errors = median.errors(values, None)
    earlier = values[59 - period :: -period][:cycles]
    assert errors[-1, 0] == pytest.approx(values[-1, 0] - np.median(earlier))
    np.testing.assert_allclose(
        median.undo(errors[-17:], values[:-17, 0], None), values[-17:]
    )


def test_one_odd_week_is_not_repeated():
    hours = pd.date_range("2024-01-01", periods=168 * 9, freq="h")
    usual = 50 + np.tile(20 * noise(168), 9)
    y = usual + noise(len(hours), 1)
    for week in (2, 4):
        y[168 * week : 168 * (week + 1) - 48] = 50
    found = quick().fit(pd.Series(y, hours)[:-168]).predict(168)
    assert np.abs(found - usual[-168:]).mean() < 2


def test_a_peak_that_one_earlier_year_shows_is_repeated():
    weeks = pd.period_range("2021-02-07", periods=104, freq="W")
    usual = 100 + np.tile(6 * noise(52), 2) + 80 * (np.arange(104) % 52 == 45)
    y = pd.Series(usual + noise(104, 1), weeks)
    assert np.abs(quick().fit(y[:91]).predict(13) - usual[91:]).max() < 20


def test_a_short_series_borrows_the_panels_choice():
    def season(seed, n):
        return monthly(100 + np.resize(9 * noise(12, seed), n) + noise(n, seed + 50))

    def walk(seed, n):
        return monthly(100 + 5 * noise(n, seed).cumsum())

    shares = []
    for make in (season, walk):
        others = {f"s{seed}": make(seed, 90) for seed in range(8)}
        fitted = quick(n_replicates=100).fit(panel(new=walk(99, 30), **others))
        mixture = fitted._series[("new",), "y"].mixture
        shares.append(sum(c.n_replicates for c in mixture if c.recipe.transform.d))
    assert shares[0] < shares[1] - 10


def test_a_steady_trend_keeps_its_drift():
    y = monthly(100 + 2.0 * np.arange(84) + 0.2 * noise(84).cumsum())
    found = quick(d=1, D=0, boxcox=None).fit(y[:60]).predict(24)
    assert found.iloc[-1] == pytest.approx(y.iloc[-1], abs=3)


@pytest.mark.parametrize(
    ("freq", "n", "age", "steps"), [("W", 150, 12, 8), ("D", 1050, 60, 56)]
)
def test_a_new_item_borrows_the_peak_that_older_ones_share(freq, n, age, steps):
    dates = pd.period_range("2021-01-04", periods=n + steps, freq=freq)
    usual = 1 + 1.5 * (dates.start_time.month == 12)

    def sales(size, seed):
        return pd.Series(size * usual * (1 + 0.05 * noise(len(dates), seed)), dates)

    old = {f"s{seed}": sales(50 * seed, seed)[:n] for seed in range(1, 5)}
    new = sales(900, 0)
    found = quick().fit(panel(new=new[n - age : n], **old)).predict(steps).loc["new"]
    assert np.median(np.abs(found["y"] / new[n:] - 1)[usual[n:] > 1]) < 0.15


def test_unrelated_older_series_lend_no_pattern():
    dates = pd.period_range("2021-01-04", periods=160, freq="W")
    old = {f"s{i}": pd.Series(100 + 10 * noise(150, i), dates[:150]) for i in range(6)}
    new = pd.Series(500 + 5 * noise(14, 9), dates[136:150])
    found = quick().fit(panel(new=new, **old)).predict(10).loc["new", "y"]
    assert found.between(490, 510).all()
