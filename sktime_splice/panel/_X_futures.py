"""Give each path its own future of the columns of X that are not known ahead."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.panel._bounds import find_bounds
from sktime_splice.panel._keys import stream_of_X
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._simulation import path_count, series_paths
from sktime_splice.panel._sources import Ask


def paths_with_unknown_X(series: FittedSeries, ask: Ask, future: Floats) -> Floats:
    """Return (row, path), where ``future`` is NaN for the values to be simulated."""
    history, future, own = series.history, future.copy(), {}
    for column in map(history.columns.index, series.settings.unknown_X):
        given = future[:, column]
        if not np.isnan(given).any():
            continue
        if column in series.X_models:
            own[column] = _numbers(series.X_models[column], given)
            future[:, column] = np.median(own[column], axis=1)
        else:
            own[column] = _labels(series, column, given)
            future[:, column] = [
                np.bincount(row.astype(int)).argmax() for row in own[column]
            ]
    return series_paths(series, ask, future, {} if ask.plugin else own)


def _numbers(model: FittedSeries, given: Floats) -> Floats:
    """Return (step, path), through any given values."""
    ask, known = Ask(np.empty(0, int), len(given)), ~np.isnan(given)
    paths = series_paths(model, ask, np.empty((len(given), 0)))
    if known.any():  # each other step moves as far as it goes with the given ones
        centred = paths - paths.mean(axis=1, keepdims=True)
        across = centred @ centred[known].T
        gain = across @ np.linalg.pinv(across[known], 1e-8, hermitian=True)
        paths = paths + gain @ (given[known, None] - paths[known])
    seed = child_seed(model.settings.seed, Purpose.BOUNDS, model.stream)
    if not model.exact and (bounds := find_bounds(model.history, "auto", seed)):
        paths = bounds.apply(len(model.history.y) - 1, ask, paths)
    return np.where(known[:, None], given[:, None], paths)


def _labels(series: FittedSeries, column: int, given: Floats) -> Floats:
    """Return (step, path): each step copies a past date that followed the same label.

    That date also has the same place in the season, where any has.
    """
    history, n = series.history, len(series.history.y)
    past, stream = (
        history.exog[:, column],
        stream_of_X(history.columns[column]),
    )
    seen = series.encoding.seen.get(history.columns[column], (0, 1))
    usable = np.isin(past, seen)
    before, places = np.append(np.nan, past[:-1]), np.arange(n) % series.seasons.first
    random = np.random.default_rng(
        child_seed(series.settings.seed, Purpose.FUTURE, stream)
    )
    paths = np.empty((len(given), path_count(series, Ask(np.empty(0, int), 1))))
    last = np.full(paths.shape[1], past[usable][-1])
    for step, row in enumerate(paths):
        draws, in_place = (
            random.random(len(row)),
            places == (n + step) % series.seasons.first,
        )
        for label in np.unique(last):
            follows = usable & (before == label)
            dates = next(d for d in (follows & in_place, follows, usable) if d.any())
            choices, mine = np.sort(past[dates]), last == label
            row[mine] = choices[(draws[mine] * len(choices)).astype(int)]
        if not np.isnan(given[step]):
            row[:] = given[step]
        last = row
    return paths
