"""Find spikes and shifts in level."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.automatic._outlier_kernels import SHIFT, SPIKE
from sktime_splice.automatic._recurrence import (
    beyond_excursions,
    beyond_neighbours,
    beyond_the_tail,
    episodes_of,
    without_echo,
)
from sktime_splice.automatic._robust import RobustModel, first_guess
from sktime_splice.preparation._recipe import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import Transform

FEWEST_VALUES = 24  # below this, an outlier cannot be told from the noise
_FALSE_ALARMS = 0.016  # of each kind, in a series of normal noise
# Each outlier of an unsettled episode adds this many times the usual variance, which
# halves in this many steps.
_UNREST, _CALMING, _MOST_UNREST = 3.0, 10, 3.5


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

    def unrest(self, n: int) -> float:
        """Return the factor on the spread while the worst episode has yet to settle.

        That is a run of outliers that left the level somewhere new, as in 2020. Spikes
        after which the series is back on its path, and a single shift, give 1.
        """
        episodes, sizes = episodes_of(self.times), np.abs(self.sizes)
        worst = episodes == episodes[sizes.argmax()]
        net = self.sizes[worst & (self.kinds == SHIFT)].sum()
        if worst.sum() < 2 or abs(net) < 0.3 * sizes[worst].min():
            return 1.0
        first, last = self.times[worst][[0, -1]]
        times = self.times[(first <= self.times) & (self.times <= last + _CALMING)]
        weight = (0.5 ** ((n - 1 - times) / _CALMING)).sum()
        return float(min(np.sqrt(1 + _UNREST * weight), _MOST_UNREST))

    def shifted(self, n: int) -> Floats:
        """Return, for each time, the sum of the shifts up to it."""
        shifts = self.kinds == SHIFT
        return np.bincount(self.times[shifts], self.sizes[shifts], n).cumsum(
            dtype=float
        )[:n]


def no_outliers(scale: Transform) -> Outliers:
    """Return an empty set."""
    return Outliers(scale, np.empty(0, int), np.empty(0, int), np.empty(0))


def working_scale(
    y: Floats, sp: int, boxcox: float | str | None, offset: float
) -> Transform:
    """Return the user's Box-Cox, or else the log if that evens out the changes."""
    if boxcox != "auto":
        return Transform(boxcox, offset, 0, 0, sp)  # type: ignore[arg-type]
    plain = Transform(None, offset, 0, 0, sp)
    if not np.nanmin(y) + offset > 0:
        return plain
    logs, lag = np.log(y + offset), sp if 3 * sp <= len(y) else 1

    def roughness(values: Floats) -> float:
        changes = np.diff(values[lag:] - values[:-lag]) if lag > 1 else np.diff(values)
        sizes = np.sort(np.abs(changes[~np.isnan(changes)]))
        return float(np.log(sizes[: int(0.9 * len(sizes))].sum() + 1e-300))

    better = roughness(logs) + np.nanmean(logs) < roughness(y)
    return plain._replace(boxcox=0.0) if better else plain


def find_outliers(data: Data, seasons: Seasons, scale: Transform) -> Outliers:
    """Return the one-off spikes and shifts of a series with NaN for its gaps."""
    levels, found = scale.levels(data.y), no_outliers(scale)
    gaps = np.isnan(levels)
    if (n := len(levels) - gaps.sum()) < FEWEST_VALUES:
        return found
    levels = first_guess(levels, data, seasons)
    # About X-13's, and higher for a short series, whose noise is less surely known.
    critical = -ndtri(_FALSE_ALARMS / n / 2) + 25 / n
    least, effects = _least_noise(data, scale), np.zeros(len(levels))
    for slack in (0.5, 0.0):  # the first search only cleans the data for the second
        model = RobustModel.of(levels, gaps, data, seasons, effects, least)
        if model is None:
            return found
        sizes, scores = model.search(critical - slack)
        effects = sizes[SPIKE] + sizes[SHIFT].cumsum()
        if not sizes[:, ~gaps].any():
            return found
    assert model is not None
    times, kinds = np.nonzero(((sizes != 0) & ~gaps).T)
    found = Outliers(scale, times, kinds, sizes[kinds, times], model.lasting)
    ratios, plain = scores[kinds, times], levels - model.pattern
    keep = beyond_the_tail(times, ratios, model.left[~gaps])
    keep &= beyond_neighbours(times, ratios, model.left, critical)
    keep &= beyond_excursions(times, kinds == SHIFT, found.sizes, plain, seasons.first)
    if seasons.periods and seasons.periods[-1] > 24:  # too long for the model to know
        keep &= without_echo(times, ratios, scores, seasons.periods[-1])
    return found.where(keep)


def _least_noise(data: Data, scale: Transform) -> float:
    """Return 1 for whole numbers, which are never surer than to a unit."""
    y = data.y[~np.isnan(data.y)]
    return 0.0 if scale.boxcox is not None or (y % 1).any() else 1.0
