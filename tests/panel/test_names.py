"""Series are matched by name, in any table that holds them."""

import numpy as np
import pandas as pd
import pytest
from cases import hierarchy, linear, monthly, noise, panel, quick
from sktime.forecasting.model_evaluation import evaluate
from sktime.performance_metrics.forecasting.probabilistic import CRPS
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.difference import Differencer

EITHER = pytest.mark.parametrize("wrap", [lambda f: f, lambda f: Differencer() * f])
A, B, C = (monthly(level + noise(60, level)) for level in (10, 200, 3000))


@EITHER
def test_the_order_of_series_changes_nothing(wrap):
    one, other = (
        wrap(quick()).fit(y).sample_paths(2) for y in (panel(a=A, b=B), panel(b=B, a=A))
    )
    np.testing.assert_allclose(one, other.loc[one.index])


def test_x_is_matched_by_series_and_by_column():
    x = monthly(noise(62))
    X = panel(a=x, b=-x).assign(z=noise(124, 1))
    fitted = linear().fit(panel(a=A + 9 * x[:60], b=B - 9 * x[:60]), X)
    found = fitted.predict(2, X.sort_index(ascending=False).iloc[:, ::-1])
    np.testing.assert_allclose(
        found["y"], [*10 + 9 * x[60:], *200 - 9 * x[60:]], atol=2
    )
    assert fitted.predict(2, panel(a=x, b=-x, c=x).assign(z=X["z"])).equals(found)
    with pytest.raises(ValueError, match=r"'b'.*needs X"):
        fitted.predict(2, X.loc[["a"]])


@EITHER
@pytest.mark.parametrize("refit", [True, False])
def test_an_update_may_hold_some_series_or_a_new_one(wrap, refit):
    fitted = wrap(linear()).fit(panel(a=A[:50], b=B[:50]))
    found = fitted.update(panel(c=C, b=B[50:55]), update_params=refit).predict(1)["y"]
    dates = dict(zip("abc", A.index[[49, 54, 59]] + 1, strict=True))
    assert dict(found.index.tolist()) == dates
    np.testing.assert_allclose(
        found.droplevel(1)[["a", "b", "c"]], [10, 200, 3000], atol=4
    )


def test_wide_columns_are_matched_by_name():
    wide = pd.DataFrame({"a": A, "b": B})
    fitted = linear().fit(wide[:50]).update(wide[["b", "a"]][50:])
    assert fitted.predict(1).equals(linear().fit(wide).predict(1))
    assert fitted.forecasters_.shape == (1, 2)


def test_every_series_that_fails_is_named():
    with pytest.raises(ValueError, match=r"Series 'b'.*longer series.*too: 'd'"):
        quick().fit(panel(a=A, b=B * np.nan, c=C, d=A * np.nan))


def test_a_series_with_levels_and_the_date_first():
    y = panel(a=A, b=B)
    expected = quick().fit(y).predict(2)
    assert quick().fit(y["y"]).predict(2).equals(expected["y"])
    assert quick().fit(y.swaplevel().sort_index()).predict(2).equals(expected)


def test_the_advice_for_a_long_table_works():
    y = panel(a=A, b=B).reset_index()
    with pytest.raises(TypeError, match=r"set_index\(\['shop', 'date'\]\)"):
        quick().fit(y)
    assert len(quick().fit(y.set_index(["shop", "date"])).predict(1)) == 2


@EITHER
def test_each_member_forecasts_as_it_does_in_the_panel(wrap):
    fitted = wrap(quick()).fit(hierarchy())
    member = fitted.forecasters_.loc[[("s", "d")]].iloc[0, 0]
    np.testing.assert_allclose(
        member.sample_paths(2), fitted.sample_paths(2).loc["s", "d"]
    )


def test_the_flat_table_has_the_keys_and_the_bounds():
    fitted = quick().fit(hierarchy())
    table = fitted.predict_table(2, coverage=[0.5, 0.975])
    ends = ["lower_50", "upper_50", "lower_97.5", "upper_97.5"]
    assert list(table) == ["region", "shop", "date", "forecast", *ends]
    np.testing.assert_array_equal(table["forecast"], fitted.predict(2)["y"])
    np.testing.assert_array_equal(
        table[ends], fitted.predict_interval(2, coverage=[0.5, 0.975])
    )


def test_crps_on_a_panel_is_that_of_the_paths():
    y, cv = panel(a=A, b=B), ExpandingWindowSplitter([1, 2], initial_window=58)
    forecaster = linear(n_replicates=10)
    found = evaluate(forecaster, cv, y, scoring=CRPS(), error_score="raise")
    paths = forecaster.fit(panel(a=A[:58], b=B[:58])).sample_paths(2)
    values = paths.to_numpy()
    apart = np.abs(values[:, None] - values[..., None]).mean()
    expected = np.abs(values - y.loc[paths.index].to_numpy()).mean() - apart / 2
    assert found["test_CRPS"].item() == pytest.approx(expected, rel=1e-6)


def test_too_many_paths_are_refused_at_once():
    fitted = linear().fit(pd.DataFrame(noise((20, 50))))
    with pytest.raises(ValueError, match=r"limit is 200,000,000.*intervals"):
        fitted.sample_paths(1000)
