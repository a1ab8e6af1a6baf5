"""Path k of every series is one future."""

import numpy as np
import pytest
from cases import linear, monthly, noise, panel, widths
from hypothesis import given
from hypothesis import strategies as st
from panels import shops_trial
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
