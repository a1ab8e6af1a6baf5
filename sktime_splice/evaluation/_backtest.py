"""Forecast from past origins, and keep each forecast beside what happened."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from sktime_splice._arguments import read_coverage
from sktime_splice._arrays import Ints
from sktime_splice._notices import warn
from sktime_splice.composition._composite import innermost
from sktime_splice.evaluation._folds import Fold, folds_of, origins_of, whole_totals
from sktime_splice.evaluation._models import (
    Forecasts,
    Question,
    grouping_of,
    takes_panels,
    tasks_of,
)
from sktime_splice.evaluation._naive import naive_error, naive_forecast
from sktime_splice.evaluation._result import Backtest
from sktime_splice.evaluation._scores import NAIVE
from sktime_splice.evaluation._verdict import failure_notices
from sktime_splice.forecasting._data import extend
from sktime_splice.forecasting._horizon import read_horizon
from sktime_splice.forecasting._input import tidy_X, tidy_y
from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._tables import (
    interval_names,
    key_labels,
    layout_of,
    ordered,
    split_y,
)
from sktime_splice.panel._backend import Backend, Failure, attempt_each, run_chunks
from sktime_splice.panel._keys import Key, is_total
from sktime_splice.panel._statistics import ends_of
from sktime_splice.panel._totals import Histories

Outcomes = list[dict[Key, Any]]  # for each fold, each series' forecasts or its error


def backtest(
    forecasters: Any,
    y: Any,
    X: Any = None,
    *,
    fh: Any,
    origins: Any = 5,
    coverage: Any = (0.8, 0.95),
) -> Backtest:
    """Fit each model afresh at several past dates, and compare with what followed.

    No model sees y after an origin, nor the columns that its ``unknown_X`` names. A
    series with under eight values at an origin is left out of it for every model. Each
    model runs on the backend of its own ``backend:parallel`` setting.

    Parameters
    ----------
    forecasters : sktime forecaster with intervals, or dict of them by name
        They are cloned. "naive" is added, unless the dict has that name: it repeats
        the last season or, with under two seasons, the last value.
    y : time series, panel, hierarchy or wide frame in an sktime format
        The series may start and end on different dates.
    X : time series, panel or hierarchy in an sktime format, optional
        The columns, for the dates of y.
    fh : int or list of int
        The number of steps ahead, or the steps to score.
    origins : int or list of dates, default=5
        An origin is the last date that a fit sees. The last one leaves a whole horizon,
        and they lie a horizon apart, or nearer if the series are short.
    coverage : float or list of float, default=(0.8, 0.95)
        The probability of each interval.

    Returns
    -------
    Backtest
        Print it for a verdict in words. It has ``table``, ``scores()``, ``plot()``,
        ``left_out`` and ``failures``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_splice import SpliceBootstrapForecaster, backtest
    >>> forecaster = SpliceBootstrapForecaster(random_state=0)
    >>> found = backtest(forecaster, load_airline(), fh=6)
    >>> found.scores()["count"].tolist()
    [30, 30]
    >>> bool(found.scores()["over_naive"].iloc[0] < 1)
    True
    """
    models, steps, y = _named(forecasters), _steps(fh), tidy_y(y)[0]
    question = Question(layout_of(y), tidy_X(X), steps, read_coverage(coverage))
    series, totals = split_y(y), grouping_of(models)
    series = {key: own for key, own in series.items() if not (totals and is_total(key))}
    data, notices = extend({}, series, None, question.layout, None, False)
    folds = folds_of(data, origins_of(data, origins, int(steps[-1])), steps, totals)
    outcomes = {
        name: _run(name, model, folds, question) for name, model in models.items()
    }
    if NAIVE not in outcomes:
        outcomes[NAIVE] = [_naive(fold, question) for fold in folds]
    result = _result(outcomes, folds, data, question, totals)
    for notice in notices + failure_notices(result.failures):
        warn(notice)
    return result


def _named(forecasters: Any) -> dict[Any, Any]:
    named = (
        dict(forecasters)
        if isinstance(forecasters, Mapping)
        else {type(forecasters).__name__: forecasters}
    )
    if not named:
        raise ValueError("forecasters is empty. Give a forecaster, or a dict of them.")
    for name, model in named.items():
        if not isinstance(model, BaseForecaster):
            raise TypeError(
                "forecasters must be an sktime forecaster, or a dict of them by name; "
                f"got {type(model).__name__}."
            )
        if not model.get_tag("capability:pred_int"):
            raise TypeError(
                f"{name} gives no intervals. Wrap it in sktime's ConformalIntervals."
            )
    return named


def _steps(fh: Any) -> Ints:
    horizon = read_horizon(fh)
    steps = horizon.to_pandas()
    if not (horizon.is_relative and steps.dtype.kind in "iu" and steps[0] > 0):
        raise ValueError(
            f"fh must be a number of steps, or a list of steps from 1; got {fh!r}."
        )
    return np.asarray(steps, np.int64)


def _run(name: Any, model: Any, folds: list[Fold], question: Question) -> Outcomes:
    """Run one model from every origin."""
    config, outcomes = model.get_config(), [{} for _ in folds]  # type: ignore[var-annotated]
    verbose = (
        getattr(innermost(model), "verbose", None)
        if isinstance(model, PathForecaster)
        else None
    )
    backend = Backend(
        config["backend:parallel"], config["backend:parallel:params"], verbose
    )
    if takes_panels(model) and max(len(fold.past) for fold in folds) > 1:
        backend = backend._replace(name=None)  # the model divides the series itself
    calls = [
        (number, keys, task)
        for number, fold in enumerate(folds)
        for keys, task in (tasks_of(model, fold, question) if fold.past else ())
    ]
    tasks: Any = {place: task for place, (_, _, task) in enumerate(calls)}
    for chunk in run_chunks(attempt_each, tasks, backend, str(name)):
        for place, found in chunk.items():
            number, keys, _ = calls[place]
            outcomes[number] |= {key: _outcome(found, key, question) for key in keys}
    return outcomes


def _outcome(found: Forecasts | Failure, key: Key, question: Question) -> Any:
    if isinstance(found, Failure):
        return f"{type(found.error).__name__}: {found.error}"
    if key not in found:
        return "It left this series out."
    sound = len(found[key]) == len(question.steps) and np.isfinite(found[key]).all()
    return found[key] if sound else "Its forecast or its bounds are not all finite."


def _naive(fold: Fold, question: Question) -> Forecasts:
    levels = [0.5, *ends_of(question.coverage)]
    every = fold.past | fold.totals
    return {
        key: naive_forecast(own, question.steps, levels) for key, own in every.items()
    }


def _result(
    outcomes: dict[Any, Outcomes],
    folds: list[Fold],
    data: Histories,
    question: Question,
    grouping: str | None,
) -> Backtest:
    """Lay the outcomes out as tables, with NaN where a model failed."""
    steps, names = question.steps, ["forecast", *interval_names(question.coverage)]
    blank, cases = np.full((len(steps), len(names)), np.nan), list(_cases(folds))
    ahead = [
        next(iter(f.past.values())).dates(steps) if f.past else None for f in folds
    ]
    keys = _key_table([key for _, key, _ in cases], data, question)
    common = keys.iloc[np.arange(len(cases)).repeat(len(steps))].reset_index(drop=True)
    numbers = np.array([number for number, _, _ in cases])
    origins = pd.Index([fold.origin for fold in folds])
    dates = ahead[numbers[0]].append([ahead[number] for number in numbers[1:]])
    date = "date" if dates.name is None else dates.name
    if clash := {*keys, date} & {"model", "origin", "step", "actual", *names}:
        raise ValueError(
            f"y has a level named {clash.pop()!r}, as a column here is. Rename it."
        )
    common["origin"], common["step"] = (
        origins[numbers.repeat(len(steps))],
        np.tile(steps, len(cases)),
    )
    common[date] = dates
    common["actual"] = np.concatenate([folds[n].actual[key] for n, key, _ in cases])
    scales = np.repeat([naive_error(history) for _, _, history in cases], len(steps))
    tables, failures = {}, []
    for model, own in outcomes.items():
        found = [own[number][key] for number, key, _ in cases]
        values = np.vstack([blank if isinstance(each, str) else each for each in found])
        tables[model] = common.join(pd.DataFrame(values, columns=names))[
            common["actual"].notna()
        ]
        failed = [place for place, each in enumerate(found) if isinstance(each, str)]
        rows = keys.iloc[failed].assign(
            origin=origins[numbers[failed]], error=[found[i] for i in failed]
        )
        failures.append(rows)
    gone = [(fold.origin, *pair) for fold in folds for pair in fold.left_out.items()]
    left_out = _key_table([key for _, key, _ in gone], data, question)
    left_out["origin"], left_out["reason"] = ([row[i] for row in gone] for i in (0, 2))
    return Backtest(
        _by_model(tables),
        left_out,
        _by_model(dict(zip(outcomes, failures, strict=True))),
        np.tile(scales[common["actual"].notna()], len(outcomes)),
        question.coverage,
        data | (whole_totals(data, grouping) if grouping else {}),
    )


def _cases(folds: list[Fold]) -> Iterator[tuple[int, Key, Any]]:
    """Yield each series at each origin, series by series."""
    every = [fold.past | fold.totals for fold in folds]
    for key in ordered(list(dict.fromkeys(key for own in every for key in own))):
        yield from ((n, key, own[key]) for n, own in enumerate(every) if key in own)


def _key_table(keys: list[Key], data: Histories, question: Question) -> pd.DataFrame:
    names, labels = key_labels([*data, *keys], question.layout.levels)
    return pd.DataFrame([labels[key] for key in keys], range(len(keys)), names)


def _by_model(tables: dict[Any, pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables.values() if len(table)] or [*tables.values()][
        :1
    ]
    whole = pd.concat(filled, ignore_index=True)
    whole.insert(
        0, "model", [name for name, table in tables.items() for _ in range(len(table))]
    )
    return whole
