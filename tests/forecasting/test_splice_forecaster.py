import numpy as np
import pandas as pd
import pytest
from cases import PLAIN, ar_series, assert_nested, linear, monthly, quick, widths
from lightgbm import LGBMRegressor
from sklearn import ensemble, linear_model
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.performance_metrics.forecasting.probabilistic import CRPS, PinballLoss
from sktime.split import ExpandingWindowSplitter

from sktime_splice import MARSRegressor, STSMARSForecaster, ThresholdRegressor

REGRESSORS = [
    None,
    linear_model.LinearRegression(),
    linear_model.HuberRegressor(),
    MARSRegressor(2),
    ThresholdRegressor(),
    ensemble.RandomForestRegressor(8),
    ensemble.HistGradientBoostingRegressor(max_iter=30),
    KNeighborsRegressor(),
    make_pipeline(StandardScaler(), SVR()),
    GridSearchCV(linear_model.Ridge(), {"alpha": [0.1, 1]}, cv=2),
    LGBMRegressor(n_estimators=30, verbose=-1, n_jobs=1),
]


class Counted(linear_model.LinearRegression):
    seen = []

    def fit(self, X, y):
        self.seen.append((X, y))
        return super().fit(X, y)


def driven(n=160):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.choice([-1.0, 1.0], n)})
    return 5 * X["x"] + rng.normal(size=n), X


@pytest.mark.parametrize("regressor", REGRESSORS, ids=lambda r: type(r).__name__)
@pytest.mark.parametrize("method", ["splice", "forward", "fixed"])
def test_any_regressor_finds_a_fixed_effect_and_the_noise(regressor, method):
    y, X = driven()
    before = repr(regressor), set(getattr(regressor, "__dict__", []))
    fitted = quick(regressor, method=method, form=None, **PLAIN).fit(y[:-6], X)
    np.testing.assert_allclose(fitted.predict(6, X), 5 * X["x"][-6:], atol=2)
    assert widths(fitted.predict_interval(6, X)).mean() == pytest.approx(3.5, rel=0.3)
    assert (repr(regressor), set(getattr(regressor, "__dict__", []))) == before


@pytest.mark.parametrize("regressor", REGRESSORS[:8], ids=lambda r: type(r).__name__)
@pytest.mark.parametrize("residuals", ["predictive", "replicate"])
def test_the_seed_alone_fixes_the_numbers(regressor, residuals):
    def paths(**settings):
        forecaster = quick(regressor, n_replicates=40, residuals=residuals, **settings)
        return forecaster.set_params(**PLAIN).fit(ar_series()).sample_paths(4)

    assert paths().equals(paths(n_jobs=2))
    assert not paths().equals(paths(random_state=1))


@pytest.mark.parametrize("method", ["splice", "backcast", "forward"])
@pytest.mark.parametrize("residuals", ["predictive", "replicate"])
def test_each_replicate_gets_a_real_refit_equal_to_the_compiled_one(method, residuals):
    (y, X), settings = driven(), PLAIN | {"lags": [1, 3], "method": method, "d": 1}
    Counted.seen = []
    slow = quick(Counted(), residuals=residuals, **settings).fit(y[:-3], X)
    replicates = Counted.seen[-20:]
    assert len({target[0] for _, target in replicates}) == 20
    tied = [np.allclose(target[-3:], np.diff(y[:-3])[-3:]) for _, target in replicates]
    assert tied == [method != "forward"] * 20
    fast = quick(linear_model.LinearRegression(), residuals=residuals, **settings)
    if residuals == "replicate":  # predictive ones are cross-fitted for a subclass
        np.testing.assert_allclose(
            fast.fit(y[:-3], X).sample_paths(3, X), slow.sample_paths(3, X)
        )


def test_backcast_refuses_a_nonlinear_model():
    with pytest.raises(ValueError, match="linear"):
        quick(ThresholdRegressor(), method="backcast").fit(ar_series())
    assert_nested(quick(method="backcast").fit(ar_series()))


def test_every_answer_comes_from_the_same_paths(airline):
    fitted, fh = quick(paths_per_replicate=100).fit(airline), [1, 2, 7]
    paths = fitted.sample_paths(fh)
    close = np.testing.assert_allclose
    close(fitted.predict(fh), paths.median(axis=1))
    close(
        fitted.predict_interval(fh, coverage=0.8), paths.quantile([0.1, 0.9], axis=1).T
    )
    close(fitted.predict_quantiles(fh, alpha=0.3), paths.quantile([0.3], axis=1).T)
    close(fitted.predict_total(fh), paths.cumsum().quantile([0.05, 0.95], axis=1).T)
    close(fitted.predict_var(fh).squeeze(), paths.var(axis=1, ddof=0))
    close(fitted.predict_var(fh, cov=True), np.cov(paths, ddof=0))
    distribution = fitted.predict_proba(fh)
    close(distribution.mean().squeeze(), paths.mean(axis=1))
    close(distribution.var().squeeze(), paths.var(axis=1, ddof=0))
    close(
        quick(point="mean", paths_per_replicate=100).fit(airline).predict(fh),
        paths.mean(axis=1),
    )
    low, high = fitted.predict_band(fh).to_numpy().T[:, :, None]
    assert 0.9 <= ((low <= paths) & (paths <= high)).all().mean() < 0.93


