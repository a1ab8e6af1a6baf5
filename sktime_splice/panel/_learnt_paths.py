"""Give the learnt candidate its share of one series' paths."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.candidates._candidate import QUANTILES
from sktime_splice.learnt._learnt import singled_out, track_of
from sktime_splice.mixture._width import SIMULATED
from sktime_splice.panel._joining import LEVELS, joined
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._sources import Ask


def with_trees(series: FittedSeries, ask: Ask, future: Floats, paths: Floats) -> Floats:
    """Return the mixture's paths (row, path) of y, with the trees joined to them."""
    assert series.learnt is not None
    learnt, context, times = series.learnt, series.context, series.times(ask.steps)
    raw = context.raw(series.start, future if ask.ahead else None)
    rows = np.flatnonzero((times > 0) & (times < len(raw.exog)))
    origins = np.minimum(times[rows], len(raw.y))  # a past date is one step ahead
    steps = times[rows] - origins + 1
    if not len(rows):
        return paths
    track = track_of(learnt.lesson, series.adjustments, raw, context)
    quantiles = learnt.lesson.quantiles(track, origins, steps, LEVELS, series.fitted)
    quantiles = learnt.stretched(quantiles, steps)
    theirs = np.array([np.interp(QUANTILES, LEVELS, row) for row in quantiles])
    if ask.plugin:  # it has no spread, so the trees' stands in
        ours = paths[rows] + (theirs - theirs[:, 1:2])
    else:  # the paths are in random order, and a sample is far quicker to sort
        ours = np.sort(paths[rows, :SIMULATED], axis=1)
        ours = ours[:, (QUANTILES * ours.shape[1]).astype(int)]
    marks = singled_out(series.adjustments, raw, context)[times[rows]]
    shares = learnt.shares_of(steps, ours, theirs, marks)
    shares *= learnt.settled(origins, series.adjustments, raw)
    seeds = stream_keys(series.seed, Purpose.TREES, times[rows])
    paths = paths.copy()
    paths[rows] = joined(paths[rows], quantiles, shares, seeds)
    return paths


def within_range(series: FittedSeries, future: Floats) -> Floats:
    """Return the future X, or a copy that stays within the range of the past."""
    past = series.history.exog[series.start :]
    tame = future.clip(np.fmin.reduce(past), np.fmax.reduce(past))
    return future if np.array_equal(tame, future, equal_nan=True) else tame


def moved_alike(paths: Floats, before: Floats, after: Floats) -> Floats:
    """Move paths as their twins moved; by less, if a path lies nearer to zero."""
    smaller = (paths >= 0) & (paths < before)
    scale = np.divide(paths, before, np.ones(paths.shape), where=smaller)
    with np.errstate(invalid="ignore"):  # a path may be infinite
        return np.where(after == before, paths, paths + scale * (after - before))
