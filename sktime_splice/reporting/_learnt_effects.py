"""What the trees make of X, and how that moves the mixture's effects."""

from typing import Any

import numpy as np

from sktime_splice._arrays import Floats, midpoints
from sktime_splice.learnt._columns import column_names, in_half_ranges
from sktime_splice.learnt._learnt import track_of
from sktime_splice.panel._series import FittedSeries

_LATEST = 52  # the dates over which an effect is averaged
USUAL_RANGE = (0.1, 0.9)  # the quantiles of a column between which its slope is taken


def learnt_effect(series: FittedSeries, columns: dict[int, Floats]) -> Floats | None:
    """Return what the trees add in y's units at each point, beside the last point.

    ``columns`` holds a value for each point, by the place of the column. It is given to
    the date that is forecast, one step ahead.
    """
    if series.learnt is None:
        return None
    lesson, context = series.learnt.lesson, series.context
    raw, names = context.raw(series.start), column_names(context)
    track = track_of(lesson, series.adjustments, raw, context)
    held = {
        lesson.columns.index(names[place]): in_half_ranges(values, raw.exog[:, place])
        for place, values in columns.items()
        if names[place] in lesson.columns
    }
    found = np.zeros(len(next(iter(columns.values()))))
    origins = np.arange(1, len(raw.y))[-_LATEST:]
    for point in range(len(found) if held else 0):
        now = track.exog[origins]
        now[:, list(held)] = [values[point] for values in held.values()]
        table = track.table(origins, np.ones(len(origins), int), now)
        medians = lesson.forest.quantiles(table.columns, midpoints(1))
        found[point] = table.restored(medians).mean()
    return np.asarray(found[:-1] - found[-1])


def learnt_slopes(series: FittedSeries) -> Floats | None:
    """Return the trees' slope over the usual range of each column, in y's units."""
    if series.learnt is None:
        return None
    slopes = []
    for place, x in enumerate(series.context.raw(series.start).exog.T):
        ends = np.quantile(x, USUAL_RANGE[::-1], method="nearest")
        ends = ends if np.ptp(ends) else np.array([x.max(), x.min()])
        effect: Any = learnt_effect(series, {place: ends})
        slopes.append(effect[0] / (np.ptp(ends) or np.inf))
    return np.array(slopes)
