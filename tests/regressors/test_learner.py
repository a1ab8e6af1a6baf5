"""Regressors as people configure them."""

import time
import warnings

import numpy as np
import pandas as pd
import pytest
from cases import PLAIN, ar_series, daily, noise, quick, widths
from lightgbm import LGBMRegressor
from regressors import PROCESSES, coverage_trial
from sklearn import linear_model
from sklearn.base import BaseEstimator
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.feature_selection import SelectKBest, mutual_info_regression
from sklearn.inspection import permutation_importance
from sklearn.model_selection import GridSearchCV, ShuffleSplit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor
from xgboost import XGBRegressor

from sktime_splice import MARSRegressor, SpliceBootstrapForecaster
from sktime_splice.bootstrap import _workers

LIGHTGBM = LGBMRegressor(n_estimators=50, min_data_per_group=9)
RIDGE = linear_model.Ridge(0.01)
KINDS = pd.Series(np.random.default_rng(0).choice(["none", "flyer", "half price"], 506))
LIFT = KINDS.map({"none": 0, "flyer": 10, "half price": 40})


def encoded(columns):
    step = OneHotEncoder(sparse_output=False), columns
    return make_pipeline(make_column_transformer(step, remainder="passthrough"), RIDGE)


class Picker(BaseEstimator):
    def __init__(self, by_name=False):
        self.by_name = by_name

    def column(self, X):
        return X["price"].to_numpy() if self.by_name else X[:, -1]

    def fit(self, X, y):
        self.slope_ = self.column(X) @ y / (self.column(X) @ self.column(X))
        return self

    def predict(self, X):
        return self.slope_ * self.column(X)


@pytest.mark.parametrize(
    "regressor",
    [
        Picker(),
        Picker(by_name=True),
        make_pipeline(FunctionTransformer(lambda X: X[:, 1:]), RIDGE),
        make_pipeline(make_column_transformer((StandardScaler(), ["price"])), RIDGE),
        make_pipeline(
            make_column_transformer(("passthrough", make_column_selector("pr"))),
            SVR(C=99),
        ),
        HistGradientBoostingRegressor(monotonic_cst={"price": 1}, max_iter=50),
    ],
)
def test_each_regressor_gets_arrays_or_names_as_it_needs(regressor):
    X = pd.DataFrame({"price": noise(203).clip(-1, 1)})
    y = 5 * X["price"] + 0.1 * noise(203, 1)
    with warnings.catch_warnings(action="error"):
        found = quick(regressor, **PLAIN).fit(y[:200], X).predict(3, X)
    np.testing.assert_allclose(found, y[200:], atol=0.7)


def test_names_reach_importances_and_equations():
    X = pd.DataFrame({"price [EUR]": noise(200), "idle": noise(200, 2)})
    y, settings = 5 * X.iloc[:, 0] + noise(200, 1), PLAIN | {"lags": 2}
    fitted = quick(RandomForestRegressor(9), **settings).fit(y, X)
    assert fitted.feature_names_ == ["lag_1", "lag_2", "price [EUR]", "idle"]
    with warnings.catch_warnings(action="error"):
        found = permutation_importance(
            fitted.regressor_, *fitted.design_matrix(), random_state=0
        )
    assert found.importances_mean.argmax() == 2
    fitted = quick(XGBRegressor(n_estimators=9), **settings).fit(y, X)
    assert "lag_2" in fitted.regressor_.get_booster().get_score()
    assert (
        permutation_importance(
            fitted.regressor_, *fitted.design_matrix()
        ).importances_mean.argmax()
        == 2
    )
    assert (
        "price [EUR]"
        in quick(MARSRegressor(), **settings).fit(y, X).regressor_.equation()
    )


@pytest.mark.parametrize("d", [0, 1])
@pytest.mark.parametrize(
    ("regressor", "whole"),
    [
        (None, False),
        (RandomForestRegressor(9), False),
        (LIGHTGBM, True),
        (HistGradientBoostingRegressor(max_iter=50), True),
        (XGBRegressor(n_estimators=20, enable_categorical=True), True),
        (encoded(make_column_selector(dtype_include="category")), True),
    ],
)
def test_text_is_encoded_or_passed_whole(regressor, whole, d):
    X = KINDS.to_frame("offer")
    y = LIFT + 0.2 * (noise(506).cumsum() if d else noise(506))
    fitted = quick(regressor, n_replicates=4, **PLAIN | {"d": d}).fit(y[:500], X)
    np.testing.assert_allclose(fitted.predict(6, X), y[500:], atol=4)
    assert ("offer" in fitted.feature_names_) == whole
    assert fitted.effects().loc["offer=none", "estimate"] == pytest.approx(-10, abs=2.5)
    with pytest.raises(ValueError, match=r"'offer'.*'free' at 500"):
        fitted.predict(1, X.mask(X.index.to_series() == 500, "free", axis=0))


@pytest.mark.parametrize(
    "regressor", [LIGHTGBM, RandomForestRegressor(5), encoded(["weekday"])]
)
def test_a_weekday_code_is_not_differenced(regressor):
    y = daily(9 * (np.arange(207) % 7 == 3) + 0.1 * noise(207).cumsum())
    X = pd.DataFrame({"weekday": y.index.dayofweek}, y.index)
    fitted = quick(regressor, **PLAIN | {"d": 1}).fit(y[:200], X)
    assert set(fitted.design_matrix()[0]["weekday"]) == set(range(7))
    np.testing.assert_allclose(fitted.predict(7, X), y[200:], atol=1.2)


