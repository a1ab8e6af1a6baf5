"""Give the learnt candidate its share of one series' paths."""

from functools import partial

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.candidates._candidate import QUANTILES
from sktime_splice.candidates._description import given_signs
from sktime_splice.learnt._columns import column_names, in_half_ranges
from sktime_splice.learnt._learnt import singled_out, track_of
from sktime_splice.mixture._signs import usual_values
from sktime_splice.mixture._width import SIMULATED
from sktime_splice.panel._bounds import are_counts
from sktime_splice.panel._joining import LEVELS, joined
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._sources import Ask
from sktime_splice.preparation._data import Data

_PRICES = np.linspace(0, 1, 9)  # the quantiles of a price at which the trees are read


def with_trees(series: FittedSeries, ask: Ask, future: Floats, paths: Floats) -> Floats:
    """Return the mixture's paths (row, path) of y, with the trees joined to them."""
    assert series.learnt is not None
    learnt, context, times = series.learnt, series.context, series.times(ask.steps)
    raw = context.raw(series.start, future if ask.ahead else None)
    rows = slice(*times.searchsorted([1, len(raw.exog)]))
    if not len(times := times[rows]):
        return paths
    origins = np.minimum(times, len(raw.y))  # a past date is one step ahead
    steps = times - origins + 1
    quantiles = learnt.stretched(_quantiles(series, raw, origins, steps), steps)
    theirs = np.array([np.interp(QUANTILES, LEVELS, row) for row in quantiles])
    if ask.plugin:  # it has no spread, so the trees' stands in
        ours = paths[rows] + (theirs - theirs[:, 1:2])
    else:  # the paths are in random order, and a sample is far quicker to sort
        ours = np.sort(paths[rows, :SIMULATED], axis=1)
        ours = ours[:, (QUANTILES * ours.shape[1]).astype(int)]
    marks = singled_out(series.adjustments, raw, context)[times]
    shares = learnt.shares_of(steps, ours, theirs, marks)
    shares *= learnt.settled(origins, series.adjustments, raw)
    seeds = stream_keys(series.seed, Purpose.TREES, times)
    counts = are_counts(series.history.y)
    found = joined(paths[rows], quantiles, shares, seeds, counts=counts)
    if len(found) == len(paths):
        return found
    return np.vstack([paths[: rows.start], found, paths[rows.stop :]])


def _quantiles(series: FittedSeries, raw: Data, origins: Ints, steps: Ints) -> Floats:
    """Return the trees' (row, level), which a dearer price never raises.

    They are read at several prices, and any turn between those is evened out.
    """
    assert series.learnt is not None
    lesson, context, n = series.learnt.lesson, series.context, len(raw.y)
    names, given = column_names(context), given_signs(context)
    prices = [c for c in series.signs if c not in given and names[c] in lesson.columns]
    times, exog = origins + steps - 1, raw.exog.copy()
    # A cut may take sales from later dates, but a rise does not add to them.
    exog[n:, prices] = np.minimum(exog[n:, prices], usual_values(exog[:n, prices]))
    track = track_of(lesson, series.adjustments, raw._replace(exog=exog), context)
    query = partial(lesson.query, track, origins, steps, series.fitted)

    def read(now: Floats | None = None) -> Floats:
        return lesson.quantiles([query(now)], LEVELS)[0]

    if not prices or times[-1] < n:
        return read()
    now, found = track.exog[times], np.zeros((len(times), len(LEVELS)))
    for c in prices:
        now[:, lesson.columns.index(names[c])] = in_half_ranges(
            usual_values(exog[:n, c]), exog[:n, c]
        )
    for c in prices:
        grid, own = np.unique(np.quantile(exog[:n, c], _PRICES)), now.copy()
        queries = []
        for x in in_half_ranges(grid, exog[:n, c]):
            own[:, lesson.columns.index(names[c])] = x
            queries.append(query(own))
        table = lesson.quantiles(queries, LEVELS)
        falling = (
            np.minimum.accumulate(table) + np.maximum.accumulate(table[::-1])[::-1]
        )
        weights = [
            np.interp(raw.exog[times, c], grid, one) for one in np.eye(len(grid))
        ]
        found += np.einsum("pr,prl->rl", weights, falling / 2)
    if len(prices) > 1:  # their effects add up
        found = np.sort(found - (len(prices) - 1) * read(now), axis=1)
    return found if times[0] >= n else np.where(times[:, None] < n, read(), found)


def within_range(series: FittedSeries, future: Floats) -> Floats:
    """Return the future X, or a copy that stays within the range of the past.

    A column with a given sign is at its usual value, as trees cannot be bound to one.
    """
    past = series.history.exog[series.start :]
    tame = future.clip(np.fmin.reduce(past), np.fmax.reduce(past))
    for column in map(series.history.columns.index, series.settings.signs):
        tame[:, column] = usual_values(past[~np.isnan(past[:, column]), column])
    return future if np.array_equal(tame, future, equal_nan=True) else tame


def moved_alike(paths: Floats, before: Floats, after: Floats) -> Floats:
    """Move paths as their twins moved; by less, if a path lies nearer to zero."""
    smaller = (paths < before) & (before > 0) & (after >= 0)
    scale = np.divide(paths, before, np.ones(paths.shape), where=smaller).clip(0)
    with np.errstate(invalid="ignore"):  # a path may be infinite
        return np.where(after == before, paths, paths + scale * (after - before))
