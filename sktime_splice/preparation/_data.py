"""A series as the arrays that adjustments and models work on."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.preparation._seasons import waves


class Data(NamedTuple):
    """Its times count from ``start``. ``exog`` and ``phases`` may run on past y."""

    y: Floats  # (time,)
    known: Bools  # (time,): false where the value is missing, filled in or set aside
    exog: Floats  # (time, column)
    phases: Ints  # (time, season)
    year: int = 0  # the places in the last season, if that is a year after a week
    start: int = 0  # the position of the first value in the history

    def between(self, first: int, stop: int) -> "Data":
        """Return some of its times."""
        if first <= 0 and stop == len(self.exog):
            return self
        y, known, exog, phases = self[:4]
        rows = slice(first := max(first, 0), stop)
        start = self.start + first
        return Data(y[rows], known[rows], exog[rows], phases[rows], self.year, start)

    def with_usual_future(self, steps: int, sp: int) -> "Data":
        """Return the past, and some steps after it with X as it was a season before."""
        n = len(self.y)
        span = min(sp * -(-steps // sp), n)
        rows = np.concatenate([np.arange(n), n - span + np.arange(steps) % span])
        return self._replace(exog=self.exog[rows], phases=self.phases[rows])

    def drivers(self, rows: Any) -> Floats:
        """Return (row, driver): what the noise's size may follow, X and the year."""
        if not self.year:
            return np.asarray(self.exog[rows])
        year = waves(np.arange(self.year), self.year, 2)[:, 1:]
        return np.hstack([self.exog[rows], year[self.phases[rows, -1]]])

    def learnable_drivers(self, rows: slice) -> Floats:
        """Return the drivers, with the year's held still until a whole one is seen."""
        drivers = self.drivers(rows)
        if len(self.y) < self.year:
            drivers[:, self.exog.shape[1] :] = 0
        return drivers


def ahead(values: Floats, origins: Ints, steps: int) -> Floats:
    """Return (step, origin): the values from each origin on, and NaN past their end."""
    padded = np.concatenate([values, np.full(steps, np.nan)])
    return padded[origins + np.arange(steps)[:, None]]
