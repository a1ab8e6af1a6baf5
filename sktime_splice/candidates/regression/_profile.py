"""A fixed pattern of the longest season."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.autoregression._robust import FEWEST
from sktime_splice.preparation._data import Data


@saved("profile", "past table unpaired short error")
class Profile(NamedTuple):
    """A fixed pattern of the longest season, which is taken out of the levels."""

    past: Floats  # for each fitted date, from the other years alone
    table: Floats  # for each place in the year
    unpaired: Ints | None = None  # the dates that no other year has a value for
    short: Floats | None = None  # a pattern to add, for each place in the first season
    error: float = 0.0  # if it is borrowed, the standard error of its size, as a share

    def values(self, phases: Ints) -> Floats:
        """Return the pattern from the first fitted date on."""
        later = self.table[phases[len(self.past) :, -1]]
        values = np.append(self.past[: len(phases)], later)
        return values if self.short is None else values + self.short[phases[:, 0]]

    def departures(self, phases: Ints, steps: int, paths: int, seed: int) -> Floats:
        """Return (step, path): what each path's own size of the pattern adds."""
        values = self.values(phases)
        swings = values[-steps:] - values[:-steps][-FEWEST:].mean()
        return np.outer(
            swings, np.random.default_rng(seed).normal(0, self.error, paths)
        )

    def carried_back(self, whole: Data) -> "Profile":
        """Extend it over earlier dates, of which it knew nothing."""
        if not (count := len(whole.y) - len(self.past)):
            return self
        earlier = self.table[whole.phases[:count, -1]]
        return self._replace(past=np.append(earlier, self.past), unpaired=None)
