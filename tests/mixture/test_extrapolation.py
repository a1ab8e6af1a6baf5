"""X beyond the range that was fitted."""

import warnings

import numpy as np
import pytest
from cases import daily, monthly, noise, panel, quick, widths
from sklearn.linear_model import LinearRegression
from sktime.transformations.difference import Differencer


def price(past, future):
    return daily(np.r_[past, np.full(7, future)]).to_frame("price")


@pytest.mark.parametrize("seed", range(8))
def test_a_price_that_hardly_moved_gets_a_modest_effect_and_a_wider_interval(seed):
    y, past = daily(100 + 20 * noise(40, seed)), np.r_[np.full(38, 4.99), 4.89, 4.99]
    fitted = quick(n_replicates=100).fit(y, price(past, 4.99))
    usual = fitted.predict_interval(7, price(past, 4.99))
    assert "X out of range" not in set(fitted.doubts()["kind"])
    with pytest.warns(UserWarning, match="'price' goes far beyond") as caught:
        table = fitted.predict_table(7, price(past, 2.49), coverage=0.9)
    assert len(caught) == 1 and "X out of range" in set(fitted.doubts()["kind"])
    assert "far beyond" in " ".join(fitted.summary().split())
    assert table["forecast"].between(70, 130).all()
    ratio = (table["upper_90"] - table["lower_90"]).mean() / widths(usual).mean()
    assert 1.15 < ratio < 1.8


def test_a_well_measured_slope_still_extrapolates():
    past = np.random.default_rng(0).random(200)
    y, X = daily(50 + 10 * past + noise(200)), price(past, 5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = quick(boxcox=None).fit(y, X).predict(7, X)
    np.testing.assert_allclose(found, 100, atol=3)


@pytest.mark.parametrize("regressor", [None, LinearRegression()])
@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: Differencer() * f])
def test_a_column_that_never_varied_is_named_and_its_units_do_not_matter(
    regressor, wrap
):
    y, found = daily(100 + 5 * noise(60)), []
    for unit in (1, 1000):
        X = unit * price(np.full(60, 5.0), 4)
        fitted = wrap(quick(regressor)).fit(y, X)
        for _ in range(2):  # also when the paths are remembered
            with pytest.warns(UserWarning, match="'price' never varied"):
                found.append(fitted.predict_interval(7, X))
    np.testing.assert_allclose(found[0], found[2], rtol=1e-6)


def test_a_price_of_zero_before_the_launch_gives_no_slope():
    y = daily(np.r_[np.zeros(30), 2 + 0.3 * noise(12)])
    X = price(np.r_[np.zeros(30), 1500 + noise(12, 1)], 1600)
    with pytest.warns(UserWarning, match="price"):
        assert quick().fit(y, X).predict_interval(7, X).max(axis=None) < 4


def test_a_users_regressor_keeps_its_slope_and_gets_the_doubt():
    x = monthly(np.r_[noise(60), 30, 30]).to_frame("price")
    y = monthly(50 + 2 * noise(60) + 0.1 * noise(60, 1))
    fitted = quick(LinearRegression()).fit(panel(a=y, b=y), x)
    with pytest.warns(UserWarning, match=r"Series 'a'.*far beyond.*holds for 'b'"):
        np.testing.assert_allclose(fitted.predict(2, x), 110, rtol=0.05)


def after_a_launch_price(seed, wiggle):
    """The price moved only while the first values were being used up as lags."""
    price = np.r_[5.9, np.full(22, 5.0), 5.6]
    price[9] -= wiggle
    y = 100 + 3 * noise(20, seed)
    y[[4, 12]] *= 12
    return monthly(y), monthly(price).to_frame("price")


@pytest.mark.parametrize("wiggle", [0, 0.01])
def test_a_launch_price_does_not_vouch_for_a_slope(wiggle):
    for seed in range(6):
        y, X = after_a_launch_price(seed, wiggle)
        upper = quick(n_replicates=60).fit(y, X).predict_table(4, X)["upper_95"]
        assert upper[3] < 5 * y.max()


def test_nor_does_it_hide_the_doubt_about_your_regressor():
    y, X = after_a_launch_price(0, 0.01)
    fitted = quick(LinearRegression(), lags=2, d=0, D=0).fit(y, X)
    with pytest.warns(UserWarning, match="'price' goes far beyond"):
        fitted.predict(4, X)


def test_a_spike_just_after_the_only_move_of_a_price_is_not_its_effect():
    y = monthly(np.array([89.0, 54, 2177, 129, 60, 90, 0, 0]))
    X = monthly(np.r_[5, 4.74, np.full(6, 5), 2.5]).to_frame("price")
    fitted = quick(n_replicates=60).fit(y, X)
    with pytest.warns(UserWarning, match="'price' goes far beyond"):
        assert fitted.predict_table(1, X)["upper_95"][0] < 10 * y.max()


def test_one_spike_on_the_date_of_a_tiny_cut_is_no_measured_slope():
    y = monthly(np.array([1239.0, 98.5, 102.8, 94.7, 103, 105.3, 107.7, 1080.5]))
    X = monthly(np.r_[5, 5.03, np.full(5, 5), 4.95, 3.6]).to_frame("price")
    fitted = quick(n_replicates=60).fit(y, X)
    with pytest.warns(UserWarning, match="'price' goes far beyond"):
        assert fitted.predict_table(1, X)["upper_95"][0] < 10 * y.max()
