"""The effect of each column of X or of the calendar, with bounds from the refits."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arrays import Bools, Floats, midpoints
from sktime_splice.autoregression._lags import MOST_LAGS
from sktime_splice.candidates._description import given_signs
from sktime_splice.learnt._learnt import rare_columns
from sktime_splice.mixture._paths import mean_of, weights_of
from sktime_splice.panel._extra_model import takes_X
from sktime_splice.panel._series import FittedSeries
from sktime_splice.preparation._columns import name_of
from sktime_splice.preparation._data import Data
from sktime_splice.reporting._frames import outliers_of
from sktime_splice.reporting._learnt_effects import USUAL_RANGE, learnt_slopes


def effect_table(series: FittedSeries, coverage: float) -> pd.DataFrame:
    """Return a row for each column: its estimate, bounds and percentage."""
    data, (names, sums) = series.data(), _rows(series)
    table = pd.DataFrame(
        np.nan,
        pd.Index(names, object, name="column"),
        ["estimate", "lower", "upper", "percent"],
    )
    if not names:
        return table
    labels, none = series.encoding.labels(series.history), np.zeros((1, len(sums)))
    effects = (model.effects(data) for model in series.mixture)
    slopes = [each.slopes(labels) if each else none for each in effects]
    signs = np.array([series.signs.get(c, 0) for c in range(len(sums))])
    slopes = [np.where(own * signs < 0, 0, own) for own in slopes]
    level, ends = usual_level(series), _ends(data, labels)
    if (learnt := learnt_slopes(series)) is not None:
        learnt = np.where(learnt * signs < 0, 0, learnt)
    bound = np.isin(range(len(sums)), list(given_signs(series.context)))

    def per_unit(slopes: Floats, ends: Floats) -> Floats:
        low, high = (in_units(series, level, slopes * end) for end in ends)
        return np.asarray((high - low) / (ends[1] - ends[0]))

    mean, draws = mixed(series, slopes)
    own = per_unit(mean, ends)
    shift = trees_part(series, level, own, learnt, rare_columns(data), bound) @ sums
    found = (
        per_unit(np.vstack([mean, draws]) @ sums, ends[:, sums.argmax(axis=0)]) + shift
    )
    found = np.where(found * (signs @ sums) < 0, 0, found)
    table["estimate"] = found[0]
    if draws.size:
        tails = [(1 - coverage) / 2, (1 + coverage) / 2]
        table["lower"], table["upper"] = np.quantile(found[1:], tails, axis=0)
    flags = (ends[1] - ends[0] == 1) & (ends[1] == 0)  # those that are usually on
    flags &= series.scale.power is not None
    base = level.mean() - flags[sums.argmax(axis=0)] * found[0]
    return table.assign(percent=100 * found[0] / np.where(base, np.abs(base), np.nan))


def _ends(data: Data, labels: dict[int, list[Any]]) -> Floats:
    """Return (2, effect): the usual range of each column, less its usual value."""
    found = []
    for column, x in enumerate(data.exog[data.known].T):
        ends = np.quantile(x, USUAL_RANGE, method="nearest")
        ends = ends if np.ptp(ends) else np.array([x.min(), x.max()])
        ends -= np.quantile(x, 1 / 2, method="lower")
        if column in labels:
            found += [[0.0, 1.0]] * (len(labels[column]) - 1)
        else:  # a column that only other series have moved gets a small step
            found.append(list(ends) if np.ptp(ends) else [0.0, abs(x[0]) / 100 or 1.0])
    return np.transpose(found)


def _rows(series: FittedSeries) -> tuple[list[str], Floats]:
    """Return the table's names, and (effect, row): 1 for the effects in each row."""
    history, encoding = series.history, series.encoding
    spread = encoding._replace(coded=())
    names, sources = spread.names(history), spread.sources(history)
    # A model that takes a category whole gives its effects lag by lag.
    order = [
        sources.index(source._replace(code=code))
        for source in encoding.sources(history)
        for name in [history.columns[source.column]]
        for code in (
            encoding.seen[name][1:] if name in encoding.coded else [source.code]
        )
    ]
    rows = dict(zip(names, np.eye(len(names)), strict=True))
    for name, group in groupby(enumerate(sources), lambda s: name_of(s[1], history)):
        if len(places := [place for place, _ in group]) > 1:
            rows[f"{name}_sum"] = np.eye(len(names))[places].sum(axis=0)
    sums = np.reshape([*rows.values()], (len(rows), len(names))).T
    return list(rows), sums[[*order, *range(len(order), len(names))]]


def usual_level(series: FittedSeries) -> Floats:
    """Return a season of y at which effects hold: the latest, if any would do.

    Under a transform, it is the next season's forecast with X at its usual values.
    """
    n, sp = series.stop - series.start, series.seasons.first
    y, found = series.bare().y[-sp:].mean(keepdims=True), outliers_of(series)
    if series.scale.power is not None:
        data = series.data().with_usual_future(sp, sp)
        past = data.exog[:n][data.known]
        data.exog[n:] = np.quantile(past, 1 / 2, axis=0, method="lower")
        if (excess := series.excess(data)) is not None:
            data = excess.modest(data)
        each = [model.plugin(data) for model in series.mixture]
        y = series.scale.restore(mean_of(each, series.mixture, series.scale)[:, 0])
    return found.scale.moved(y, found.offsets(n, series.context)[-1])


def in_units(series: FittedSeries, level: Floats, effects: Floats) -> Floats:
    """Return effects on the levels in y's units, averaged over a level's dates."""
    some = np.quantile(level, midpoints(min(len(level), MOST_LAGS)))
    return np.asarray(
        (series.scale.moved(some, effects[..., None]) - some).mean(axis=-1)
    )


def mixed(series: FittedSeries, found: list[Floats]) -> tuple[Floats, Floats]:
    """Return the mean of the models' effects (fit, effect), and all their refits'."""
    draws = [
        own[0] + own[1:] - np.median(own[1:], axis=0) for own in found if len(own) > 1
    ]
    mean = weights_of(series.mixture) @ np.array([own[0] for own in found])
    return mean, np.vstack(draws or [mean[None][: series.exact]])


def trees_part(
    series: FittedSeries,
    level: Floats,
    own: Floats,
    learnt: Floats | None,
    rare: Bools,
    bound: Bools,
) -> Floats:
    """Return how far trees and extra models move the ``own`` effects, in y's units.

    ``rare`` marks those of columns that seldom leave their usual value, and ``bound``
    those with a given sign, in which the trees have no say.
    """
    # An extra model that takes no X weakens every effect by its share.
    blind = sum(e.share for e in series.extras if e.share and not takes_X(e.forecaster))
    if series.learnt is None or learnt is None:
        return -blind * own
    noise = series.mixture[0].noise.values.std() * np.array([-1.0, 1.0])
    spread = in_units(series, level, noise)
    ours, theirs = own[:, None] + spread, learnt[:, None] + spread
    shares = series.learnt.shares_of(np.ones(len(own), int), ours, theirs, rare)
    return np.asarray((1 - blind) * ~bound * shares * (learnt - own) - blind * own)
