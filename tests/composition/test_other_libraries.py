import re
import tomllib
import warnings
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from cases import PLAIN, daily, linear, monthly, noise, panel, quick
from catboost import CatBoostRegressor
from sktime.forecasting.compose import (
    ColumnEnsembleForecaster,
    TransformedTargetForecaster,
)
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.theta import ThetaForecaster
from sktime.split import SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.difference import Differencer

from sktime_splice import (
    TradingDayFeatures,
    backtest,
    plot_components,
    plot_diagnostics,
    plot_effect,
    plot_fan,
    report,
)


def small(**settings):
    return linear(n_replicates=20, **settings)


def tuner(forecaster, grid, **settings):
    cv = SingleWindowSplitter([1, 2])
    return ForecastingGridSearchCV(
        forecaster, cv, grid, error_score="raise", backend=None, **settings
    )


def driven(n=40):
    X = monthly(noise(n + 3, 1)).to_frame("x")
    return (monthly(100 + noise(n)) + 5 * X["x"][:n]).rename("y"), X


def once(model, y, X=None):
    result = backtest({"m": model}, y, X, fh=2, origins=1)
    assert result.failures.empty
    return result.table[result.table["model"] == "m"]


# Tuners


@pytest.fixture(scope="module")
def tuned():
    y, X = driven()
    return tuner(small(), {"lags": [1, 2]}).fit(y, X[:40])


@pytest.mark.parametrize(
    "draw",
    [
        lambda f: plot_fan(f, 3, driven()[1]),
        lambda f: plot_components(f, 3, driven()[1]),
        lambda f: plot_effect(f, "x"),
        plot_diagnostics,
    ],
    ids=["fan", "components", "effect", "diagnostics"],
)
def test_a_chart_of_a_tuner_is_that_of_its_best(tuned, draw):
    y, X = driven()
    twin = small(**tuned.best_params_).fit(y, X[:40])
    found, expected = (
        np.hstack([line.get_ydata() for ax in draw(f).figure.axes for line in ax.lines])
        for f in (tuned, twin)
    )
    assert len(found) > 10
    np.testing.assert_allclose(found, expected)


def test_a_report_of_a_tuner_is_that_of_its_best(tuned, tmp_path):
    for name, each in {"a": tuned, "b": tuned.best_forecaster_}.items():
        report(each, tmp_path / f"{name}.html", 3, driven()[1])
    page = (tmp_path / "a.html").read_bytes()
    assert b"2003-07" in page and page == (tmp_path / "b.html").read_bytes()


def test_a_tuner_with_no_best_forecaster_is_refused():
    search = tuner(small(), {"lags": [1]}, refit=False).fit(driven()[0])
    with pytest.raises(ValueError, match="refit=True"):
        plot_fan(search, 3)


def test_a_tuner_of_a_multiplexer_is_drawn():
    both = small() | NaiveForecaster()
    y, name = driven()[0], "SpliceBootstrapForecaster"
    search = tuner(both, {"selected_forecaster": [name]}).fit(y)
    drawn = np.hstack(
        [line.get_ydata() for line in plot_fan(search, 3).figure.axes[0].lines]
    )
    assert np.isin(small().fit(y).predict(3).round(6), drawn.round(6)).all()


# polars and Arrow

LIBRARIES = pytest.mark.parametrize(
    "convert", [polars.from_pandas, pyarrow.Table.from_pandas], ids=["polars", "arrow"]
)


def flat(table):
    names = [f"__index__{name}" for name in table.index.names]
    return pd.DataFrame(table).rename_axis(names).reset_index()


def shops():
    X = panel(**{k: daily(noise(43, i)).to_frame("x") for i, k in enumerate("ab")})
    y = (100 + 5 * X["x"] + noise(86, 3)).to_frame("y")
    return y.groupby("shop").head(40), X


@LIBRARIES
def test_a_table_gives_the_numbers_of_its_pandas_twin(convert):
    y, X = shops()
    first, rest = y.groupby("shop").head(38), y.groupby("shop").tail(2)
    twin = small().fit(first, X)
    fitted = small().fit(convert(flat(first)), table := convert(flat(X)))
    np.testing.assert_allclose(
        fitted.anomalies(convert(flat(rest)), table, 0.01).select_dtypes(float),
        twin.anomalies(rest, X, 0.01).select_dtypes(float),
    )
    fitted.update(convert(flat(rest)), table), twin.update(rest, X)
    found = fitted.predict(3, table)
    assert type(found) is type(table)
    pd.testing.assert_frame_equal(
        found.to_pandas(), flat(twin.predict(3, X)), check_dtype=False
    )
    for method in ("predict_interval", "predict_table", "sample_paths", "components"):
        pd.testing.assert_frame_equal(
            getattr(fitted, method)(3, table), getattr(twin, method)(3, X)
        )
    values = twin.predict([1], X) + 1
    np.testing.assert_allclose(
        fitted.assume(convert(flat(values))).predict([1], table).to_pandas()["y"],
        values["y"],
    )


