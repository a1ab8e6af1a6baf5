"""The effect of each column of X or of the calendar, with bounds from the refits."""

from itertools import groupby

import numpy as np
import pandas as pd

from sktime_splice._arrays import Bools, Floats
from sktime_splice.learnt._learnt import rare_columns
from sktime_splice.mixture._paths import weights_of
from sktime_splice.panel._series import FittedSeries
from sktime_splice.preparation._columns import name_of
from sktime_splice.reporting._frames import outliers_of
from sktime_splice.reporting._learnt_effects import learnt_slopes


def effect_table(series: FittedSeries, coverage: float) -> pd.DataFrame:
    """Return a row for each column: its estimate, bounds and percentage."""
    data, (names, sums) = series.data(), _rows(series)
    labels, none = series.encoding.labels(series.history), np.zeros((1, len(sums)))
    effects = (model.effects(data) if names else None for model in series.mixture)
    slopes = [each.slopes(labels) if each else none for each in effects]
    mean, draws = mixed(series, slopes, learnt_slopes(series), rare_columns(data))
    found, level = in_units(series, np.vstack([mean, draws]) @ sums)
    tails = [(1 - coverage) / 2, (1 + coverage) / 2]
    low, high = (
        np.quantile(found[1:], tails, axis=0) if draws.size else (np.nan, np.nan)
    )
    percent = 100 * found[0] / (abs(level) or np.nan)
    return pd.DataFrame(
        {"estimate": found[0], "lower": low, "upper": high, "percent": percent},
        pd.Index(names, name="column", dtype=object),
    )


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


def in_units(series: FittedSeries, effects: Floats) -> tuple[Floats, float]:
    """Return effects on the levels in y's units, and the latest y, where they hold."""
    y, found = series.bare().y, outliers_of(series)
    level = found.scale.moved(
        y[-series.seasons.first :].mean(), found.offsets(len(y), series.context)[-1]
    )
    return np.asarray(series.scale.moved(np.array(level), effects) - level), float(
        level
    )


def mixed(
    series: FittedSeries, found: list[Floats], learnt: Floats | None, rare: Bools
) -> tuple[Floats, Floats]:
    """Return the mean of the models' effects (fit, effect), and all their refits'.

    The trees have no refits, so their effects, in y's units, only move the others.
    ``rare`` marks those of columns that seldom leave their usual value.
    """
    draws = [
        own[0] + own[1:] - np.median(own[1:], axis=0) for own in found if len(own) > 1
    ]
    mean = weights_of(series.mixture) @ np.array([own[0] for own in found])
    refits = np.vstack(draws or [mean[None][: series.exact]])
    if series.learnt is None or learnt is None:
        return mean, refits
    (own, level), scale = in_units(series, mean), series.scale
    noise = series.mixture[0].noise.values.std() * np.array([-1.0, 1.0])
    spread = in_units(series, noise)[0]
    ours, theirs = own[:, None] + spread, learnt[:, None] + spread
    shares = series.learnt.shares_of(np.ones(len(own), int), ours, theirs, rare)
    ends = np.append(level, level + own + shares * (learnt - own))
    ends = scale.levels(scale.within(ends))
    blend = ends[1:] - ends[0]
    return blend, refits + blend - mean
