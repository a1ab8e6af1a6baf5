"""Fit one model at one origin, and get its forecasts as arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats, Ints
from sktime_splice.composition._composite import chosen, innermost
from sktime_splice.evaluation._folds import Fold
from sktime_splice.forecasting._base import like_y
from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._settings import read_unknown
from sktime_splice.forecasting._table import Columns, table_rows
from sktime_splice.forecasting._tables import (
    Layout,
    join_y,
    split_rows,
    split_X,
    split_y,
)
from sktime_splice.panel._keys import Key
from sktime_splice.panel._totals import Histories

Forecasts = dict[Key, Floats]  # each (step, column): the point, then the bounds


class Question(NamedTuple):
    """What is the same for every model and origin."""

    layout: Layout
    X: pd.DataFrame | None
    steps: Ints
    coverage: list[float]


def reconciles(forecaster: Any) -> bool:
    """Tell whether a forecaster adds totals of its own."""
    core = innermost(forecaster)
    return (
        isinstance(core, PathForecaster)
        and getattr(core, "reconcile", None) is not None
    )


def grouping_of(forecasters: dict[Any, Any]) -> str | None:
    """Return the grouping of the totals that any of them adds."""
    found = {innermost(f).grouping for f in forecasters.values() if reconciles(f)}
    if len(found) > 1:
        raise ValueError(
            "The forecasters differ in grouping, so their totals cannot be compared. "
            "Give them the same, or backtest each apart."
        )
    return found.pop() if found else None


def tasks_of(
    forecaster: Any, fold: Fold, question: Question
) -> list[tuple[list[Key], Callable[[], Forecasts]]]:
    """Return the calls for one origin, each with the series that it forecasts.

    A model that sktime would fit to each series apart gets a call for each, so that a
    series on which it fails is named, and costs it no other.
    """
    every = fold.past | fold.totals
    given = fold.past if reconciles(forecaster) else every
    X, later = _X_at(forecaster, fold, question)
    if not takes_panels(forecaster) and question.layout.levels:
        own, alone = (
            (split_X(part, list(every), question.layout.levels) for part in (X, later)),
            Layout([], True),
        )
        (past_X, later_X), question = own, question._replace(layout=alone, X=None)
        return [
            (
                [key],
                partial(
                    _one, forecaster, key, history, past_X[key], later_X[key], question
                ),
            )
            for key, history in every.items()
        ]
    question = question._replace(X=None)
    return [(list(every), partial(_forecasts, forecaster, given, X, later, question))]


def takes_panels(forecaster: Any) -> bool:
    """Tell whether a forecaster sees a panel whole."""
    kinds = np.atleast_1d(forecaster.get_tag("y_inner_mtype"))
    return any("multiindex" in kind or kind in ("df-list", "numpy3D") for kind in kinds)


def _X_at(forecaster: Any, fold: Fold, question: Question) -> tuple[Any, Any]:
    """Return X up to the origin, and for the horizon without its unknown columns."""
    if (X := question.X) is None:
        return None, None
    history, dates = next(iter(fold.past.values())), X.index.get_level_values(-1)
    places, distinct = dates.factorize(sort=True)
    steps = (history.timeline.positions(distinct, "X") - len(history.y) + 1)[places]
    wanted = np.ones(len(X), bool)
    if X.index.nlevels > 1:
        wanted = X.index.droplevel(-1).isin(
            [r if len(r) > 1 else r[0] for r, _ in fold.past | fold.totals]
        )
    later = X[wanted & (steps > 0) & (steps <= question.steps[-1])].copy()
    for name, value in forecaster.get_params().items():
        if name.rpartition("__")[2] == "unknown_X":
            later[[c for c in read_unknown(value) if c in later]] = np.nan
    return X[wanted & (steps <= 0)], later


def _one(
    forecaster: Any, key: Key, history: Any, X: Any, later: Any, question: Question
) -> Forecasts:
    question = question._replace(layout=question.layout._replace(name=key[1]))
    (found,) = _forecasts(
        forecaster, {((), key[1]): history}, X, later, question
    ).values()
    return {key: found}


def _forecasts(
    forecaster: Any, past: Histories, X: Any, later: Any, question: Question
) -> Forecasts:
    layout, _, steps, coverage = question
    y, fresh = (
        join_y({key: own.series() for key, own in past.items()}, layout),
        forecaster.clone(),
    )
    if not isinstance(fresh, PathForecaster) and X is not None:
        X, later = like_y(X, y).reindex(y.index), like_y(later, y)
    fresh.fit(y, X, fh=steps)
    if isinstance(core := chosen(fresh), PathForecaster):
        rows = table_rows(core, *core._question(steps, later), Columns(coverage))
        return {key: values for key, (_, values) in rows.items()}
    points, bounds = (
        split_y(fresh.predict(X=later)),
        fresh.predict_interval(X=later, coverage=coverage),
    )
    variables = list(dict.fromkeys(column for _, column in points))
    names, found = list(dict.fromkeys(column for _, column in past)), {}
    for rows_key, table in split_rows(bounds).items():
        parts = np.hsplit(table.to_numpy(float), len(variables))
        for name, variable, part in zip(names, variables, parts, strict=True):
            found[rows_key, name] = np.column_stack([points[rows_key, variable], part])
    return found