@pytest.mark.parametrize(
    ("regressor", "least"),
    [
        (linear_model.PoissonRegressor(), 0),
        (linear_model.TweedieRegressor(power=1.5), 0),
        (linear_model.GammaRegressor(), 0.1),
        (RandomForestRegressor(9, criterion="poisson", min_samples_leaf=20), 0),
        (HistGradientBoostingRegressor("gamma", max_iter=9), 0.1),
        (LGBMRegressor(objective="poisson", n_estimators=9), 0),
    ],
)
def test_losses_for_counts_and_positive_series(regressor, least):
    y = daily(least + np.random.default_rng(0).poisson(0.8, 300))
    fitted = quick(regressor).fit(y)
    paths = fitted.sample_paths(7).to_numpy()
    assert paths.min() >= 0 and not fitted.diagnostics_.rejected_unstable
    assert (paths.mean(), paths.std()) == pytest.approx((y.mean(), y.std()), rel=0.25)
    with pytest.raises(ValueError, match="Leave boxcox, d and D"):
        quick(regressor, d=1).fit(y)


@pytest.mark.parametrize("regressor", [DecisionTreeRegressor(max_depth=2), LIGHTGBM])
def test_trees_pass_the_default_form_in_silence(regressor, airline, capfd):
    assert quick(regressor, lags=24).fit(airline).diagnostics_.rejected_form == 0
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "regressor",
    [
        GridSearchCV(RIDGE, {"alpha": [1, 30, 60, 99]}, cv=ShuffleSplit(2)),
        make_pipeline(SelectKBest(mutual_info_regression, k=2), RIDGE),
    ],
)
def test_splitters_and_score_functions_are_seeded(regressor):
    y = ar_series(60).round()
    one, other = (
        quick(regressor, **PLAIN | {"lags": 4}).fit(y).sample_paths(1) for _ in "ab"
    )
    assert one.equals(other)


@pytest.mark.parametrize(
    "regressor", [DecisionTreeRegressor(), DecisionTreeRegressor(max_depth=3)]
)
def test_rough_regressors_cover_at_every_step(regressor):
    found = np.mean(
        [coverage_trial(regressor, PROCESSES["AR(1)"], s, 6) for s in range(20)], axis=0
    )
    assert ((found[:3] > 85) & (found[:3] < 95)).all()
    assert ((found[3:] > 0.9) & (found[3:] < 1.6)).all()


class Watched(KNeighborsRegressor):
    calls, threads, delay = [], [], 0.0

    def fit(self, X, y):
        time.sleep(self.delay)
        self.threads.append(self.n_jobs)
        return super().fit(X, y)

    def predict(self, X):
        self.calls.append(len(X))
        return super().predict(X)


def test_a_fit_makes_few_calls_and_its_refits_take_one_thread():
    Watched.calls, Watched.threads = [], []
    fitted = SpliceBootstrapForecaster(
        Watched(n_jobs=2), n_replicates=20, n_jobs=2, **PLAIN
    )
    assert widths(fitted.fit(ar_series()).predict_interval(1)) < 5
    assert len(Watched.calls) < 600
    assert Watched.threads[0] == 2 and set(Watched.threads[1:]) == {1}


def test_a_slow_fit_is_foretold_before_the_refits(monkeypatch):
    monkeypatch.setattr(Watched, "delay", _workers.SLOW_FIT / 300)
    Watched.threads = []
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(UserWarning, match=r"about \d+ minutes"),
    ):
        quick(Watched(), n_replicates=900).fit(ar_series())
    assert len(Watched.threads) == 2  # the fit, and the one refit that was timed


def test_a_slow_start_is_not_taken_for_a_slow_regressor(monkeypatch):
    clock = [0.0]  # only the first fit moves it, by an hour

    class Starting(KNeighborsRegressor):
        def fit(self, X, y):
            clock[0] = 3600.0
            return super().fit(X, y)

    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    with warnings.catch_warnings(record=True, action="always") as caught:
        quick(Starting(), n_replicates=5).fit(ar_series())
    assert not [notice for notice in caught if "will take" in str(notice.message)]


def test_only_the_listed_categories_are_passed_whole():
    X = pd.DataFrame({"offer": KINDS, "sky": np.where(noise(506) > 0, "sun", "rain")})
    booster = HistGradientBoostingRegressor(max_iter=5, categorical_features=["offer"])
    fitted = quick(booster, **PLAIN | {"d": 1}).fit(LIFT[:500], X)
    assert fitted.feature_names_ == ["lag_1", "offer", "sky=sun"]
    assert fitted.diagnostics_.compiled


def test_a_seldom_discount_is_an_amount_and_is_differenced():
    X = pd.DataFrame({"discount": 20 * (noise(200) > 1.7)})
    fitted = quick(DecisionTreeRegressor(), **PLAIN | {"d": 1}).fit(ar_series(), X)
    assert set(fitted.design_matrix()[0]["discount"]) == {-20, 0, 20}
