"""Keep paths within what a series can be: its bounds, and whole if it counts things."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice._jit import kernel
from sktime_splice.bootstrap._streams import random_bits
from sktime_splice.panel._sources import Ask
from sktime_splice.preparation._history import History

SMALL_COUNT = 30  # above this mean, rounding hardly shows
_FEWEST_COUNTS = 8


class Bounds(NamedTuple):
    """What a series' values can be."""

    low: float = -np.inf
    high: float = np.inf
    whole: bool = False
    seed: int = 0

    def apply(self, origin: int, ask: Ask, paths: Floats) -> Floats:
        """Apply the bounds to paths (row, path), whose cutoff is at ``origin``."""
        if not self.whole or ask.plugin:
            return np.clip(paths, self.low, self.high)
        counts = np.array(paths, order="C")
        _as_counts(counts, origin + ask.steps, np.uint64(self.seed))
        return counts


def find_bounds(history: History, rule: Any, seed: int) -> Bounds | None:
    """Return the bounds that a rule gives a series, if any."""
    if rule is None:
        return None
    y = history.y
    if rule == "auto":
        if ((y := y[~np.isnan(y)]) < 0).any():
            return None
        small = len(y) >= _FEWEST_COUNTS and y.mean() < SMALL_COUNT
        return Bounds(0.0, np.inf, bool(small and (y % 1 == 0).all()), seed)
    if (outside := (y < rule[0]) | (y > rule[1])).any():
        raise ValueError(
            f"y is {y[outside][0]:g} at "
            f"{history.timeline.labels([outside.argmax()])[0]}"
            f", outside bounds={rule}. Widen the bounds, or make that value NaN."
        )
    return Bounds(*rule)


@kernel()
def _as_counts(paths: Floats, dates: Any, seed: Any) -> None:
    """Make each row whole and not negative, in place, and keep its mean.

    Cutting at zero alone would raise the mean, so the row is first lowered by as much
    as restores it. Then each value goes up or down at random, by its fraction.
    """
    n = paths.shape[1]
    for row in range(len(paths)):
        values, total, drop = paths[row], 0.0, 0.0
        for i in range(n):
            total += values[i]
        if not np.isfinite(total):
            continue
        for _ in range(50 if total > 0.0 else 0):  # Newton's steps on a convex function
            above, count = 0.0, 0
            for i in range(n):
                above += max(values[i] - drop, 0.0)
                count += values[i] > drop
            if above - total <= 1e-9 * total:
                break
            drop += (above - total) / count
        key = random_bits(seed, dates[row])
        for i in range(n):
            chance = (random_bits(key, i) >> np.uint64(11)) / 2.0**53
            kept = max(values[i] - drop, 0.0) if total > 0.0 else 0.0
            values[i] = np.floor(kept + chance)
