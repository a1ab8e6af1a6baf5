"""The choice of a scale, on series whose true scale and noise are known."""

import numpy as np
import pytest
from cases import daily, monthly, noise, quick


def walk(seed):
    return 0.1 * noise(600, seed).cumsum()


def first_spread(y, **settings):
    paths = quick(n_replicates=100, **settings).fit(y).sample_paths(1).to_numpy()
    return np.diff(np.log(np.quantile(paths, [0.16, 0.84]))).item() / 2


# Each of these has lately fallen by half, which its last six years hardly tell from a
# fall by a fixed amount.
@pytest.mark.parametrize("seed", [0, 1, 22])
def test_a_long_history_shows_that_a_series_moves_in_proportion(seed):
    y = monthly(100 * np.exp(walk(seed)))
    assert first_spread(y, trees=False) == pytest.approx(0.1, rel=0.15)


def test_the_trees_do_not_widen_a_series_that_has_fallen_in_proportion():
    spreads = [first_spread(monthly(100 * np.exp(walk(s)))) for s in (0, 1, 14, 18)]
    assert np.mean(spreads) == pytest.approx(0.1, rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_history_of_even_changes_gets_no_log(seed):
    y = monthly(np.linspace(300, 20, 600) + 5 * walk(seed))
    assert quick(trees=False).fit(y).boxcox_ != 0


def test_a_series_that_no_longer_moves_in_proportion_gets_no_log():
    early = 100 * np.exp(walk(3)[:500] - walk(3)[499])
    y = monthly(np.append(early, np.linspace(100, 8, 100) + noise(100) / 2))
    assert quick(trees=False).fit(y).boxcox_ != 0


def test_years_of_offers_on_a_steady_level_do_not_add_up_to_a_log():
    X = daily(noise(730, 1) > 0.8).astype(float).to_frame("offer")
    y = 200 + 40 * X["offer"] + 30 * (X.index.dayofweek == 5) + 5 * noise(730)
    assert quick(trees=False).fit(y, X).boxcox_ != 0
