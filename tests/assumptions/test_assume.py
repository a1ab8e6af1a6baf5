"""Every answer obeys what is assumed, and the rest moves as far as it is linked."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import daily, hierarchy, linear, monthly, noise, panel, quick
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import Reconciler

from sktime_splice import plot_fan
from sktime_splice.assumptions._repair import repaired
from sktime_splice.panel._bounds import Bounds

pytestmark = pytest.mark.filterwarnings("ignore:The forecasts are medians")


def at(numbers, freq="M"):
    return pd.Series(numbers.values(), pd.PeriodIndex(list(numbers), freq=freq), float)


def of(key, numbers, freq="M"):
    return pd.concat({key: at(numbers, freq)}).to_frame("y")


def given_that(mean, covariance, weights, value):
    gain = covariance @ weights / (weights @ covariance @ weights)
    left = covariance - np.outer(gain, weights @ covariance)
    return mean + gain * (value - weights @ mean), np.sqrt(left.diagonal().clip(0))


@pytest.mark.parametrize("slope", [1, 0.6])
@pytest.mark.parametrize("total", [False, True])
def test_it_matches_the_closed_form_across_steps_and_series(slope, total):
    links = np.array([[1, 0.7], [0.7, 1]])
    values = lfilter(
        [1], [1, -slope], noise((3000, 2)) @ np.linalg.cholesky(links).T, axis=0
    )
    wide = pd.DataFrame(
        500 + values, pd.period_range(end="2020-12", periods=3000, freq="M"), ["a", "b"]
    )
    response = np.tril(float(slope) ** np.subtract.outer(np.arange(6), np.arange(6)))
    covariance = np.kron(links, response @ response.T)
    mean = 500 + np.outer(values[-1], slope ** np.arange(1, 7)).ravel()
    weights = 1.0 * (np.arange(12) < 3) if total else np.eye(12)[2]
    value = weights @ mean + 1.5 * np.sqrt(weights @ covariance @ weights)
    known = (
        {"totals": at({"2021Q1": value}, "Q")}
        if total
        else {"values": at({"2021-03": value})}
    )
    fitted = linear(
        d=int(slope == 1), lags=1, n_replicates=30, paths_per_replicate=160
    ).fit(wide)
    paths = fitted.assume(
        **{k: v.to_frame("a") for k, v in known.items()}
    ).sample_paths(6)
    paths, sizes = np.vstack([paths["a"], paths["b"]]), np.sqrt(covariance.diagonal())
    means, spreads = given_that(mean, covariance, weights, value)
    assert np.abs((paths.mean(axis=1) - means) / sizes).max() < 0.1
    assert np.abs((paths.std(axis=1) - spreads) / sizes).max() < 0.1
    np.testing.assert_allclose(weights @ paths, value)


def test_a_series_that_grows_in_proportion_moves_in_proportion():
    y = monthly(100 * np.exp(0.1 * noise(600).cumsum()))
    fitted, last = quick(n_replicates=300, boxcox=0).fit(y), y.iloc[-1]
    known = fitted.assume(at({"2050-06": 1.6 * last})).sample_paths([7])
    one_step = np.log(fitted.sample_paths(1)).std(axis=1).item()
    assert np.log(known).std(axis=1).item() == pytest.approx(one_step, rel=0.15)


@pytest.mark.parametrize(
    "forecaster",
    [
        quick(reconcile="bottom_up"),
        quick(reconcile="mint"),
        LogTransformer() * quick(reconcile="bottom_up"),
        Aggregator() * quick() * Reconciler(method="ols"),
    ],
)
def test_values_totals_and_factors_hold_and_every_path_adds_up(forecaster):
    y, T = hierarchy(), ("__total", "__total")
    last = y.groupby(["region", "shop"]).last()["y"]
    numbers = last.sum() + 2, last["n", "a"] - 1, 3 * last["s", "c"] + 4
    fitted = forecaster.clone().fit(y)
    known = fitted.assume(
        values=pd.concat(
            [of(T, {"2004-02": numbers[0]}), of(("n", "a"), {"2004-02": numbers[1]})]
        ),
        totals=of(("s", "c"), {"2004Q1": numbers[2]}, "Q"),
    ).assume(factors=of(("n", "__total"), {"2004-05": 2}))
    paths = known.sample_paths(5)
    np.testing.assert_allclose(paths.loc[T].iloc[1], numbers[0])
    np.testing.assert_allclose(paths.loc["n", "a"].iloc[1], numbers[1])
    np.testing.assert_allclose(paths.loc["s", "c"][:3].sum(), numbers[2])
    shops = paths.query("shop != '__total'")
    np.testing.assert_allclose(paths, Aggregator().fit_transform(shops))
    assert paths.loc["n", "b"].iloc[4].mean() == pytest.approx(
        2 * last["n", "b"], rel=0.05
    )
    np.testing.assert_allclose(known.sample_paths([1]), paths[::5])
    table = known.predict_table(3, per="Q").set_index(["region", "shop"])
    np.testing.assert_allclose(table.loc["s", "c"][1:].astype(float), numbers[2])
    assert fitted.sample_paths([2]).std(axis=1).min() > 0.5  # the original is as it was


@pytest.mark.parametrize("point", ["median", "mean", "plugin"])
def test_a_factor_moves_its_own_date_alone(airline, point):
    fitted = quick(point=point).fit(airline)
    known = fitted.assume(factors=at({"1961-02": 1.5})).assume(
        factors=at({"1961-02": 2})
    )
    np.testing.assert_allclose(known.predict(3) / fitted.predict(3), [1, 3, 1])
    assert fitted.assume(at({"1961-02": 440})).predict([2]).item() == pytest.approx(440)


def test_a_total_takes_in_what_is_observed_even_with_a_gap():
    y = daily(50 + 4 * noise(200))  # to 20 July
    y["2023-07-09"] = np.nan
    table = (
        quick().fit(y).assume(totals=at({"2023-07": 1570})).predict_table(11, per="M")
    )
    np.testing.assert_allclose(table.iloc[:, 1:], 1570)


def test_counts_stay_whole_under_totals_that_cross():
    sales = np.random.default_rng(0).poisson([0.5, 2, 6], (60, 3))
    fitted = quick(reconcile="bottom_up").fit(
        pd.DataFrame(sales, monthly(sales[:, 0]).index, list("abc"))
    )
    known = fitted.assume(
        values=at({"2005-01": 7, "2005-02": 11}).to_frame("__total"),
        totals=pd.DataFrame(
            {"a": at({"2005Q1": 1}, "Q"), "c": at({"2005Q1": 20}, "Q")}
        ),
        factors=at({"2005-04": 1.3}).to_frame("b"),
    )
    paths = known.sample_paths(4)
    assert paths.min(axis=None) == 0 and not (paths % 1).any(axis=None)
    np.testing.assert_array_equal(paths["__total"][:2].T, [[7, 11]] * 320)
    assert {*paths["a"][:3].sum()} == {1} and {*paths["c"][:3].sum()} == {20}
    assert paths["c"].iloc[0].nunique() > 3


def test_a_running_total_still_never_falls():
    y = monthly(np.abs(noise(80)).cumsum())
    value = y.iloc[-1] + 1.5
    paths = quick().fit(y).assume(at({"2006-11": value})).sample_paths(6)
    assert paths.diff().min(axis=None) >= 0 and paths.iloc[0].min() >= y.iloc[-1]
    np.testing.assert_allclose(paths.iloc[2], value)


@settings(max_examples=15)
@given(st.integers(0, 999), st.booleans())
def test_any_sums_that_some_table_has_are_met(seed, whole):
    random = np.random.default_rng(seed)
    truth, paths = random.poisson(3, 12), random.poisson(3, (12, 30)).astype(float)
    cells = np.arange(12).reshape(3, 4)
    under = [
        own for own in (*cells, *cells.T, *cells[:, :1]) if random.random() < 0.6
    ] or [cells[0]]
    targets = np.repeat([[truth[own].sum()] for own in under], 30, axis=1).astype(float)
    found = repaired(paths, under, targets, [Bounds(0, np.inf, whole)] * 3, seed)
    np.testing.assert_allclose(
        [found[own].sum(axis=0) for own in under], targets, 1e-6, 1e-6
    )
    assert found.min() >= 0 and not (whole and (found % 1).any())


def test_one_far_outside_the_paths_is_obeyed_with_a_doubt():
    known = (
        quick(reconcile="bottom_up")
        .fit(hierarchy())
        .assume(of(("n", "__total"), {"2004-01": 900}))
    )
    with pytest.warns(UserWarning, match=r"2004-01 \(900\) is obeyed"):
        table = known.predict_table(1).set_index(["region", "shop"])
    assert table.loc["n", "__total"]["forecast"] == pytest.approx(900)
    assert (
        "far assumption" in set(known.doubts()["kind"]) and "obeyed" in known.summary()
    )


@pytest.mark.parametrize(
    "given, message",
    [
        ({"values": of("z", {"2005-01": 5})}, "values names 'z', which is no series"),
        ({"values": of("__total", {"2005-01": 5})}, "names '__total'"),
        (
            {"factors": of("a", {"2004-12": 2})},
            r"factor of 'a' for 2004-12 \(2\) is not after",
        ),
        ({"totals": of("a", {"2004": 2}, "Y")}, "for 2004 .* is not after the cutoff"),
        ({"factors": of("a", {"2005-01": -1})}, "cannot be negative"),
        ({"values": of("a", {"2005-01": -1})}, r"2005-01 \(-1\), as y is at least 0"),
        ({"values": of("b", {"2005-01": 2.5})}, "whole numbers"),
        ({"totals": of("a", {"2005-01-03": 9}, "D")}, "No date of y"),
        (
            {
                "values": of("a", {"2005-01": 70, "2005-08": 50}),
                "totals": of("a", {"2005Q1": 60}, "Q"),
            },
            r"for 2005-01 \(70\), the total of 'a' for 2005Q1 \(60\) together",
        ),
        ({"totals": panel(a=daily([5], "2005-01-01"))}, "PeriodIndex"),
    ],
)
def test_what_cannot_be_is_refused_by_name(given, message):
    counts = np.random.default_rng(0).poisson(4, 60)
    fitted = quick().fit(panel(a=monthly(50 + noise(60)), b=monthly(counts)))
    with pytest.raises(ValueError, match=message):
        fitted.assume(**given)


def test_a_second_call_may_repeat_but_not_contradict_the_first(airline):
    known = quick().fit(airline).assume(at({"1961-01": 450}))
    assert known.assume(at({"1961-01": 450})).predict(1).item() == 450
    with pytest.raises(ValueError, match=r"\(450\), .*\(451\) together"):
        known.assume(at({"1961-01": 451}))


def test_X_must_reach_the_last_assumed_date():
    X = monthly(noise(66)).to_frame("x")
    known = quick().fit(monthly(50 + noise(60, 1)), X).assume(at({"2005-06": 50}))
    assert len(known.predict(1, X)) == 1
    with pytest.raises(ValueError, match="X lacks the date 2005-03"):
        known.predict(1, X[:62])


def test_it_is_saved_shown_and_dropped_by_new_data(airline):
    fitted = quick().fit(airline[:-1])
    known = fitted.assume(
        at({"1961-02": 430}), at({"1961Q2": 1590}, "Q"), at({"1961-01": 1.1})
    )
    opened = pickle.loads(pickle.dumps(known))
    assert opened.sample_paths(7).equals(known.sample_paths(7))
    assert "the total for 1961Q2 (1,590)" in opened.summary()
    legend = [text.get_text() for text in plot_fan(opened, 7).get_legend().get_texts()]
    assert {"Assumed value", "Assumed total", "Assumed factor"} < set(legend)
    assert known.components(3)["total"].iloc[-1] == 430
    assert known.anomalies(airline[-1:]).equals(fitted.anomalies(airline[-1:]))
    for later in (opened.update(airline[-1:], update_params=False), known.fit(airline)):
        assert (
            later.sample_paths(2).iloc[1].std() > 5 and "Assumed" not in later.summary()
        )
