"""Find spikes and shifts in level."""

import numpy as np
from scipy.special import ndtri

from sktime_splice._arrays import Floats, Ints, median
from sktime_splice.adjustments.outliers._episode import GREAT
from sktime_splice.adjustments.outliers._recurrence import (
    beyond_excursions,
    beyond_the_tail,
    came_once,
    not_a_new_habit,
    without_echo,
)
from sktime_splice.autoregression._form import resting_shares
from sktime_splice.autoregression._lags import MOST_LAGS
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.autoregression._robust import (
    FEWEST,
    FEWEST_VALUES,
    RobustModel,
    filled,
    first_guess,
)
from sktime_splice.autoregression._robust_kernels import SHIFT, SPIKE
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import BoxCox

_FALSE_ALARMS = 0.016  # of each kind, in a series of normal noise
_SLACK = 0.5  # by which the first search is keener, so that it misses none


def search_outliers(
    data: Data, seasons: Seasons, scale: BoxCox
) -> tuple[Ints, Ints, Floats]:
    """Return the times, kinds and sizes of the one-off spikes and shifts."""
    levels, none = scale.levels(data.y), np.empty(0, int)
    found = none, none, np.empty(0)
    gaps = np.isnan(levels)
    if (n := len(levels) - gaps.sum()) < FEWEST_VALUES:
        return found
    if any(resting_shares(data)):  # it has no usual noise, but it does have a range
        lone = lone_value(data)
        if came_once(lone, len(levels), max((1, *seasons.periods))).all():
            return found
        return lone, np.array([SPIKE]), spike_sizes(lone, levels, data, seasons)
    levels = first_guess(levels, data, seasons)
    # About X-13's, and higher for a short series, whose noise is less surely known.
    critical = -ndtri(_FALSE_ALARMS / n / 2) + FEWEST_VALUES / n
    least, effects = _least_noise(data, scale), np.zeros(len(levels))
    for slack in (_SLACK, 0.0):  # the first search only cleans the data for the second
        model = RobustModel.of(levels, gaps, data, seasons, effects, least)
        if model is None:
            return found
        sizes, scores = model.search(critical - slack)
        effects = sizes[SPIKE] + sizes[SHIFT].cumsum()
        if not sizes[:, ~gaps].any():
            return found
    assert model is not None
    times, kinds = np.nonzero(((sizes != 0) & ~gaps).T)
    ratios, plain = scores[kinds, times], levels - model.pattern
    keep = beyond_the_tail(times, ratios, model.left[~gaps])
    keep &= beyond_excursions(
        times, kinds == SHIFT, sizes[kinds, times], plain, seasons.first
    )
    if seasons.periods:
        spikes = sizes[SPIKE, times] * (kinds == SPIKE)
        keep &= not_a_new_habit(times, spikes, len(levels), seasons.first) | (
            kinds == SHIFT
        )
    if max(seasons.periods, default=0) > 2 * MOST_LAGS:  # the model cannot know it
        keep &= without_echo(times, ratios, scores, seasons.periods[-1])
    return times[keep], kinds[keep], sizes[kinds, times][keep]


def lone_value(data: Data) -> Ints:
    """Return the time of a value that dwarfs all the others, as a slip of a key does.

    It is never the last, which may be a new level.
    """
    times = np.flatnonzero(~np.isnan(data.y))
    y = data.y[times]
    if np.count_nonzero(y != median(y)) <= FEWEST:
        return times[:0]
    if _dwarfing(y) is None:
        return times[:0]
    place = _dwarfing(without_exog(y, data.exog[times]))  # X may account for it
    return times[:0] if place is None else times[[place]]


def _dwarfing(values: Floats) -> int | None:
    distances = np.abs(values - median(values))
    second, first = np.argpartition(distances, -2)[-2:]
    if distances[first] <= GREAT * distances[second] or first == len(values) - 1:
        return None
    return int(first)


def spike_sizes(times: Ints, levels: Floats, data: Data, seasons: Seasons) -> Floats:
    """Return how far the levels at these times lie from what would fill them in."""
    holed = levels.copy()
    holed[times] = np.nan
    return np.asarray((levels - filled(holed, data, seasons))[times])


def _least_noise(data: Data, scale: BoxCox) -> float:
    """Return 1 for whole numbers, which are never surer than to a unit."""
    y = data.y[~np.isnan(data.y)]
    return 0.0 if scale.power is not None or (y % 1).any() else 1.0
