"""The parts add up, and are the true ones."""

import numpy as np
import pandas as pd
import pytest
from cases import daily, hierarchy, monthly, noise, panel, quick
from components import known_parts, ours, stl
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.difference import Differencer
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import Reconciler
from sktime.transformations.time_since import TimeSince

from sktime_splice import plot_components
from sktime_splice.components._smoothing import smoothed
from sktime_splice.preparation._seasons import Seasons

SEASON = np.array([-2, -2, -1, 0, 1, 2, 2, 1, 0, -2, -3, 4]) / 10


def offers(n=120, multiplied=True):
    """Return y, X with a year more, and the true effect and season on those dates."""
    time = np.arange(n + 12)
    X = monthly(1.0 * (noise(n + 12, 1) > 0.7)).to_frame("offer")
    level = (100 + time / 2) * (1 + 0.01 * noise(n + 12))
    size = level if multiplied else 100
    season = size * SEASON[time % 12]
    effect = 0.3 * X["offer"] * (level + season if multiplied else 100)
    return (level + season + effect)[:n], X, effect.to_numpy(), season


def assert_adds_up(table):
    parts = table.loc[:, "trend":"remainder"]
    np.testing.assert_allclose(
        parts.sum(axis=1, skipna=False), table["total"], atol=1e-8
    )
    expected = table["total"] - table["season"] - table["calendar"]
    np.testing.assert_allclose(table["adjusted"], expected)


@pytest.mark.parametrize(
    "forecaster, multiplied",
    [
        (quick(), False),
        (quick(), True),
        (quick(trees=True), True),
        (quick(signs={"offer": 1}), True),
        (quick(LinearRegression()), True),
        (LogTransformer() * quick(), True),
    ],
)
def test_the_parts_are_true_in_the_past_and_ahead(forecaster, multiplied):
    y, X, effect, season = offers(multiplied=multiplied)
    fitted = forecaster.clone().fit(y, X)
    table = fitted.components(12, X)
    assert_adds_up(table)
    assert list(table)[1:] == [
        *("trend", "season", "calendar", "effect_offer", "outliers", "remainder"),
        *("total", "adjusted"),
    ]
    np.testing.assert_allclose(table["total"], [*y, *fitted.predict(12, X)])
    for rows in (slice(120), slice(120, None)):
        errors = table[["effect_offer", "season"]][rows] - np.c_[effect, season][rows]
        assert errors.abs().mean().max() < 3  # each is about 30
    assert np.abs(table["trend"] / (100 + np.arange(132) / 2) - 1).mean() < 0.02


def test_after_a_difference_the_past_effects_are_left_in_the_remainder():
    y, X, effect, _ = offers(multiplied=False)
    fitted = (Differencer() * quick(X_lags=[1])).fit(y, X)
    with pytest.warns(UserWarning, match="left in remainder"):
        table = fitted.components(12, X)
    assert_adds_up(table)
    assert not table["effect_offer"][:120].any()
    assert table["remainder"][:120].corr(X["offer"].reset_index(drop=True)) > 0.7
    assert np.abs(table["effect_offer"] - effect)[120:].mean() < 4


def test_it_adjusts_better_than_stl():
    errors = []
    for seed in range(12):
        y, truth = known_parts(seed)
        errors.append([np.std(each - truth) for each in (ours(y), stl(y, seed % 2))])
    assert np.divide(*np.mean(errors, axis=0)) < 0.9


def test_a_row_does_not_depend_on_the_others_asked_for():
    y, X, *_ = offers()
    fitted = quick().fit(y, X)
    every = fitted.components(12, X)
    pd.testing.assert_frame_equal(fitted.components(), every[:120])
    one = fitted.components([3], X[:123])
    pd.testing.assert_series_equal(one.iloc[-1], every.iloc[122], check_names=False)


def test_an_effect_ahead_is_the_difference_between_two_forecasts():
    y, X, *_ = offers()
    fitted = quick(point="plugin", trees=True).fit(y, X)
    expected = fitted.predict(12, X) - fitted.predict(12, 0 * X)
    np.testing.assert_allclose(fitted.components(12, X)["effect_offer"][120:], expected)


def test_spikes_shifts_closures_and_gaps_each_have_their_place():
    n, days = 420, np.arange(434)
    X = daily(1.0 * (days % 45 == 20)).to_frame("shut")
    y = daily(100 + 10 * (days % 7 == 4) + 30 * (days >= 300) + noise(434))
    y[(days % 7 == 6) | (X["shut"] == 1) | (days < 30)] = 0
    y.iloc[101], y.iloc[150] = 180, np.nan
    table = quick(boxcox=None).fit(y[:n], X).components(14, X)
    assert_adds_up(table)
    assert not table.iloc[:30, 1:].any(axis=None)
    assert table["outliers"][101] == pytest.approx(80, abs=4)
    assert np.isnan(table["total"][150]) and table["trend"][150] == pytest.approx(
        101, abs=2
    )
    assert table["trend"][[298, 302, 430]].tolist() == pytest.approx(
        [101, 131, 131], abs=2
    )
    assert table["calendar"][[41, 426]].tolist() == pytest.approx([-100, -130], abs=9)
    assert table["effect_shut"][[65, 425]].tolist() == pytest.approx(
        [-100, -130], abs=9
    )
    assert table["remainder"].abs().max() < 5


