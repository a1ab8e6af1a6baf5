"""The roots of linear autoregressions."""

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._terms import UNUSED, TermModels


def linear_in_lags(models: TermModels, n_lags: int) -> Bools:
    """Mark the models in which no hinge, step or product holds a lag."""
    if not models.kind.size:
        return np.ones(len(models.linear), bool)
    holds_lag = (models.kind != UNUSED) & (models.feature < n_lags)
    return np.asarray(~holds_lag.any(axis=(1, 2)))


def roots_within(models: TermModels, lags: Ints, radius: float) -> Bools:
    """Mark the models whose linear part has all its roots within ``radius``."""
    own = models.linear[:, : len(lags)] * (1.0 / radius) ** lags
    if not (inside := np.abs(own).sum(axis=1) < 1).all():
        slopes = np.zeros((len(own), lags[-1]))
        slopes[:, lags - 1] = own
        _mark_stable(slopes, inside)
    return np.asarray(inside)


def growth_rate(model: TermModels, lags: Ints, precision: float) -> float:
    """Return the largest root of one model's linear part, or 1 if that is larger."""
    low, step = 1.0, precision
    while not roots_within(model, lags, low + step)[0] and np.isfinite(step):
        low, step = low + step, 2 * step
    while precision < step < np.inf:
        step /= 2
        if not roots_within(model, lags, low + step)[0]:
            low += step
    return low


@kernel(in_place=True)
def _mark_stable(slopes: Floats, out: Bools) -> None:
    """Mark each row of slopes, one for every lag, whose roots are in the unit circle.

    They are just when Levinson's recursion, run backwards, finds every partial
    autocorrelation between -1 and 1.
    """
    for m in range(len(slopes)):
        order = 0 if out[m] else slopes.shape[1]
        while order and -1.0 < slopes[m, order - 1] < 1.0:
            order -= 1
            partial = slopes[m, order]
            scale = 1.0 / (1.0 - partial * partial)
            for j in range((order + 1) // 2):
                near, far = slopes[m, j], slopes[m, order - 1 - j]
                slopes[m, j] = (near + partial * far) * scale
                slopes[m, order - 1 - j] = (far + partial * near) * scale
        out[m] = order == 0
