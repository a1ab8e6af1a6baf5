import pickle

import numpy as np
import pandas as pd
import pytest
from cases import ar_series, daily, linear, noise, panel, quick
from sktime.transformations.difference import Differencer


def test_each_row_is_the_forecast_from_one_step_before():
    y = ar_series()
    fitted = linear().fit(y[:195])
    before, found = pickle.dumps(fitted), fitted.anomalies(y, coverage=0.999)
    assert pickle.dumps(fitted) == before and found["date"].tolist() == [
        *range(195, 200)
    ]
    paths = fitted.update(y[195:199], update_params=False).sample_paths(1).iloc[0]
    expected = [y[199], *paths.quantile([0.5, 0.0005, 0.9995]), (paths < y[199]).mean()]
    np.testing.assert_allclose(found.iloc[-1, 1:6].astype(float), expected)


@pytest.mark.parametrize("make", [quick, linear, lambda: Differencer() * quick()])
def test_a_wild_value_spoils_no_other(make):
    y = daily(100 + noise(220).cumsum())
    fitted = make().fit(y[:200])
    without = fitted.anomalies(y[200:].drop(y.index[205]))
    y.iloc[205] += 60
    found = fitted.anomalies(y[200:])
    assert found["rank"][5] == 1 and found["unusual"][5]
    assert found.drop(5).reset_index(drop=True).equals(without)


def test_a_new_level_soon_stops_being_unusual():
    y = daily(100 + noise(230))
    y[205:] += 20
    unusual = quick(n_replicates=100).fit(y[:200]).anomalies(y)["unusual"]
    assert unusual[5] and unusual.sum() <= 4


def test_the_ranks_of_small_counts_are_even():
    y = daily(np.random.default_rng(0).poisson(0.7, 500))
    found = quick(n_replicates=100).fit(y[:400]).anomalies(y)
    assert found["rank"].mean() == pytest.approx(0.5, abs=0.06)
    assert found["unusual"].sum() <= 2 and found["rank"].min() > 0.15


@pytest.mark.parametrize("reconcile", [None, "bottom_up", "mint"])
def test_a_panel_with_X_and_gaps(reconcile):
    X = daily(noise(110, 5) > 0).to_frame("offer")
    a, b = (
        daily(100 + noise(110, i) / np.repeat([1, 3], [100, 10])) + 30 * X["offer"]
        for i in range(2)
    )
    a.iloc[102], a.iloc[104] = np.nan, 300
    fitted = quick(reconcile=reconcile).fit(panel(a=a[:100], b=b[:100]), X)
    found = fitted.anomalies(panel(a=a, b=b[:106]), X, 0.999)
    totals = {"__total": 5} if reconcile else {}
    assert found.groupby("shop").size().to_dict() == {"a": 9, "b": 6} | totals
    assert set(found.loc[found["unusual"], "date"]) == {a.index[104]}


def test_bad_values():
    y = panel(a=daily(noise(50)), b=daily(noise(50)))
    fitted = quick().fit(y)
    with pytest.raises(ValueError, match="no value after the cutoff"):
        fitted.anomalies(y)
    with pytest.raises(ValueError, match="not fitted: 'c'"):
        fitted.anomalies(panel(c=pd.Series(noise(60), daily(noise(60)).index)))


def test_a_doubt_that_arises_later_is_not_hidden_by_an_earlier_one():
    X = pd.concat({name: daily(np.zeros(70)) for name in ("fair", "strike")}, axis=1)
    X.iloc[61:64, 0], X.iloc[66:, 1] = 1, 1
    y = daily(100 + noise(70))
    fitted = quick().fit(y[:60], X)
    with pytest.warns(UserWarning) as raised:
        fitted.anomalies(y, X)
    (text,) = (str(each.message) for each in raised)
    assert text.count("'fair' never") == text.count("'strike' never") == 1
