"""One great dip or surge that is long over, such as that of 2020."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import label, median_filter

from sktime_splice._arrays import Floats, Ints, median
from sktime_splice._format import saved
from sktime_splice._notices import date_text
from sktime_splice.adjustments._adjustment import Adjustment, Context
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.autoregression._robust import (
    CLIP,
    FEWEST_CYCLES,
    first_guess,
    pattern_of,
)
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._date_rules import MONTH
from sktime_splice.preparation._seasons import DAYS_IN_YEAR

GREAT = 18.0  # times the usual distance from the level of the years around it
YEARS = 4  # the span of that level, and the shortest history


@saved("episode", "first stop")
@dataclass(frozen=True, eq=False)
class Episode(Adjustment):
    """The models see it as a gap, so that it neither widens nor shapes a forecast."""

    name, title, part = "an episode", "Episode", "outliers"
    first: int
    stop: int

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return it, if it lasted months, has no like, and ended over a year ago."""
        timeline, settings, n = context.history.timeline, context.settings, len(data.y)
        ours = settings.outliers == "auto" and settings.regressor is None
        if not (ours and (timeline.counts_years or timeline.months)):
            return None
        year = max((1, *timeline.seasonal_periods))
        if year <= 2 or n < YEARS * year or not np.nanmin(data.y) > 0:
            return None
        if (distances := _distances(data, context, year)) is None:
            return None
        sizes, peak = np.abs(distances), np.abs(distances).argmax()
        runs = label(distances * np.sign(distances[peak]) > 1)[0]
        times = np.flatnonzero(runs == runs[peak])
        alone = 2 * np.delete(sizes, times).max(initial=0) < sizes[peak]
        lasted = np.count_nonzero(sizes[times] > CLIP) >= max(year // 2, FEWEST_CYCLES)
        over = year <= times[0] and times[-1] < n - year and len(times) <= 2 * year + 1
        great = sizes[peak] > GREAT and alone and lasted and over
        return cls(int(times[0]), int(times[-1]) + 1) if great else None

    def rival(self, data: Data, context: Context) -> None:
        """Return none: only hindsight tells that it ended, so no past error is fair."""

    def remove(self, data: Data, context: Context) -> Data:
        y = data.y.copy()
        y[self.first : min(self.stop, len(y) - 1)] = np.nan
        return data._replace(y=y, known=~np.isnan(y))

    def spikes(self) -> Ints:
        return np.arange(self.first, self.stop)

    def words(self, data: Data, context: Context) -> str:
        ends = context.history.timeline.labels(
            data.start + np.array([self.first, self.stop - 1])
        )
        return f"{' to '.join(map(date_text, ends))} is kept out of the fit"


def _distances(data: Data, context: Context, year: int) -> Floats | None:
    """Return how far the log lies from the years around it, over the median distance.

    If no change over a year is great, as for most series, return None.
    """
    z = first_guess(np.log(data.y), data, context.seasons)
    growth = median(changes := z[year:] - z[:-year])
    if (sizes := np.abs(changes - growth)).max() < GREAT / np.sqrt(2) * median(sizes):
        return None
    z = z - pattern_of(z, data.known, data, context.seasons)
    z = without_exog(z - growth / year * np.arange(len(z)), data.exog[: len(z)])
    month = MONTH * year // DAYS_IN_YEAR | 1
    z = median_filter(z, month, mode="mirror")
    z = z - median_filter(z, YEARS * year + 1, mode="mirror")
    return np.asarray(z / (median(np.abs(z)) + 1e-9))
