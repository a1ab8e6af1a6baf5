"""Judge a linear candidate by its errors over a useful horizon, not one step alone."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.preparation._recipe import Data, Recipe


class Backtest(NamedTuple):
    """How a model's errors grew with the step, on the scale of its levels."""

    found: Floats  # (step,): the mean absolute error
    ratio: Floats  # (step,): their root mean square, over what the model implies


def useful_horizon(sp: int) -> int:
    """Return how far ahead people usually look, for a season of this length."""
    if sp == 1:
        return 6
    if 48 < sp <= 53:  # a quarter, in weeks
        return 13
    return 4 * sp if 5 <= sp <= 7 else sp if sp == 12 or sp > 48 else 2 * sp


def backtest(
    recipe: Recipe, data: Data, slopes: Floats, errors: Floats, steps: int
) -> Backtest:
    """Sum one-step errors, with NaN for none, into those from every earlier origin.

    The error h steps ahead is the sum over j < h of psi[j] e[t - j], where psi is the
    response of the level to one shock.
    """
    shocks = np.zeros((steps, 1))
    _respond(slopes, recipe.lags, shocks[:, 0])
    phases = data.phases[np.arange(len(data.y) + steps) % len(data.y)]
    plain = recipe._replace(
        transform=recipe.transform._replace(boxcox=None), profile=None
    )
    if len(phases.T):  # only the order of the places matters here
        later = np.arange(1, steps + 1)[:, None] + data.phases[len(data.y) - 1]
        phases[len(data.y) :] = later % (data.phases.max(axis=0) + 1)
    response = plain.integrate(shocks, data._replace(y=0 * data.y, phases=phases))[:, 0]
    absolute, squared = np.empty((2, steps))
    _accumulate(np.ascontiguousarray(response), errors, absolute, squared)
    implied = np.cumsum(response**2) * squared[0]
    with np.errstate(all="ignore"):
        return Backtest(absolute, np.nan_to_num(np.sqrt(squared / implied), nan=1.0))


@kernel()
def _respond(slopes: Floats, lags: Ints, out: Floats) -> None:
    out[0] = 1.0
    for t in range(1, len(out)):
        for j in range(len(lags)):
            if lags[j] <= t:
                out[t] += slopes[j] * out[t - lags[j]]


@kernel()
def _accumulate(
    response: Floats, errors: Floats, absolute: Floats, squared: Floats
) -> None:
    n = len(errors)
    sums = np.zeros(n)
    for h in range(len(response)):
        size = square = count = 0.0
        for t in range(h, n):
            if not np.isnan(errors[t - h]):
                sums[t] += response[h] * errors[t - h]
            if not np.isnan(errors[t]):
                size += abs(sums[t])
                square += sums[t] ** 2
                count += 1.0
        absolute[h], squared[h] = size / count, square / count
