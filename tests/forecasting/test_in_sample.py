import numpy as np
import pandas as pd
import pytest
from cases import PLAIN, ar_series, linear, monthly, noise, panel, quick, widths
from sklearn.tree import DecisionTreeRegressor
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.difference import Differencer
from statsmodels.tsa.ar_model import AutoReg


def test_fitted_values_and_residuals_equal_statsmodels():
    y = ar_series()
    fitted, expected = linear(lags=2).fit(y), AutoReg(y, 2).fit()
    residuals = fitted.predict_residuals()
    assert residuals[:2].isna().all()
    np.testing.assert_allclose(residuals[2:], expected.resid)
    np.testing.assert_allclose(
        fitted.predict([-5, 0]), expected.fittedvalues[[194, 199]]
    )


@pytest.mark.parametrize(
    "forecaster", [linear(boxcox=0, d=1), LogTransformer() * Differencer() * linear()]
)
def test_they_are_on_the_scale_of_y(forecaster, airline):
    expected = (
        np.exp(AutoReg(np.log(airline).diff()[1:], 1).fit().fittedvalues)
        * airline.shift()
    )
    np.testing.assert_allclose(forecaster.fit(airline).predict(airline.index), expected)


@pytest.mark.parametrize(
    "forecaster", [quick(n_replicates=99), quick(DecisionTreeRegressor(), **PLAIN)]
)
def test_intervals_hold_their_share_of_the_past(forecaster):
    y = ar_series(400)
    bounds = forecaster.fit(y).predict_interval(list(range(-350, 1))).to_numpy()
    held = (bounds[:, 0] <= y[-351:]) & (y[-351:] <= bounds[:, 1])
    assert held.mean() == pytest.approx(0.9, abs=0.03)
    assert 3 < np.diff(bounds).mean() < 5.2


def test_a_yearly_pattern_and_a_shift_are_in_the_fitted_values():
    time = np.arange(260)
    values = 50 + 9 * np.sin(time * np.pi / 26) + 30 * (time > 149) + noise(260)
    fitted = quick().fit(
        pd.Series(values, pd.date_range("2019", periods=260, freq="W"))
    )
    residuals = fitted.predict_residuals()
    assert residuals.iloc[150] == pytest.approx(30, abs=5)
    assert residuals.drop(residuals.index[150]).std() == pytest.approx(1.1, abs=0.3)
    assert widths(fitted.predict_interval([-3])) < 6


def test_a_panel_keeps_its_rows_and_gaps():
    a = monthly(noise(40))
    y = panel(b=a[9:], a=a.mask(a.index == "2001-06"))
    residuals = linear().fit(y).predict_residuals()
    assert residuals.index.equals(y.index)
    assert residuals.isna().groupby("shop").sum()["y"].to_dict() == {"a": 2, "b": 1}
