"""Crossed totals."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from cases import monthly, noise, quick
from hypothesis import given
from hypothesis import strategies as st
from sktime.transformations.boxcox import LogTransformer

from sktime_splice import backtest, plot_fan
from sktime_splice.panel._grouping import members_of_totals

T = "__total"


def sales(n=40):
    keys = product([("n", "a"), ("n", "b"), ("s", "c"), ("s", "d")], ["tea", "jam"])
    series = {
        (*shop, item): monthly(50 + noise(n, i)) for i, (shop, item) in enumerate(keys)
    }
    return pd.concat(series, names=["region", "shop", "item", "date"]).to_frame("y")


def crossed(reconcile="bottom_up", **settings):
    return quick(reconcile=reconcile, grouping="crossed", **settings)


@pytest.mark.parametrize(
    "forecaster", [crossed(), crossed("mint"), LogTransformer() * crossed("mint")]
)
def test_each_item_has_a_total_over_all_shops(forecaster):
    paths = forecaster.clone().fit(sales()).sample_paths([2]).droplevel("date")
    names = paths.index.to_frame().to_numpy()
    bottom = (names != T).all(axis=1)
    assert len(paths) == 8 + 1 + 2 + 4 + 2 + 4  # all, regions, shops, items, by region
    assert {(T, T, "tea"), ("n", T, "tea"), ("n", "a", T)} < set(paths.index)
    for name, row in zip(names, paths.to_numpy(), strict=True):
        under = bottom & ((names == name) | (name == T)).all(axis=1)
        np.testing.assert_allclose(row, paths[under].sum())


@given(st.sets(st.tuples(*[st.integers(0, 2)] * 3), min_size=2))
def test_every_way_to_group_comes_once(rows):
    def groups(labels):
        return frozenset(
            frozenset(r for r in rows if labels(r) == labels(o)) for o in rows
        )

    kinds = product([0, 1], repeat=3)
    expected = {groups(lambda r, k=k: tuple(np.multiply(r, k))) for k in kinds}
    found = {}
    for (name, _), own in members_of_totals(
        [(r, "y") for r in rows], "crossed"
    ).items():
        kind = tuple(label == T for label in name)
        found.setdefault(kind, set()).add(frozenset(row for row, _ in own))
    assert len(found) == len(expected) - 1
    assert {*map(frozenset, found.values())} == expected - {groups(lambda r: r)}


def test_periods_anomalies_charts_and_backtests_have_them_too():
    y, key = sales(), (T, T, "jam")
    fitted = crossed("mint").fit(y.groupby(level=[0, 1, 2]).head(38))
    keys = ["region", "shop", "item"]
    quarter = fitted.predict_table(1, per="Q").set_index(keys).loc[key, "forecast"]
    assert quarter == pytest.approx(3 * 4 * 50, rel=0.02)
    judged = fitted.anomalies(y).set_index(keys).sort_index().loc[key]
    actual = y.xs("jam", level="item").groupby("date").sum()["y"][-2:]
    np.testing.assert_allclose(judged["actual"], actual)
    lines = plot_fan(fitted, 2, actual=y, series=key).lines
    assert any(np.allclose(line.get_ydata()[-1:], actual.iloc[-1]) for line in lines)
    found = backtest(crossed(), y, fh=2, origins=1)
    rows = found.table.set_index(keys).sort_index().loc[key]
    assert found.failures.empty and np.allclose(rows["actual"], [*actual] * 2)


def test_what_is_too_large_or_unclear_is_refused_at_once():
    index = pd.MultiIndex.from_product([*[[0, 1]] * 7, range(9)])
    with pytest.raises(ValueError, match="crossed levels is 7, and the limit is 6"):
        crossed().fit(pd.DataFrame({"y": 1.0}, index))
    with pytest.raises(ValueError, match="grouping must be"):
        quick(grouping="cross").fit(sales())
    with pytest.raises(ValueError, match="differ in grouping"):
        backtest({"a": crossed(), "b": quick(reconcile="mint")}, sales(), fh=1)
    with pytest.raises(ValueError, match="Unfinished totals"):
        crossed(paths_per_replicate=50_000).fit(sales()).predict(50)
