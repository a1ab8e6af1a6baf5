"""What the command can do with a table: forecast it, or backtest."""

from argparse import Namespace
from typing import Any

import numpy as np

from sktime_splice.command._body import column_named
from sktime_splice.command._output import (
    doubt_lines,
    draw_fans,
    say,
    slow_movers,
    write_csv,
    write_text,
)
from sktime_splice.command._series import FileTable
from sktime_splice.command._sums import UNITS
from sktime_splice.evaluation._backtest import backtest
from sktime_splice.forecasting._periods import PERIODS, periods_of, steps_to_complete
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.preparation._calendar import TradingDayFeatures

_STEPS = 12


def run_forecast(table: FileTable, options: Namespace) -> None:
    """Write the forecasts."""
    y, X = table
    forecaster, per = _forecaster(table, options), UNITS.get(options.per, options.per)
    later = _future_rows(table, forecaster)
    forecaster.fit(y, X)
    steps = options.steps or later or _STEPS
    if per in PERIODS and not (options.steps or later):
        steps = max(_through_next(own, per) for own in _by_cutoff(forecaster))
    found = forecaster.predict_table(
        steps, X, options.coverage, per, options.quantile or (), options.above
    )
    if options.chart:
        draw_fans(forecaster, steps, X, options)
    notes = [] if options.mean or per else slow_movers(found)
    if options.text:
        figures = found.to_string(index=False, float_format="{:.6g}".format)
        write_text(figures, *notes, forecaster.summary())
    else:
        say(*doubt_lines(forecaster.doubts()), *notes)
        write_csv(found)


def run_backtest(table: FileTable, options: Namespace) -> None:
    """Write the scores, and say what they mean."""
    result = backtest(
        {"splice": _forecaster(table, options)},
        *table,
        fh=options.steps or _STEPS,
        origins=options.backtest,
        coverage=options.coverage,
    )
    if len(result.failures) == len(
        result.table.query("model == 'splice'").drop_duplicates(
            [*result._keys, "origin"]
        )
    ):
        raise ValueError(result.failures["error"].iloc[0])
    if options.chart:
        result.plot().savefig(options.chart)
    if options.text:
        write_text(str(result))
    else:
        say(str(result))
        write_csv(result.scores().reset_index())


def _forecaster(table: FileTable, options: Namespace) -> SpliceBootstrapForecaster:
    y, X = table
    if options.totals and y.shape[1] == y.index.nlevels == 1:
        raise ValueError("--totals needs several series, and the file holds one.")
    columns, wanted = [] if X is None else list(X), options.calendar or options.country
    if wanted and options.no_calendar:
        raise ValueError("--no-calendar rules out --calendar and --country. Give one.")
    unasked = None if options.no_calendar else "auto"
    forecaster = SpliceBootstrapForecaster(
        calendar=TradingDayFeatures(country=options.country) if wanted else unasked,
        point="mean" if options.mean else "median",
        random_state=options.seed,
        reconcile=options.totals,
        errors="skip" if options.skip else "raise",
        X_lags=_X_lags(options.x_lags or [], columns),
        unknown_X=[
            column_named(n, columns, "--unknown-x") for n in options.unknown_x or []
        ],
        pooling=options.pooling,
        trees=False if options.no_trees else "auto",
        signs={column_named(n, columns, "--sign"): s for n, s in options.sign or []}
        or None,
        grouping="crossed" if options.crossed else "nested",
    )
    if options.jobs > 1:
        backend = {"": "loky", ":params": {"n_jobs": options.jobs}}
        forecaster.set_config(**{f"backend:parallel{k}": v for k, v in backend.items()})
    return forecaster


def _X_lags(
    given: list[tuple[str, list[int]]], columns: list[str]
) -> dict[str, list[int]]:
    """Return lags by column. Those with no name serve all the others, with lag 0."""
    if given and not columns:
        raise ValueError("--x-lags needs columns to lag. Name them with --x.")
    usual = [lag for name, lags in given if not name for lag in lags]
    named = {
        column_named(name, columns, "--x-lags"): lags for name, lags in given if name
    }
    return {name: [0, *usual] for name in columns if usual} | named


def _future_rows(table: FileTable, forecaster: SpliceBootstrapForecaster) -> int:
    """Return the number of dates that only X has."""
    y, X = table
    if X is None:
        return 0
    dates = X.index.get_level_values(-1).unique()
    later = int((dates > y.index.get_level_values(-1).max()).sum())
    known = [name for name in X if name not in forecaster.unknown_X]
    if not later and any(0 in forecaster.X_lags.get(name, [0]) for name in known):
        raise ValueError(
            "--x needs its columns for the dates to forecast. Add rows for those "
            "dates and leave their values empty, or name the columns with --unknown-x."
        )
    return later


def _by_cutoff(forecaster: Any) -> list[Any]:
    return list({own.cutoff[0]: own for own in forecaster._data.values()}.values())


def _through_next(history: Any, per: str) -> int:
    """Return the steps to the end of the first period that has not yet begun."""
    steps = steps_to_complete(history, per, 1)
    begun = periods_of(history, np.array([steps]), per).seen
    return steps_to_complete(history, per, 2) if begun else steps
