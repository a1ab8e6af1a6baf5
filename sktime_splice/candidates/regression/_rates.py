"""Choose the rates of a smoother, by its errors over the useful horizon."""

from itertools import product

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats, mean
from sktime_splice._jit import kernel
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._smoother import (
    FADING,
    Smoother,
    gains,
    visited,
)

RATES = tuple(np.geomspace(0.015, 0.7, 5).tolist())  # from fixed to nearly a difference


def smoothed_periods(series: Description) -> tuple[int, ...]:
    """Return up to two seasons, short of a year of days or weeks, seen over twice."""
    periods = (p for p in series.seasons.periods if p != series.seasons.year)
    return tuple(p for p in periods if 2 * (p + 2) <= len(series.data.y))[:2]


def best_smoother(
    series: Description, recipe: Recipe, periods: tuple[int, ...]
) -> Smoother:
    """Return the rates that best forecast a recipe's levels, with these seasons."""
    short, long = (*periods, 1, 1)[:2]
    slow = RATES[2] * (long > 1)  # a long season has few cycles to learn from
    floors = product((0.0, *RATES), RATES) if periods else product(RATES, [-1.0])
    each = [Smoother(level, max(rate, 0), slow, short, long) for level, rate in floors]
    return _best(series, recipe, each)


def with_best_trend(series: Description, recipe: Recipe, plain: Smoother) -> Smoother:
    """Give a smoother a slope. Its seasons keep their rates."""
    pairs = product(RATES[2:], RATES[1:])
    return _best(series, recipe, [plain._replace(level=a, trend=b) for a, b in pairs])


def _best(series: Description, recipe: Recipe, smoothers: list[Smoother]) -> Smoother:
    data, plain = series.data, smoothers[0]
    rates = as_floats(np.array([each.rates for each in smoothers]).T)
    levels = without_exog(recipe.levels(data), recipe.exog(data))
    first = max(len(levels) - series.span, plain.warm_up)
    most = max(min(series.steps, (len(levels) - first) // 2), 1)
    steps = np.array([1, (most + 1) // 2, most])  # the others say much the same
    counts, slots = plain.first_counts(), plain.slots(data.phases, len(levels))
    state = np.zeros((len(counts), len(smoothers)))
    state[0] = mean(levels[: plain.warm_up])
    # What a unit of slope adds by each of those steps.
    carried = ((1 - FADING * rates[3]) ** np.arange(1, most + 1)[:, None]).cumsum(0)
    misses = np.zeros((1 + len(steps), len(levels) - first + 1, len(smoothers)))
    _misses(rates, levels, slots, steps, carried[steps - 1], state, counts, misses)
    known = np.append(data.known[first - 1 :], np.zeros(most))
    weights = known[steps[:, None] + np.arange(misses.shape[1])][:, None]
    # Allow for a regression on the last error, as the lags will make one.
    ahead, last = misses[:-1], misses[-1]
    links = (weights @ (ahead * last) + 1e-300) / (weights @ last**2 + 1e-300)
    totals = weights @ np.abs(ahead - np.minimum(np.maximum(links, 0), 1) * last)
    return smoothers[np.log(totals + 1e-300).sum(axis=0).argmin()]


@kernel(in_place=True)
def _misses(
    rates: Floats,
    values: Floats,
    slots: Ints,
    steps: Ints,
    carried: Floats,
    state: Floats,
    counts: Floats,
    out: Floats,
) -> None:
    """Smooth the values under the rates of each lane; the state's last row is a slope.

    ``out`` (step, time, lane) gets the errors of the forecasts from the last times, and
    in its last row the errors at those times.
    """
    n, slope, last = len(values), len(state) - 1, len(steps)
    for t in range(n):
        short, long = np.uint64(slots[t, 0]), np.uint64(slots[t, 1])
        means, kept = visited(counts, short, long), t - (n - out.shape[1])
        row = np.uint64(max(kept, 0))
        for lane in range(state.shape[1]):
            own = rates[0, lane], rates[1, lane], rates[2, lane], rates[3, lane]
            on_level, on_short, on_long, on_slope = gains(own, means)
            growth = state[slope, lane] * (1.0 - FADING * own[3])
            level = state[0, lane] + growth
            error = values[t] - level - state[short, lane] - state[long, lane]
            out[last, row, lane], state[0, lane] = error, level + on_level * error
            state[short, lane] += on_short * error
            state[long, lane] += on_long * error
            state[slope, lane] = growth + on_slope * error
        for k in range(last * (kept >= 0)):
            then = np.uint64(min(t + steps[k], n - 1))
            short, long = np.uint64(slots[then, 0]), np.uint64(slots[then, 1])
            for lane in range(state.shape[1]):
                ahead = state[0, lane] + state[short, lane] + state[long, lane]
                ahead += state[slope, lane] * carried[k, lane]
                out[k, row, lane] = values[then] - ahead
