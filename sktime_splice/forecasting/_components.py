"""The table of ``components()``, for every series and total."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._notices import warn
from sktime_splice.autoregression._robust_kernels import SHIFT
from sktime_splice.components._split import split, steps_needed
from sktime_splice.forecasting._answers import Answers
from sktime_splice.forecasting._horizon import horizon_steps
from sktime_splice.panel._backend import run_each
from sktime_splice.panel._grouping import members_of
from sktime_splice.panel._keys import Key, is_total
from sktime_splice.panel._peeling import PARTS
from sktime_splice.panel._sources import Ask, evaluate
from sktime_splice.preparation._seasons import Seasons, find_seasons
from sktime_splice.reporting._frames import outliers_of


def components_of(
    forecaster: Any,
    fh: Any,
    X: Any,
    points: Answers | None = None,
    wanted: Sequence[Key] = (),
) -> tuple[list[str], Answers]:
    """Return the columns' names, and rows for the past and for fh's future steps.

    A caller may have the ``points`` already, and want only some series.
    """
    seen = forecaster._seen()
    steps = {key: np.empty(0, int) for key in seen}
    if fh is not None:
        points = points or forecaster._checked(forecaster._points(fh, X))
        steps = {key: horizon_steps(fh, seen[key]) for key in seen if key in points}
    if left_out := forecaster._data.keys() - steps.keys():
        forecaster = forecaster._without(left_out)
        seen = forecaster._seen()
    ahead = {key: int(own.max(initial=0)) for key, own in steps.items()}
    totals = [
        key for key in wanted or steps if is_total(key) and forecaster._adds_totals()
    ]
    if wanted and not totals and not forecaster._needs_one_cutoff():
        forecaster = forecaster._without(forecaster._data.keys() - {*wanted})
    parts = _parts(forecaster, ahead, X)
    for total, members in members_of(totals, parts).items():
        rows = len(seen[total].y) + ahead[total]
        parts[total] = np.sum([parts[key][-rows:] for key in members], axis=0)
    answers: Answers = {}
    for key in wanted or steps:
        own = steps[key]
        history, later = seen[key], own[own > 0]
        times = np.append(np.arange(len(history.y)), len(history.y) - 1 + later)
        values = np.append(history.y, points[key][1][own > 0, 0] if points else [])
        found = parts[key][times]
        rest = values - found.sum(axis=1), values, values - found[:, 1] - found[:, 2]
        answers[key] = history.timeline.labels(times), np.column_stack([found, *rest])
    effects = [f"effect_{name}" for name in forecaster._X_names()]
    names = ["trend", "season", "calendar", *effects, "outliers"]
    names += ["remainder", "total", "adjusted"]
    return names, answers


def _parts(forecaster: Any, ahead: dict[Key, int], X: Any) -> dict[Key, Floats]:
    """Split each series that is not a sum of others."""
    data, summed = forecaster._data, forecaster._adds_totals()
    seasons = {key: _seasons(forecaster, key) for key in data}
    asks = {
        key: Ask(
            np.arange(1 - len(own.y), 1),
            steps_needed(ahead[key], seasons[key], len(own.y)),
            True,
            True,
        )
        for key, own in data.items()
    }
    layers, keys = _layers(forecaster, asks, X), list(data)
    tasks = {
        key: partial(
            split,
            layers[key],
            data[key],
            seasons[key],
            _shifts(forecaster, key),
            ahead[key],
        )
        for key in keys
        if not (summed and is_total(key))
    }
    return run_each(tasks, forecaster._backend(), "Components")


def _layers(forecaster: Any, asks: dict[Key, Ask], X: Any) -> dict[Key, Floats]:
    """Return (time, layer). In a past that cannot be told, all the layers are alike."""
    wanted, names = asks, forecaster._X_names()
    if not forecaster._acts_date_by_date():
        asks = {key: own._replace(past=own.past[:0]) for key, own in asks.items()}
        if names:
            warn(
                "A step of the pipeline, such as a difference, joins each date to "
                "those before it. So in the past, the effects of X are given as 0 and "
                "left in remainder. Take the difference with d= or D= in its place."
            )
    if forecaster._needs_one_cutoff():  # such steps take the same rows of every series
        asks = dict.fromkeys(asks, max(asks.values(), key=lambda each: len(each.steps)))
    found, none = {}, np.empty((0, 1 + len(names) + len(PARTS)))
    if rows := max(len(each.steps) for each in asks.values()):
        sources = forecaster._own_sources(asks, X)._replace(n_paths=none.shape[1])
        found = evaluate(sources, lambda _: np.asarray, rows, forecaster._backend())
    return {
        key: np.pad(found.get(key, none), ((len(own.past), 0), (0, 0)))[
            -len(own.steps) :
        ]
        for key, own in wanted.items()
    }


def _seasons(forecaster: Any, key: Key) -> Seasons:
    if (series := forecaster._fit_of(key)) is not None:
        return Seasons(*series.seasons)
    return find_seasons(forecaster._data[key].timeline, None)


def _shifts(forecaster: Any, key: Key) -> Ints:
    series = forecaster._fit_of(key)
    if series is None or not forecaster._acts_date_by_date():
        return np.empty(0, int)
    found = outliers_of(series)
    return np.asarray(series.start + found.times[found.kinds == SHIFT])
