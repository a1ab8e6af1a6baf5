"""Choose the rates of a smoother, by its errors over the useful horizon."""

from itertools import product

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._smoother import Smoother, gains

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
    floors = product((0.0, *RATES), RATES) if periods else product(RATES, [-1.0])
    rates = np.array([(*pair, slow if long > 1 else -1.0) for pair in floors])
    plain = Smoother(0.0, 0.0, slow, short, long)
    levels = without_exog(recipe.levels(data), recipe.exog(data))
    first = max(len(levels) - series.span, plain.warm_up)
    most = max(min(series.steps, (len(levels) - first) // 2), 1)
    steps = np.array([1, (most + 1) // 2, most])  # the others say much the same
    costs, states = np.zeros(len(rates)), np.zeros((2, len(rates), 1 + short + long))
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
    level, rate, _ = rates[costs.argmin()].clip(0).tolist()
    return plain._replace(level=level, short=rate)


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
        for t in range(n):
            short, long = slots[t, 0], slots[t, 1]
            on_level, on_short, on_long = gains(own, count, short, long)
            misses[t, last] = error = values[t] - state[0] - state[short] - state[long]
            state[0] += on_level * error
            state[short] += on_short * error
            state[long] += on_long * error
            for k in range(last * (t + 1 >= first)):
                then = t + steps[k]
                if then < n:
                    ahead = state[0] + state[slots[then, 0]] + state[slots[then, 1]]
                    misses[t, k] = values[then] - ahead
        for k in range(last):
            product = square = total = 1e-300
            for t in range(first - 1, n - steps[k]):
                product += known[t + steps[k]] * misses[t, k] * misses[t, last]
                square += known[t + steps[k]] * misses[t, last] * misses[t, last]
            slope = min(max(product / square, 0.0), 1.0)
            for t in range(first - 1, n - steps[k]):
                total += known[t + steps[k]] * abs(
                    misses[t, k] - slope * misses[t, last]
                )
            costs[r] += np.log(total)