@LIBRARIES
def test_tables_in_a_backtest_a_pipeline_and_a_chart(convert):
    y, X = shops()
    tables = convert(flat(y)), convert(flat(X))
    pd.testing.assert_frame_equal(once(small(), *tables), once(small(), y, X))
    fitted, twin = ((LogTransformer() * small()).fit(*own) for own in (tables, (y, X)))
    np.testing.assert_allclose(
        fitted.predict(3, tables[1]).to_pandas()["y"], twin.predict(3, X)["y"]
    )
    np.testing.assert_allclose(
        fitted.predict_residuals(*tables).to_pandas()["y"],
        twin.predict_residuals(y, X)["y"],
    )
    figure = plot_fan(fitted, 3, tables[1], actual=tables[0], series="b").figure
    drawn = np.hstack([line.get_ydata() for line in figure.axes[0].lines])
    assert np.isin(twin.predict(3, X).loc["b"].round(6), drawn.round(6)).all()


def test_polars_dates_and_lazy_frames():
    y = shops()[0].loc["a"]
    table = polars.from_pandas(flat(y)).cast({"__index__date": polars.Date})
    found = small().fit(table.lazy()).predict(2).to_pandas()
    expected = flat(small().fit(y).predict(2))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


@LIBRARIES
def test_a_table_with_no_index_is_told_how_to_name_one(convert):
    with pytest.raises(TypeError, match="'__index__date'"):
        small().fit(convert(shops()[0].reset_index()))


def test_an_arrow_table_keeps_the_index_that_pandas_gave_it():
    y = shops()[0]
    found = small().fit(pyarrow.Table.from_pandas(y)).predict(2).to_pandas()
    np.testing.assert_allclose(found["y"], small().fit(y).predict(2)["y"])


# Rivals in a backtest


def wide():
    return pd.DataFrame({"z": monthly(1000 + noise(40)), "a": monthly(noise(40, 1))})


def test_a_rivals_columns_are_matched_by_name():
    parts = [("one", NaiveForecaster(), "a"), ("two", NaiveForecaster(), "z")]
    rows, y = once(ColumnEnsembleForecaster(parts), wide()), wide()
    expected = y.iloc[37][rows.iloc[:, 1]]
    np.testing.assert_allclose(rows["forecast"], expected)
    np.testing.assert_allclose((rows["lower_80"] + rows["upper_80"]) / 2, expected)


def test_a_rival_gets_a_late_column_from_its_start():
    y = wide() + 100
    y.iloc[:12, 1] = np.nan
    rows = once(ThetaForecaster(), y)
    expected = ThetaForecaster().fit(y["a"][12:38]).predict([1, 2])
    np.testing.assert_allclose(rows["forecast"][rows.iloc[:, 1] == "a"], expected)


@pytest.mark.parametrize("model", [small(), tuner(small(), {"lags": [1]})])
def test_timestamps_in_X_beside_periods_in_y(model):
    y, X = driven()
    pd.testing.assert_frame_equal(once(model, y, X.to_timestamp()), once(model, y, X))


def test_a_tuner_by_variable():
    grid, y = {"strategy": ["last", "mean"]}, wide()
    rows = once(tuner(NaiveForecaster(), grid, tune_by_variable=True), y)
    for name in y:
        expected = tuner(NaiveForecaster(), grid).fit(y[name][:38]).predict([1, 2])
        np.testing.assert_allclose(rows["forecast"][rows.iloc[:, 1] == name], expected)


def test_a_step_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="Ask for fewer steps"):
        backtest(NaiveForecaster(), driven()[0], fh=[10**9])


# Pretraining


def old_and_new():
    season = 1 + 0.3 * np.sin(np.arange(48) * np.pi / 6)
    old = {k: monthly(100 * season + noise(48, i)) for i, k in enumerate("abc")}
    return panel(**old), monthly(150 * season[:10] + noise(10, 9), "2002-01")


@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: LogTransformer() * f])
def test_a_backtest_does_not_see_the_future_of_pretrained_series(wrap):
    old, new = old_and_new()
    dates = old.index.get_level_values("date")
    later = old.mul(np.where(dates > "2002-08", 3, 1), axis=0)
    earlier = old.mul(np.where(dates.month == 9, 1.5, 1), axis=0)
    same, changed, informed = (
        once(wrap(quick(trees=False)).pretrain(own), new)["forecast"]
        for own in (old, later, earlier)
    )
    np.testing.assert_allclose(changed, same)
    assert informed.iloc[0] > 1.1 * same.iloc[0]


