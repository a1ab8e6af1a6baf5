"""Keep linear models stable: in the long simulation, and in the forecasts."""

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._flatten import Model
from sktime_splice.regressors._terms import (
    UNUSED,
    TermModels,
    predict_terms,
    take_models,
)

STATIONARY = 0.995  # the largest root with which a long simulation forgets its start
NOT_EXPLOSIVE = 1.0 + 1e-9
_PRECISION = 1e-3  # how far inside the radius a shrunk root may end up


def linear_in_lags(models: TermModels, n_lags: int) -> Bools:
    """Mark the models in which no hinge, step or product holds a lag."""
    holds_lag = (models.kind != UNUSED) & (models.feature < n_lags)
    return np.asarray(~holds_lag.any(axis=(1, 2)))


def stationary_model(model: Model, observed: Lagged) -> Model:
    """Return a model whose long simulation stays near the data.

    A linear fit to a trending series explodes, or settles far from anything
    observed, where no splice point can be found. So its roots are shrunk, and its
    mean is held to the observed range. The guard, not this, holds other models.
    """
    n_lags = len(observed.lags)
    if not isinstance(model, TermModels) or not linear_in_lags(model, n_lags)[0]:
        return model
    design = observed.design()
    centre = design[:, :n_lags].mean(axis=0)
    stable = _shrunk(model, observed.lags, STATIONARY, centre)
    slopes = stable.linear[0, :n_lags]
    constant = predict_terms(stable, 0, design).mean() - slopes @ centre
    bounds = (1 - slopes.sum()) * np.array([observed.z.min(), observed.z.max()])
    stable.intercept[0] += np.clip(constant, *bounds) - constant
    return stable


def without_explosion(model: Model, observed: Lagged) -> Model:
    """Shrink explosive refits to a unit root; their next value stays the same."""
    if not isinstance(model, TermModels):
        return model
    return _shrunk(model, observed.lags, NOT_EXPLOSIVE, observed.z[-observed.lags])


def _shrunk(
    models: TermModels, lags: Ints, radius: float, anchor: Floats
) -> TermModels:
    """Bring the roots within ``radius``, and keep each model's value at ``anchor``."""
    shrunk = take_models(models, slice(None))
    _shrink(shrunk.linear, linear_in_lags(models, len(lags)), lags, radius)
    shrunk.intercept[:] += (models.linear - shrunk.linear)[:, : len(lags)] @ anchor
    return shrunk


@kernel()
def _shrink(slopes: Floats, eligible: Bools, lags: Ints, radius: float) -> None:
    """Multiply the slope at lag j by c**j, which multiplies every root by c."""
    work = np.empty(lags[-1] + 1)
    for m in range(len(slopes)):
        if not eligible[m] or _stable(slopes[m], lags, 1.0 / radius, work):
            continue
        # Most offenders are only just outside, so widen the step before halving it.
        high, step = 1.0, 1.0 / 128
        while step < 1.0 and not _stable(slopes[m], lags, (1.0 - step) / radius, work):
            high, step = 1.0 - step, 2.0 * step
        low = 1.0 - step
        while high - low > _PRECISION:
            middle = (low + high) / 2
            if _stable(slopes[m], lags, middle / radius, work):
                low = middle
            else:
                high = middle
        for j in range(len(lags)):
            slopes[m, j] *= low ** lags[j]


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
