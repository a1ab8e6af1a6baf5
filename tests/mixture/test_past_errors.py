"""Each candidate's past forecasts, beside the same made from a series cut short."""

import numpy as np
import pandas as pd
import pytest
from cases import daily, monthly, noise, panel, quick
from sklearn.metrics import mean_pinball_loss

from sktime_splice.bootstrap._simulation import noise_free_paths
from sktime_splice.candidates._candidate import QUANTILES
from sktime_splice.candidates._description import context_of, describe
from sktime_splice.candidates._kinds import propose
from sktime_splice.forecasting._settings import read_settings
from sktime_splice.mixture._past_errors import scores_of, try_candidates
from sktime_splice.preparation._history import read_history
from sktime_splice.regressors._terms import linear_models


def tried(y, **arguments):
    settings = read_settings(quick(**arguments).get_params(deep=False))
    series = describe(context_of(read_history(y, None), settings))
    return try_candidates(series, propose(series))


def test_a_past_forecast_is_that_of_a_fit_to_the_values_before_it():
    y = daily(50 + noise(400).cumsum() + 5 * (np.arange(400) % 7 > 4))
    trial = tried(y, boxcox=None, outliers=None)
    origin, whole = trial.origins[0], trial.series.data
    cut = whole._replace(y=whole.y[:origin], known=whole.known[:origin])
    assert len(trial.tried) == 5
    for each in trial.tried:
        candidate, medians = each.candidate, each.medians
        observed, future = candidate.recipe.regression(cut)
        basis = np.column_stack([np.ones(len(observed.target)), observed.design()])
        coef = np.linalg.solve(
            basis.T @ basis + candidate.ridge.penalty, basis.T @ observed.target
        )
        path = noise_free_paths([linear_models(coef[0], coef[1:])], observed, future)
        expected = candidate.recipe.future_levels(path, cut)[:28, 0]
        np.testing.assert_allclose(medians[:, 0], expected, atol=1e-6)


def test_a_loss_is_the_pinball_loss_on_the_values_as_they_came():
    y = daily(20 + 2 * noise(200))
    y.iloc[6::7], y.iloc[150] = 0, 300  # closed Sundays, and a spike
    trial = tried(y, boxcox=0.5)
    (candidate, _, losses), place = trial.tried[0], list(trial.origins).index(145)
    levels = candidate.from_origins(trial.series, trial.origins)[1]
    actual = y.to_numpy()[145:173]
    quantiles = (1 + levels[:, :, place] / 2) ** 2 * (actual > 0)
    expected = [
        mean_pinball_loss(actual, own, alpha=alpha)
        for own, alpha in zip(quantiles, QUANTILES, strict=True)
    ]
    assert losses[:, place].mean() == pytest.approx(np.mean(expected))
    assert losses[5, place] > 100 and losses[1, place] == 0


def test_a_score_is_the_log_loss_over_the_usual_one():
    losses = np.ones((3, 3, 4000)) * np.array([1, 2, 8])[:, None, None]
    scores, count = scores_of(losses, np.ones(4000))
    np.testing.assert_allclose(scores, np.log([1 / 2, 1, 4]), atol=1e-3)
    losses[0, :, :2000] = np.nan  # with half of the forecasts, it counts for less
    assert count == 4000
    assert np.log(1 / 2) < scores_of(losses, np.ones(4000))[0][0] < -0.1


def test_a_few_perfect_forecasts_are_no_decisive_lead():
    losses = np.ones((3, 1, 100)) * np.array([1.0, 0.5, 0.0])[:, None, None]
    losses[2, :, :95] = np.nan
    poor, good, lucky = scores_of(losses, np.ones(100))[0]
    assert good - lucky < (poor - good) / 10


def test_a_wild_date_does_not_decide_but_a_wild_candidate_is_charged():
    losses = np.ones((2, 1, 200)) * np.array([1, 2])[:, None, None]
    losses[:, 0, 50] = 2000, 1000
    assert losses[0].mean() > losses[1].mean()
    assert scores_of(losses, np.ones(200))[0].argmin() == 0
    losses[1, 0, 50] = 2
    assert scores_of(losses, np.ones(200))[0].argmin() == 1


def test_a_peak_that_one_earlier_year_shows_is_repeated():
    weeks = pd.period_range("2021-02-07", periods=104, freq="W")
    usual = 100 + np.tile(6 * noise(52), 2) + 80 * (np.arange(104) % 52 == 45)
    y = pd.Series(usual + noise(104, 1), weeks)
    assert np.abs(quick().fit(y[:91]).predict(13) - usual[91:]).max() < 20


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
