import numpy as np
import pandas as pd
import pytest
from cases import daily, hierarchy, linear, monthly, noise, panel
from scipy.special import ndtri
from sktime.forecasting.compose import MultiplexForecaster
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer

from sktime_splice import backtest


def small(**settings):
    return linear(n_replicates=20, **settings)


def rows_of(result, model="m"):
    return result.table[result.table["model"] == model]


def test_totals_by_period_are_those_of_predict_table_beside_the_real_sums():
    y = monthly(100 + noise(48))
    asked = {"per": "Q", "quantiles": 0.9}
    result = backtest({"m": small()}, y, fh=7, origins=["2003-01"], **asked)
    rows = rows_of(result)
    assert rows["date"].astype(str).tolist() == ["2003Q1", "2003Q2"]
    assert rows["step"].tolist() == [1, 2]
    np.testing.assert_allclose(rows["actual"], [y[36:39].sum(), y[39:42].sum()])
    table = small().fit(y[:37]).predict_table(7, coverage=[0.8, 0.95], **asked)
    names = ["forecast", "lower_80", "upper_95", "quantile_90"]
    np.testing.assert_allclose(rows[names], table[names])
    assert "up to quarter 2" in repr(result)


def test_the_errors_of_a_rival_add_up_as_independent():
    y, rival = monthly(100 + noise(48)), NaiveForecaster("mean")
    result = backtest({"m": rival}, y, fh=5, origins=["2003-01"], per="Q")
    bounds = rival.fit(y[:37]).predict_interval([1], coverage=0.8).to_numpy()
    rows, counts = rows_of(result), np.array([2, 3])
    np.testing.assert_allclose(
        rows["forecast"], counts * y[:37].mean() + [y.iloc[36], 0]
    )
    np.testing.assert_allclose(
        rows["upper_80"] - rows["lower_80"], np.ptp(bounds) * np.sqrt(counts)
    )


def test_the_naive_total_repeats_an_error_in_each_later_season():
    y = monthly(100 + noise(72))
    result = backtest(small(), y, fh=[6, 14], origins=["2003-12"], per="running")
    rows, last = rows_of(result, "naive"), y[36:48].to_numpy()
    assert rows["step"].tolist() == [6, 14]
    np.testing.assert_allclose(rows["actual"], [y[48:54].sum(), y[48:62].sum()])
    np.testing.assert_allclose(
        rows["forecast"], [last[:6].sum(), last.sum() + last[:2].sum()]
    )
    # Of 14 months, the errors of two count twice, and those of twelve once.
    variance = (y[:48].diff(12) ** 2).mean() * np.array([6, 2 * 4 + 12])
    np.testing.assert_allclose(
        rows["upper_80"] - rows["forecast"], ndtri(0.9) * np.sqrt(variance)
    )


def test_bias_wape_and_the_shares_below_quantiles():
    y = monthly([5.0, -5] * 10 + [10, 12, -4, 30, 10])
    result = backtest(
        {"m": NaiveForecaster()}, y, fh=4, origins=1, quantiles=[0.2, 0.6, 0.99]
    )
    # It says 10 each time, and errs by -2, 14, -20 and 0.
    scores = result.scores().loc["m"]
    assert scores[["bias", "wape"]].tolist() == pytest.approx([-8 / 56, 36 / 56])
    spread = np.sqrt((y[:21].diff() ** 2).mean() * np.arange(1, 5))
    np.testing.assert_allclose(
        rows_of(result)["quantile_20"], 10 + ndtri(0.2) * spread, rtol=1e-6
    )
    # The quantiles of 20% run from 1.3 to -7.3, and only -4 is under its own, -2.3.
    assert scores[["below_20", "below_60", "below_99"]].tolist() == [0.25, 0.75, 1]
    by_step = result.scores("step").loc["m"]
    np.testing.assert_allclose(by_step["bias"], [-2 / 12, 14 / 4, -20 / 30, 0])


def test_wape_weighs_a_series_by_its_size_and_is_nan_where_nothing_sold():
    ends = {"big": [100.0, 80], "none": [1.0, 0], "small": [1.0, 2]}
    y = panel(**{name: monthly([*range(12), *end]) for name, end in ends.items()})
    result = backtest({"m": NaiveForecaster()}, y, fh=1, origins=1)
    assert result.scores().loc["m", "wape"] == pytest.approx(22 / 82)
    np.testing.assert_allclose(
        result.scores("series").loc["m", "wape"], [0.25, np.nan, 0.5]
    )