def test_plugin_is_the_noise_free_recursion(airline):
    fitted = linear(point="plugin", boxcox=0, offset=10, d=1).fit(airline)
    levels, expected = list(np.log(airline + 10)), []
    for _ in range(4):
        levels.append(
            levels[-1] + fitted.regressor_.predict([[levels[-1] - levels[-2]]])[0]
        )
        expected.append(np.exp(levels[-1]) - 10)
    np.testing.assert_allclose(fitted.predict(4), expected)


def test_update_refits_or_only_moves_on():
    y = ar_series()
    refitted = linear().fit(y[:150]).update(y[150:])
    assert refitted.sample_paths(3).equals(linear().fit(y).sample_paths(3))
    moved = linear(point="plugin").fit(y[:150])
    slope, intercept = moved.regressor_.coef_[0], moved.regressor_.intercept_
    moved.update(y[150:], update_params=False)
    assert moved.predict(1)[200] == pytest.approx(intercept + slope * y[199])


def test_update_predict_never_sees_past_its_cutoff():
    y = ar_series()
    fitted = linear(point="plugin").fit(y)
    cv = ExpandingWindowSplitter(1, initial_window=5)
    forecasts = fitted.update_predict(y[100:110], cv, update_params=False)
    np.testing.assert_allclose(
        forecasts, fitted.regressor_.predict(y.to_numpy()[104:109, None])
    )


def test_cached_paths_follow_x_and_updates():
    y, X = driven()
    fitted = quick(KNeighborsRegressor(), **PLAIN).fit(y[:-6], X)
    np.testing.assert_allclose(fitted.predict(2, X), -fitted.predict(2, -X), atol=3)
    before = fitted.sample_paths(2, X)
    assert not fitted.update(y[-7:-6] + 3, X, False).sample_paths(2, X).equals(before)


@pytest.mark.parametrize("method", ["splice", "forward"])
def test_an_explosive_fit_gives_sane_intervals(method):
    y = monthly(
        100 * 1.02 ** np.arange(100) + np.random.default_rng(0).normal(size=100)
    )
    fitted = linear(method=method).fit(y[:-1])
    assert fitted.regressor_.coef_[0] > 1
    assert fitted.predict(1).item() == pytest.approx(y.iloc[-1], rel=0.01)
    assert widths(fitted.predict_interval(1)) < 15


def test_fitted_parameters(airline):
    fitted = linear(lags=[12, 1], boxcox=0.5, D=1).fit(airline)
    found = fitted.get_fitted_params()
    assert [found[key] for key in ("lags", "boxcox", "d", "D", "sp")] == [
        [1, 12],
        0.5,
        0,
        1,
        12,
    ]
    assert found["regressor__coef"].shape == (2,)
    assert fitted.diagnostics_[:5] == (300, 300, 0, 0, 0)
    assert fitted.diagnostics_.compiled
    assert not quick(KNeighborsRegressor()).fit(airline).diagnostics_.compiled
    assert not hasattr(linear(), "regressor_")


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_evaluate(airline, strategy):
    cv = ExpandingWindowSplitter([1, 2, 3], initial_window=120, step_length=9)
    scores = evaluate(
        quick(),
        cv,
        airline,
        None,
        strategy,
        [PinballLoss(), CRPS()],
        error_score="raise",
    )
    assert scores["test_PinballLoss"].between(0.3, 6).all()
    assert scores["test_CRPS"].between(2, 25).all()


def test_a_grid_search_reaches_the_regressor():
    search = ForecastingGridSearchCV(
        quick(linear_model.Ridge(), **PLAIN),
        ExpandingWindowSplitter(1, initial_window=150, step_length=4),
        {"regressor__alpha": [1e6, 0.1]},
        scoring=PinballLoss(),
        error_score="raise",
    )
    assert search.fit(ar_series(slope=0.9)).best_params_ == {"regressor__alpha": 0.1}


def test_stsmars_is_the_papers_model(airline):
    with pytest.warns(UserWarning, match="acceptance rate"):
        fitted = STSMARSForecaster(n_replicates=40, random_state=0).fit(airline)
    assert (fitted.lags_, fitted.boxcox_) == ([1, 2, 3, 12, 13], 0)
    mars = fitted.regressor_
    assert (mars.max_degree, mars.threshold, mars.n_features_in_) == (3, 2e-8, 8)
    first = fitted.sample_paths(1).iloc[0]
    assert 0.02 < first.std() / first.mean() < 0.06
