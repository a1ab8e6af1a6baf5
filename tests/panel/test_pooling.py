import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from cases import assert_nested, monthly, noise, panel, quick, widths
from lightgbm import LGBMRegressor
from scipy.signal import lfilter
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.inspection import permutation_importance
from sklearn.linear_model import LinearRegression, PoissonRegressor
from sklearn.svm import SVR
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import InstanceSplitter, SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.compose import Id

from sktime_splice import MARSRegressor, plot_effect

DATES = pd.period_range("2019-01", periods=60, freq="M")
END = 57  # September


def item(seed, size=None):
    """Sales double in December, and a cut of a fifth in the price adds 65%."""
    random, size = np.random.default_rng(seed), size or 40 * (1 + seed)
    cut = random.random(60) < 0.25
    cut[END - 12 :] = [False] * 12 + [False, True, False] if size == 999 else cut[-15:]
    X = pd.DataFrame({"price": (2 + seed) * (1 - cut / 5)}, DATES)
    y = size * (1 + (DATES.month == 12)) * np.exp(cut / 2 + 0.05 * noise(60, seed))
    return pd.Series(y, DATES), X


def shop(age=8):
    items = {f"old{seed}": item(seed) for seed in range(6)} | {"new": item(7, 999)}
    y = panel(
        **{
            name: y[:END][-age if name == "new" else 0 :]
            for name, (y, _) in items.items()
        }
    )
    return (
        y,
        panel(**{name: X for name, (_, X) in items.items()}),
        items["new"][0][END:],
    )


def miss(forecast, truth):
    return np.abs(np.ravel(forecast) / truth.to_numpy() - 1).max()


@pytest.mark.parametrize("age", [3, 8])
def test_a_new_item_borrows_december_and_the_price_cut(age):
    y, X, truth = shop(age)
    fitted = quick().fit(y, X)
    assert miss(fitted.predict(3, X).loc["new"], truth) < 0.2
    assert "the effects of X" in " ".join(fitted.summary().split())
    assert fitted.effects().loc[("new", "price"), "upper"] < 0
    alone = quick(pooling="local").fit(y, X).predict(3, X).loc["new"]
    assert miss(alone, truth) > 0.4


def test_a_new_daily_item_borrows_the_week():
    dates = pd.date_range("2024-01-01", periods=107)
    week = 1 + (dates.dayofweek == 5)
    sales = {
        f"s{i}": pd.Series(50 * week * (1 + noise(107, i) / 20), dates)
        for i in range(5)
    }
    y = panel(
        **{
            name: y[i + 95 * (i == 0) : 100]
            for i, (name, y) in enumerate(sales.items())
        }
    )
    assert miss(quick().fit(y).predict(7).loc["s0"], sales["s0"][100:]) < 0.25


def test_local_series_do_not_sway_one_another():
    y = shop(40)[0]
    few, all_ = (
        quick(pooling="local", method="fixed").fit(part)
        for part in (y.loc[["old0", "new"]], y)
    )
    one, other = (f._series[("new",), "y"] for f in (few, all_))
    np.testing.assert_allclose(one.width.factors, other.width.factors)
    assert [c.count for c in one.mixture] == [c.count for c in other.mixture]


@pytest.mark.parametrize("refit", [False, True])
def test_a_series_that_arrives_in_an_update_borrows(refit):
    y, X, truth = shop()
    fitted = quick().fit(y.drop("new"), X).update(y.loc[["new"]], X, refit)
    assert miss(fitted.predict(3, X).loc["new"], truth) < 0.2


@pytest.mark.parametrize(
    "make",
    [
        quick,
        lambda: Id() * quick(),
        lambda: Id() ** quick(),
        lambda: (
            LogTransformer()
            * (Id() ** quick(LinearRegression(), lags=1, d=0, pooling="global"))
        ),
    ],
)
def test_pretraining_is_saved_cloned_and_used(make):
    y, X, truth = shop()
    X = X.assign(price=X["price"] / X["price"].groupby("shop").transform("max"))
    X["december"] = X.index.get_level_values("date").month == 12
    forecaster = (
        make()
        .pretrain(y.loc[["old0", "old1"]], X)
        .pretrain(y.drop(["new", "old0", "old1"]), X)
    )
    forecaster = pickle.loads(pickle.dumps(forecaster)).clone()
    for _ in range(2):
        found = forecaster.fit(y.loc["new"], X.loc["new"]).predict(3, X.loc["new"])
        assert miss(found, truth) < 0.25


def test_pretraining_that_cannot_be_used_is_said():
    with pytest.warns(UserWarning, match="changes nothing"):
        quick(LinearRegression()).pretrain(shop()[0])


def test_evaluate_pretrains():
    from sklearn.model_selection import KFold

    y = panel(
        **{
            f"s{i}": monthly(100 + 80 * (DATES.month == 12) + noise(60, i))
            for i in range(8)
        }
    )
    cv = SingleWindowSplitter([1, 2], window_length=8)
    found = evaluate(
        quick(), cv, y, cv_global=InstanceSplitter(KFold(2)), error_score="raise"
    )
    assert found["test_MeanAbsolutePercentageError"].max() < 0.05


