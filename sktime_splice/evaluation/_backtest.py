"""Forecast from past origins, and keep each forecast beside what happened."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from sktime_splice._arrays import Floats, Ints
from sktime_splice._limits import MAX_STEPS, check_size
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
from sktime_splice.evaluation._sums import periods_after, summed
from sktime_splice.evaluation._verdict import failure_notices
from sktime_splice.forecasting._data import extend
from sktime_splice.forecasting._horizon import read_horizon
from sktime_splice.forecasting._input import tidy_X, tidy_y
from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._periods import RUNNING, steps_to_complete
from sktime_splice.forecasting._table import Columns
from sktime_splice.forecasting._tables import (
    key_labels,
    layout_of,
    ordered,
    split_y,
)
from sktime_splice.panel._backend import Backend, Failure, attempt_each, run_chunks
from sktime_splice.panel._keys import Key, is_total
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
    per: str | None = None,
    quantiles: Any = (),
) -> Backtest:
    """Fit each model afresh at several past dates, and compare with what followed.

    No model sees y or its pretraining after an origin, nor its ``unknown_X``. A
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
    per : str, optional
        Scores the totals of the periods that the horizon completes, as in
        ``predict_table``. The errors of a model that has no paths are taken to be
        independent from step to step.
    quantiles : float or list of float, optional
        Adds a column for each, and the share of the values that did not pass it.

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
    asked = Columns.read(None, coverage, per, quantiles)
    scored = steps
    steps = np.arange(1, steps[-1] + 1) if per else steps
    question = Question(
        layout_of(y), tidy_X(X), steps, asked.coverage, per, asked.levels
    )
    series, totals = split_y(y), grouping_of(models)
    series = {key: own for key, own in series.items() if not (totals and is_total(key))}
    data, notices = extend({}, series, None, question.layout, None, False)
    folds = folds_of(data, origins_of(data, origins, int(steps[-1])), steps, totals)
    folds = [_by_period(fold, per) for fold in folds] if per else folds
    if not any(fold.past for fold in folds):
        raise ValueError(
            f"{steps[-1]} steps complete no period from any origin. Ask for more steps."
        )
    outcomes = {
        name: _run(name, model, folds, question) for name, model in models.items()
    }
    if NAIVE not in outcomes:
        outcomes[NAIVE] = [_naive(fold, question) for fold in folds]
    result = _result(outcomes, folds, data, question, totals, scored)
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
    check_size(steps[-1], MAX_STEPS, "The horizon", "Ask for fewer steps.")
    return np.asarray(steps, np.int64)


def _by_period(fold: Fold, per: str) -> Fold:
    """Add its actual values up. If they complete no period, it scores nothing."""
    every = fold.past | fold.totals
    if every and per != RUNNING:
        key = next(iter(every))
        dated = isinstance(every[key].cutoff, pd.PeriodIndex | pd.DatetimeIndex)
        # Without dates, it is `summed` that says what to do.
        if dated and steps_to_complete(every[key], per, 1) > len(fold.actual[key]):
            left_out = dict.fromkeys(fold.past, "no whole period within the horizon")
            return Fold(fold.origin, {}, {}, fold.left_out | left_out, {})
    return fold._replace(
        actual={
            k: summed(own[:, None], every[k], per)[:, 0]
            for k, own in fold.actual.items()
        }
    )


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
            outcomes[number] |= {
                key: _outcome(found, key, folds[number].actual[key]) for key in keys
            }
    return outcomes


def _outcome(found: Forecasts | Failure, key: Key, actual: Floats) -> Any:
    if isinstance(found, Failure):
        return f"{type(found.error).__name__}: {found.error}"
    if key not in found:
        return "It left this series out."
    sound = (
        len(found[key]) == len(actual)
        and np.isfinite(found[key][np.isfinite(actual)]).all()
    )
    return found[key] if sound else "Its forecast or its bounds are not all finite."


def _naive(fold: Fold, question: Question) -> Forecasts:
    levels = [0.5, *question.all_levels]
    every = fold.past | fold.totals
    return {
        key: naive_forecast(own, question.steps, levels, question.per)
        for key, own in every.items()
    }


def _result(
    outcomes: dict[Any, Outcomes],
    folds: list[Fold],
    data: Histories,
    question: Question,
    grouping: str | None,
    scored: Ints,
) -> Backtest:
    """Lay the outcomes out as tables, with NaN where a model failed."""
    names, cases = question.columns.names, list(_cases(folds))
    ahead = [_rows_of(fold, question) for fold in folds]
    numbers = np.array([number for number, _, _ in cases])
    counts = [len(ahead[number][1]) for number in numbers]
    keys = _key_table([key for _, key, _ in cases], data, question)
    common = keys.iloc[np.arange(len(cases)).repeat(counts)].reset_index(drop=True)
    origins = pd.Index([fold.origin for fold in folds])
    dates = ahead[numbers[0]][0].append([ahead[number][0] for number in numbers[1:]])
    date = "date" if dates.name is None else dates.name
    if clash := {*keys, date} & {"model", "origin", "step", "actual", *names}:
        raise ValueError(
            f"y has a level named {clash.pop()!r}, as a column here is. Rename it."
        )
    common["origin"] = origins[numbers.repeat(counts)]
    common["step"] = np.concatenate([ahead[number][1] for number in numbers])
    common[date] = dates
    common["actual"] = np.concatenate([folds[n].actual[key] for n, key, _ in cases])
    kept = common["actual"].notna()
    if question.per == RUNNING:
        kept &= common["step"].isin(scored)
    if not kept.any():
        raise ValueError(
            "Every total that could be scored has a missing value. Use other origins, "
            "or leave out per."
        )
    scales = np.concatenate(
        [naive_error(own) * ahead[number][2] for number, _, own in cases]
    )
    tables, failures = {}, []
    for model, own in outcomes.items():
        found = [own[number][key] for number, key, _ in cases]
        values = [
            np.full((count, len(names)), np.nan) if isinstance(each, str) else each
            for each, count in zip(found, counts, strict=True)
        ]
        tables[model] = common.join(pd.DataFrame(np.vstack(values), columns=names))[
            kept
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
        np.tile(scales[kept], len(outcomes)),
        question.columns,
        data | (whole_totals(data, grouping) if grouping else {}),
    )


def _rows_of(fold: Fold, question: Question) -> tuple[Any, Ints, Floats]:
    """Return the rows' dates, their numbers, and the count of steps ahead in each."""
    steps, history = question.steps, next(iter(fold.past.values()), None)
    if history is None or not question.per:
        return history and history.dates(steps), steps, np.ones(len(steps))
    labels, ends, _, running = periods_after(history, len(steps), question.per)
    sizes = ends if running else np.diff(ends, prepend=0)
    return labels, 1 + np.arange(len(ends)), sizes.astype(float)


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
