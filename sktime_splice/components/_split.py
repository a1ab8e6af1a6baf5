"""Turn one series' layers into its components, which are all in y's units."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.adjustments._launch import launch
from sktime_splice.components._smoothing import smoothed
from sktime_splice.panel._peeling import PARTS
from sktime_splice.preparation._history import History
from sktime_splice.preparation._seasons import Seasons


def steps_needed(ahead: int, seasons: Seasons, length: int) -> int:
    """Return how far the layers must go, as the trend is centred on each date."""
    return ahead + _period(seasons, length) // 2 if ahead else 0


def _period(seasons: Seasons, length: int) -> int:
    return seasons.first if length >= 2 * seasons.first else 1


def split(
    layers: Floats, history: History, seasons: Seasons, shifts: Ints, ahead: int
) -> Floats:
    """Return (time, part): the trend, season, calendar, each effect, and the outliers.

    ``layers`` is (time, layer), as ``panel/_peeling.py`` has it. The level jumps at the
    positions ``shifts``.
    """
    n, start = len(history.y), launch(history.y)
    # A pipeline may know nothing of its first dates, so only the differences are used.
    peeled = np.nan_to_num(layers[:, :-1] - layers[:, 1:])
    first = np.append(history.y, layers[n:, 0])
    layers = first[:, None] - np.pad(peeled.cumsum(axis=1), ((0, 0), (1, 0)))
    effects, (calendar, season, outliers) = np.split(peeled.T, [-len(PARTS)])
    plain, core = layers[start:, -2:].T
    phases = seasons.phases(history.timeline, start, len(layers))
    found = smoothed(
        core[: n - start], phases, seasons, (shifts[shifts > start] - start).tolist()
    )
    scale, trend = found.scale, np.append(history.y[:start], np.zeros(len(core)))
    levels = found.trend
    if ahead:
        later = (
            scale.levels(scale.within(core))[n - start :] - found.season[n - start :]
        )
        # With no season in the past, a bend in the forecast is the trend's own.
        period = _period(seasons, n) if found.season.any() else 1
        levels = np.append(levels, _centred_means(levels, later, period))
    trend[start:] = scale.restore(levels)
    # Where a value is missing, the season is that of the value that is expected.
    expected = scale.restore(levels + found.season)
    plain = np.where(np.isnan(plain), expected, plain)
    if found.season.any():
        season[start:n] += (plain - scale.moved(plain, -found.season))[: n - start]
    season[n:] += core[n - start :] - trend[n:]
    # An outlier is what is left beside the trend, once the season is out.
    odd = np.flatnonzero(outliers[start:n])
    outliers[start + odd] = (
        scale.moved(plain[odd], -found.season[odd]) - trend[start + odd]
    )
    return np.column_stack([trend, season, calendar, *effects, outliers])[: n + ahead]


def _centred_means(before: Floats, values: Floats, period: int) -> Floats:
    """Return the mean over one period around each value; ``before`` precedes them."""
    half = period // 2
    weights = np.ones(2 * half + 1)
    weights[[0, -1]] = 1 if period % 2 else 1 / 2
    padded = np.pad(np.append(before, values), half, "edge")
    return np.convolve(padded[len(before) :], weights / period, "valid")
