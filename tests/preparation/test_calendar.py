import numpy as np
import pandas as pd
import pytest
from cases import monthly, quick
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import ForecastingPipeline
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter

from sktime_splice import TradingDayFeatures

MONTHS = monthly(np.zeros(144), "1949-01")
EACH_DAY = TradingDayFeatures("each_day", "leap_year")


def test_equals_a_count_of_the_days():
    days = pd.date_range("1949-01-01", "1960-12-31")
    counts = pd.crosstab(days.to_period("M"), days.dayofweek).to_numpy()
    each = EACH_DAY.fit_transform(MONTHS)
    assert list(each) == [
        "mon",
        "tue",
        "wed",
        "thu",
        "fri",
        "sat",
        "leap_year",
        "easter",
    ]
    np.testing.assert_array_equal(each.iloc[:, :6], counts[:, :6] - counts[:, 6:])
    usual = TradingDayFeatures().fit_transform(MONTHS)
    np.testing.assert_array_equal(
        usual["weekday"], counts @ [1, 1, 1, 1, 1, -2.5, -2.5]
    )
    np.testing.assert_array_equal(usual["length"], counts.sum(axis=1) - 30.4375)


def test_equals_x13s_leap_year_and_easter():
    each = EACH_DAY.fit_transform(MONTHS)
    assert each.loc["1951-02":"1952-02", "leap_year"].tolist() == [
        -0.25,
        *[0] * 11,
        0.75,
    ]
    # Easter fell on 17 April 1949, 25 March 1951 and 5 April 1953.
    march = each.loc[each.index.month == 3, "easter"].to_numpy()
    assert march[[0, 2, 4]] == pytest.approx([-0.382, 0.618, 0.118])
    assert each.loc[each.index.month == 4, "easter"].to_numpy() == pytest.approx(-march)


@pytest.mark.parametrize("features", [TradingDayFeatures(), EACH_DAY])
@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1949Q1", periods=48, freq="Q"),
        pd.date_range("1949-01-01", periods=48, freq="QS"),
        pd.date_range("1949-01-01", periods=48, freq="QE"),
        pd.date_range("1949-02-15", periods=48, freq=pd.DateOffset(months=3)),
    ],
)
def test_a_quarter_is_the_sum_of_its_months(features, index):
    expected = features.fit_transform(MONTHS).to_numpy().reshape(48, 3, -1).sum(axis=1)
    np.testing.assert_allclose(
        features.fit_transform(pd.Series(0.0, index)), expected, atol=1e-12
    )


def test_holidays_count_as_sundays():
    july = monthly([0.0], "2024-07")  # 4 July was a Thursday
    plain = TradingDayFeatures("each_day", None, None)
    change = plain.clone().set_params(country="US").fit_transform(
        july
    ) - plain.fit_transform(july)
    assert change.iloc[0].tolist() == [-1, -1, -1, -2, -1, -1]


@pytest.mark.parametrize(
    "bad", [{"trading_days": "all"}, {"easter": 0}, {"country": "Narnia"}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        TradingDayFeatures(**bad).fit(MONTHS)


def test_a_calendar_needs_months_or_quarters():
    with pytest.raises(ValueError, match="monthly or quarterly"):
        quick(calendar=True).fit(pd.Series(np.arange(50.0)))


@pytest.mark.parametrize("regressor", [None, LinearRegression()])
def test_a_planted_effect_is_forecast(regressor):
    columns = TradingDayFeatures().fit_transform(MONTHS)
    noise = np.random.default_rng(0).normal(0, 0.1, 144).cumsum()
    y = 100 + columns["weekday"] + 5 * columns["easter"] + noise
    fitted = quick(regressor, calendar=True).fit(y[:-6])
    np.testing.assert_allclose(fitted.predict(6), y[-6:], atol=0.7)
    assert "weekday" in fitted.summary()


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
@pytest.mark.parametrize("with_x", [False, True])
@pytest.mark.parametrize("dates", [False, True])
def test_the_pipeline_equals_calendar_with_a_gapped_horizon(
    airline, strategy, with_x, dates
):
    y = airline.to_timestamp() if dates else airline
    cv = ExpandingWindowSplitter([1, 6, 12], initial_window=110, step_length=10)

    def forecasts(forecaster, X):
        table = evaluate(
            forecaster, cv, y, X, strategy, return_data=True, error_score="raise"
        )
        return np.concatenate(table["y_pred"].tolist())

    pipeline = ForecastingPipeline([TradingDayFeatures(), quick()])
    X = pd.DataFrame({"unused": 0.0}, y.index) if with_x else None
    np.testing.assert_allclose(
        forecasts(pipeline, X), forecasts(quick(calendar=True), None)
    )


def test_original_columns_can_stay():
    X = MONTHS.to_frame("price")
    kept = TradingDayFeatures(keep_original_columns=True).fit_transform(X)
    assert list(kept) == ["price", "weekday", "length", "easter"]
