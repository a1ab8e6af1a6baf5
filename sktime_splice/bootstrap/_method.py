"""The splice bootstrap, in the six steps of Keogh's paper."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Keys
from sktime_splice.bootstrap._agreement import Yardstick
from sktime_splice.bootstrap._attempts import Attempts, Diagnostics
from sktime_splice.bootstrap._noise import Noise, make_noise
from sktime_splice.bootstrap._refitters import CHECKED_ROWS, Refitter, make_refitter
from sktime_splice.bootstrap._replicates import Process, require_linear
from sktime_splice.bootstrap._residuals import fitted_residuals, predictive_residuals
from sktime_splice.bootstrap._seam import Scheme
from sktime_splice.bootstrap._simulation import noisy_buffers, run
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._transform import Transform
from sktime_splice.regressors._flatten import Model, model_count, predict_model
from sktime_splice.regressors._terms import TermModels

METHODS = ("splice", "backcast", "forward", "fixed")
_EXACT = 1e-7  # residuals under this share of the series' spread are rounding


class Plan(NamedTuple):
    """The forecaster's arguments that shape the bootstrap."""

    method: str
    predictive: bool
    volatility: float | str | None
    form: Any
    n_replicates: int
    burn_in: int
    search_length: int
    sp: int
    # Whether refits are to be draws from a posterior: the regressor's penalty is then
    # replicated as data are, and half of the simulated replicates are mirrored.
    posterior: bool
    seed: int


class Bootstrap(NamedTuple):
    """All that steps 5 and 6 need, and all that is reported of steps 1 to 4."""

    regressor: Any
    original: Model
    refits: list[Model]  # empty when every path comes from the original
    residuals: Floats  # the original's, in time order; NaN where there is none
    noise: Noise
    own_residuals: Floats  # (refit, residual); no columns if `noise` serves for all
    diagnostics: Diagnostics


def fit_bootstrap(
    regressor: Any, observed: Lagged, plan: Plan, workers: Workers
) -> Bootstrap:
    """Take steps 1 to 4, and keep the refits."""
    # 1. Fit the model, and centre and scale its residuals.
    key = child_seed(plan.seed, Purpose.REGRESSOR, 0)
    refitter = make_refitter(regressor, observed, plan.form, key)
    residuals = _residuals(refitter, plan, key, workers)
    noise = make_noise(residuals, plan.volatility)
    none = Diagnostics(0, 0, 0, 0, 0, np.empty(0), 0.0, refitter.compiled)
    result = Bootstrap(
        refitter.fitted, refitter.model, [], residuals, noise, np.empty((0, 0)), none
    )
    if plan.method == "fixed" or not noise.pool.any():  # an exact fit has no noise
        return result
    if plan.posterior:
        refitter.replicate_penalty(noise.pool)
    process = Process(refitter.model, observed, noise.pool, plan.burn_in, plan.sp)

    # 2. From a random run of observed values, simulate a long series.
    # 3. At the splice point, end the replicate with the last p observed values.
    scheme = Scheme(process, plan.method, plan.search_length, plan.posterior, plan.seed)

    # 4. Refit on each replicate, and draw again if the form is not the original's.
    yardstick = Yardstick(process, plan.seed)
    attempts = Attempts(
        refitter,
        scheme.draw,
        yardstick.admits,
        scheme.size,
        None if plan.predictive else noise.pool,
        workers,
    )
    attempts.collect(plan.n_replicates, plan.seed)
    refits = attempts.models
    if (
        plan.predictive
        and len(refits) > 1
        and not isinstance(refitter.model, TermModels)
    ):
        rows = refitter.design[-CHECKED_ROWS:]
        noise = noise.net_of(np.array([predict_model(m, rows) for m in refits[:50]]))
    return result._replace(
        refits=refits,
        noise=noise,
        own_residuals=np.vstack(attempts.residuals),
        diagnostics=attempts.diagnostics(
            noise.pool.std(), yardstick.disagreement(refits)
        ),
    )


def future_paths(
    bootstrap: Bootstrap,
    observed: Lagged,
    exog: Floats,
    transform: Transform,
    y: Floats,
    keys: Keys,
) -> Floats:
    """Take steps 5 and 6, for keys (replicate, path); return (step, path)."""
    # 5. From the last p observed values, simulate the future with each refit.
    keys = keys if bootstrap.refits else keys.reshape(1, -1)
    scales = bootstrap.noise.scales(keys, len(exog))
    paths, first = [], 0
    for model in bootstrap.refits or [bootstrap.original]:
        own = slice(first, first := first + model_count(model))
        pools = bootstrap.own_residuals[own]
        pools = pools if pools.size else bootstrap.noise.pool
        buffers = noisy_buffers(observed.tail[:, None], len(exog), pools, keys[own])
        buffers[:, observed.p :] *= scales[own]
        run(model, observed, exog, buffers)
        paths.append(buffers[:, observed.p :].swapaxes(0, 1).reshape(len(exog), -1))
    # 6. Undo the transforms on each path. Quantiles come only after that.
    return transform.undo(np.hstack(paths), y)


def noise_free_path(
    bootstrap: Bootstrap,
    observed: Lagged,
    exog: Floats,
    transform: Transform,
    y: Floats,
) -> Floats:
    """Return the original model's recursion without noise, as (step, 1)."""
    buffers = np.concatenate([observed.tail, np.zeros(len(exog))]).reshape(1, -1, 1)
    run(bootstrap.original, observed, exog, buffers)
    return transform.undo(buffers[0, observed.p :], y)


def _residuals(refitter: Refitter, plan: Plan, key: int, workers: Workers) -> Floats:
    observed = refitter.observed
    residuals = fitted_residuals(refitter.model, refitter.design, observed.target)
    if not np.isfinite(residuals).all():
        raise ValueError(
            "The regressor predicts NaN or infinity on the data it was fitted to."
        )
    if plan.method == "backcast":
        require_linear(refitter.model, observed)
    if plan.predictive:
        residuals = predictive_residuals(refitter, key, workers)
    rounding = _EXACT * observed.z.std() + 1e-14 * np.abs(observed.z).max()
    exact = np.nanmax(np.abs(residuals)) <= rounding or not np.ptp(observed.z)
    return np.zeros_like(residuals) if exact else residuals
