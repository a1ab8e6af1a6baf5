"""The shapes that an effect may take beyond the range of its column.

Within that range a line, a constant elasticity and a curve that levels off may all fit.
Beyond it they part, so the paths spread from the mildest of them to the steepest.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.autoregression._robust import FEWEST_CYCLES
from sktime_splice.preparation._transform import BoxCox

# The mildest shape loses its slope over this share of the range, if the column is
# positive, as a price is. For any other column it takes the whole range.
LEVELS_OFF = 0.15
MARGIN = 1.5  # the paths go at most so many times as far as those shapes


class Edge(NamedTuple):
    """The end of a column's range that each step leaves, and the other end."""

    x: Floats
    level: Floats
    other_x: Floats
    other_level: Floats
    scale: BoxCox
    positive: bool  # whether y has never been under zero
    most: float  # that any shape but the fitted one may take y to

    def kept_of(self, effect: Floats) -> Floats:
        """Return the share of a fall that is kept; it slows down half way to 0."""
        if not self.positive or self.scale.refuses(np.zeros(1))[0]:
            return np.ones(len(effect))
        room = self.level - self.scale.levels(np.zeros(1))
        fall = np.maximum(-effect / np.where(room > 0, room, np.inf), 1 / 2)
        return np.asarray((1 - 1 / (2 * fall) / 2) / fall)

    def others(self, effect: Floats, beyond: Floats, error: float) -> Floats:
        """Return (2, step): how far the mildest and the steepest lie from an effect.

        ``error`` is the standard error of its slope, as a share.
        """
        scale, run = self.scale, self.x - self.other_x
        share = np.where(np.minimum(self.x, self.other_x) > 0, LEVELS_OFF, 1)
        reach = np.abs(beyond) / (share * np.abs(run) + 1e-300) + 1e-9
        kept = -np.expm1(-reach) / reach
        y, other = (
            scale.restore(self.level),
            scale.restore(self.other_level),
        )
        with np.errstate(all="ignore"):
            change = scale.restore(self.level + effect) - y
            changes = [(2 - kept) * change]
            if self.positive:
                # The elasticity is followed only so far, as it has no end at 0.
                ratio = (1 + beyond / self.x).clip(1 / FEWEST_CYCLES, FEWEST_CYCLES)
                power = np.log(y / other) / np.log(self.x / self.other_x)
                elastic = np.where(self.x > 0, y * (ratio**power - 1), 0)
                changes += [(y - other) / run * beyond, elastic]
            way = np.sign(effect)
            margin = min(1 + LEVELS_OFF + 2 * error, MARGIN)
            ends = y + margin * way * np.nan_to_num(way * changes, posinf=0).max(axis=0)
            ends = (
                np.clip(ends, LEVELS_OFF**2 * y, self.most) if self.positive else ends
            )
            steepest = np.nan_to_num(
                scale.levels(ends) - self.level, posinf=0, neginf=0
            )
        further = way * np.maximum(way * (steepest - effect), 0)
        return np.array([np.maximum(MARGIN * (kept - 1), -1) * effect, further])
