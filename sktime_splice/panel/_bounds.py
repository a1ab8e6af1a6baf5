"""Keep paths within what a series can be: its bounds, whole counts, a direction."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from sktime_splice._arrays import Floats
from sktime_splice._format import saved
from sktime_splice._jit import kernel
from sktime_splice.adjustments._launch import BY_CHANCE, launch
from sktime_splice.bootstrap._streams import random_bits
from sktime_splice.panel._sources import Ask
from sktime_splice.preparation._history import History

SMALL_COUNT = 30  # above this mean, rounding hardly shows
SURE_MOVES = 30  # all one way, after which even steady growth is taken to keep its way


@saved("bounds", "low high whole seed direction last start")
class Bounds(NamedTuple):
    """What a series' values can be."""

    low: float = -np.inf
    high: float = np.inf
    whole: bool = False
    seed: int = 0
    direction: int = 0  # 1 if it never falls, and -1 if it never rises
    last: float = 0.0  # its latest value
    start: int = 0  # the position of its launch, from which the dates are numbered

    def ends(self) -> tuple[float, float]:
        """Return the least and the most that a future value can be."""
        low = max(self.low, self.last) if self.direction > 0 else self.low
        return low, min(self.high, self.last) if self.direction < 0 else self.high

    def words(self) -> str:
        """Say what they allow."""
        ends = zip(("at least", "at most"), self[:2], strict=True)
        found = [f"{words} {end:g}" for words, end in ends if np.isfinite(end)]
        found = ["whole numbers, never negative"] if self.whole else found
        if self.direction:
            found.append("never falling" if self.direction > 0 else "never rising")
        return " and ".join(found)

    def apply(self, origin: int, ask: Ask, paths: Floats) -> Floats:
        """Apply the bounds to paths (row, path), whose cutoff is at ``origin``."""
        if not self.whole or ask.plugin:
            paths = np.clip(paths, self.low, self.high)
        else:
            paths = np.array(paths, order="C")
            _as_counts(paths, origin - self.start + ask.steps, np.uint64(self.seed))
        if self.direction and ask.ahead:
            keep = np.maximum if self.direction > 0 else np.minimum
            future = paths[len(ask.past) :]
            future[:] = keep.accumulate(keep(future, self.last))
        return paths


def find_bounds(history: History, rule: Any, seed: int) -> Bounds | None:
    """Return the bounds that a rule gives a series, if any."""
    if rule is None:
        return None
    y = history.y
    if rule == "auto":
        start = launch(y)
        y = y[start:][~np.isnan(y[start:])]
        signed, direction = bool((y < 0).any()), _direction(np.diff(y))
        if signed and not direction:
            return None
        low, whole = -np.inf if signed else 0.0, are_counts(history.y)
        return Bounds(low, np.inf, whole, seed, direction, float(y[-1]), start)
    if (outside := (y < rule[0]) | (y > rule[1])).any():
        raise ValueError(
            f"y is {y[outside][0]:g} at "
            f"{history.timeline.labels([outside.argmax()])[0]}"
            f", outside bounds={rule}. Widen the bounds, or make that value NaN."
        )
    return Bounds(*rule)


def are_counts(y: Floats) -> bool:
    """Tell whether the known values are whole, small and not negative."""
    y = y[launch(y) :]
    y = y[~np.isnan(y)]
    return bool(y.min() >= 0 and y.mean() < SMALL_COUNT and not (y % 1).any())


def _direction(changes: Floats) -> int:
    """Return the sign that all of a series' moves have, if chance cannot explain it."""
    signs = np.sign(changes[changes != 0])
    if not len(signs) or np.ptp(signs):
        return 0
    one_way = ndtr(abs(changes.mean()) / (changes.std() + 1e-300))
    return int(signs[0]) * bool(
        len(signs) >= SURE_MOVES or one_way ** len(signs) < BY_CHANCE
    )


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
