"""Judge a linear candidate by its errors over a useful horizon, not one step alone."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.preparation._recipe import Data, Recipe


def useful_horizon(sp: int) -> int:
    """Return how far ahead people usually look, for a season of this length."""
    if sp == 1:
        return 6
    if 48 < sp <= 53:  # a quarter, in weeks
        return 13
    return 4 * sp if 5 <= sp <= 7 else sp if sp == 12 or sp > 48 else 2 * sp


def backtest(
    recipe: Recipe, data: Data, slopes: Floats, errors: Floats, steps: int
) -> Floats:
    """Return the mean absolute error at each step, from one-step errors or NaN.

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
    return _mean_errors(np.ascontiguousarray(response), errors)


@kernel()
def _respond(slopes: Floats, lags: Ints, out: Floats) -> None:
    out[0] = 1.0
    for t in range(1, len(out)):
        for j in range(len(lags)):
            if lags[j] <= t:
                out[t] += slopes[j] * out[t - lags[j]]


@kernel()
def _mean_errors(response: Floats, errors: Floats) -> Floats:
    n = len(errors)
    sums, found = np.zeros(n), np.empty(len(response))
    for h in range(len(response)):
        size = count = 0.0
        for t in range(h, n):
            if not np.isnan(errors[t - h]):
                sums[t] += response[h] * errors[t - h]
            if not np.isnan(errors[t]):
                size += abs(sums[t])
                count += 1.0
        found[h] = size / count
    return found
