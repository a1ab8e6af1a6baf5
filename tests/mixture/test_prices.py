"""What a price does: its shape, its sign, and the effects that are reported."""

import warnings

import numpy as np
import pandas as pd
import pytest
from cases import daily, monthly, noise, panel, quick, widths
from hypothesis import given
from hypothesis import strategies as st
from prices import DEMAND, beyond_trial
from scipy.linalg import cho_factor
from scipy.optimize import lsq_linear
from sklearn.linear_model import LinearRegression

from sktime_splice import plot_effect
from sktime_splice.candidates.regression.curves._turns import within

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond")


def shops(demand, count=1, n=150, spread=0.1):
    """Return y, and X with a week more."""
    random = np.random.default_rng(0)
    prices = {f"s{i}": daily(random.uniform(4, 6, n + 7)) for i in range(count)}
    y = {
        k: (demand(x) * random.lognormal(0, spread, n + 7))[:n]
        for k, x in prices.items()
    }
    return panel(**y), panel(**prices).rename(columns={"y": "price"})


def at(X, n=150, **values):
    return X.groupby("shop").tail(len(X.loc["s0"]) - n).assign(**values)


@pytest.mark.parametrize("name", DEMAND)
def test_intervals_beyond_the_range_hold_any_usual_shape(name):
    trials = [beyond_trial(seed, DEMAND[name], 0.05, 60) for seed in range(4)]
    covers, width, median = np.mean(trials, axis=0).T
    assert covers.min() > 85 and median.min() > 0.2
    assert width[1] < 1 and width[2] < 2  # at 20% beyond, over the true mean


def test_a_constant_elasticity_is_followed_across_a_wide_range():
    price = daily(np.exp(np.random.default_rng(0).uniform(0, 2.5, 203)))
    price[200:] = 1.1, 4, 11
    mean = 1000 * price**-1.5
    y, X = (mean * np.exp(0.05 * noise(203)))[:200], price.to_frame("price")
    np.testing.assert_allclose(quick().fit(y, X).predict(3, X), mean[200:], rtol=0.06)


def test_a_curve_turns_round_only_on_clear_evidence():
    def least_rise(demand):
        y, X = shops(demand)
        line = plot_effect(quick().fit(y, X), "price").lines[0]
        return np.diff(line.get_ydata())

    assert least_rise(lambda x: 100 + 300 * (4.8 - x).clip(0)).max() <= 1e-9
    valley = least_rise(lambda x: 100 + 100 * abs(x - 5))
    assert valley[:10].max() < 0 < valley[-10:].min()


@given(st.integers(0, 10_000))
def test_limits_on_slopes_give_bounded_least_squares(seed):
    design, target = noise((30, 5), seed), noise(30, seed + 1)
    free = np.linalg.lstsq(design, target, rcond=None)[0]
    found = within(np.eye(5), cho_factor(design.T @ design), free)
    expected = lsq_linear(design, target, (0, np.inf), "bvls").x
    np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize(
    "demand, settings",
    [
        (lambda x: 100 + 80 * abs(x - 5), {"trees": True}),
        (lambda x: 40 * x, {"trees": True, "X_lags": [1]}),
        (lambda x: 700 - 110 * x, {"boxcox": None, "point": "plugin"}),
        (lambda x: 5000 / x**2, {"d": 1}),
    ],
)
def test_a_sign_binds_every_path_at_every_step(demand, settings):
    y, X = shops(demand, 2)
    fitted = quick(signs={"price": -1}, **settings).fit(y, X)
    for answer in (fitted.sample_paths, fitted.predict):
        found = [answer(4, at(X, price=x)) for x in (0, 2, 4.2, 4.7, 5.3, 5.9, 8, 40)]
        assert np.diff(found, axis=0).max() <= 1e-9
    assert fitted.effects()["upper"].max() <= 0
    assert (
        np.diff(plot_effect(fitted, "price", "s0").lines[0].get_ydata()).max() <= 1e-9
    )
    assert "never raises it, as you asked" in fitted.forecasters_.iloc[0, 0].summary()


def test_a_sign_that_the_data_share_costs_nothing():
    y, X = shops(lambda x: 5000 / x**2)
    free, bound = (
        quick(n_replicates=100, signs=signs).fit(y, X).predict_table(7, X, 0.8)
        for signs in (None, {"price": -1})
    )
    np.testing.assert_allclose(bound.iloc[:, 2:], free.iloc[:, 2:], rtol=0.04)


def test_a_signed_column_may_be_unknown():
    y, X = shops(lambda x: 5000 / x**2, spread=0.02)
    fitted = quick(signs={"price": -1}, unknown_X=["price"]).fit(y, X)
    low, high = fitted.predict_interval([3]).iloc[0]
    assert (low, high) == pytest.approx(5000 / np.array([5.9, 4.1]) ** 2, rel=0.12)


