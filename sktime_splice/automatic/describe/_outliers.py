"""Find spikes and shifts in level."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.automatic.describe._outlier_kernels import SHIFT, SPIKE
from sktime_splice.automatic.describe._recurrence import (
    beyond_excursions,
    beyond_the_tail,
    without_echo,
)
from sktime_splice.automatic.describe._robust import RobustModel, first_guess
from sktime_splice.automatic.regression._lags import MOST_LAGS
from sktime_splice.preparation._recipe import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import Transform

FEWEST_VALUES = 24  # below this, an outlier cannot be told from the noise
_FALSE_ALARMS = 0.016  # of each kind, in a series of normal noise
RESTING = 0.25  # a larger share of ties would narrow a robust deviation by a third
_SLACK = 0.5  # by which the first search is keener, so that it misses none


class Outliers(NamedTuple):
    """What was set aside. Sizes are on the scale of ``scale``."""

    scale: Transform
    times: Ints
    kinds: Ints
    sizes: Floats
    lasting: float = 0.0  # the chance that a wild last value is a shift, not a spike

    def where(self, keep: Bools) -> "Outliers":
        """Return some of them."""
        return self._replace(
            times=self.times[keep], kinds=self.kinds[keep], sizes=self.sizes[keep]
        )

    def shifted(self, n: int) -> Floats:
        """Return, for each time, the sum of the shifts up to it."""
        shifts = self.kinds == SHIFT
        return np.bincount(self.times[shifts], self.sizes[shifts], n).cumsum(
            dtype=float
        )[:n]


def no_outliers(scale: Transform) -> Outliers:
    """Return an empty set."""
    return Outliers(scale, np.empty(0, int), np.empty(0, int), np.empty(0))


def resting_shares(data: Data) -> tuple[float, float]:
    """Return the share of the commonest value, and of the steps with no change.

    Each is 0 unless it is large. Such a series has no usual noise to tell an outlier
    by: its few large values are all that there is to know about it.
    """
    y = data.y[data.known]
    counts, still = np.unique(y, return_counts=True)[1], np.diff(y) == 0
    if 2 * np.count_nonzero(y) < len(y):  # zeros that follow zeros are no flat run
        still = still[y[:-1] != 0]
    same, stays = counts.max() / len(y), still.sum() / max(len(still), 1)
    enough = same >= RESTING and counts.max() > 2
    return float(same * enough), float(stays * (stays >= 2 * RESTING))


def find_outliers(data: Data, seasons: Seasons, scale: Transform) -> Outliers:
    """Return the one-off spikes and shifts of a series with NaN for its gaps."""
    levels, found = scale.levels(data.y), no_outliers(scale)
    gaps = np.isnan(levels)
    if (n := len(levels) - gaps.sum()) < FEWEST_VALUES or any(resting_shares(data)):
        return found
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
    # Nothing tells whether a wild last value is a spike or a shift.
    found = Outliers(scale, times, kinds, sizes[kinds, times], 1 / 2)
    ratios, plain = scores[kinds, times], levels - model.pattern
    keep = beyond_the_tail(times, ratios, model.left[~gaps])
    keep &= beyond_excursions(times, kinds == SHIFT, found.sizes, plain, seasons.first)
    if (
        seasons.periods and seasons.periods[-1] > 2 * MOST_LAGS
    ):  # too long for the model to know
        keep &= without_echo(times, ratios, scores, seasons.periods[-1])
    return found.where(keep)


def _least_noise(data: Data, scale: Transform) -> float:
    """Return 1 for whole numbers, which are never surer than to a unit."""
    y = data.y[~np.isnan(data.y)]
    return 0.0 if scale.boxcox is not None or (y % 1).any() else 1.0
