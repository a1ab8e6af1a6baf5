"""Box-Cox and differences, and their inverse on whole paths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats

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
    def lost(self) -> int:
        """The number of first values that differencing uses up."""
        return sum(self.spans)

    def levels(self, y: Floats) -> Floats:
        """Apply Box-Cox alone."""
        if self.boxcox is None:
            return y
        logs = np.log(y + self.offset)
        return np.expm1(self.boxcox * logs) / self.boxcox if self.boxcox else logs

    def apply(self, y: Floats) -> Floats:
        """Return the series that the regressor models."""
        return changes(self.levels(y), self.spans)

    def undo(self, paths: Floats, y: Floats) -> Floats:
        """Turn paths (step, path) of z into the paths of y that follow ``y``."""
        paths = integrate(paths, self.levels(y[len(y) - self.lost :]), self.spans)
        if self.boxcox is None:
            return paths
        with np.errstate(over="ignore", divide="ignore"):
            if self.boxcox:  # beyond the transform's range lies 0, or infinity
                paths = np.log1p(np.maximum(self.boxcox * paths, -1)) / self.boxcox
            return np.exp(paths) - self.offset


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
        summed = np.empty_like(paths)
        for phase in range(min(span, len(paths))):
            summed[phase::span] = start[phase] + paths[phase::span].cumsum(axis=0)
        paths = summed
    return paths
