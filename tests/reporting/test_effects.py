import numpy as np
import pandas as pd
import pytest
from cases import PLAIN, ar_series, linear, monthly, noise, panel, quick
from robustness import effect_trial
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from statsmodels.tsa.ar_model import AutoReg

X = pd.DataFrame({"sale": 1.0 * (noise(300, 1) > 0.5), "idle": noise(300, 2)})
Y = 100 + ar_series(300) + 8 * X["sale"]


def test_linear_bounds_equal_those_of_least_squares():
    table = linear(n_replicates=2000).fit(Y, X).effects(0.9)
    expected = AutoReg(Y, 1, exog=X).fit()
    np.testing.assert_allclose(table["estimate"], expected.params[X.columns])
    np.testing.assert_allclose(
        table[["lower", "upper"]], expected.conf_int(0.1).loc[X.columns], atol=0.03
    )


@pytest.mark.parametrize(
    "regressor", [None, RandomForestRegressor(9), KNeighborsRegressor()]
)
def test_any_regressor_finds_the_effect(regressor):
    table = (
        quick(regressor, **PLAIN).fit(100 + noise(300) + 8 * X["sale"], 9 * X).effects()
    )
    assert table["estimate"].tolist() == pytest.approx([8 / 9, 0], abs=0.15)
    assert (table["lower"] < table["upper"]).all()


def test_after_a_log_it_is_a_share_of_the_latest_level():
    y = np.exp(0.01 * np.arange(300) + 0.01 * noise(300) + 0.2 * X["sale"])
    row = quick(boxcox=0).fit(y, X).effects().loc["sale"]
    assert row["percent"] == pytest.approx(22.1, abs=0.7)
    assert row["estimate"] == pytest.approx(0.221 * y.iloc[-1], rel=0.05)


def test_calendar_effects_are_covered():
    covered, width = np.mean(
        [effect_trial(seed, None, 100) for seed in range(60)], axis=0
    )
    assert 85 <= covered.mean() <= 95
    assert (width < [0.2, 4, 1.6]).all()


def test_a_panel_has_rows_for_each_series_and_no_x_has_none():
    y, x = monthly(Y.to_numpy()), X.set_axis(monthly(Y.to_numpy()).index)
    table = quick().fit(panel(a=y, b=300 - y), x).effects()
    assert table["estimate"].loc[:, "sale"].to_dict() == pytest.approx(
        {"a": 8, "b": -8}, abs=0.5
    )
    assert quick().fit(y).effects().empty


def test_a_plain_linear_regressor_is_not_misled_by_its_lags():
    covered, _ = np.mean(
        [effect_trial(s, LinearRegression(), 60) for s in range(30)], axis=0
    )
    assert (covered > 70).all()
