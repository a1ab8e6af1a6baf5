"""Changes, limits for each row, and periods that name their ends."""

import numpy as np
import pandas as pd
import pytest
from cases import daily, hierarchy, monthly, noise, panel, quick


def from_paths(paths):
    return np.quantile(paths, [0.5, 0.1, 0.9], axis=1).T


@pytest.mark.parametrize("change, back", [("step", 1), ("year", 12)])
def test_a_change_is_taken_path_by_path(airline, change, back):
    fitted = quick().fit(airline)
    paths = np.vstack(
        [np.tile(airline.to_numpy()[:, None], 320), fitted.sample_paths(15)]
    )
    expected = (100 * (paths[back:] / paths[:-back] - 1))[-15:][[0, 4, 14]]
    table = fitted.predict_table([1, 5, 15], coverage=0.8, change=change, above=0)
    np.testing.assert_allclose(table.iloc[:, 1:4], from_paths(expected))
    np.testing.assert_allclose(table["chance_above"], (expected > 0).mean(axis=1))


@pytest.mark.parametrize("change, back", [("step", 1), ("year", 4)])
def test_changes_of_a_totals_quarters(change, back):
    y = hierarchy(47)
    fitted = quick(reconcile="bottom_up").fit(y)
    past = np.tile(y.groupby("date").sum().to_numpy(), 320)
    paths = np.vstack([past, fitted.sample_paths(4).loc["__total"]])
    sums = paths.reshape(-1, 3, 320).sum(axis=1)
    table = fitted.predict_table(4, coverage=0.8, per="Q", change=change)
    expected = from_paths(100 * (sums[back:] / sums[:-back] - 1)[-2:])
    np.testing.assert_allclose(
        table.query("region == '__total'").iloc[:, -3:], expected
    )


@pytest.mark.parametrize("point", ["mean", "plugin"])
def test_days_are_compared_with_the_same_date_a_year_before(point):
    y = daily(100 + noise(500), "2023-01-01")  # over a leap day, to 14 May
    fitted = quick(point=point).fit(y)
    expected = 100 * (fitted.predict(2).to_numpy() / y["2023-05-15":"2023-05-16"] - 1)
    np.testing.assert_allclose(
        fitted.predict_table(2, change="year")["forecast"], expected
    )


def test_a_change_from_zero_or_from_nothing_is_marked():
    y = monthly(np.r_[np.full(14, np.nan), 50 + noise(10)])
    y.iloc[14] = 0
    with pytest.warns(UserWarning, match="from zero"):
        found = quick().fit(y).predict_table(4, change="year")["forecast"]
    assert found[:2].isna().all() and found[2] == np.inf and abs(found[3]) < 9


def test_limits_by_key_by_date_and_by_both():
    fitted = quick(reconcile="bottom_up").fit(
        panel(a=monthly(10 + noise(60)), b=monthly(50 + noise(60, 1)))
    )
    paths, dates = (
        fitted.sample_paths(2),
        pd.period_range("2005-01", periods=2, freq="M"),
    )
    for above, limits in [
        (pd.Series({"b": 50, "a": 11}), [np.nan] * 2 + [11, 11, 50, 50]),
        (pd.Series([10, 60], dates.to_timestamp()), [10, 60] * 3),
        (pd.Series({("__total", dates[1]): 61}), [np.nan, 61] + [np.nan] * 4),
    ]:
        expected = paths.gt(limits, axis=0).mean(axis=1).where(np.isfinite(limits))
        found = fitted.predict_table(2, above=above)["chance_above"]
        np.testing.assert_allclose(found, expected)
    budget = pd.Series({("a", pd.Period("2005Q1")): 30})
    assert 0.2 < fitted.predict_table(3, per="Q", above=budget)["chance_above"][1] < 0.8


@pytest.mark.parametrize(
    "options, message",
    [
        ({"above": pd.Series({"z": 1})}, "above names 'z'"),
        ({"above": pd.Series({pd.Period("1999-01"): 1})}, "no limit for any row"),
        ({"above": pd.Series({pd.Period("2005Q1"): 1})}, "by periods of Q"),
        ({"change": "month"}, "change must be"),
        ({"change": "step", "per": "running"}, "not running totals"),
        ({"per": "Y-MARCH"}, "'Y-MAR'"),
    ],
)
def test_what_has_no_meaning_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        quick().fit(panel(a=monthly(10 + noise(60)))).predict_table(3, **options)


@pytest.mark.parametrize("per", ["Y-MAR", "Q-JAN", "W-SAT"])
def test_a_period_may_name_its_end(per):
    y = daily(50 + noise(430))  # to 6 March
    fitted = quick(point="mean").fit(y)
    every = pd.concat([y, fitted.predict(60)])
    table = fitted.predict_table(60, per=per).set_index("date")
    expected = every.groupby(every.index.to_period(per)).sum()[table.index]
    np.testing.assert_allclose(table["forecast"], expected)
