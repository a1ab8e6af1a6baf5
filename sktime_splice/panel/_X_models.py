"""Fit the default model to each column of X that is not known ahead."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np

from sktime_splice.mixture._fit import Job, Runner
from sktime_splice.mixture._steps import fit_default_model
from sktime_splice.panel._keys import Key, stream_of_X
from sktime_splice.panel._series import FittedSeries, Panel, moved_on, outgrown
from sktime_splice.preparation._history import History
from sktime_splice.preparation._settings import Settings


def with_X_models(
    done: Panel, old: Panel, refitted: Collection[Key], runner: Runner
) -> Panel:
    """Give each series its models. Series with the same column share one."""
    models: dict[Key, dict[int, FittedSeries]] = {key: {} for key in done}
    for name in next(iter(done.values())).settings.unknown_X:
        first: dict[Any, Key] = {}
        twins, jobs, moves = {}, {}, {}
        for key, series in done.items():
            column = series.history.columns.index(name)
            if holds_labels(series.history, column):
                continue
            values, timeline = series.history.exog[:, column], series.history.timeline
            same = timeline.spacing, timeline.first[0], values.tobytes()
            twins[key] = first.setdefault(same, key), column
            if twins[key][0] != key:
                continue
            history = History(timeline, values.copy(), np.empty((len(values), 0)), [])
            model = None if key in refitted else old[key].X_models.get(column)
            if model is None or outgrown(model, history):
                stream = stream_of_X(name)
                jobs[key] = Job(history, _settings(series.settings), stream, 0, 0, True)
            else:
                moves[key] = partial(moved_on, model, history)
        found = runner.run(moves) if moves else {}
        for key, fit in fit_default_model(jobs, {}, runner).items() if jobs else ():
            job = jobs[key]
            found[key] = FittedSeries(job.history, stream=job.stream, **fit.fields())
        for key, (twin, column) in twins.items():
            models[key][column] = found[twin]
    return {key: own._replace(X_models=models[key]) for key, own in done.items()}


def holds_labels(history: History, column: int) -> bool:
    """Tell whether a column is a category or a flag, which no regression suits."""
    return history.columns[column] in history.levels or history.is_flag(column)


def distinct_models(panel: Panel) -> Iterator[FittedSeries]:
    """Yield each model of X once, however many series share it."""
    models = {id(m): m for series in panel.values() for m in series.X_models.values()}
    yield from models.values()


def _settings(settings: Settings) -> Settings:
    """Keep the user's seasons, sizes and seed. All else was meant for y."""
    return settings._replace(
        regressor=None,
        lags="auto",
        boxcox="auto",
        offset=0.0,
        d="auto",
        D="auto",
        calendar=None,
        method="splice",
        predictive=True,
        volatility="auto",
        form="variables",
        outliers="auto",
        X_lags=None,
        unknown_X=(),
        trees=False,
        signs={},
        extra_models=(),
        pooling="local" if settings.pooling == "local" else "auto",
    )
