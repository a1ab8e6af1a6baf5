"""Fit one model at one origin, and get its forecasts as arrays."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats, Ints
from sktime_splice.composition._composite import chosen, innermost
from sktime_splice.evaluation._folds import Fold
from sktime_splice.evaluation._hiding import cut_pretraining, without_unknown
from sktime_splice.evaluation._sums import summed_quantiles
from sktime_splice.forecasting._base import like_y
from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._table import Columns, table_rows
from sktime_splice.forecasting._tables import (
    Layout,
    join_y,
    split_rows,
    split_X,
    split_y,
)
from sktime_splice.panel._keys import Key
from sktime_splice.panel._statistics import ends_of
from sktime_splice.panel._totals import Histories

Forecasts = dict[
    Key, Floats
]  # each (row, column): the point, the bounds, any quantiles


class Question(NamedTuple):
    """What is the same for every model and origin."""

    layout: Layout
    X: pd.DataFrame | None
    steps: Ints
    coverage: list[float]
    per: str | None = None
    levels: Sequence[float] = ()

    @property
    def columns(self) -> Columns:
        """Those of a model's forecasts."""
        return Columns(self.coverage, self.per, self.levels)

    @property
    def all_levels(self) -> list[float]:
        """The level of each column after the point."""
        return [*ends_of(self.coverage), *self.levels]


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
    every, levels = fold.past | fold.totals, question.layout.levels
    given = fold.past if reconciles(forecaster) else every
    (X, later), question = _X_at(fold, question), question._replace(X=None)
    by_column = len(every) > 1 and not forecaster.get_tag("capability:multivariate")
    if not takes_panels(forecaster) and (levels or by_column):
        past_X, later_X = (split_X(part, list(every), levels) for part in (X, later))
        question = question._replace(layout=Layout([], True))
        return [
            (
                [key],
                partial(
                    _one, forecaster, key, own, past_X[key], later_X[key], question
                ),
            )
            for key, own in every.items()
        ]
    return [(list(every), partial(_forecasts, forecaster, given, X, later, question))]


def takes_panels(forecaster: Any) -> bool:
    """Tell whether a forecaster sees a panel whole."""
    kinds = np.atleast_1d(forecaster.get_tag("y_inner_mtype"))
    return any("multiindex" in kind or kind in ("df-list", "numpy3D") for kind in kinds)


def _X_at(fold: Fold, question: Question) -> tuple[Any, Any]:
    """Return X up to the origin and for the horizon, with dates of y's own kind."""
    if (X := question.X) is None:
        return None, None
    history, dates = next(iter(fold.past.values())), X.index.get_level_values(-1)
    places, distinct = dates.factorize(sort=True)
    positions = history.timeline.positions(distinct, "X")
    if distinct.dtype != history.cutoff.dtype:
        keys = [X.index.get_level_values(i) for i in range(X.index.nlevels - 1)]
        dates = history.timeline.labels(positions)[places]
        X = X.set_axis(pd.MultiIndex.from_arrays([*keys, dates]) if keys else dates)
    steps, wanted = (positions - len(history.y) + 1)[places], np.ones(len(X), bool)
    if X.index.nlevels > 1:
        wanted = X.index.droplevel(-1).isin(
            [r if len(r) > 1 else r[0] for r, _ in fold.past | fold.totals]
        )
    later = wanted & (steps > 0) & (steps <= question.steps[-1])
    return X[wanted & (steps <= 0)], X[later]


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
    steps, fresh = question.steps, forecaster.clone()
    y = join_y({key: own.series() for key, own in past.items()}, question.layout)
    cut_pretraining(fresh, next(iter(past.values())))
    if not isinstance(fresh, PathForecaster):
        y = y.loc[y.first_valid_index() :] if y.index.nlevels == 1 else y
        if X is not None:
            X, later = like_y(X, y).reindex(y.index), like_y(later, y)
    later = without_unknown(later, fresh.fit(y, X, fh=steps))
    if isinstance(core := chosen(fresh), PathForecaster) and core.is_fitted:
        rows = table_rows(core, *core._question(steps, later), question.columns)
        return {key: values for key, (_, values) in rows.items()}
    found = _of_a_rival(fresh, later, list(dict.fromkeys(c for _, c in past)), question)
    return {
        key: summed_quantiles(own, past[key], question.per) if question.per else own
        for key, own in found.items()
        if key in past
    }


def _of_a_rival(
    fitted: Any, later: Any, names: list[Any], question: Question
) -> Forecasts:
    """Match its answers to y's columns by name; a lone one may have any name."""
    points = split_y(fitted.predict(X=later))
    levels = [round(level, 12) for level in question.all_levels]
    quantiles = fitted.predict_quantiles(X=later, alpha=sorted(set(levels)))
    variables, found = quantiles.columns.unique(0), {}
    for rows, table in split_rows(quantiles).items():
        for name in names:
            own = table[name if names[1:] else variables[0]]
            point = points[rows, name if names[1:] else next(iter(points))[1]]
            places = np.abs(own.columns.to_numpy(float) - np.c_[levels]).argmin(axis=1)
            found[rows, name] = np.column_stack([point, own.to_numpy(float)[:, places]])
    return found
