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
    inside = np.empty(len(models.linear), bool)
    _mark_stable(models.linear, lags, 1.0 / radius, inside)
    return inside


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


@kernel()
def _mark_stable(slopes: Floats, lags: Ints, factor: float, out: Bools) -> None:
    work = np.empty(lags[-1] + 1)
    for m in range(len(slopes)):
        out[m] = _stable(slopes[m], lags, factor, work)


@kernel(inner=True)
def _stable(slopes: Floats, lags: Ints, factor: float, work: Floats) -> bool:
    """Tell whether the roots, times ``factor``, lie inside the unit circle.

    They do just when Levinson's recursion, run backwards, finds every partial
    autocorrelation between -1 and 1.
    """
    total, power, j = 0.0, 1.0, 0
    for lag in range(1, len(work)):
        power *= factor
        work[lag] = slopes[j] * power if lags[j] == lag else 0.0
        j += lags[j] == lag
        total += abs(work[lag])
    if total < 1.0:
        return True
    for order in range(len(work) - 1, 0, -1):
        partial = work[order]
        if not abs(partial) < 1.0:
            return False
        scale = 1.0 / (1.0 - partial * partial)
        for j in range(1, order // 2 + 1):
            near, far = work[j], work[order - j]
            work[j] = (near + partial * far) * scale
            work[order - j] = (far + partial * near) * scale
    return True
