import numpy as np
import pandas as pd
import pytest
from cases import hierarchy, linear, monthly, noise, panel, quick
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteScaledError
from sktime.performance_metrics.forecasting.probabilistic import (
    EmpiricalCoverage,
    PinballLoss,
)
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.compose import Id

from sktime_splice import backtest


def shops(n=60):
    return panel(
        **{name: monthly(100 + noise(n, i).cumsum()) for i, name in enumerate("abc")}
    )


@pytest.mark.parametrize("model", [quick(), NaiveForecaster()])
def test_it_equals_evaluate_on_an_even_panel(model):
    y = shops()
    scores = backtest({"m": model}, y, fh=4, origins=3, coverage=0.8).scores().loc["m"]
    metrics = [EmpiricalCoverage(coverage=0.8), PinballLoss(alpha=[0.1, 0.5, 0.9])]
    cv = ExpandingWindowSplitter([1, 2, 3, 4], initial_window=48, step_length=4)
    expected = evaluate(model, cv, y, scoring=metrics, error_score="raise").filter(
        like="test_"
    )
    np.testing.assert_allclose(scores[["coverage_80", "loss"]], expected.mean())
    assert scores["count"] == 36


def test_the_naive_forecast_and_mase_are_sktimes():
    y = monthly(100 + noise(72))
    found = backtest({"twin": NaiveForecaster(sp=12)}, y, fh=14, origins=1)
    ours, twin = (
        found.table[found.table["model"] == m].iloc[:, 5:] for m in ("naive", "twin")
    )
    np.testing.assert_allclose(ours, twin, atol=0.05)
    mase = MeanAbsoluteScaledError(sp=12)(
        y[58:], twin["forecast"].set_axis(y.index[58:]), y_train=y[:58]
    )
    assert found.scores().loc[
        "naive", ["over_naive", "mase"]
    ].tolist() == pytest.approx([1, mase])


@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: Id() * f, lambda f: Id() ** f])
def test_nothing_after_an_origin_changes_a_forecast_from_it(wrap):
    y = shops().drop(("c", "2000-01"))
    X = y.assign(y=noise(len(y))).rename(columns={"y": "heat"})
    later = y.index.get_level_values("date") > "2004-04"
    model = {"m": wrap(quick(unknown_X=["heat"]))}
    one, other = (
        backtest(
            model,
            y + change * later[:, None],
            X + change * later[:, None],
            fh=4,
            origins=2,
        ).table
        for change in (0, 50)
    )
    first = one["origin"] == "2004-04"
    assert first.sum() == 24 and not one[~first].equals(other[~first])
    pd.testing.assert_frame_equal(
        one[first].drop(columns="actual"), other[first].drop(columns="actual")
    )


def test_young_and_ended_series_are_left_out_for_all_and_counted():
    y = panel(
        old=monthly(50 + noise(60)),
        new=monthly(50 + noise(60))[-14:],
        gone=monthly(50 + noise(54)),
    )
    found = backtest({"ours": quick(), "last": NaiveForecaster()}, y, fh=3, origins=4)
    assert found.left_out.groupby("shop").size().to_dict() == {"gone": 2, "new": 2}
    assert found.scores()["count"].tolist() == [24] * 3
    assert "2 times, a series was left out" in str(found)
    assert list(found.table)[:7] == [
        "model",
        "shop",
        "origin",
        "step",
        "date",
        "actual",
        "forecast",
    ]
    assert [len(found.scores(by)) for by in ("step", "origin", "series")] == [9, 12, 9]
    assert len(found.plot("new").axes) == len(found.plot().axes) == 3


def test_a_failure_is_reported_and_leaves_no_mean():
    y = panel(old=monthly(50 + noise(60)), new=monthly(50 + noise(60))[-14:])
    with pytest.warns(UserWarning, match="seasonal failed on 1 .* For new at 2004-08"):
        found = backtest({"seasonal": NaiveForecaster(sp=11)}, y, fh=2, origins=2)
    scores = found.scores()
    assert scores.loc["seasonal"].isna().tolist() == [True] * 5 + [False, True, True]
    assert scores["count"].tolist() == [6, 8] and "failed" in str(found)
    assert found.scores("series").loc[("seasonal", "old"), "loss"] > 0


def test_every_model_is_scored_on_the_totals_if_one_makes_them():
    models = {
        "mint": quick(reconcile="mint"),
        "plain": quick(),
        "last": NaiveForecaster(),
    }
    found = backtest(models, hierarchy(), fh=[1, 3], origins=2)
    assert found.scores()["count"].tolist() == [8 * 4] * 4
    total = found.table.query("region == '__total'").iloc[-1]
    assert total["actual"] == pytest.approx(
        hierarchy().xs(total["date"], level="date")["y"].sum()
    )
    assert found.plot().axes[0].get_title() == "All shops"


def test_a_wide_frame_on_a_backend_and_at_given_origins():
    y = shops()["y"].unstack("shop")
    threads = NaiveForecaster().set_config(**{"backend:parallel": "threading"})
    models = {"one": NaiveForecaster(), "many": threads, "ours": quick()}
    found = backtest(models, y, fh=2, origins=["2003-01", "2004-06"])
    scores = found.scores("series")
    pd.testing.assert_frame_equal(scores.loc["one"], scores.loc["many"])
    assert set(found.table["origin"].astype(str)) == {"2003-01", "2004-06"}


def test_the_verdict_allows_for_chance():
    y = panel(**{f"s{i}": monthly(100 + noise(120, i)) for i in range(12)})
    blind = linear(n_replicates=20, bounds=(None, 100.2))
    calm = y.clip(upper=100.2)
    text = " ".join(str(backtest({"good": quick()}, y, fh=3, origins=8)).split())
    assert text.split("naive:")[0].count("within chance") == 2
    assert "good won" in text and "more than chance explains" in text
    calm.loc[calm.index.get_level_values("date") > "2009-09"] -= 3
    assert "too narrow" in str(backtest(blind, calm, fh=3, origins=1))


@pytest.mark.parametrize(
    "model,arguments,message",
    [
        (quick(), {"fh": 55}, "need 67"),
        (quick(), {"fh": [0, 1]}, "steps from 1"),
        (quick(), {"fh": 2, "origins": 2.5}, "a count or a list"),
        (TrendForecaster(), {"fh": 2}, "gives no intervals"),
        ([quick()], {"fh": 2}, "a dict of them"),
    ],
)
def test_bad_arguments(model, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        backtest(model, shops(), **arguments)