def test_a_panel_keeps_an_odd_item_from_selling_more_when_dearer():
    y, X = shops(lambda x: 5000 / x**2, 12, spread=0.2)
    y.loc["s3"] = 100 * np.exp(0.2 * noise((150, 1))) + 5 * X.loc["s3"][:150].to_numpy()
    fitted = quick().fit(y, X)
    sold = [fitted.predict(3, at(X, price=x)) for x in (4.5, 5, 5.5, 6, 10)]
    assert np.max(np.divide(sold[1:], sold[:-1])) < 1.02
    assert "as in most series" in fitted.forecasters_.loc["s3"].iloc[0].summary()


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"signs": {"price": 2}}, "-1 or 1 by column"),
        ({"signs": {"cost": 1}}, "signs names 'cost', which is no column"),
        ({"signs": {"kind": 1}}, "a category"),
        ({"signs": {"price": 1}, "pooling": "global"}, "signs binds"),
        ({"signs": {"price": 1}, "regressor": LinearRegression()}, "signs binds"),
    ],
)
def test_a_sign_that_cannot_be_honoured_is_refused(settings, message):
    y, X = shops(lambda x: x)
    with pytest.raises(ValueError, match=message):
        quick(**settings).fit(y, X.assign(kind=np.resize(["a", "b"], len(X))))


@pytest.mark.parametrize("boxcox", [None, 0.5, 0])
def test_effects_are_differences_between_forecasts(boxcox):
    y, X = shops(lambda x: 800 / x**2, spread=0.05)
    X["offer"] = 1.0 * (noise(len(X)) > 0.5)
    y["y"] *= 1 + 2 * X["offer"][:150]
    fitted = quick(n_replicates=100, boxcox=boxcox).fit(y, X)

    def sold(price, offer):
        return fitted.predict(7, at(X, price=price, offer=offer)).mean(axis=None)

    expected = [(sold(5.8, 0) - sold(4.2, 0)) / 1.6, sold(5, 1) - sold(5, 0)]
    np.testing.assert_allclose(fitted.effects()["estimate"], expected, rtol=0.08)
    x, curve = plot_effect(fitted, "price").lines[0].get_data()
    change = np.interp(5.8, x, curve) - np.interp(4.2, x, curve)
    assert change == pytest.approx(1.6 * expected[0], rel=0.08)


def test_one_tiny_move_of_a_price_gives_no_absurd_bounds():
    y = monthly(100 + 10 * noise(40))
    X = monthly(np.where(np.arange(40) == 30, 4.99, 5)).to_frame("price")
    y.iloc[30] += 25
    bounds = quick(n_replicates=100, outliers=None).fit(y, X).effects()
    assert bounds.iloc[0, :3].abs().max() < 150  # least squares gives -2,500


def test_a_new_price_that_has_held_is_no_longer_out_of_range():
    X = monthly(np.r_[5 + 0.02 * noise(60, 3), np.full(9, 7)]).to_frame("price")
    y = monthly(200 + 2 * noise(68, 4))
    fitted = quick(n_replicates=100).fit(y[:60], X)
    assert widths(fitted.predict_interval(1, X[60:])) > 8
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        table = fitted.update(y[60:], X, update_params=False).predict_table(1, X, 0.9)
    X[60:] = X[13:60].max(axis=None)  # the range leaves out rows that are only lags
    twin = fitted.fit(y[:60], X).update(y[60:], X, update_params=False)
    expected = twin.predict_table(1, X, 0.9).iloc[0, 1:].tolist()
    assert table.iloc[0, 1:].tolist() == pytest.approx(expected, abs=0.5)


def test_no_warning_of_unknown_values_that_nobody_gave():
    X = monthly(np.r_[30, 10 + 0.1 * noise(59, 1)]).to_frame("price")
    fitted = quick(unknown_X=["price"]).fit(monthly(100 + 5 * noise(60)), X)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fitted.predict(3)


def test_a_global_effect_ignores_units_and_the_prices_of_other_items():
    y, X = shops(lambda x: 700 - 100 * x, 5, spread=0.02)
    units = pd.Series([1e-3, 1, 1, 500, 1], X.index.unique("shop"))
    plain, scaled = (
        quick(pooling="global").fit(y, each).effects()["estimate"]
        for each in (X, X.mul(units, axis=0, level="shop"))
    )
    np.testing.assert_allclose(plain, -100, rtol=0.05)
    np.testing.assert_allclose(scaled.mul(units, level="shop"), plain, rtol=1e-6)
    signed = quick(pooling="global").fit(y, (X - 5) / 1e4).effects()["estimate"]
    np.testing.assert_allclose(signed, -1e6, rtol=0.05)


def test_a_mistyped_price_is_named_under_a_global_model():
    y, X = shops(lambda x: 700 - 100 * x, 5)
    X.iloc[200] *= 100
    with pytest.warns(UserWarning, match=r"'s1': 'price' is \d+.* at 2023-02-14"):
        quick(pooling="global").fit(y, X)
