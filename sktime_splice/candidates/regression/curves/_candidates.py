"""Curves of X, such as heating and cooling, on a running level and seasons."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sktime_splice._arrays import midpoints
from sktime_splice.autoregression._least_squares import KNOTS
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._candidate import OnLags
from sktime_splice.candidates.regression._differences import differences
from sktime_splice.candidates.regression._rates import smoothed_periods
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._running_level import on_a_level
from sktime_splice.candidates.regression.curves._curves import Curve, Curves
from sktime_splice.candidates.regression.curves._fit import (
    HARMONICS,
    CurveFit,
    fit_curves,
)
from sktime_splice.candidates.regression.curves._turns import CLEAR_GAIN
from sktime_splice.preparation._decay import running_means

# Within a day, a building is slow to warm and to cool. So a running mean of X acts too,
# with a half-life of this share of a day.
MEMORY = 0.17
ROWS_PER_TERM, MOST_TERMS = 5, 300


def curved_effects(series: Description) -> Iterator[OnLags]:
    """Yield one with curves, and one whose curves differ through the season."""
    data, periods = series.data, smoothed_periods(series)
    if not (varied := np.flatnonzero(np.ptp(data.exog[data.known], axis=0))).size:
        return
    plain = [curve for column in varied for curve in _curves_of(series, int(column))]
    sp = periods[0] if periods else 1
    count, signs = min(HARMONICS, sp // 2), series.signs
    waved = [c._replace(harmonics=count * (c.column not in signs)) for c in plain]
    lines = [c._replace(knots=np.empty(0)) for c in plain if not c.half_life]
    most = min(data.known.sum() / ROWS_PER_TERM, MOST_TERMS)
    shapes: dict[str, Curves] = {}
    for name, curves in (
        ("lines", lines),
        ("curves", plain),
        ("curves by season", waved),
    ):
        size = sum(int(np.prod(curve.shape)) for curve in curves)
        if size <= most and all(size > len(each.coef) for each in shapes.values()):
            shapes[name] = Curves(curves, sp, np.zeros(size), np.zeros((0, size)))
    if len(shapes) < 2:
        return
    straight, *fits = fit_curves(series, [*shapes.values()], periods)
    for name, fit in zip([*shapes][1:], fits, strict=True):
        if fit.cost < straight.cost - CLEAR_GAIN:
            yield from _candidates(name, fit, series)


def elasticities(series: Description) -> Iterator[OnLags]:
    """Yield those in which log y is straight in the log of each positive column."""
    data, periods, lines = series.data, smoothed_periods(series), []
    varied, logged = np.ptp(data.exog[data.known], axis=0) > 0, series.positive_columns
    few = varied.sum() <= min(data.known.sum() / ROWS_PER_TERM, MOST_TERMS)
    if not (series.scale.power == 0 and few and (varied & logged).any()):
        return
    for column in np.flatnonzero(varied).tolist():
        seen = data.exog[data.known, column]
        least, seen = (seen.min() / 2, np.log(seen)) if logged[column] else (0, seen)
        centre, scale = float(seen.mean()), float(seen.std())
        lines.append(Curve(column, 0.0, centre, scale, np.empty(0), 0, float(least)))
    size = len(lines)
    shape = Curves(lines, (*periods, 1)[0], np.zeros(size), np.zeros((0, size)))
    yield from _candidates(
        "elasticities", fit_curves(series, [shape], periods)[0], series
    )


def _candidates(name: str, fit: CurveFit, series: Description) -> Iterator[OnLags]:
    """Yield the curves on a running level and, for a calm series, on a fixed one."""
    recipe = Recipe.plain(series.seasons.first, curves=fit.finished(fit.curves.period))
    found = OnLags(name, recipe, as_of=fit.as_of, turns=fit.turns)
    yield on_a_level(series, found, smoothed_periods(series))
    for calm in differences(series):
        if calm.prior > 1 and not calm.recipe.warm_up:
            yield replace(found, name=f"{name}, {calm.name}", prior=calm.prior)


def _curves_of(series: Description, column: int) -> Iterator[Curve]:
    """Yield a line for a column with few values, and else curves."""
    data, seasons = series.data, series.seasons
    values = data.exog[:, column]
    within_day = len(seasons.periods) > 1 and not seasons.year
    # A long series can afford twice as many, if the column has no running mean.
    count = KNOTS * (1 + (not within_day and data.known.sum() >= series.span))
    edges = midpoints(count)[[0, -1]]
    low, high = np.quantile(values[data.known], edges)
    bends = low < high and len(np.unique(values[data.known])) > 2 * KNOTS
    remembers = bends and within_day and column not in series.signs
    for share in (0.0, MEMORY) if remembers else (0.0,):
        half_life = share * seasons.first
        seen = running_means(values, half_life)[data.known]
        centre, scale = float(seen.mean()), float(seen.std())
        ends = (np.quantile(seen, edges) - centre) / scale
        knots = np.linspace(ends[0], ends[1], count * bends)
        yield Curve(column, half_life, centre, scale, knots, 0)
