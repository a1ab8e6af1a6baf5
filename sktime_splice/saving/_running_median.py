"""The filter of a candidate of formats 3 and 4: the median of recent cycles."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved


@saved("running_median", "period cycles")
class RunningMedian(NamedTuple):
    """It stands where a ``Smoother`` does, and one odd cycle does not move it."""

    period: int
    cycles: int

    @property
    def periods(self) -> tuple[int, ...]:
        """The seasons that it takes out."""
        return (self.period,) if self.period > 1 else ()

    @property
    def warm_up(self) -> int:
        """The number of first values that only serve the later ones' medians."""
        return self.period * min(self.cycles, 2)

    @property
    def d(self) -> int:
        """Its median counts as a difference."""
        return 1

    @property
    def D(self) -> int:
        """And as a seasonal one, if it has a season."""
        return len(self.periods)

    @property
    def spans(self) -> list[int]:
        """The lags of the true differences that it takes."""
        return []

    def words(self) -> str:
        """Say what a regression on its errors forecasts from."""
        return "the median of recent cycles"

    def formula(self, y: str) -> str:
        """Write its errors."""
        return (
            f"{y} less the median of the last {self.cycles} values {self.period} apart"
        )

    def errors(self, values: Floats, phases: Ints) -> Floats:
        """Return the errors of values (time, lane), but for those of the warm-up."""
        filled = self._padded(values)
        n, first = len(filled), self.period * self.cycles + self.warm_up
        earlier = [filled[first - lag : n - lag] for lag in self._lags]
        return np.asarray(filled[first:] - _median(earlier))

    def response(self, n: int, steps: int) -> Floats:
        """Return that of a seasonal difference, which a median's does not pass."""
        return 1.0 * (np.arange(steps) % self.period == 0)

    def undo(self, errors: Floats, past: Floats, phases: Ints) -> Floats:
        """Return the values (step, path) that follow ``past`` and have these errors."""
        origins = np.array([len(past)])
        values, reach = np.array(errors), self.period * self.cycles
        past = self._padded(past)
        for first in range(0, len(values), self.period):
            steps = np.arange(first, min(first + self.period, len(values)))
            values[steps] += _median(
                [
                    values[steps - lag]
                    if lag <= first
                    else past[reach + origins + (steps - lag)[:, None]]
                    for lag in self._lags
                ]
            )
        return values

    @property
    def _lags(self) -> range:
        return range(self.period, self.period * self.cycles + 1, self.period)

    def _padded(self, values: Floats) -> Floats:
        """Repeat the warm-up before the start, for the cycles that are not there."""
        before = np.arange(-self.period * self.cycles, 0) % self.warm_up
        return np.concatenate([values[before], values])


def _median(arrays: list[Floats]) -> Floats:
    """Return the median of a few arrays, place by place; they may broadcast.

    Sorting by swaps of whole arrays is several times faster than ``np.median`` here.
    """
    ordered, middle = list(arrays), len(arrays) // 2
    for top in range(len(ordered) - 1, (len(ordered) - 1) // 2 - 1, -1):
        for i in range(top):
            low, high = ordered[i : i + 2]
            ordered[i : i + 2] = np.minimum(low, high), np.maximum(low, high)
    return np.asarray((ordered[middle] + ordered[(len(ordered) - 1) // 2]) / 2)
