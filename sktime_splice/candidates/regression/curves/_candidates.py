"""Curves of X, such as heating and cooling, on a running level and seasons."""

from collections.abc import Iterator

import numpy as np

from sktime_splice._arrays import midpoints
from sktime_splice.autoregression._least_squares import KNOTS
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._candidate import OnLags
from sktime_splice.candidates.regression._rates import smoothed_periods
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._running_level import on_a_level
from sktime_splice.candidates.regression.curves._curves import Curve, Curves
from sktime_splice.candidates.regression.curves._fit import HARMONICS, fit_curves
from sktime_splice.preparation._decay import running_means

# Within a day, a building is slow to warm and to cool. So a running mean of X acts too,
# with a half-life of this share of a day.
MEMORY = 0.17
ROWS_PER_TERM, MOST_TERMS = 5, 300
# Over straight lines, in -2 log likelihood. With less, curves are not worth a trial.
CLEAR_GAIN = 6.0


def curved_effects(series: Description) -> Iterator[OnLags]:
    """Yield one with curves, and one whose curves differ through the season."""
    data, periods = series.data, smoothed_periods(series)
    if not (varied := np.flatnonzero(np.ptp(data.exog[data.known], axis=0))).size:
        return
    plain = [curve for column in varied for curve in _curves_of(series, int(column))]
    sp = periods[0] if periods else 1
    waved = [curve._replace(harmonics=min(HARMONICS, sp // 2)) for curve in plain]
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
            recipe = Recipe.plain(series.seasons.first, curves=fit.finished(sp))
            yield on_a_level(series, OnLags(name, recipe, as_of=fit.as_of), periods)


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
    for share in (0.0, MEMORY) if bends and within_day else (0.0,):
        half_life = share * seasons.first
        seen = running_means(values, half_life)[data.known]
        centre, scale = float(seen.mean()), float(seen.std())
        ends = (np.quantile(seen, edges) - centre) / scale
        knots = np.linspace(ends[0], ends[1], count * bends)
        yield Curve(column, half_life, centre, scale, knots, 0)
