"""A gentler difference: each value less a running level and running seasonal profiles.

These are the errors of exponential smoothing with up to two seasons (Taylor, 2003). A
rate of 1 gives the plain or the seasonal difference, and a rate of 0 a fixed level or
the mean of all the earlier cycles.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice._jit import kernel


class Smoother(NamedTuple):
    """The rates at which the level and the profiles follow the errors."""

    level: float
    short: float = 0.0
    long: float = 0.0
    doubt: float = 0.0  # only in format 2: cycles of zeros before the long profile
    short_period: int = 1  # 1 for no such season
    long_period: int = 1

    @property
    def periods(self) -> tuple[int, ...]:
        """The seasons that it takes out."""
        return tuple(p for p in (self.short_period, self.long_period) if p > 1)

    @property
    def warm_up(self) -> int:
        """The number of first values that only set the state up."""
        return max(self.short_period, self.long_period)

    def errors(self, values: Floats, phases: Ints) -> Floats:
        """Return the errors of values (time, lane), but for those of the warm-up."""
        errors = np.array(values, order="C")
        self._run(errors, phases, values)
        return errors[self.warm_up :]

    def undo(self, errors: Floats, past: Floats, phases: Ints) -> Floats:
        """Return the values (step, path) that follow ``past`` and have these errors."""
        state, counts = self._run(past[:, None].copy(), phases, past[:, None])
        values = np.array(errors, order="C")
        state = np.repeat(state, values.shape[1], axis=1)
        _smooth(
            self,
            values,
            self.slots(phases[len(past) :], len(values)),
            state,
            counts,
            True,
        )
        return values

    def undo_from(
        self, errors: Floats, past: Floats, phases: Ints, origins: Ints
    ) -> Floats:
        """Do the same for a path from each of some ascending origins in ``past``."""
        values, slots = np.array(errors, order="C"), self.slots(phases, len(past))
        states = np.zeros((4, 1 + self.short_period + self.long_period))
        states[0, 0] = past[: self.warm_up].mean()
        _undo_from(self, as_floats(past), slots, origins, states, values)
        return values

    def response(self, n: int, steps: int) -> Floats:
        """Return what an error after ``n`` values adds to its own and later values."""
        state = np.zeros((1 + self.short_period + self.long_period, 1))
        counts = np.repeat(
            [n, n // self.short_period, n // self.long_period],
            [1, self.short_period, self.long_period],
        ).astype(float)
        values = np.zeros((steps, 1))
        values[0] = 1
        phases = np.arange(steps)[:, None] % (self.short_period, self.long_period)
        _smooth(self, values, self.slots(phases, steps), state, counts, True)
        return values[:, 0]

    def slots(self, phases: Ints, count: int) -> Ints:
        """Return (time, 2): the rows of the state that hold each date's profiles."""
        slots = np.full((count, 2), (1, 1 + self.short_period))
        for season, period in enumerate((self.short_period, self.long_period)):
            if period > 1:
                places = phases[:count, season]
                if len(places) < count or not ((places >= 0) & (places < period)).all():
                    raise ValueError(f"{count} places under {period} are needed.")
                slots[:, season] += places
        return slots

    def _run(self, out: Floats, phases: Ints, values: Floats) -> tuple[Floats, Floats]:
        state = np.zeros((1 + self.short_period + self.long_period, out.shape[1]))
        state[0] = values[: self.warm_up].mean(axis=0)
        counts = np.zeros(len(state))
        _smooth(self, out, self.slots(phases, len(out)), state, counts, False)
        return state, counts


@kernel(inner=True, in_place=True)
def gains(
    rates: Smoother, counts: Floats, short: int, long: int
) -> tuple[float, float, float]:
    """Share an error among the level and two profiles, and count the visit.

    Each rate starts high and falls to its floor, so that a state with a floor of 0
    is a running mean.
    """
    counts[0] += 1.0
    counts[short] += 1.0
    counts[long] += 1.0
    on_long = on_short = 0.0
    if rates.long_period > 1:
        on_long = max(rates.long, 1.0 / (counts[long] + rates.doubt))
    if rates.short_period > 1:
        on_short = (1.0 - on_long) * max(rates.short, 1.0 / counts[short])
    on_level = (1.0 - on_long - on_short) * max(rates.level, 1.0 / counts[0])
    return on_level, on_short, on_long


@kernel(in_place=True)
def _smooth(
    rates: Smoother,
    values: Floats,
    slots: Ints,
    state: Floats,
    counts: Floats,
    undo: bool,
) -> None:
    """Turn values (time, lane) into errors in place or, with ``undo``, back."""
    for t in range(len(values)):
        short, long = slots[t, 0], slots[t, 1]
        on_level, on_short, on_long = gains(rates, counts, short, long)
        row, level, first, second = values[t], state[0], state[short], state[long]
        for lane in range(len(row)):
            expected = level[lane] + first[lane] + second[lane]
            error = row[lane] if undo else row[lane] - expected
            row[lane] = expected + error if undo else error
            level[lane] += on_level * error
            first[lane] += on_short * error
            second[lane] += on_long * error


@kernel(in_place=True)
def _undo_from(
    rates: Smoother,
    past: Floats,
    slots: Ints,
    origins: Ints,
    states: Floats,
    errors: Floats,
) -> None:
    """Turn errors (step, origin) into values, in place.

    ``states`` holds the state and its counts, and room for a copy of each.
    """
    done = 0
    for o in range(len(origins)):
        for t in range(done, min(origins[o] + len(errors), len(past))):
            if t == origins[o]:
                for i in range(states.shape[1]):
                    states[2, i], states[3, i] = states[0, i], states[1, i]
            step, own = t - origins[o], 2 * (t >= origins[o])
            state, short, long = states[own], slots[t, 0], slots[t, 1]
            expected = state[0] + state[short] + state[long]
            error = past[t] - expected
            if step >= 0:
                error = errors[step, o]
                errors[step, o] += expected
            on_level, on_short, on_long = gains(rates, states[own + 1], short, long)
            state[0] += on_level * error
            state[short] += on_short * error
            state[long] += on_long * error
        done = origins[o]


def running_means(values: Floats, half_life: float, settled: bool = True) -> Floats:
    """Smooth along the first axis, from the first value or, unless settled, from 0."""
    if not half_life:
        return values
    decay, first = np.exp2(-1 / half_life), values[:1] * settled
    return np.asarray(first + lfilter([1 - decay], [1, -decay], values - first, axis=0))


@kernel()
def decayed_sums(values: Floats, decay: float) -> Floats:
    """Return the sum up to each value, in which each step back multiplies by decay."""
    sums, running = np.empty(len(values)), 0.0
    for t in range(len(values)):
        sums[t] = running = values[t] + decay * running
    return sums
