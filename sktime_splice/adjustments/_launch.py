"""Where a series begins: at its first value that is not zero, or after a flat run."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import betaln

from sktime_splice._arrays import Bools, Floats
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Adjustment, Context
from sktime_splice.autoregression._robust import FEWEST, FEWEST_CYCLES
from sktime_splice.preparation._data import Data

BY_CHANCE = 0.05  # a run or a pattern that is less likely than this has a cause


@saved("launch", "position")
@dataclass(frozen=True, eq=False)
class Launch(Adjustment):
    """A flat run or a test order that is left out, as the series lived after it."""

    name = "launch"
    position: int

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        position = launch(context.history.y)
        return cls(position) if position > data.start else None

    def remove(self, data: Data, context: Context) -> Data:
        return context.raw(self.position)


def first_sale(y: Floats) -> int:
    """Return the position of the first known value that is not zero, if any is not.

    Zeros before that are no part of a series: tables are often padded with them.
    """
    known = ~np.isnan(y)
    return int((sold if (sold := known & (y != 0)).any() else known).argmax())


def launch(y: Floats) -> int:
    """Return the position at which a series comes alive; it has some known value."""
    times = np.flatnonzero(~np.isnan(y))
    times = times[times >= first_sale(y)]
    times = times[_after_samples(y[times] != 0) :]
    values = y[times]
    if not (run := int((values != values[0]).argmax())) > 1:
        return int(times[0])
    moves = np.diff(values[run:]) != 0
    stays = len(moves) - moves.sum()
    lively = moves.sum() > max(stays, 1)
    odd = lively and run_chance(run - 1, stays, moves.sum()) < BY_CHANCE / len(values)
    return int(times[run if odd else 0])


def _after_samples(sold: Bools) -> int:
    """Return where sales begin, if a few stray ones came long before; or else 0."""
    if sold.all():
        return 0
    sales = np.flatnonzero(sold)
    for count in range(min(FEWEST // 2, (len(sales) - 1) // FEWEST_CYCLES), 0, -1):
        first, later = sales[count], len(sales) - count
        stays = len(sold) - first - later
        chance = run_chance(first - sales[count - 1] - 1, stays, later)
        if 2 * count < first and later > stays and chance < BY_CHANCE / len(sold) ** 2:
            return int(first)
    return 0


def run_chance(length: Any, like: Any, unlike: Any) -> Floats:
    """Return the chance of a run, where so many other values were like it or not."""
    a, b = like + 1 / 2, unlike + 1 / 2  # Jeffreys' prior
    return np.asarray(np.exp(betaln(a + length, b) - betaln(a, b)))