def shops(n=120):
    """AR(1) series of unlike sizes and lengths, on which an offer adds 3 noises."""
    y, X = {}, {}
    for i, size in enumerate([1, 10, 100, 1000, 1e4, 1e5]):
        offer = np.random.default_rng(i).choice(["none", "tv"], n + 3)
        level = 50 + lfilter([1], [1, -0.6], noise(n + 3, i)) + 3 * (offer == "tv")
        y[f"s{i}"] = monthly(size * level)[10 * i : n]
        X[f"s{i}"] = monthly(offer).to_frame("offer").assign(floor_area=float(i % 3))
    return panel(**y), panel(**X)


def test_one_line_is_least_squares_on_the_stacked_rows():
    y, X = shops()
    fitted = quick(
        LinearRegression(), lags=1, d=0, D=0, boxcox=None, pooling="global"
    ).fit(y, X)
    design, target = fitted.design_matrix()
    assert len(design) == len(y) - 6 and fitted.diagnostics_.compiled
    assert list(design)[:4] == ["lag_1", "offer=tv", "floor_area", "shop=s1"]
    twin = LinearRegression().fit(design, target)
    np.testing.assert_allclose(
        fitted.regressor_.predict(design), twin.predict(design), atol=1e-8
    )
    own = target.loc["s3"]
    np.testing.assert_allclose(design.loc["s3", "lag_1"][1:], own[:-1])


@pytest.mark.parametrize(
    "regressor",
    [
        None,
        LGBMRegressor(n_estimators=40, num_leaves=6),
        HistGradientBoostingRegressor(max_iter=30, max_leaf_nodes=6),
        MARSRegressor(),
        SVR(),
        PoissonRegressor(alpha=1e-6),
    ],
)
def test_any_regressor_is_fitted_to_small_and_large_series_alike(regressor):
    y, X = shops()
    fitted = quick(
        regressor, lags=2, n_replicates=5, paths_per_replicate=100, pooling="global"
    ).fit(y, X)
    sizes = 10.0 ** np.arange(6)
    np.testing.assert_allclose(
        widths(fitted.predict_interval(1, X)) / sizes, 3.5, rtol=0.45
    )
    effects = fitted.effects().xs("offer=tv", level="column")["estimate"]
    np.testing.assert_allclose(effects / sizes, 3, rtol=0.4)
    assert "one regressor" in fitted.summary() and fitted.summary(details=True)
    assert (fitted.predict_residuals().groupby("shop").std()["y"] / sizes).max() < 1.6


def test_a_booster_is_compiled_has_importances_and_is_saved_once():
    y, X = shops()
    booster = LGBMRegressor(n_estimators=40, num_leaves=6)
    fitted = quick(booster, n_replicates=10, pooling="global", reconcile="mint").fit(
        y, X
    )
    design, target = fitted.design_matrix()
    found = permutation_importance(
        fitted.regressor_, design, target, n_repeats=1, random_state=0
    )
    assert fitted.diagnostics_.compiled and design["shop"].dtype == "category"
    assert design.columns[found.importances_mean.argmax()] in ("lag_1", "offer")
    assert plot_effect(fitted, "offer", "s2").lines[0].get_ydata()[1] > 150
    loaded = pickle.loads(pickle.dumps(fitted))
    assert (
        len({id(s.mixture[0].bootstrap.refits) for s in loaded._series.values()}) == 1
    )
    paths = loaded.sample_paths(3, X)
    pd.testing.assert_frame_equal(paths, fitted.sample_paths(3, X))
    np.testing.assert_allclose(
        paths.drop("__total").groupby("date").sum(), paths.loc["__total"]
    )


def test_a_young_series_takes_lags_and_levels_that_only_others_have():
    y, X = shops()
    young = panel(young=monthly(500 + 10 * noise(120))[-6:])
    offers = (
        monthly(["none"] * 121 + ["tv"] * 2).to_frame("offer").assign(floor_area=1.0)
    )
    X = pd.concat([X, panel(young=offers)])
    fitted = quick(LinearRegression(), lags=12, d=0, pooling="global").fit(y, X)
    before = fitted.predict(3, X)
    found = fitted.update(young, X, update_params=False).predict(3, X)
    np.testing.assert_allclose(found.drop("young"), before, rtol=0.01)
    assert found.loc["young", "y"].diff().iloc[1] == pytest.approx(30, abs=15)
    assert_nested(fitted, 3, X)
    assert "short" in set(fitted.doubts()["kind"])


def test_unlike_series_are_refused_by_name():
    y = pd.concat({"a": pd.Series(noise(30))}).to_frame("y")
    with pytest.raises(ValueError, match="pooling must be"):
        quick(pooling="all").fit(y)
    with pytest.raises(ValueError, match="same seasons"):
        quick(pooling="global").pretrain(y).fit(monthly(noise(30)))


def test_a_global_cross_fit_holds_out_whole_dates_though_the_series_end_apart():
    """Series share shocks, so a row of the same date would give the answer away."""
    fitted_on = []

    class Spy(DummyRegressor):
        def fit(self, X, y):
            fitted_on.append(Counter(np.asarray(X)[:, 1]))
            return super().fit(X, y)

    X = monthly(noise(100, 9)).to_frame("tells_the_date")
    y = panel(**{f"s{i}": monthly(noise(100, i))[i : 100 - 7 * i] for i in range(4)})
    settings = {"lags": 1, "boxcox": None, "d": 0, "D": 0, "n_replicates": 2}
    quick(Spy(), pooling="global", **settings).fit(y, X)
    whole = fitted_on[0]
    folds = [rows for rows in fitted_on if rows.total() < whole.total()]
    assert len(folds) == 5 and max(whole.values()) == 4
    assert all(rows[date] == whole[date] for rows in folds for date in rows)
