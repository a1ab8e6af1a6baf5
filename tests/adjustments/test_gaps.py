import numpy as np
import pytest
from cases import PLAIN, ar_series, assert_nested, linear, quick, random_walk, widths
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression

from sktime_splice import MARSRegressor, ThresholdRegressor

GAPS = [0, 1, 2, 50, 51, 90, 143, 170]


@pytest.mark.parametrize(
    "regressor",
    [
        None,
        LinearRegression(),
        MARSRegressor(),
        ThresholdRegressor(),
        RandomForestRegressor(9),
    ],
)
def test_a_filled_value_is_never_a_target(regressor):
    y = ar_series()
    fitted = quick(regressor, **PLAIN).fit(y.mask(y.index.isin(GAPS)))
    target = fitted.design_matrix()[1]
    assert not target.index.isin(GAPS).any() and len(target) > 180
    np.testing.assert_array_equal(target, y[target.index])
    assert widths(fitted.predict_interval(1)) == pytest.approx(3.4, rel=0.25)


def test_the_fit_is_least_squares_on_the_known_targets():
    y = ar_series()
    fitted = linear().fit(y.mask(y.index.isin(GAPS)))
    expected = LinearRegression().fit(*fitted.design_matrix())
    np.testing.assert_allclose(fitted.regressor_.coef_, expected.coef_)


@pytest.mark.parametrize("by_update", [False, True])
def test_unknown_last_values_are_simulated(by_update):
    y = random_walk(400)
    holed = y.mask(y.index >= 397)
    fitted = quick().fit(holed[: 397 if by_update else 400])
    if by_update:
        fitted.update(holed[397:], update_params=False)
    found = fitted.predict_interval(1)
    assert found.equals(quick().fit(y[:397]).predict_interval([4]))
    assert widths(found) == pytest.approx(2 * 3.29, rel=0.2)


def test_a_gap_in_a_season_is_filled_by_the_season(airline):
    holed = airline.mask(airline.index.isin(airline.index[[126, 127, 138]]))
    expected = quick().fit(airline).predict(12)
    np.testing.assert_allclose(quick().fit(holed).predict(12), expected, rtol=0.04)


def test_a_regressor_is_fitted_though_the_latest_values_are_too_sparse_to_try():
    y = ar_series(5400)
    y[300:-1] = np.nan
    fitted = quick(LinearRegression(), lags=3, n_replicates=5).fit(y)
    assert_nested(fitted)
