"""Box-Cox and differences, and their inverses on whole paths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved

# Differences that vary by less than this share of the level vary by rounding alone.
_ROUNDING = 32 * np.finfo(float).eps


@saved("box_cox", "power offset")
class BoxCox(NamedTuple):
    """The transform of ``y + offset``. Its results are called levels."""

    power: float | None  # None leaves y as it is, and 0 is the log
    offset: float = 0.0

    def refuses(self, y: Floats) -> Bools:
        """Mark the values that it cannot take."""
        if self.power is None:
            return np.zeros(y.shape, bool)
        return y < -self.offset if self.power > 0 else y <= -self.offset

    def within(self, y: Floats) -> Floats:
        """Raise what it cannot take, such as a zero, to half the least value."""
        if self.power is None or not (bad := self.refuses(y)).any():
            return y
        least = np.nanmin(y[~bad] + self.offset) if (~bad).any() else 1.0
        return np.where(bad, least / 2 - self.offset, y)

    def levels(self, y: Floats) -> Floats:
        """Apply it."""
        if self.power is None:
            return y
        if self.power == 0.5:
            return 2 * np.sqrt(y + self.offset) - 2
        with np.errstate(divide="ignore"):
            logs = np.log(y + self.offset)
        return np.expm1(self.power * logs) / self.power if self.power else logs

    def restore(self, levels: Floats) -> Floats:
        """Undo it. Beyond its range lies 0, or infinity."""
        if self.power is None:
            return levels
        with np.errstate(over="ignore", divide="ignore"):
            if self.power == 0.5:  # the usual choice, and far faster so
                y = np.maximum(levels, -2)
                y *= 0.5
                y += 1
                y *= y
            elif self.power:
                y = np.exp(np.log1p(np.maximum(self.power * levels, -1)) / self.power)
            else:
                y = np.exp(levels)
        return y - self.offset if self.offset else y

    def moved(self, y: Floats, change: Floats) -> Floats:
        """Return y after a change in its level; beyond the range, as it is."""
        if self.power is None:
            return np.asarray(y + change)
        if (bad := self.refuses(np.asarray(y))).any():
            return np.where(
                bad, y, self.moved(np.where(bad, 1 - self.offset, y), change)
            )
        if self.power == 0:
            return np.asarray((y + self.offset) * np.exp(change) - self.offset)
        return self.restore(self.levels(y) + change)


@saved("differences", "d D sp")
class Differences(NamedTuple):
    """``z = (1 - B)^d (1 - B^sp)^D y``, where B goes a step back."""

    d: int
    D: int
    sp: int

    @property
    def spans(self) -> list[int]:
        """The lag of each difference."""
        return [self.sp] * self.D + [1] * self.d

    @property
    def warm_up(self) -> int:
        """The number of first values that they use up."""
        return self.sp * self.D + self.d

    @property
    def periods(self) -> tuple[int, ...]:
        """The seasons that they take out."""
        return (self.sp,) * bool(self.D)

    def errors(self, values: Floats, phases: Ints | None = None) -> Floats:
        """Return z, for one series or for columns."""
        return (changes if values.ndim == 1 else difference)(values, self.spans)

    def undo(self, errors: Floats, past: Floats, phases: Ints) -> Floats:
        """Return the values (step, path) that follow ``past`` and have this z."""
        return integrate(errors, past, self.spans)

    def response(self, n: int, steps: int) -> Floats:
        """Return what one unit of z adds to its own and later values."""
        impulse = np.eye(steps, 1)
        return integrate(impulse, np.zeros(self.warm_up), self.spans)[:, 0]

    def carried(self, errors: Floats, origins: Ints, phases: Ints) -> Floats:
        """Return what the errors (step, origin) so far add to each step's value."""
        return integrate(errors, np.zeros(self.warm_up), self.spans)

    def words(self) -> str:
        """Say what a regression on z forecasts from."""
        if self.d and self.D:
            return "the same date a season before, plus recent changes"
        if self.D:
            return "the same date a season before, plus recent growth"
        return "the last value and its recent changes" if self.d else "recent values"

    def formula(self, y: str) -> str:
        """Write z."""
        factors = [("(1 - B)", self.d), (f"(1 - B^{self.sp})", self.D)]
        return " ".join([*(f if k == 1 else f"{f}^{k}" for f, k in factors if k), y])


def difference(values: Floats, spans: Sequence[int]) -> Floats:
    """Difference along the first axis, once for each span."""
    for span in spans:
        values = values[span:] - values[:-span]
    return values


def changes(values: Floats, spans: Sequence[int]) -> Floats:
    """Difference one series; where only rounding varies, return a true constant."""
    z = difference(values, spans)
    rounding = _ROUNDING * np.abs(values).max()
    if abs(z[0] - z[-1]) <= rounding and np.ptp(z) <= rounding:
        return np.full(len(z), np.median(z))
    return z


def integrate(paths: Floats, past: Floats, spans: Sequence[int]) -> Floats:
    """Invert :func:`difference` on paths (step, path) that continue ``past``."""
    for done in reversed(range(len(spans))):
        span = spans[done]
        start = difference(past, spans[:done])[-span:]
        paths = np.array(paths, order="C")
        paths[:span] += start[: len(paths), None]
        if span == 1 and paths.shape[1] < 512:
            paths.cumsum(axis=0, out=paths)
            continue
        for step in range(span, len(paths), span):  # by rows, which cumsum is slow at
            paths[step : step + span] += paths[step - span : step][: len(paths) - step]
    return paths


def accumulated(shocks: Floats, response: Floats) -> Floats:
    """Return (step, path): what the shocks up to each step add to its level."""
    steps = np.arange(len(shocks))
    padded = np.concatenate([response, np.zeros(len(response))])
    return np.asarray(padded[steps[:, None] - steps] @ shocks)
