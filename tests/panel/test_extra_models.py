import pickle

import numpy as np
import pandas as pd
import pytest
from cases import hierarchy, monthly, noise, panel, quick
from scipy.special import ndtri
from sklearn.tree import ExtraTreeRegressor
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.split import SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer

DECILES = [level / 10 for level in range(1, 10)]
STEPS = np.arange(1, 7)
SCRIPT = monthly(100 + 10 * noise(90, 5))  # noise to all but the Oracle


class Toy(BaseForecaster):
    """Normal around a level plus the sum of X. It can fail in either method."""

    _tags = {
        "capability:pred_int": True,
        "capability:exogenous": True,
        "requires-fh-in-fit": False,
    }

    def __init__(self, level=100.0, spread=1.0, fails=None):
        self.level, self.spread, self.fails = level, spread, fails
        super().__init__()

    def _fit(self, y, X, fh):
        if self.fails == "fit":
            raise RuntimeError("out of order")
        return self

    def _centre(self, dates, X):
        if self.fails == "far" and len(dates) > 30:
            raise RuntimeError("out of order")
        return self.level + (0 if X is None else X.loc[dates].sum(axis=1))

    def _predict(self, fh, X):
        dates = fh.to_absolute_index(self.cutoff)
        return pd.Series(self._centre(dates, X), dates, name="y")

    def _predict_quantiles(self, fh, X, alpha):
        centre = self._predict(fh, X)
        return pd.DataFrame({("y", a): centre + self.spread * ndtri(a) for a in alpha})


class Oracle(Toy):
    def _centre(self, dates, X):
        return SCRIPT[dates]


def mixed(model, share=1, **settings):
    settings = {"trees": False, "n_replicates": 50} | settings
    return quick(extra_models=[("other", model)], extra_share=share, **settings)


def alone(**settings):
    return quick(trees=False, n_replicates=50, **settings)


def walk(n=48, seed=0):
    return monthly(100 + 3 * noise(n, seed).cumsum())


def deciles(fitted, X=None):
    return fitted.predict_quantiles(STEPS, X, DECILES).to_numpy()


def test_a_whole_share_gives_its_deciles_on_paths_of_the_same_ranks():
    y = panel(a=walk(), b=walk() + walk(seed=1) / 2)
    fitted = mixed(NaiveForecaster(sp=4)).fit(y)
    theirs = deciles(NaiveForecaster(sp=4).fit(y))
    np.testing.assert_allclose(deciles(fitted), theirs, rtol=0.01)
    ours = alone().fit(y)
    assert np.abs(deciles(ours) / theirs - 1).max() > 0.03
    before, after = (f.sample_paths(6).T.corr("spearman") for f in (ours, fitted))
    assert min(before.iloc[4, 5], before.iloc[0, 6]) > 0.5  # by step, and by series
    np.testing.assert_allclose(after, before, atol=0.001)


def test_a_share_is_split_equally_and_mixes_the_quantiles():
    models = [("low", Toy(60, 2)), ("high", Toy(200, 6))]
    fitted = alone(extra_models=models, extra_share=0.4).fit(walk())
    expected = 0.6 * deciles(alone().fit(walk())) + 0.4 * (130 + 4 * ndtri(DECILES))
    np.testing.assert_allclose(deciles(fitted), expected, atol=0.1)
    assert "low gets 20%; high gets 20%" in fitted.summary()
    np.testing.assert_allclose(fitted.predict(6), expected[:, 4], atol=0.1)


def test_a_model_without_quantiles_brings_its_centre_and_takes_our_spread():
    y = walk()
    ours = deciles(alone().fit(y))
    line = np.polyval(np.polyfit(np.arange(48), y, 1), 47 + STEPS)
    found = deciles(mixed(TrendForecaster()).fit(y))
    np.testing.assert_allclose(found, line[:, None] + ours - ours[:, [4]], atol=0.15)


def test_a_model_that_needs_its_horizon_first():
    class Direct(Toy):
        _tags = {"requires-fh-in-fit": True}

    np.testing.assert_allclose(mixed(Direct(70)).fit(walk()).predict(6), 70, atol=0.05)


def test_a_step_does_not_depend_on_the_others_asked_for():
    fitted = mixed(NaiveForecaster(), 0.5).fit(walk())
    np.testing.assert_allclose(fitted.sample_paths([3]), fitted.sample_paths(6)[2:3])


