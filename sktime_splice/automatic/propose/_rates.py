"""Choose the rates of a smoother, by its errors over the useful horizon."""

from itertools import product

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.regression._autoregression import without_exog
from sktime_splice.preparation._recipe import Recipe
from sktime_splice.preparation._smoother import Smoother, gains

RATES = tuple(np.geomspace(0.015, 0.7, 5).tolist())  # from fixed to nearly a difference


def smoothed_periods(series: Description) -> tuple[int, ...]:
    """Return up to two seasons, short of a year of days or weeks, seen over twice."""
    periods = (p for p in series.seasons.periods if p != series.seasons.year)
    return tuple(p for p in periods if 2 * (p + 2) <= len(series.data.y))[:2]


def best_smoother(
    series: Description, recipe: Recipe, periods: tuple[int, ...]
) -> Smoother:
    """Return the rates that best forecast a recipe's levels, with these seasons."""
    data, (short, long) = series.data, (*periods, 1, 1)[:2]
    slow = RATES[2] * (long > 1)  # a long season has few cycles to learn from
    family = [
        Smoother(level, rate, slow, 0.0, short, long)
        for level, rate in product(
            (0.0, *RATES) if periods else RATES, RATES if periods else [0.0]
        )
    ]
    levels = without_exog(recipe.levels(data), recipe.exog(data))
    first = max(len(levels) - series.span, family[0].warm_up)
    most = max(min(series.steps, (len(levels) - first) // 2), 1)
    steps = np.array([1, (most + 1) // 2, most])  # the others say much the same
    slots, misses = (
        family[0].slots(data.phases, len(levels)),
        np.empty((len(steps) + 1, len(levels))),
    )
    return min(
        family,
        key=lambda rates: _cost(
            rates,
            levels,
            data.known,
            slots,
            steps,
            first,
            misses,
            np.zeros((2, 1 + short + long)),
        ),
    )


@kernel(in_place=True)
def _cost(
    rates: Smoother,
    values: Floats,
    known: Bools,
    slots: Ints,
    steps: Ints,
    first: int,
    misses: Floats,
    states: Floats,
) -> float:
    """Return the sum over some steps of the log error, from the time ``first`` on.

    It allows for a regression on the last error, as the lags will make one.
    ``states`` starts at zero, and takes the state and its counts.
    """
    n, state, counts, lasts = len(values), states[0], states[1], misses[len(steps)]
    warm_up = max(rates.short_period, rates.long_period)
    for t in range(warm_up):
        state[0] += values[t] / warm_up
    for t in range(n):
        short, long = slots[t, 0], slots[t, 1]
        on_level, on_short, on_long = gains(rates, counts, short, long)
        lasts[t] = error = values[t] - state[0] - state[short] - state[long]
        state[0] += on_level * error
        state[short] += on_short * error
        state[long] += on_long * error
        for k in range(len(steps) if t + 1 >= first else 0):
            then = t + steps[k]
            if then < n:
                ahead = state[0] + state[slots[then, 0]] + state[slots[then, 1]]
                misses[k, t] = values[then] - ahead
    cost = 0.0
    for k in range(len(steps)):
        product = square = total = 1e-300
        for t in range(first - 1, n - steps[k]):
            product += known[t + steps[k]] * misses[k, t] * lasts[t]
            square += known[t + steps[k]] * lasts[t] ** 2
        slope = min(max(product / square, 0.0), 1.0)
        for t in range(first - 1, n - steps[k]):
            total += known[t + steps[k]] * abs(misses[k, t] - slope * lasts[t])
        cost += np.log(total)
    return cost
