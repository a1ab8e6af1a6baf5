"""The path steps, each of which maps paths to paths, in the order that they run.

The first list works on one series' future levels. Its adjustments are then put back,
and any pipeline undoes its transforms. The second list works on y's own paths.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.mixture._extrapolation import Excess
from sktime_splice.panel._backend import Backend, run_each
from sktime_splice.panel._bounds import Bounds
from sktime_splice.panel._keys import Key
from sktime_splice.panel._mint import reconciled
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._sources import Ask, Paths, Sources, Statistic, check_held
from sktime_splice.panel._totals import Histories
from sktime_splice.preparation._data import Data


class Forecast(NamedTuple):
    """What the steps on one series' levels (step, path) are told."""

    series: FittedSeries
    data: Data
    seed: int
    excess: Excess | None
    by_X: Floats | None  # what each path's own future of X adds to it
    by_sign: Floats | None  # what the signed columns add, from their usual values


def _width(levels: Floats, forecast: Forecast) -> Floats:
    if (width := forecast.series.width) is None:
        return levels
    # Linked series stretch the same paths, as they would otherwise drift apart.
    shocks = forecast.series.shocks if forecast.series.even_draws else None
    seed = child_seed(shocks.seed if shocks else forecast.seed, Purpose.WIDTH, 0)
    return width.apply(levels, seed, by_rank=shocks is not None)


def _unknown_X(levels: Floats, forecast: Forecast) -> Floats:
    """Add it after the width, which corrects only y's own errors."""
    return levels if forecast.by_X is None else levels + forecast.by_X


def _signed_X(levels: Floats, forecast: Forecast) -> Floats:
    """Add it after the width, whose stretching could turn a path the wrong way."""
    return levels if forecast.by_sign is None else levels + forecast.by_sign


def _X_beyond_its_range(levels: Floats, forecast: Forecast) -> Floats:
    if forecast.excess is None:
        return levels
    seed = child_seed(forecast.seed, Purpose.EXCESS, 0)
    return levels + forecast.excess.draws(levels.shape[1], seed)


STEPS_ON_LEVELS: list[Callable[[Floats, Forecast], Floats]] = [
    _width,
    _unknown_X,
    _signed_X,
    _X_beyond_its_range,
]


class Question(NamedTuple):
    """What the steps on y's paths are told. They wrap sources, and so run lazily."""

    own: Callable[[dict[Key, Ask]], Sources]  # gives the paths before these steps
    asks: dict[Key, Ask]
    data: Histories
    bounds: dict[Key, Bounds]
    reconcile: str | None
    grouping: str
    backend: Backend


def _mint(sources: Sources, question: Question) -> Sources:
    if question.reconcile != "mint":
        return sources
    return sources.then_all(partial(_reconciled, question))


def _bounds(sources: Sources, question: Question) -> Sources:
    """Apply them after MinT, which could take a small series below zero."""
    limits: dict[Key, Statistic] = {
        key: partial(rule.apply, len(question.data[key].y) - 1, question.asks[key])
        for key, rule in question.bounds.items()
        if key in question.asks
    }
    return sources.then_each(limits) if limits else sources


def _totals(sources: Sources, question: Question) -> Sources:
    return sources._replace(summed=question.reconcile and question.grouping)


STEPS_ON_Y: list[Callable[[Sources, Question], Sources]] = [_mint, _bounds, _totals]


def finished(question: Question) -> Sources:
    """Return the sources of the final paths."""
    sources = question.own(question.asks)
    for step in STEPS_ON_Y:
        sources = step(sources, question)
    return sources


def _reconciled(question: Question, paths: Paths) -> Paths:
    ask, weighed_by = next(iter(question.asks.values())), paths
    rows = list(range(len(ask.steps)))
    if ask.plugin:  # it has no spread; the last known step stands in for all the past
        past = min(len(ask.past), 1)
        full = question.own(
            dict.fromkeys(question.asks, Ask(np.arange(past), ask.ahead))
        )
        check_held(len(full.each) * (past + ask.ahead) * full.n_paths)
        weighed_by = run_each(full.each, question.backend, "Weights")
        rows = [0] * len(ask.past) + list(range(past, past + ask.ahead))
    dates = [np.isfinite(history.y).sum() for history in question.data.values()]
    return reconciled(paths, weighed_by, rows, float(np.median(dates)))