@pytest.mark.parametrize(("unknown", "seen"), [(None, ["a", "b"]), (["b"], ["a"])])
def test_it_gets_the_X_that_is_known_ahead(unknown, seen):
    X = pd.DataFrame({"a": monthly(5 * noise(54, 1)), "b": monthly(20 + noise(54, 2))})
    fitted = mixed(Toy(), unknown_X=unknown).fit(walk(), X[:48])
    expected = 100 + X[48:][seen].sum(axis=1)
    np.testing.assert_allclose(fitted.predict(6, X[48:]), expected, atol=0.05)


def test_a_model_that_takes_no_X_gets_none_and_has_no_effects():
    class Blind(Toy):
        _tags = {"capability:exogenous": False}

    X = monthly(noise(54, 1)).to_frame("x")
    y = monthly(100 + noise(48)) + 10 * X["x"][:48]
    fitted = mixed(Blind(90)).fit(y, X[:48])
    np.testing.assert_allclose(fitted.predict(6, X[48:]), 90, atol=0.05)
    half = mixed(Blind(90), 0.5).fit(y, X[:48])
    assert half.effects()["estimate"].item() == pytest.approx(5, abs=0.3)


def test_a_category_reaches_it_as_marks():
    X = monthly(np.resize(["a", "b", "b"], 54)).astype("category").to_frame("kind")
    fitted = mixed(Toy(spread=0.1)).fit(walk(), X[:48])
    np.testing.assert_allclose(fitted.predict(3, X[48:]), [100, 101, 101], atol=0.01)


def test_gaps_are_filled_for_it_and_a_missing_end_keeps_its_phase():
    y = monthly(np.resize([10.0, 20, 30, 40], 48) + noise(48) / 10)
    y.iloc[[20, 47]] = np.nan
    found = mixed(NaiveForecaster(sp=4)).fit(y).predict(4)
    np.testing.assert_allclose(found, y.iloc[[44, 45, 46, 43]], atol=0.05)


@pytest.mark.parametrize("step", ["h", "D"])
def test_the_clocks_may_change(step):
    dates = pd.date_range("2020-03-27", periods=60, freq=step, tz="Europe/Dublin")
    y = walk(60).set_axis(dates)
    found = mixed(NaiveForecaster(sp=3)).fit(y).predict(3)
    np.testing.assert_allclose(found, y.iloc[-3:], atol=0.1)


def test_a_model_that_fails_is_dropped_with_a_doubt():
    with pytest.warns(UserWarning, match="'other' failed: RuntimeError: out of order"):
        fitted = mixed(Toy(fails="fit"), "auto").fit(walk())
    assert "out of order" in fitted.doubts().to_string()
    np.testing.assert_allclose(deciles(fitted), deciles(alone().fit(walk())))


def test_a_model_that_fails_only_in_a_forecast_is_dropped_from_that_one():
    class Shortsighted(Oracle):
        def _centre(self, dates, X):
            Toy._centre(self, dates, X)
            return SCRIPT[dates]

    fitted = mixed(Shortsighted(fails="far"), "auto").fit(SCRIPT[:48])
    with pytest.warns(UserWarning, match="out of order"):
        found = fitted.predict(36)
    np.testing.assert_allclose(found, alone().fit(SCRIPT[:48]).predict(36))


@pytest.mark.parametrize("fails", ["fit", "far"])
def test_a_model_that_fails_raises_if_its_share_was_given(fails):
    with pytest.raises(ValueError, match=r"'other' failed.*out of order.*'auto'"):
        mixed(Toy(fails=fails), 0.5).fit(walk()).predict(36)


@pytest.mark.parametrize("n", [30, 72])
def test_auto_follows_a_far_better_model_and_ignores_a_useless_one(n):
    y, later = SCRIPT[:n], SCRIPT[n : n + 6]
    ours = alone().fit(y).predict(6)
    found = mixed(Oracle(), "auto").fit(y).predict(6)
    assert (found - later).abs().sum() < 0.2 * (ours - later).abs().sum()
    useless = mixed(Toy(300), "auto").fit(y).predict(6)
    np.testing.assert_allclose(useless, ours, rtol=0.01)


