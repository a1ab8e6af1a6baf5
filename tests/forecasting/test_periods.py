import numpy as np
import pandas as pd
import pytest
from cases import daily, hierarchy, linear, monthly, noise, panel, quick
from scipy.special import ndtr
from sktime.transformations.boxcox import LogTransformer


def sales(n=200, seed=0):
    return daily(50 + 4 * noise(n, seed))  # 200 days end on 20 July


@pytest.mark.parametrize(
    "make", [quick, lambda: LogTransformer() * quick(), lambda: quick() | quick(d=1)]
)
def test_a_months_total_is_its_observed_part_and_the_paths(make):
    fitted = make().fit(y := sales())
    table = fitted.predict_table(
        50, coverage=0.9, per="M", quantiles=[0.95], above=1560
    )
    paths = fitted.sample_paths(50)
    totals = [
        y["2023-07":].sum() + paths[:"2023-07-31"].sum(),
        paths["2023-08-01":"2023-08-31"].sum(),
    ]
    assert table["date"].astype(str).tolist() == ["2023-07", "2023-08"]
    expected = np.quantile(totals, [0.5, 0.05, 0.95, 0.95], axis=1).T
    np.testing.assert_allclose(table.iloc[:, 1:5], expected)
    np.testing.assert_allclose(
        table["chance_above"], np.mean(np.array(totals) > 1560, 1)
    )
    assert list(table)[-2:] == ["quantile_95", "chance_above"]


def test_the_width_of_a_week_and_a_chance_are_the_normal_ones():
    fitted = linear(n_replicates=100).fit(y := sales(1400))
    week = fitted.predict_table(7, coverage=0.9, per="W", above=360).iloc[0]
    assert y.index[-1].dayofweek == 6
    assert week["upper_90"] - week["lower_90"] == pytest.approx(
        3.29 * 4 * 7**0.5, rel=0.1
    )
    assert week["chance_above"] == pytest.approx(ndtr(-10 / 4 / 7**0.5), abs=0.05)


def test_running_totals_take_in_the_steps_that_fh_skips():
    fitted = quick(point="mean").fit(sales())
    found = fitted.predict_table([2, 5], per="running")["forecast"]
    np.testing.assert_allclose(found, fitted.predict(5).cumsum().iloc[[1, 4]])


@pytest.mark.parametrize("reconcile", ["bottom_up", "mint"])
@pytest.mark.filterwarnings("ignore")
def test_a_missing_value_is_simulated_and_a_late_start_is_not(reconcile):
    a, b = sales(), sales(seed=1)["2023-07-05":]
    a["2023-07-10"] = a["2023-07-20"] = np.nan
    fitted = quick(reconcile=reconcile, point="mean").fit(panel(a=a, b=b))
    found = fitted.predict_table(11, per="M").set_index("shop")["forecast"]
    ahead = fitted.predict(11)["y"]
    assert found["b"] == pytest.approx(b.sum() + ahead["b"].sum())
    missing = found["a"] - a["2023-07":].sum() - ahead["a"].sum()
    assert missing == pytest.approx(2 * 50, abs=6)
    assert found["__total"] == pytest.approx(found["a"] + found["b"])


def test_years_of_a_hierarchy_and_uneven_ends():
    table = quick(reconcile="bottom_up").fit(hierarchy(45)).predict_table(15, per="Y")
    assert len(table) == 8 * 2 and set(table["date"].astype(str)) == {"2003", "2004"}
    y = panel(a=monthly(9 + noise(40)), b=monthly(9 + noise(42)))
    table = quick().fit(y).predict_table(3, per="Q")
    assert table["date"].astype(str).tolist() == ["2003Q2", "2003Q3"]


@pytest.mark.parametrize(
    "y,arguments,message",
    [
        (sales(), {"fh": 5, "per": "M"}, "Ask for 11"),
        (sales(), {"fh": [0, 20], "per": "M"}, "after the cutoff"),
        (sales(), {"fh": 5, "per": "month"}, "per must be"),
        (sales(), {"fh": 5, "quantiles": [95]}, "for 95%, give 0.95"),
        (sales(), {"fh": 5, "above": "9"}, "above must be"),
        (monthly(noise(40)), {"fh": 5, "per": "W"}, "longer than a week"),
        (pd.Series(noise(40)), {"fh": 5, "per": "W"}, "needs dates"),
    ],
)
def test_bad_questions(y, arguments, message):
    with pytest.raises(ValueError, match=message):
        quick().fit(y).predict_table(**arguments)


def test_a_gap_before_the_launch_adds_nothing_to_its_period():
    y = daily(100 + noise(430), "2023-01-01")  # to 5 March
    y[:"2024-02-10"], y["2024-01-20"] = 0, np.nan
    total = quick().fit(y).predict_table(26, per="Q")["forecast"]
    assert total.tolist() == pytest.approx([100 * (19 + 31)], rel=0.02)
