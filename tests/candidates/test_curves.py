import pickle

import numpy as np
import pandas as pd
import pytest
from cases import daily, held_out, noise, quick
from hypothesis import given, settings
from hypothesis import strategies as st

from sktime_splice import plot_effect
from sktime_splice.candidates.regression.curves._curves import Curve, Curves


def adverts(seed=0):
    spend = daily(np.random.default_rng(seed).uniform(0, 10, 500))
    week = 25 * (spend.index.dayofweek == 5)
    return 200 + week + 80 * np.tanh(spend / 2.5) + 3 * noise(
        500, seed
    ), spend.to_frame("spend")


def test_adverts_that_saturate():
    y, X = adverts()
    found = held_out(y, 28, X)
    assert (
        found.error.mean() < 3.5
        and found.width.mean() < 14
        and found.inside.mean() > 0.8
    )


def test_cooling_that_differs_by_the_hour():
    dates = pd.date_range("2024-05-01", periods=24 * 60, freq="h")
    heat = 20 + 4 * noise(len(dates) + 5)
    heat = np.convolve(heat, np.ones(6) / 6, "valid") * 2 - 20
    by_day = 1 - np.cos(2 * np.pi * dates.hour / 24)
    y = (
        300
        + 40 * by_day
        + 6 * by_day * np.maximum(heat - 20, 0)
        + 2 * noise(len(dates), 1)
    )
    found = held_out(pd.Series(y, dates), 96, pd.DataFrame({"heat": heat}, dates))
    assert found.error.mean() < 2.6 and found.width.mean() < 13


def test_the_units_of_X_change_no_curve():
    y, X = adverts()
    one, other = (quick().fit(y[:-7], Z).predict(7, Z) for Z in (X, 1e4 * X - 3e5))
    np.testing.assert_allclose(one, other, rtol=1e-4)


def test_curves_are_saved_and_move_on():
    y, X = adverts()
    fitted = pickle.loads(pickle.dumps(quick().fit(y[:-30], X)))
    found = fitted.update(y[-30:-7], X, update_params=False).predict(7, X)
    assert (found - y[-7:]).abs().mean() < 4
    assert "curved effects" in " ".join(fitted.summary(details=True).split())
    assert fitted.predict_residuals().std() < 4


def test_the_chart_shows_the_true_curve():
    y, X = adverts()
    ax = plot_effect(quick().fit(y, X), "spend")
    spend, effect = ax.lines[0].get_data()
    true = 80 * (np.tanh(spend / 2.5) - np.tanh(X["spend"].median() / 2.5))
    assert np.abs(effect - true).mean() < 2.5
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.min() < effect.min() < band.min() + 8


def test_the_chart_of_a_booster_and_of_a_category():
    from lightgbm import LGBMRegressor

    y, X = adverts()
    X["offer"] = np.random.default_rng(1).choice(["a", "b", "c"], 500)
    y += 30 * (X["offer"] == "c")
    for regressor in (None, LGBMRegressor(n_estimators=60)):
        fitted = quick(regressor, n_replicates=4, d=0, D=0).fit(y, X)
        effect = plot_effect(fitted, "offer").lines[0].get_ydata()
        np.testing.assert_allclose(effect, [0, 0, 30], atol=6)
    effect = plot_effect(fitted, "spend").lines[0].get_ydata()
    assert effect[0] < -50 and abs(effect[-1]) < 10
    with pytest.raises(ValueError, match="'price' is no column"):
        plot_effect(fitted, "price")


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.integers(0, 999), st.sampled_from([0.0, 3.0]), st.integers(0, 2))
def test_a_paths_own_X_is_as_if_it_had_been_given(seed, half_life, harmonics):
    curve = Curve(0, half_life, 0.3, 2.0, np.array([-0.5, 0.5]), harmonics)
    size = np.prod(curve.shape)
    curves = Curves([curve], 6, noise(size, seed), np.zeros((1, size)))
    exog, phases, own = noise((20, 1), seed), np.arange(20)[:, None] % 6, noise((5, 4))
    usual = curves.values(exog, phases)
    np.testing.assert_allclose(
        usual, curves.basis(exog, phases) @ curves.coef, atol=1e-9
    )
    each = [
        curves.values(np.append(exog[:15], x)[:, None], phases) - usual for x in own.T
    ]
    found = curves.departures(exog, phases, 5, (2, 2), {0: own})
    np.testing.assert_allclose(found, np.transpose(each)[15:], atol=1e-9)
