"""Box-Cox and differences, and their inverse on whole paths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats

# Differences that vary by less than this share of the level vary by rounding alone.
_ROUNDING = 32 * np.finfo(float).eps


class Transform(NamedTuple):
    """``z = (1 - B)^d (1 - B^sp)^D boxcox(y + offset)``."""

    boxcox: float | None
    offset: float
    d: int
    D: int
    sp: int

    @property
    def spans(self) -> list[int]:
        """The lag of each difference."""
        return [self.sp] * self.D + [1] * self.d

    @property
    def warm_up(self) -> int:
        """The number of first values that differencing uses up."""
        return sum(self.spans)

    def refuses(self, y: Floats) -> Bools:
        """Mark the values that Box-Cox cannot take."""
        if self.boxcox is None:
            return np.zeros(y.shape, bool)
        return y + self.offset < 0 if self.boxcox > 0 else y + self.offset <= 0

    def within(self, y: Floats) -> Floats:
        """Raise what Box-Cox cannot take, such as a zero, to half the least value."""
        if not (bad := self.refuses(y)).any():
            return y
        least = np.nanmin(y[~bad] + self.offset) if (~bad).any() else 1.0
        return np.where(bad, least / 2 - self.offset, y)

    def levels(self, y: Floats) -> Floats:
        """Apply Box-Cox alone."""
        if self.boxcox is None:
            return y
        if self.boxcox == 0.5:
            return 2 * np.sqrt(y + self.offset) - 2
        with np.errstate(divide="ignore"):
            logs = np.log(y + self.offset)
        return np.expm1(self.boxcox * logs) / self.boxcox if self.boxcox else logs

    def restore(self, levels: Floats) -> Floats:
        """Undo Box-Cox alone. Beyond its range lies 0, or infinity."""
        if self.boxcox is None:
            return levels
        with np.errstate(over="ignore", divide="ignore"):
            if self.boxcox == 0.5:  # the usual choice, and far faster so
                return np.maximum(1 + levels / 2, 0) ** 2 - self.offset
            if self.boxcox:
                levels = np.log1p(np.maximum(self.boxcox * levels, -1)) / self.boxcox
            return np.exp(levels) - self.offset

    def moved(self, y: Floats, change: Floats) -> Floats:
        """Return y after a change on the Box-Cox scale; beyond that, as it is."""
        if (bad := self.refuses(np.asarray(y))).any():
            return np.where(
                bad, y, self.moved(np.where(bad, 1 - self.offset, y), change)
            )
        if self.boxcox == 0:
            return np.asarray((y + self.offset) * np.exp(change) - self.offset)
        return self.restore(self.levels(y) + change)

    def apply(self, y: Floats) -> Floats:
        """Return the series after Box-Cox and the differences."""
        return changes(self.levels(y), self.spans)


def difference(values: Floats, spans: Sequence[int]) -> Floats:
    """Difference along the first axis, once for each span."""
    for span in spans:
        values = values[span:] - values[:-span]
    return values


def changes(series: Floats, spans: Sequence[int]) -> Floats:
    """Difference one series; where only rounding varies, return a true constant."""
    z = difference(series, spans)
    if np.ptp(z) <= _ROUNDING * np.abs(series).max():
        return np.full(len(z), np.median(z))
    return np.array(z)


def integrate(paths: Floats, past: Floats, spans: Sequence[int]) -> Floats:
    """Invert :func:`difference` on paths (step, path) that continue ``past``."""
    for done in reversed(range(len(spans))):
        span = spans[done]
        start = difference(past, spans[:done])[-span:]
        paths = np.array(paths, order="C")
        paths[:span] += start[: len(paths), None]
        for step in range(span, len(paths), span):  # by rows, which cumsum is slow at
            paths[step : step + span] += paths[step - span : step][: len(paths) - step]
    return paths
