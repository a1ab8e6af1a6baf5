"""The learnt candidate of one series: a panel's lesson, and its share by step."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints, median
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Adjustment, Context
from sktime_splice.adjustments._kinds import marked
from sktime_splice.adjustments._scale import scale_of
from sktime_splice.learnt._columns import Track
from sktime_splice.learnt._lesson import Lesson
from sktime_splice.learnt._spans import RATIO, REACH
from sktime_splice.preparation._data import Data

# The past errors of a young series have not seen all of its season, and those of any
# series may have missed a kind of marked date. So the share halves where the gap from
# the mixture is so many times the widest that they have judged, as when the mixture has
# a peak that the trees do not see.
UNJUDGED = 3.0


@saved("learnt", "lesson shares stretches marked_share furthest")
class Learnt(NamedTuple):
    """The trees' part in a series' forecasts."""

    lesson: Lesson
    shares: Floats  # at the steps 1, 2, 4, 8 and so on
    stretches: Floats  # of its quantiles about their median, at the same steps
    marked_share: float  # on a date that is singled out, such as a closed one
    # The widest gap from the mixture that counts as judged: on other dates, on those.
    furthest: Floats

    @property
    def mean_share(self) -> float:
        """Its usual share over all the steps that were learnt."""
        return float(self.share_at(1 + np.arange(self.lesson.spans.reach)).mean())

    def share_at(self, steps: Ints) -> Floats:
        """Return the usual share at each step."""
        return np.asarray(_at(self.shares, steps) * self._fading(steps))

    def shares_of(
        self, steps: Ints, ours: Floats, theirs: Floats, marks: Bools
    ) -> Floats:
        """Return the share of each forecast, from the two sets of (row, quantile)."""
        shares = np.where(marks, self.marked_share, _at(self.shares, steps))
        with np.errstate(all="ignore"):
            far = np.nan_to_num(
                (gaps(ours, theirs) / self.furthest[marks.astype(int)] / UNJUDGED)
                ** RATIO
            )
        return np.asarray(shares * self._fading(steps) / (1 + far))

    def settled(
        self, origins: Ints, adjustments: list[Adjustment], raw: Data
    ) -> Floats:
        """Return from 0 to 1 how far each origin has left the last break behind.

        Just after one, the trees' columns still hold the old level.
        """
        breaks = np.sort(
            [-np.inf, *(t for each in adjustments for t in each.breaks(raw))]
        )
        since = origins - 1 - breaks[np.searchsorted(breaks, origins) - 1]
        return np.asarray(np.minimum(since / (RATIO * self.lesson.spans.short), 1))

    def stretched(self, quantiles: Floats, steps: Ints) -> Floats:
        """Correct the spread of quantiles (row, level), whose middle is the median."""
        middle = quantiles[:, quantiles.shape[1] // 2, None]
        return middle + _at(self.stretches, steps)[:, None] * (quantiles - middle)

    def _fading(self, steps: Ints) -> Floats:
        beyond = np.maximum(steps / self.lesson.spans.reach - 1, 0)
        return np.asarray(1 / (1 + (beyond / 2) ** 2))


def _at(values: Floats, steps: Ints) -> Floats:
    return np.interp(np.log2(steps), np.arange(len(values)), values)


def gaps(ours: Floats, theirs: Floats) -> Floats:
    """Return how far apart two sets of (row, quantile) lie."""
    return np.asarray(np.abs(theirs - ours).max(axis=1))


def singled_out(adjustments: list[Adjustment], raw: Data, context: Context) -> Bools:
    """Mark the dates that an adjustment names, or on which a column does a rare thing.

    The trees have few rows of such dates, so their record elsewhere says little.
    """
    rare = raw.exog[:, rare_columns(raw)]
    unusual = (rare != median(rare[: len(raw.y)])).any(axis=1)
    return np.asarray(marked(adjustments, raw, context) | unusual)


def rare_columns(data: Data) -> Bools:
    """Mark those that seldom leave their usual value, as a flag for holidays does."""
    past = data.exog[: len(data.y)]
    return np.asarray(REACH * (past != median(past)).mean(axis=0) < 1)


def track_of(
    lesson: Lesson, adjustments: list[Adjustment], raw: Data, context: Context
) -> Track:
    """Read a series to forecast it: a spike or a feast says nothing of what is next."""
    feasts = marked(adjustments, raw, context)[: len(raw.y)] & (raw.y != 0)
    spikes = (time for each in adjustments for time in each.spikes())
    hidden = [*spikes, *np.flatnonzero(feasts)]
    return lesson.track(raw, context, scale_of(adjustments), hidden)