def test_a_period_with_a_missing_value_is_not_scored():
    y = daily(100 + noise(140))
    y[["2023-03-10", "2023-05-02"]] = np.nan  # before the origin, and after it
    y = pd.concat([y, daily(np.full(15, 100), "2023-05-22")])
    models = {"m": small(), "rival": NaiveForecaster()}
    result = backtest(models, y, fh=80, origins=["2023-03-15"], per="M")
    assert result.failures.empty
    assert result.table["date"].astype(str).tolist() == ["2023-04"] * 3
    np.testing.assert_allclose(result.table["actual"], y["2023-04"].sum())


def test_an_origin_from_which_no_period_ends_is_left_out():
    y, rival = monthly(100 + noise(48)), {"m": NaiveForecaster()}
    result = backtest(rival, y, fh=4, origins=["2002-03", "2002-09"], per="Y")
    assert rows_of(result)["actual"].tolist() == pytest.approx([y[24:36].sum()])
    assert result.left_out["origin"].astype(str).tolist() == ["2002-03"]
    with pytest.raises(ValueError, match="Ask for more steps"):
        backtest(rival, y, fh=4, origins=["2002-03"], per="Y")


def test_periods_that_cannot_be_scored_are_refused():
    y = monthly(100 + noise(48))
    with pytest.raises(ValueError, match=r"needs dates.*per='running'"):
        backtest(NaiveForecaster(), y.reset_index(drop=True), fh=3, per="Q")
    y["2003-10"] = np.nan
    with pytest.raises(ValueError, match="has a missing value"):
        backtest(NaiveForecaster(), y, fh=3, origins=1, per="Q")


def test_a_hierarchy_is_summed_by_fiscal_year():
    y = hierarchy()
    models = {"m": small(reconcile="bottom_up"), "rival": NaiveForecaster()}
    result = backtest(models, y, fh=6, origins=["2002-11"], per="Y-MAR")
    top = result.table[result.table["region"] == "__total"]
    expected = y["y"].groupby("date").sum()["2002-04":"2003-03"].sum()
    np.testing.assert_allclose(top["actual"], [expected] * 3)
    np.testing.assert_allclose(top["forecast"], expected, rtol=0.02)


@pytest.mark.parametrize("per", ["Q", "running"])
def test_the_chart_draws_the_totals(per):
    y = monthly(100 + noise(48))
    result = backtest({"m": NaiveForecaster()}, y, fh=6, origins=2, per=per)
    drawn = [line.get_ydata() for line in result.plot().axes[0].lines]
    assert np.isin(rows_of(result)["actual"].round(6), np.hstack(drawn).round(6)).all()


def test_a_narrow_win_is_not_called_0_percent():
    y = monthly(100 + noise(200))
    models = {n: NaiveForecaster("mean", window_length=n) for n in (150, 151)}
    result = backtest(models, y, fh=6)
    low, high = sorted(result.scores()["loss"])[:2]
    assert 0 < 1 - low / high < 0.005
    assert "is less than 1% below that of" in " ".join(repr(result).split())


def hiding():
    return small(unknown_X=["x"])


def tuner(forecaster, grid):
    cv = SingleWindowSplitter([1])
    return ForecastingGridSearchCV(forecaster, cv, grid, backend=None)


def multiplexer(selected):
    return MultiplexForecaster([("hides", hiding()), ("sees", small())], selected)


@pytest.mark.parametrize(
    ("model", "sees"),
    [
        (small(), True),
        (hiding(), False),
        (LogTransformer() * hiding(), False),
        (tuner(small(), {"unknown_X": [["x"]]}), False),
        (multiplexer("hides"), False),
        (multiplexer("sees"), True),
    ],
)
def test_only_X_that_is_known_ahead_reaches_a_forecast(model, sees):
    X = monthly(noise(40, 1)).to_frame("x")
    y = monthly(100 + noise(40) / 10) + 5 * X["x"]
    other = X.copy()
    other[37:] += 2
    first, second = (
        rows_of(backtest({"m": model}, y, own, fh=3, origins=1))["forecast"]
        for own in (X, other)
    )
    np.testing.assert_allclose(second - first, 10 * sees, atol=0.3 if sees else 0)