def test_auto_judges_a_model_on_values_that_it_has_not_seen():
    class Parrot(Toy):
        def _fit(self, y, X, fh):
            self.seen_ = y
            return self

        def _centre(self, dates, X):
            return self.seen_.reindex(dates).fillna(300)

    found = mixed(Parrot(), "auto").fit(SCRIPT[:60]).predict(6)
    np.testing.assert_allclose(found, alone().fit(SCRIPT[:60]).predict(6), rtol=0.01)


@pytest.mark.parametrize("reconcile", ["bottom_up", "mint"])
def test_totals_add_up(reconcile):
    fitted = mixed(Toy(50), reconcile=reconcile).fit(hierarchy(36))
    paths = fitted.sample_paths(3)
    parts = paths.drop("__total", level="shop").groupby("date").sum()
    np.testing.assert_allclose(paths.loc["__total", "__total"], parts)
    if reconcile == "bottom_up":
        np.testing.assert_allclose(parts.mean(axis=1), 250, atol=0.1)


def test_in_a_pipeline_it_sees_the_transformed_series():
    found = deciles((LogTransformer() * mixed(NaiveForecaster())).fit(walk()))
    expected = np.exp(deciles(NaiveForecaster().fit(np.log(walk()))))
    np.testing.assert_allclose(found, expected, rtol=0.002)


@pytest.mark.parametrize("update_params", [True, False])
def test_an_update_moves_it_on(update_params):
    y = walk(52)
    fitted = mixed(NaiveForecaster(sp=3)).fit(y[:48])
    found = fitted.update(y[48:], update_params=update_params).predict(3)
    np.testing.assert_allclose(found, y[-3:], atol=0.1)


def test_an_update_without_a_refit_keeps_the_share():
    fitted = mixed(Oracle(), "auto").fit(SCRIPT[:60])
    before = fitted.summary().partition("other gets")[2].split()[0]
    fitted.update(SCRIPT[60:62], update_params=False)
    assert f"other gets {before}" in fitted.summary()


def test_it_is_cloned_and_tuned_by_name():
    given = Toy(50)
    original = mixed(given)
    twin = original.clone().set_params(other__level=70)
    assert [f.get_params()["other__level"] for f in (original, twin)] == [50, 70]
    grid = {"other__level": [50, 100, 150]}
    cv = SingleWindowSplitter([1, 2])
    search = ForecastingGridSearchCV(original, cv, grid, backend=None)
    assert search.fit(monthly(100 + noise(36))).best_params_ == {"other__level": 100}
    np.testing.assert_allclose(search.predict([1]), 100, atol=0.05)
    assert not given.is_fitted
    swapped = original.set_params(other=NaiveForecaster(), other__sp=3)
    assert swapped.extra_models[0][1].sp == 3


def test_the_seed_reaches_a_model_inside_another():
    def forecast():
        tree = ExtraTreeRegressor(max_depth=3)
        return mixed(make_reduction(tree, window_length=6)).fit(SCRIPT).predict(6)

    pd.testing.assert_series_equal(forecast(), forecast())


def test_it_is_pickled():
    fitted = mixed(NaiveForecaster(), 0.5).fit(walk())
    loaded = pickle.loads(pickle.dumps(fitted))
    pd.testing.assert_frame_equal(loaded.sample_paths(4), fitted.sample_paths(4))
    for each in (loaded, fitted):
        each.update(walk(50)[48:])
    pd.testing.assert_frame_equal(loaded.sample_paths(4), fitted.sample_paths(4))


def test_the_components_add_up_to_the_mixed_forecast():
    parts = mixed(Toy(70)).fit(walk()).components(3)[-3:]
    names = ["trend", "season", "calendar", "outliers", "remainder"]
    np.testing.assert_allclose(parts[names].sum(axis=1), 70, atol=0.05)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"extra_models": [Toy()]}, "list of .name, forecaster."),
        ({"extra_models": [("a", Toy()), ("a", Toy())]}, "distinct names"),
        ({"extra_models": [("lags", Toy())]}, "Rename it"),
        ({"extra_models": [("a", Toy())], "extra_share": 1.5}, "extra_share"),
        ({"extra_models": [("a", Toy())], "pooling": "global"}, "cannot be honoured"),
    ],
)
def test_unsound_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        quick(**settings).fit(walk())
