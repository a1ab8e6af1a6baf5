"""What the command can do with a table: forecast it, or backtest."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from sktime_splice._notices import figure
from sktime_splice.command._body import column_named
from sktime_splice.command._output import (
    Warnings,
    doubt_lines,
    draw_charts,
    say,
    slow_movers,
    write_csv,
    write_text,
)
from sktime_splice.command._series import FileTable
from sktime_splice.command._side_files import read_above, read_assumed, read_previous
from sktime_splice.command._sums import UNITS
from sktime_splice.command._workers import start_workers
from sktime_splice.evaluation._backtest import backtest
from sktime_splice.evaluation._result import Backtest
from sktime_splice.evaluation._verdict import failure_notices
from sktime_splice.forecasting._periods import (
    RUNNING,
    in_periods,
    periods_of,
    steps_to_complete,
)
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.preparation._calendar import TradingDayFeatures
from sktime_splice.publishing._report import report, writer_for
from sktime_splice.reporting._digits import as_text, decimals_in

_STEPS = 12


def run(table: FileTable, options: Namespace, raised: Warnings) -> None:
    """Do what the options ask."""
    if options.report:
        writer_for(options.report)
    forecaster = _forecaster(table, options)
    start_workers(forecaster)
    tried = _backtest(forecaster, table, options) if options.backtest else None
    if tried is not None:
        _write_backtest(tried, options, raised)
    if tried is None or options.report:
        _forecast(forecaster, table, options, raised, tried)


def _forecast(
    forecaster: Any, table: FileTable, options: Namespace, raised: Warnings, tried: Any
) -> None:
    y, X = table
    later, per = _future_rows(table, forecaster), _per(options)
    forecaster.fit(y, X)
    for arguments in read_assumed(options, forecaster) if options.assume else ():
        forecaster = forecaster.assume(**arguments)
    steps = options.steps or later or _STEPS
    if per not in (None, RUNNING) and not (options.steps or later):
        steps = max(_through_next(own, per) for own in _by_cutoff(forecaster))
    from_file = isinstance(options.above, Path)
    asked = {
        "coverage": options.coverage,
        "per": per,
        "quantiles": options.quantile or (),
        "above": read_above(options, forecaster) if from_file else options.above,
        "change": options.change,
    }
    previous = read_previous(options, forecaster) if options.previous else None
    if tried is None:
        found = (
            forecaster.components(steps, X)
            if options.components
            else forecaster.predict_table(steps, X, **asked)
        )
    if options.report:
        report(
            forecaster,
            options.report,
            steps,
            X,
            previous=previous,
            backtest=tried,
            **asked,
        )
        say(f"Wrote the report {options.report}.")
    if tried is not None:
        return
    if options.chart:
        draw_charts(forecaster, steps, X, options)
    plain = options.mean or per or options.change or options.components
    notes, doubts = [] if plain else slow_movers(found), forecaster.doubts()
    keys = list(found.columns[: len(doubts.columns) - 1])  # with the date
    least = None if options.change else decimals_in([y.to_numpy().ravel()])
    figures = as_text(found, keys[:-1], least, options.text)
    if options.text:
        raised.say(but=doubts["message"])
        write_text(figures.to_string(index=False), *notes, forecaster.summary())
    else:
        said = raised.say(but=doubts.query("kind != 'skipped'")["message"])
        say(*doubt_lines(doubts, said), *notes)
        write_csv(figures, keys)


def _per(options: Namespace) -> str | None:
    per = UNITS.get(options.per, options.per)
    return (
        f"{per}-{options.year_ends}" if options.year_ends and per in ("Q", "Y") else per
    )


def _backtest(forecaster: Any, table: FileTable, options: Namespace) -> Backtest:
    per, steps = _per(options), options.steps or _STEPS
    if per not in (None, RUNNING) and not options.steps:  # enough for a whole period
        dates = table.y.index.get_level_values(-1).unique().sort_values()
        steps = int(in_periods(dates, per).value_counts().max())
    result = backtest(
        {"splice": forecaster},
        *table,
        fh=steps,
        origins=options.backtest,
        coverage=options.coverage,
        per=per,
        quantiles=options.quantile or (),
    )
    own = result.table.query("model == 'splice'")
    if len(result.failures) == len(own.drop_duplicates([*result._keys, "origin"])):
        raise ValueError(result.failures["error"].iloc[0])
    return result


def _write_backtest(result: Backtest, options: Namespace, raised: Warnings) -> None:
    if options.chart:
        result.plot().savefig(options.chart)
    raised.say(but=failure_notices(result.failures))
    if options.text:
        write_text(str(result))
    else:
        say(str(result))
        scores = result.scores().map(lambda value: figure(value, 5).replace(",", ""))
        write_csv(scores.reset_index(), ["model"])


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
