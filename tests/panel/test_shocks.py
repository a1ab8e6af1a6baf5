"""Path k of every series is one future."""

import numpy as np
import pytest
from cases import linear, monthly, noise, panel, quick, widths
from hypothesis import given
from hypothesis import strategies as st
from panels import links_trial, shops_trial
from scipy.signal import lfilter
from sktime.transformations.difference import Differencer

from sktime_splice.panel._shocks import Shocks


@pytest.mark.parametrize("shared", [0.0, 0.8])
def test_the_total_of_shops_covers_and_has_its_true_width(shared):
    covered, width = np.mean(
        [shops_trial(seed, shared, 40) for seed in range(40)], axis=0
    )
    assert 86 < covered < 94
    assert 0.9 < width < 1.2


@pytest.mark.parametrize("rho", [-0.7, 0.0, 0.7])
@pytest.mark.parametrize("differenced", [False, True])
def test_paths_are_correlated_as_the_shocks_were(rho, differenced):
    a, other = noise((2, 600))
    b = rho * a + np.sqrt(1 - rho**2) * other
    y, forecaster = panel(a=monthly(a), b=monthly(b)), linear()
    if differenced:
        y, forecaster = y.groupby("shop").cumsum(), Differencer() * forecaster
    paths = forecaster.fit(y).sample_paths([1, 6])
    for step in (0, 1):
        found = paths.loc["a"].iloc[step].corr(paths.loc["b"].iloc[step])
        assert found == pytest.approx(rho, abs=0.1)


def test_a_short_neighbour_leaves_a_series_its_own_distribution():
    long = monthly(noise(300) * np.repeat([3, 1], [260, 40]))
    forecaster = linear(paths_per_replicate=100)
    together = forecaster.fit(panel(a=long, b=long[-30:])).predict_interval(3).loc["a"]
    alone = forecaster.fit(long).predict_interval(3)
    assert widths(together) == pytest.approx(widths(alone), rel=0.04)


@given(st.sets(st.integers(0, 39), min_size=2))
def test_every_own_residual_is_drawn_equally_often(own):
    shocks = Shocks(0, 0, np.arange(40), noise(40))
    picks = shocks.picks(np.array(sorted(own)), np.arange(50, 60), np.arange(4000))
    counts = np.bincount(picks.ravel(), minlength=len(own))
    np.testing.assert_allclose(counts, picks.size / len(own), rtol=0.15)


def swinging(n=300, sign=1):
    common = lfilter([1], [1, -1.8, 0.8], noise(n, 3))
    return panel(
        a=monthly(900 + common + 2 * noise(n)),
        b=monthly(900 + sign * common + 2 * noise(n, 1)),
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_series_that_swing_together_stay_together_also_after_an_update(sign):
    y = swinging(sign=sign)
    fitted = quick(n_replicates=100).fit(y.groupby("shop").head(295))
    for _ in range(2):
        paths = fitted.sample_paths([12]).droplevel("date")
        assert sign * paths.loc["a"].corr(paths.loc["b"]) > 0.8  # the truth is 0.98
        fitted.update(y, update_params=False)


def test_swings_leave_each_series_its_own_distribution():
    y = swinging()
    forecaster = linear(lags=6, d=1, paths_per_replicate=60)
    together = forecaster.fit(y).predict_interval(12).loc["a"]
    assert forecaster._series[("a",), "y"].shocks.swings.share == 1
    alone = forecaster.fit(y.loc["a"]).predict_interval(12)
    assert widths(together) == pytest.approx(widths(alone), rel=0.06)


def test_a_total_of_swinging_shops_is_far_wider_than_if_they_were_apart():
    trials = [links_trial(seed, "shared slow swings", 40) for seed in range(6)]
    assert 1 < np.mean(trials, axis=0)[1, -1] < 1.6  # over the width if all were known


def test_names_that_differ_in_case_have_their_own_draws():
    young = {n: monthly([50.0, 55, 47], "2003-02") for n in ("bray", "Bray")}
    with pytest.warns(UserWarning, match="Only 3 values"):
        paths = quick().fit(panel(old=monthly(50 + noise(40)), **young)).sample_paths(1)
    assert abs(np.corrcoef(paths.loc["bray"], paths.loc["Bray"])[0, 1]) < 0.5
