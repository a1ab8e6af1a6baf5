import numpy as np
import pandas as pd
import pytest
from cases import daily, noise, quick, widths

from sktime_splice.bootstrap._noise_drivers import find_drivers


def test_the_slope_is_recovered_and_idle_columns_get_none():
    drivers = noise((4000, 5))
    found = find_drivers(np.exp(0.5 * drivers[:, 2]) * noise(4000, 1), drivers)
    np.testing.assert_allclose(found.slopes, [0, 0, 0.5, 0, 0], atol=0.04)
    assert np.mean(found.sizes(drivers) ** 2) == pytest.approx(1)
    assert find_drivers(noise(4000, 1), drivers) is None


def test_each_date_gets_the_width_of_its_X():
    X = pd.DataFrame({"fair": np.arange(604) % 5 == 1})
    y = pd.Series(100 + np.where(X["fair"], 8, 2) * noise(604))
    fitted = quick(n_replicates=100).fit(y[:600], X)
    true = 2 * 1.645 * np.array([2, 8, 2, 2])
    np.testing.assert_allclose(widths(fitted.predict_interval(4, X)), true, rtol=0.25)
    assert "follows fair" in fitted.summary()


@pytest.mark.parametrize("n", [1540, 1720])
def test_each_date_gets_the_width_of_its_time_of_year(n):
    spread = 5 + 3 * np.sin(2 * np.pi * np.arange(n + 14) / 365.25)
    fitted = quick(n_replicates=100).fit(daily(100 + spread[:n] * noise(n)))
    found = widths(fitted.predict_interval(14))
    np.testing.assert_allclose(found, 2 * 1.645 * spread[n:], rtol=0.3)
    assert "follows the time of year" in fitted.summary()


def test_a_few_weeks_say_nothing_of_the_time_of_year():
    for seed in range(6):
        values = 100 * np.exp(0.3 * noise(28, seed))
        values[[21, 24]] = 1100, 1600
        fitted = quick(n_replicates=200).fit(daily(values))
        assert "time of year" not in fitted.summary()
        assert fitted.predict_interval(6, coverage=0.95).to_numpy().max() < 8 * 1600