def test_a_step_before_a_pretrained_forecaster_transforms_its_lessons():
    old, new = old_and_new()
    found = (LogTransformer() * quick(trees=False).pretrain(old)).fit(new)
    twin = (LogTransformer() * quick(trees=False)).pretrain(old).fit(new)
    np.testing.assert_allclose(found.predict(6), twin.predict(6), rtol=0.01)


# sktime's own pipeline


def test_a_pipeline_built_by_hand_warns_only_where_it_is_wrong():
    y = driven()[0]
    wrong = TransformedTargetForecaster([Differencer(), small()]).fit(y)
    with pytest.warns(UserWarning, match="Differencer.*PathwisePipeline"):
        wrong.predict_interval([1, 2])
    right = TransformedTargetForecaster([LogTransformer(), small()]).fit(y)
    with warnings.catch_warnings(action="error", category=UserWarning):
        found = right.predict_interval([1, 2])
        expected = (LogTransformer() * small()).fit(y).predict_interval([1, 2])
        (Differencer() * small()).fit(y).predict_interval([1, 2])
    np.testing.assert_allclose(found, expected, rtol=1e-4)


# Calendars


def working_days(country, year):
    """Undo the contrast: working days less 2.5 times the others."""
    y = monthly(np.zeros(12), f"{year}-01")
    found = TradingDayFeatures(country=country).fit_transform(y)["weekday"]
    return (found.to_numpy() + 2.5 * y.index.days_in_month.to_numpy()) / 3.5


@pytest.mark.parametrize(
    ("country", "year"), [("CN", 2024), ("MY-03", 2024), ("AE", 2021), ("SA", 2013)]
)
def test_working_days_are_the_countrys_own(country, year):
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31").to_series()
    works = days.map(holidays.country_holidays(*country.split("-")).is_working_day)
    expected = works.groupby(days.dt.month).sum()
    np.testing.assert_allclose(working_days(country, year), expected)


@pytest.mark.parametrize(("market", "days"), [("NYSE", 252), ("ECB", 256)])
def test_a_market_has_its_trading_days(market, days):
    assert working_days(market, 2024).sum() == pytest.approx(days)


def test_a_markets_holiday_is_forecast():
    y = daily(100 + noise(450))  # to the Tuesday before Good Friday of 2024
    closed = holidays.financial_holidays("NYSE", years=[2023, 2024])
    y[[day in closed for day in y.index]] -= 40
    fitted = small(calendar=TradingDayFeatures(country="NYSE")).fit(y)
    np.testing.assert_allclose(fitted.predict(4), [100, 100, 60, 100], atol=3)


# CatBoost, limits and dependencies


@pytest.mark.parametrize(
    "wrap",
    [
        lambda f: (f | NaiveForecaster()).clone(),
        lambda f: tuner(f, {"lags": [1]}),
        lambda f: tuner(f, {"lags": [1]}).clone(),
        lambda f: tuner(f | NaiveForecaster(), {"selected_forecaster": [None]}),
    ],
    ids=["multiplexer", "tuner", "cloned tuner", "both"],
)
def test_catboost_with_categories_is_cloned(wrap):
    X = monthly(np.random.default_rng(0).choice(["a", "b"], 44)).to_frame("kind")
    y = monthly(100 + noise(40)) + 20 * (X["kind"][:40] == "b")
    regressor = CatBoostRegressor(
        iterations=10, learning_rate=0.5, depth=2, cat_features=["kind"], thread_count=1
    )
    model = quick(regressor, **PLAIN, n_replicates=2)
    found = wrap(model).fit(y, X[:40]).predict([1, 2, 3, 4], X[40:])
    np.testing.assert_allclose(found, 100 + 20 * (X["kind"][40:] == "b"), atol=4)


def test_too_many_lags_of_X_are_refused():
    X = pd.DataFrame(noise((300, 20)), daily(np.zeros(300)).index).add_prefix("x")
    with pytest.raises(ValueError, match="1,000"):
        quick(X_lags=list(range(1, 101))).fit(100 + X["x0"], X)


def test_scikit_base_is_declared_and_has_the_hooks_that_we_use():
    from skbase.base._clone_plugins import BaseCloner

    class Cloner(BaseCloner):
        def _check(self, obj):
            return obj == 1

        def _clone(self, obj):
            return 2

    cloner = Cloner(safe=True)
    assert cloner.check(1) and not cloner.check(0) and cloner.clone(1) == 2
    text = (Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8")
    needs = tomllib.loads(text)["project"]["dependencies"]
    assert any(re.fullmatch(r"scikit-base>=.*,<.*", need) for need in needs)
