"""Draws that are spread evenly."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice import SpliceBootstrapForecaster
from sktime_splice.bootstrap._strata import even_picks


@given(st.integers(2, 60), st.integers(0, 2**32), st.integers(1, 40))
def test_each_step_takes_each_residual_about_equally_often(size, seed, steps):
    picks = even_picks(np.arange(size), seed, steps, 1024)
    counts = np.array([np.bincount(row, minlength=size) for row in picks])
    assert np.abs(counts - 1024 / size).max() <= 2
    np.testing.assert_array_equal(even_picks(np.arange(size), seed, 1, 1024), picks[:1])


def test_steps_are_independent():
    links = np.corrcoef(even_picks(np.arange(100), 0, 40, 4800))
    assert np.abs(links - np.eye(40)).max() < 0.06


def test_an_order_for_stock_hardly_depends_on_the_seed():
    random = np.random.default_rng(1)
    sales = (random.random(156) < 0.3) * random.lognormal(np.log(50), 0.6, 156)
    y = pd.Series(sales, pd.period_range("2021", periods=156, freq="W"))
    fits = (SpliceBootstrapForecaster(random_state=seed).fit(y) for seed in range(8))
    orders = [each.predict_total(4).iloc[-1, 1] for each in fits]
    assert np.ptp(orders) < 0.05 * np.mean(orders)