def test_trading_days_go_to_the_calendar():
    months = pd.period_range("2005-01", periods=192, freq="M")
    days = pd.date_range("2005", "2020-12-31").to_series()
    working = (days.dt.dayofweek < 5).groupby(days.dt.to_period("M")).sum()
    y = pd.Series(1000 + 20 * working.to_numpy() + 3 * noise(192), months)
    truth = 20 * (working - working.groupby(months.month).transform("mean"))
    for calendar in ("auto", True):
        table = quick(calendar=calendar).fit(y[:180]).components(12)
        found = table["calendar"] - table["calendar"].groupby(months.month).transform(
            "mean"
        )
        assert np.abs(found - truth.to_numpy()).mean() < 2
        assert table["adjusted"].std() < 5


def test_hours_have_their_day_and_their_week():
    hours = np.arange(24 * 7 * 6 + 24)
    season = 10 * np.sin(hours * np.pi / 12) - 14 * (hours // 24 % 7 > 4) + 4
    y = pd.Series(
        100 + season + noise(len(hours)),
        pd.date_range("2024", periods=len(hours), freq="h"),
    )
    table = quick().fit(y[:-24]).components(24)
    assert np.abs(table["season"] - season).mean() < 0.6


def test_a_series_with_no_season_is_left_as_it_is():
    for seed in range(4):
        table = quick().fit(monthly(100 + noise(90, seed).cumsum())).components()
        np.testing.assert_array_equal(table["adjusted"], table["total"])


@pytest.mark.parametrize(
    "forecaster",
    [
        quick(reconcile="bottom_up"),
        quick(reconcile="mint", pooling="global"),
        Aggregator() * quick() * Reconciler(method="ols"),
    ],
)
def test_the_parts_of_a_total_are_the_sums_of_its_series(forecaster):
    y = hierarchy()
    y["y"] *= 1 + np.resize(SEASON, len(y))
    fitted = forecaster.clone().fit(y)
    table = fitted.components(3).set_index(["region", "shop", "date"]).sort_index()
    assert_adds_up(table)
    shops = table.query("shop != '__total'").groupby("date").sum()
    total = table.loc["__total", "__total"]
    np.testing.assert_allclose(total[["trend", "season"]], shops[["trend", "season"]])
    np.testing.assert_allclose(
        table["total"][fitted.predict(3).index], fitted.predict(3)["y"]
    )


@pytest.mark.parametrize(
    "forecaster",
    [
        quick(X_lags=[1], unknown_X=["kind"]),
        quick(HistGradientBoostingRegressor(max_iter=5), n_replicates=2),
        TimeSince(keep_original_columns=True) ** quick(),
    ],
)
def test_other_models_and_columns_add_up(forecaster):
    y, X, *_ = offers(60)
    X["kind"] = pd.Categorical(np.resize(list("abcab"), len(X)))
    table = forecaster.clone().fit(y, X).components(4, X)
    assert_adds_up(table)
    assert table.notna().all(axis=None) and "effect_kind" in table


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_young_slow_and_ended_items_add_up():
    y = panel(
        young=monthly([0.0] * 37 + [5, 7, 6]),
        slow=monthly(9.0 * (noise(40) > 1)),
        ended=monthly(np.r_[50 + noise(25), np.zeros(15)]),
        flat=monthly(np.full(40, 3.0)),
        late=monthly(np.r_[np.nan, 50 + noise(37), np.nan, np.nan]),
    )
    table = quick().fit(y).components(3)
    assert_adds_up(table)
    # The one date before any value has no trend.
    assert table.loc[:, "trend":"outliers"].isna().to_numpy().sum() == 1


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(30, 200), st.sampled_from([1e-6, 1, 1e9]))
def test_the_smoother_ignores_units_and_finds_a_plain_pattern(seed, n, unit):
    time = np.arange(n)
    season = 50 * SEASON[time % 12]
    y = season + time / 5 + 0.01 * noise(n, seed)
    found = smoothed(unit * y, time[:, None] % 12, Seasons((12,)))
    np.testing.assert_allclose(found.season / unit, season, atol=0.06)
    np.testing.assert_allclose(found.trend / unit, time / 5, atol=0.06)


def test_the_chart_draws_the_table():
    y, X, *_ = offers()
    fitted = quick().fit(panel(a=y, b=2 * y), X)
    table = fitted.components(6, X).query("shop == 'b'")
    axes = {
        ax.get_ylabel(): ax for ax in plot_components(fitted, 6, X, series="b").axes
    }
    np.testing.assert_allclose(
        axes["offer"].lines[1].get_ydata(), table["effect_offer"]
    )
    assert "calendar" not in axes


@pytest.mark.parametrize("length", [20, 120])
def test_a_walk_has_no_season_ahead_either(length):
    dates = pd.period_range("2010-01", periods=length, freq="M")
    y = pd.Series(
        300 + 5 * np.random.default_rng(1).normal(size=length).cumsum(), dates
    )
    parts = quick().fit(y).components(12)
    np.testing.assert_allclose(parts["season"], 0, atol=1e-9)
