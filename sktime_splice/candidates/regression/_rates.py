"""Choose the rates of a smoother, by its errors over the useful horizon."""

from itertools import product

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._smoother import FADING, Smoother, gains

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
    rates = np.array([each.rates for each in smoothers])
    levels = without_exog(recipe.levels(data), recipe.exog(data))
    first = max(len(levels) - series.span, plain.warm_up)
    most = max(min(series.steps, (len(levels) - first) // 2), 1)
    steps = np.array([1, (most + 1) // 2, most])  # the others say much the same
    costs, states = (
        np.zeros(len(rates)),
        np.zeros((2, len(rates), len(plain.first_counts()))),
    )
    states[0, :, 0] = levels[: plain.warm_up].mean()
    slots, misses = (
        plain.slots(data.phases, len(levels)),
        np.empty((len(levels), 1 + len(steps))),
    )
    _costs(
        rates,
        levels,
        data.known.astype(float),
        slots,
        steps,
        first,
        misses,
        states[0],
        states[1],
        costs,
    )
    return smoothers[costs.argmin()]


@kernel(in_place=True)
def _costs(
    rates: Floats,
    values: Floats,
    known: Floats,
    slots: Ints,
    steps: Ints,
    first: int,
    misses: Floats,
    states: Floats,
    counts: Floats,
    costs: Floats,
) -> None:
    """Add up each row of rates' log errors at some steps, from the time ``first`` on.

    It allows for a regression on the last error, as the lags will make one.
    """
    n, last = len(values), len(steps)
    for r in range(len(rates)):
        own, state, count = rates[r], states[r], counts[r]
        slope, damping = 0.0, 1.0 - FADING * own[3]
        carried = (1.0, 0.0, 0.0)
        for step in range(1, steps[-1] + 1):  # the slopes that each step adds up
            power = carried[0] * damping
            carried = (
                power,
                carried[1] + power * (step <= steps[1]),
                carried[2] + power,
            )
        carried = (damping, carried[1], carried[2])
        for t in range(n):
            short, long = slots[t, 0], slots[t, 1]
            on_level, on_short, on_long, on_slope = gains(own, count, short, long)
            slope *= damping
            state[0] += slope
            misses[t, last] = error = values[t] - state[0] - state[short] - state[long]
            state[0] += on_level * error
            state[short] += on_short * error
            state[long] += on_long * error
            slope += on_slope * error
            for k in range(last * (t + 1 >= first)):
                then = t + steps[k]
                if then < n:
                    ahead = state[0] + state[slots[then, 0]] + state[slots[then, 1]]
                    misses[t, k] = values[then] - ahead - slope * carried[k]
        for k in range(last):
            product = square = total = 1e-300
            for t in range(first - 1, n - steps[k]):
                product += known[t + steps[k]] * misses[t, k] * misses[t, last]
                square += known[t + steps[k]] * misses[t, last] * misses[t, last]
            link = min(max(product / square, 0.0), 1.0)
            for t in range(first - 1, n - steps[k]):
                total += known[t + steps[k]] * abs(
                    misses[t, k] - link * misses[t, last]
                )
            costs[r] += np.log(total)
