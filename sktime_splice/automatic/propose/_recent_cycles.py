"""The median of the last few cycles, which is too plain to be absurd."""

from collections.abc import Iterator

import numpy as np

from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.describe._robust import FEWEST_CYCLES
from sktime_splice.automatic.propose._candidate import Candidate
from sktime_splice.automatic.propose._rates import smoothed_periods
from sktime_splice.preparation._recipe import Recipe
from sktime_splice.preparation._running_median import RunningMedian

# The fewest that outvote an odd cycle, and enough to average the noise out. The last
# cycle alone is the seasonal difference.
CYCLES = (FEWEST_CYCLES, 8)
PRIOR = 0.2  # a median lags behind a trend, which a short series may not yet show


def recent_cycles(series: Description) -> Iterator[Candidate]:
    """Yield one for each count that the series is at least half as long as."""
    # A running season does as well on the former, and the latter's median is its rest.
    if series.coarse or any(series.resting):
        return
    if series.settings.unknown_X:  # a median of each path's own X would be slow
        return
    period = max(smoothed_periods(series), default=1)
    for cycles in CYCLES:
        if len(series.data.y) > period * max(cycles // 2, CYCLES[0]):
            median = RunningMedian(period, cycles)
            recipe = Recipe(series.scale, np.array([1]), smoother=median)
            yield Candidate(f"median of {cycles} cycles", recipe, PRIOR, period > 1)
