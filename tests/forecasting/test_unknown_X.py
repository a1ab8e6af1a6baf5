import pickle

import numpy as np
import pandas as pd
import pytest
from cases import monthly, noise, panel, quick, widths
from sklearn.linear_model import LinearRegression
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor
from sktime.transformations.boxcox import LogTransformer

from sktime_splice import MARSRegressor

Z = 2 * 1.645


def rates(n=300):
    X = monthly(noise(n).cumsum()).to_frame("rate").assign(known=noise(n, 1))
    return 300 + 5 * X["rate"] + 2 * X["known"] + 0.5 * noise(n, 2), X


@pytest.mark.parametrize("regressor", [None, LinearRegression()])
def test_the_width_is_that_of_the_column_carried_through(regressor):
    y, X = rates()
    fitted = quick(regressor, unknown_X=["rate"], n_replicates=100).fit(y[:-9], X)
    found = widths(fitted.predict_interval([1, 4, 9], X[["known"]]))
    alone = quick(n_replicates=100).fit(X["rate"][:-9]).predict_interval([1, 4, 9])
    np.testing.assert_allclose(found, 5 * widths(alone), rtol=0.1)
    assert found[0] == pytest.approx(Z * 5, rel=0.15)
    with pytest.raises(ValueError, match=r"needs X with the columns \['known'\]"):
        fitted.predict(3)


@pytest.mark.parametrize(
    "regressor",
    [None, MARSRegressor(), DecisionTreeRegressor(min_samples_leaf=5), SVR(C=100)],
)
def test_every_kind_of_model_bends_each_paths_own_X(regressor):
    X = pd.DataFrame({"heat": noise(500)})
    y = 100 + 10 * X["heat"].abs() + 0.3 * noise(500, 1)
    fitted = quick(regressor, unknown_X=["heat"], lags=1, paths_per_replicate=60).fit(
        y, X
    )
    found = fitted.predict_quantiles(3, alpha=[0.1, 0.5, 0.9]).mean()
    np.testing.assert_allclose(
        found, 100 + 10 * np.array([0.126, 0.674, 1.645]), atol=2
    )


def test_given_values_are_a_scenario():
    y, X = rates()
    fitted = quick(unknown_X=["rate"], n_replicates=100).fit(y[:-6], X)
    assert widths(fitted.predict_interval(6, X)).max() < 3
    scenario = X[-6:].assign(rate=np.nan, known=0.0)
    scenario.iloc[2, 0] = rate = X["rate"].iloc[-7] + 4
    table = fitted.predict_table(6, scenario, 0.9)
    np.testing.assert_allclose(table["forecast"][2:], 300 + 5 * rate, atol=3)
    found = (table["upper_90"] - table["lower_90"]).to_numpy()
    assert found[2] < 3 and found[3] == pytest.approx(Z * 5, rel=0.3)


def test_shocks_go_together_as_they_did():
    # Only the lag is a column, so the same month's link is in the shocks alone.
    X = pd.DataFrame({"x": noise(401)})
    y = 100 + X["x"] + X["x"].shift(1).fillna(0) + 0.1 * noise(401, 1)
    settings = {"X_lags": {"x": [1]}, "unknown_X": ["x"], "n_replicates": 100}
    paths = quick(lags=1, d=0, **settings).fit(y, X).sample_paths(2).to_numpy()
    assert np.corrcoef(paths)[0, 1] == pytest.approx(0.5**0.5, abs=0.08)


def test_series_with_the_same_column_share_its_future():
    y, X = rates()
    both = panel(a=y, b=700 - y + noise(300, 5) / 2)
    fitted = quick(unknown_X=["rate", "known"], reconcile="bottom_up").fit(both, X)
    found = widths(fitted.predict_interval([4]))
    assert found[0] < found[1:].min() / 5


@pytest.mark.parametrize("labels", [("no", "yes"), (False, True)])
def test_a_category_or_a_flag_comes_as_often_as_before(labels):
    on = np.random.default_rng(0).random(400) < 0.25
    X, y = (
        pd.DataFrame({"offer": np.where(on, *labels[::-1])}),
        100 + 50 * on + noise(400),
    )
    paths = quick(unknown_X=["offer"]).fit(pd.Series(y), X).sample_paths(8).to_numpy()
    assert (paths > 125).mean() == pytest.approx(on.mean(), abs=0.05)
    assert (np.abs(np.abs(paths - 125) - 25) < 6).mean() > 0.99


def test_a_pipeline_is_saved_and_updated():
    y, X = rates()
    fitted = (LogTransformer() * quick(unknown_X=["rate"])).fit(y[:250], X[:250])
    fitted = pickle.loads(pickle.dumps(fitted)).update(y[250:290], X[250:290], False)
    table = fitted.predict_table(1, X[["known"]][290:], 0.9).iloc[0]
    expected = 300 + 5 * X["rate"].iloc[289] + 2 * X["known"].iloc[290]
    assert table["forecast"] == pytest.approx(expected, abs=3)
    assert table["upper_90"] - table["lower_90"] == pytest.approx(Z * 5, rel=0.3)


@pytest.mark.parametrize(
    "unknown,message", [("rate", "a list"), (["rat"], "no column")]
)
def test_bad_names(unknown, message):
    with pytest.raises(ValueError, match=message):
        quick(unknown_X=unknown).fit(*rates())
