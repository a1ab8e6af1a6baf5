"""Awkward input: the right numbers, or an error that names the cause."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from cases import PLAIN, ar_series, assert_nested, monthly, quick, widths
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import LinearRegression
from sktime.transformations.difference import Differencer

from sktime_splice import MARSRegressor, STSMARSForecaster, ThresholdRegressor

pytestmark = pytest.mark.filterwarnings("ignore:Only .* refits had")


def stsmars(**options):
    small = {"n_replicates": 10, "burn_in": 30, "search_length": 50, "random_state": 0}
    return STSMARSForecaster(**small | options)


MAKERS = {
    "default": quick,
    "linear": lambda **options: quick(LinearRegression(), **options),
    "stsmars": stsmars,
    "pipeline": lambda **options: Differencer() * quick(**options),
}


@pytest.fixture(params=MAKERS)
def make(request):
    return MAKERS[request.param]


@pytest.fixture
def X(airline):
    dates = pd.period_range(airline.index[0], periods=160, freq="M")
    return pd.DataFrame(
        np.random.default_rng(0).normal(size=(160, 2)), dates, ["a", "b"]
    )


def bounds(forecaster, y, X=None, fh=6):
    return forecaster.fit(y, X).predict_interval(fh, X)


@pytest.mark.parametrize("day", [1, 15, 30, 31])
def test_dates_parsed_from_text(make, airline, day):
    months = pd.period_range("1949-01", periods=150, freq="M")
    dates = pd.to_datetime([f"{m}-{min(day, m.days_in_month):02}" for m in months])
    y = airline.set_axis(dates[:144])
    fitted = make().fit(y)
    found = fitted.predict_interval(6)
    np.testing.assert_array_equal(found, bounds(make(), airline))
    assert list(found.index) == list(dates[144:])
    np.testing.assert_array_equal(
        fitted.predict_interval(dates[[145, 149]]), found.iloc[[1, 5]]
    )
    fitted.update(pd.Series([450.0], dates[[144]]), update_params=False)
    assert fitted.predict(1).index[0] == dates[145]


@pytest.mark.parametrize("freq", ["D", "h"])
def test_dates_cross_a_change_of_the_clocks(freq):
    dates = pd.date_range(end="2024-04-02", periods=160, freq=freq, tz="Europe/Dublin")
    y = pd.Series(ar_series(100).to_numpy(), pd.DatetimeIndex(list(dates[:100])))
    assert list(quick().fit(y).predict(60).index) == list(dates[100:])


@pytest.mark.parametrize(
    "dtype", ["int64", "Int64", "Float64", "float32", "object", "uint16"]
)
def test_any_dtype_of_numbers(make, airline, X, dtype):
    X = (X.abs() * 10).round()
    found = bounds(make(), airline.astype(dtype), X.astype(dtype))
    pd.testing.assert_frame_equal(found, bounds(make(), airline, X))


def test_text_is_refused_with_its_date(make, airline):
    y = airline.astype(object)
    y.iloc[3] = "n/a"
    with pytest.raises(TypeError, match=r"'n/a' at 1949-04"):
        make().fit(y)


@pytest.mark.parametrize(
    ("index", "date"),
    [
        (pd.period_range("1949-01", periods=144, freq="M"), "1950-09"),
        (pd.date_range("1949-01", periods=144, freq="MS"), "1950-09-01"),
        (
            pd.date_range("1949-01-15", periods=144, freq=pd.DateOffset(months=1)),
            "1950-09-15",
        ),
        (pd.date_range("2024-01-01", periods=144, freq="D"), "2024-01-21"),
        (pd.date_range("2024-01-01", periods=144, freq="B"), "2024-01-29"),
        (pd.RangeIndex(144), "20"),
    ],
)
def test_a_missing_or_repeated_date(make, airline, index, date):
    y = airline.set_axis(index)
    make = partial(make, calendar=None)  # which integers cannot have
    with pytest.warns(UserWarning, match=f"first being {date}.*fill_value=0"):
        found = bounds(make(), y.drop(index[20]))
    np.testing.assert_array_equal(found, bounds(make(), y.mask(index == index[20])))
    with pytest.raises(ValueError, match=f"repeats the date {date}"):
        make().fit(y.iloc[np.r_[:21, 20:144]])


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_values_that_are_not_finite(make, airline, X, value):
    if not np.isnan(value):
        with pytest.raises(ValueError, match=r"1949-06.*Make it NaN"):
            make().fit(airline.mask(airline.index == "1949-06", value))
    X.loc["1950-02", "b"] = value
    with pytest.raises(ValueError, match=r"'b'.*1950-02.*Imputer"):
        make().fit(airline, X)


def test_future_x(make, airline, X):
    fitted, future = make().fit(airline, X[:144]), X[144:]
    expected = fitted.predict_interval(6, future)
    assert fitted.predict_interval(6, future[["b", "a"]]).equals(expected)
    with pytest.raises(ValueError, match=r"needs X.*1961-01"):
        fitted.predict(6)
    with pytest.raises(ValueError, match="lacks the column 'b'"):
        fitted.predict(6, future[["a"]])
    with pytest.raises(ValueError, match="lacks the date 1961-02"):
        fitted.predict([1, 6], future.iloc[[0, 5]])
    with pytest.raises(ValueError, match=r"'a'.*1961-03"):
        fitted.predict(6, future.assign(a=future["a"].mask(future.index == "1961-03")))


def test_x_longer_than_y_is_aligned(make, airline, X):
    X.iloc[0] = np.nan  # a row that is never used
    expected = make().fit(airline[10:], X[10:144]).predict(6, X[144:])
    assert make().fit(airline[10:], X).predict(6, X).equals(expected)


@pytest.mark.parametrize(
    "regressor", [LinearRegression(), MARSRegressor(), ThresholdRegressor(), None]
)
@pytest.mark.parametrize("d", ["auto", 0, 1])
def test_an_exact_effect_extrapolates(X, regressor, d):
    X.iloc[144:] *= 1000
    found = bounds(quick(regressor, boxcox=None, d=d), 2 * X["a"][:144], X[["a"]])
    np.testing.assert_allclose(found.T, [2 * X["a"][144:150]] * 2, rtol=1e-5)


@pytest.mark.parametrize("residuals", ["predictive", "replicate"])
def test_idle_duplicated_and_rare_columns(make, airline, X, residuals):
    X = X.assign(b=X["a"], one=0.1, once=1.0 * (np.arange(160) == 70))
    fitted = make(residuals=residuals).fit(airline, X)
    assert_nested(fitted, X=X)
    assert (widths(fitted.predict_interval(6, X)) < 400).all()


@pytest.mark.parametrize(
    "values",
    [
        np.full(72, 7.3),
        np.zeros(72),
        5 + 0.1 * np.arange(72),
        np.tile([3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8], 6),
        np.tile([3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8], 6) + np.arange(72) / 3,
    ],
)
def test_exact_series_continue_with_no_width(make, values):
    forecaster = make(boxcox=None) if make is stsmars else make()
    found = bounds(forecaster, monthly(values[:58]), fh=14)
    np.testing.assert_allclose(found.T, [values[58:]] * 2, atol=1e-6)
    assert (widths(found) == 0).all()


@pytest.mark.parametrize("regressor", [None, LinearRegression(), MARSRegressor()])
@pytest.mark.parametrize("values", [np.arange(60.0), np.tile([1.0, 5, 2, 9], 15)])
def test_exact_series_continue_without_differences(regressor, values):
    found = bounds(quick(regressor, **PLAIN | {"lags": 4}), pd.Series(values[:54]))
    np.testing.assert_allclose(found.T, [values[54:]] * 2, atol=1e-5)


@pytest.mark.parametrize("shift", [104, 200])
def test_zeros_and_negatives(make, airline, shift):
    with pytest.raises(ValueError, match=r"at 1949-\d\d.*offset"):
        make(boxcox=0).fit(airline - shift)
    assert_nested(make(boxcox="auto").fit(airline - shift))
    assert_nested(make(boxcox=0, offset=150).fit(airline - shift))


@pytest.mark.parametrize("power, unit", [(2, 1e-11), (-2, 1e5), (-5, 5)])
def test_a_power_that_rounds_the_values_away_is_refused(airline, power, unit):
    with pytest.raises(ValueError, match=f"boxcox={power} rounds away.*Rescale it"):
        quick(boxcox=power).fit(airline * unit)
    nearer = airline / airline.mean()
    found = quick(boxcox=power).fit(nearer).predict_quantiles([1], alpha=[0.5])
    assert found.iloc[0, 0] == pytest.approx(nearer.iloc[-12], rel=0.2)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e12, 0), (1, 1e9)])
@pytest.mark.parametrize("stationary", [False, True])
def test_units_do_not_matter(make, airline, scale, shift, stationary):
    y = monthly(ar_series(144).to_numpy()) if stationary else airline
    expected = bounds(make(boxcox=None), y)
    found = (bounds(make(boxcox=None), y * scale + shift) - shift) / scale
    np.testing.assert_allclose(found, expected, atol=1e-4 * y.std())


@pytest.mark.parametrize(
    "values",
    [
        np.random.default_rng(0).poisson(2, 90),
        np.random.default_rng(0).poisson(0.05, 90),
        np.append(np.zeros(89), 1),
        np.append(np.random.default_rng(0).uniform(1, 2, 89), 150),
    ],
)
def test_ties_zeros_and_a_last_outlier(make, values):
    assert_nested(make(offset=1).fit(monthly(values)), fh=18)


def test_a_short_series(airline):
    with pytest.raises(ValueError, match=r"has 20 values.*at least 39"):
        quick(lags=12, d=1, D=1).fit(airline[:20])
    with pytest.raises(ValueError, match="at least 23"):
        stsmars().fit(airline[:20])
    assert_nested(quick(lags=12, d=1, D=1).fit(airline[:39]))


@pytest.mark.parametrize("name", ["default", "linear", "pipeline"])
@pytest.mark.parametrize("n", [8, 9, 13, 15, 24, 27])
def test_auto_works_from_eight_points(airline, name, n):
    fitted = MAKERS[name]().fit(airline[:n])
    assert_nested(fitted)
    assert 10 < widths(fitted.predict_interval(1)) < 200


def test_any_horizon_gives_the_same_rows(make, airline):
    fitted = make().fit(airline)
    full = fitted.predict_interval(list(range(1, 16)))
    dates = full.index[[0, 5, 11]]
    for fh in (3, [1], [1, 6, 12], dates, list(dates), dates[1], dates.to_timestamp()):
        found = fitted.predict_interval(fh)
        assert found.equals(full.loc[found.index])
    assert list(fitted.predict([12, 1, 6]).index) == list(dates)
    assert make().fit(airline, fh=1).predict_interval().equals(full[:1])
    both = fitted.predict_interval([0, 1])
    assert both.index[0] == airline.index[-1] and both[1:].equals(full[:1])


@pytest.mark.parametrize("refit", [True, False])
def test_update_counts_no_value_twice(make, airline, refit):
    expected = (
        make().fit(airline[:120]).update(airline[120:], None, refit).sample_paths(3)
    )
    fitted = make().fit(airline[:120])
    with pytest.warns(UserWarning, match="first being 1959-01"):
        fitted.update(airline[121:], None, refit)
    assert fitted.update(airline[100:], None, refit).sample_paths(3).equals(expected)
    assert fitted.update(airline[50:60], None, refit).sample_paths(3).equals(expected)


class Flaky(LinearRegression):
    """Fails on a share of the data sets after the first, which ends in a known way."""

    def __init__(self, share=0.3, how="raise"):
        super().__init__()
        self.share, self.how = share, how

    def fit(self, X, y):
        observed = y[0] in ar_series().to_numpy()
        self.broken_ = not observed and (1000 * y[0]) % 1 < self.share
        if self.broken_ and self.how == "raise":
            raise RuntimeError("the solver gave up")
        return super().fit(X, y)

    def predict(self, X):
        return super().predict(X) * (np.nan if self.broken_ else 1)


@pytest.mark.parametrize(
    ("how", "message"), [("raise", "the solver gave up"), ("nan", "NaN")]
)
def test_a_regressor_that_fails(how, message):
    fitted = quick(Flaky(0.3, how), **PLAIN).fit(ar_series())
    counts = fitted.diagnostics_
    assert counts.accepted == counts.attempted - counts.rejected_unstable == 20
    assert 2 <= counts.rejected_unstable <= 20
    assert_nested(fitted)
    with pytest.raises(ValueError, match=message):
        quick(Flaky(1, how), **PLAIN).fit(ar_series())


@pytest.mark.parametrize(
    ("bad", "allowed"),
    [
        ({"method": "splise"}, "'splice', 'backcast', 'forward' or 'fixed'"),
        ({"residuals": "fitted"}, "'predictive' or 'replicate'"),
        ({"point": "mode"}, "'median', 'mean' or 'plugin'"),
        ({"form": "term"}, "'terms', None or a callable"),
        ({"boxcox": "log"}, "'auto', None or a finite number"),
        ({"volatility": 0}, "'auto', None or a finite number from 1"),
        ({"d": -1}, "'auto' or an integer from 0"),
        ({"D": 0.5}, "'auto' or an integer from 0"),
        ({"sp": 0}, "None or an integer from 1"),
        ({"calendar": "yes"}, "True or a TradingDayFeatures"),
        ({"n_replicates": 0}, "an integer from 1"),
        ({"random_state": -1}, "non-negative"),
    ],
)
def test_bad_options_list_what_is_allowed(make, airline, bad, allowed):
    with pytest.raises(ValueError, match=f"{next(iter(bad))} must be .*{allowed}"):
        make(**bad).fit(airline)


@pytest.mark.parametrize("lags", [-1, 0, [1, -2], [], 1.5, "all", True, 10**12])
def test_bad_lags(airline, lags):
    with pytest.raises(ValueError, match="lags must be 'auto', an integer from 1"):
        quick(lags=lags).fit(airline)


@pytest.mark.parametrize(
    "size",
    [
        {"n_replicates": 10**12},
        {"n_replicates": 10**6, "paths_per_replicate": 10**6},
        {"burn_in": 10**12},
        {"search_length": 10**12},
    ],
)
def test_sizes_beyond_memory(make, airline, size):
    with pytest.raises(ValueError, match=r"limit.*0,000"):
        make(**size).fit(airline)


@pytest.mark.parametrize("fh", [10**12, [10**12], [9_000_000]])
def test_horizons_beyond_memory(make, airline, fh):
    with pytest.raises(ValueError, match=r"limit is \d+,000"):
        make().fit(airline).predict(fh)


VALUES = st.one_of(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=40),
    st.lists(st.floats(-1e6, 1e6), min_size=8, max_size=60),
    st.lists(st.floats(1e-6, 1e9), min_size=8, max_size=60),
    st.lists(st.integers(0, 3), min_size=8, max_size=60),
)


@settings(max_examples=150)
@given(VALUES, st.sampled_from([*MAKERS, "threshold"]))
def test_any_finite_series_gives_nested_intervals_or_a_clear_error(values, name):
    forecaster = quick(ThresholdRegressor()) if name == "threshold" else MAKERS[name]()
    try:
        assert_nested(forecaster.fit(monthly(np.array(values, float))))
    except ValueError as error:
        advice = ("Rescale it", "a longer series", "Set offset", "milder transform")
        assert any(text in str(error) for text in advice), error
