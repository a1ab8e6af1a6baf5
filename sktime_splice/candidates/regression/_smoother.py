"""A gentler difference: each value less a running level and running seasonal profiles.

These are the errors of exponential smoothing with up to two seasons (Taylor, 2003). A
rate of 1 gives the plain or the seasonal difference, and a rate of 0 a fixed level or
the mean of all the earlier cycles. The level may have a damped trend (Gardner and
McKenzie, 1985).
"""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice._jit import kernel
from sktime_splice.preparation._transform import accumulated, integrate

FADING = 0.25  # a slope that learns faster fades faster: a step, by this of its rate


@saved("smoother", "level short long short_period long_period trend")
class Smoother(NamedTuple):
    """The rates at which the level and the profiles follow the errors."""

    level: float
    short: float = 0.0
    long: float = 0.0
    short_period: int = 1  # 1 for no such season
    long_period: int = 1
    # The share of the level's move that goes to its slope; -1 for no slope.
    trend: float = -1.0

    @property
    def periods(self) -> tuple[int, ...]:
        """The seasons that it takes out."""
        return tuple(p for p in (self.short_period, self.long_period) if p > 1)

    @property
    def warm_up(self) -> int:
        """The number of first values that only set the state up."""
        return max(self.short_period, self.long_period)

    @property
    def d(self) -> int:
        """Its level counts as a difference."""
        return 1

    @property
    def D(self) -> int:
        """And a profile counts as a seasonal one."""
        return int(bool(self.periods))

    @property
    def spans(self) -> list[int]:
        """The lags of the true differences that it takes."""
        return []

    def errors(self, values: Floats, phases: Ints) -> Floats:
        """Return the errors of values (time, ...), but for those of the warm-up."""
        return self._run(values, phases)[0].reshape(values.shape)[self.warm_up :]

    def undo(self, errors: Floats, past: Floats, phases: Ints) -> Floats:
        """Return the values (step, path) that follow ``past`` and have these errors."""
        (_, state, counts, _), values = (
            self._run(past, phases),
            np.array(errors, order="C"),
        )
        slots = self.slots(phases[len(past) :], len(values))
        self._smooth(values, slots, state.repeat(values.shape[1], 1), counts, True)
        return values

    def response(self, n: int, steps: int) -> Floats:
        """Return what an error after ``n`` values adds to its own and later values."""
        sizes = np.array([1, self.short_period, self.long_period])
        counts, values = np.append((n // sizes).repeat(sizes), 0.0), np.eye(steps, 1)
        slots = self.slots(np.arange(steps)[:, None] % sizes[1:], steps)
        self._smooth(values, slots, np.zeros((len(counts), 1)), counts, True)
        return values[:, 0]

    def carried(self, errors: Floats, origins: Ints, phases: Ints) -> Floats:
        """Return what the errors (step, origin) so far add to each step's value."""
        shares = self._run(np.zeros(len(phases)), phases)[3]
        times = np.minimum(origins + np.arange(len(errors))[:, None], len(phases) - 1)
        total = errors.copy()
        for part, period in enumerate((1, self.short_period, self.long_period)):
            if period < len(errors) and (period > 1 or not part):
                moves = (errors * shares[times, part])[:-period]
                total[period:] += integrate(moves, np.zeros(period), [period])
        if self.trend >= 0:
            slopes = (1 - FADING * self.trend) ** np.arange(len(errors))
            slopes[0] = 0  # a slope acts from the next step on
            moves = errors * shares[times, -1]
            total += accumulated(np.nan_to_num(moves), slopes.cumsum())
        return total

    def words(self) -> str:
        """Say what a regression on its errors forecasts from."""
        trend = (", trend" if self.D else " and trend") * (self.trend >= 0)
        return f"a smoothed level{trend}" + " and seasonal pattern" * self.D

    def formula(self, y: str) -> str:
        """Write its errors."""
        periods = zip(self[1:3], self[3:5], strict=True)
        parts = [f"level (rate {self.level:g})"]
        parts += [f"trend (rate {self.trend:g})"] * (self.trend >= 0)
        parts += [f"season of {p} (rate {rate:g})" for rate, p in periods if p > 1]
        return f"{y} less, by exponential smoothing, {', '.join(parts)}"

    @property
    def rates(self) -> Floats:
        """The four rates for a kernel; -1 for what it does not have."""
        short = self.short if self.short_period > 1 else -1.0
        long = self.long if self.long_period > 1 else -1.0
        return np.array([self.level, short, long, self.trend])

    def slots(self, phases: Ints, count: int) -> Ints:
        """Return (time, 2): the rows of the state that hold each date's profiles."""
        slots = np.empty((count, 2), int)
        slots[:] = 1, 1 + self.short_period
        for season, period in enumerate((self.short_period, self.long_period)):
            if period > 1 and count:
                places = phases[:count, season].view(np.uint64)
                if len(places) < count or places.max() >= period:
                    raise ValueError(f"{count} places under {period} are needed.")
                slots[:, season] += phases[:count, season]
        return slots

    def first_counts(self) -> Floats:
        """Return the visits that each row of the state starts with, the slope last."""
        return np.zeros(2 + self.short_period + self.long_period)

    def _run(self, values: Floats, phases: Ints) -> tuple[Floats, ...]:
        """Return the errors (time, lane), the last state, its counts and the gains."""
        out, counts = (
            np.array(values, order="C").reshape(len(values), -1),
            self.first_counts(),
        )
        state = np.zeros((len(counts), out.shape[1]))
        state[0] = out[: self.warm_up].sum(axis=0) / min(self.warm_up, len(out))
        shares = self._smooth(out, self.slots(phases, len(out)), state, counts, False)
        return out, state, counts, shares

    def _smooth(self, values: Floats, *arguments: Any) -> Floats:
        """Run the kernel, and return (time, 4): the gains of each date."""
        _smooth(
            self.rates,
            shares := np.empty((len(values), len(self.rates))),
            values,
            *arguments,
        )
        return shares


@kernel(inner=True, in_place=True)
def visited(counts: Floats, short: Any, long: Any) -> tuple[float, float, float]:
    """Count a visit to the level and two profiles; return a running mean's rates."""
    counts[0] += 1.0
    counts[short] += 1.0
    counts[long] += 1.0
    return 1.0 / counts[0], 1.0 / counts[short], 1.0 / counts[long]


@kernel(inner=True, in_place=True)
def gains(rates: Any, means: Any) -> tuple[float, float, float, float]:
    """Share an error among the level, two profiles and the slope.

    Each rate starts as that of a running mean, and falls to its floor in ``rates``.
    """
    on_long = (rates[2] >= 0.0) * max(rates[2], means[2])
    on_short = (rates[1] >= 0.0) * (1.0 - on_long) * max(rates[1], means[1])
    on_level = (1.0 - on_long - on_short) * max(rates[0], means[0])
    on_slope = (rates[3] >= 0.0) * on_level * max(rates[3], means[0])
    return on_level, on_short, on_long, on_slope


@kernel(in_place=True)
def _smooth(
    rates: Floats,
    shares: Floats,
    values: Floats,
    slots: Ints,
    state: Floats,
    counts: Floats,
    undo: bool,
) -> None:
    """Turn values (time, lane) into errors in place or, with ``undo``, back."""
    slope, damping = len(state) - 1, 1.0 - FADING * rates[3]
    floors = rates[0], rates[1], rates[2], rates[3]
    for t in range(len(values)):
        short, long = np.uint64(slots[t, 0]), np.uint64(slots[t, 1])
        own = gains(floors, visited(counts, short, long))
        on_level, on_short, on_long, on_slope = own
        shares[t, 0], shares[t, 1], shares[t, 2], shares[t, 3] = own
        for lane in range(values.shape[1] * (rates[3] >= 0.0)):
            state[slope, lane] *= damping
            state[0, lane] += state[slope, lane]
        for lane in range(values.shape[1]):
            expected = state[0, lane] + state[short, lane] + state[long, lane]
            error = values[t, lane] if undo else values[t, lane] - expected
            values[t, lane] = expected + error if undo else error
            state[0, lane] += on_level * error
            state[short, lane] += on_short * error
            state[long, lane] += on_long * error
            state[slope, lane] += on_slope * error
