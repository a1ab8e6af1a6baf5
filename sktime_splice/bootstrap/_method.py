"""The splice bootstrap, in the six steps of Keogh's paper."""

import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, variance
from sktime_splice._format import saved
from sktime_splice.bootstrap._agreement import OriginalForecast
from sktime_splice.bootstrap._attempts import Attempts, Diagnostics
from sktime_splice.bootstrap._calibration import spread_factors
from sktime_splice.bootstrap._cross_fit import CrossFit
from sktime_splice.bootstrap._kernel_refitters import make_refitter
from sktime_splice.bootstrap._noise import Noise, make_noise
from sktime_splice.bootstrap._refitters import Refitter
from sktime_splice.bootstrap._replicates import Process, require_linear
from sktime_splice.bootstrap._residuals import fitted_residuals, predictive_residuals
from sktime_splice.bootstrap._seam import Scheme
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._feed import Feed
from sktime_splice.regressors._flatten import Predictor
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
    feed: Feed | None = None  # the names of the columns
    spans: list[int] = []  # the differences that made the series
    dates: Ints | None = None  # for a panel's series end to end, each usable row's


@saved(
    "bootstrap",
    "regressor original refits residuals noise own_residuals diagnostics spread",
)
class Bootstrap(NamedTuple):
    """All that steps 5 and 6 need, and all that is reported of steps 1 to 4."""

    regressor: Any
    original: Predictor
    refits: list[Predictor]  # empty when every path comes from the original
    residuals: Floats  # the original's, in time order; NaN where there is none
    noise: Noise
    own_residuals: Floats  # (refit, residual); no columns if `noise` serves for all
    diagnostics: Diagnostics
    spread: Floats | None = None  # (step,): for a rough model, a factor on its paths'


def fit_bootstrap(
    regressor: Any,
    observed: Lagged,
    plan: Plan,
    workers: Workers,
    phases: Ints | None = None,
    drivers: Floats | None = None,
) -> Bootstrap:
    """Take steps 1 to 4, and keep the refits. Steps 5 and 6 are :func:`future_paths`.

    The noise's size may follow ``phases``, which place the rows in a season, and the
    columns ``drivers``.
    """
    # 1. Fit the model, and centre and scale its residuals.
    key, start = child_seed(plan.seed, Purpose.REGRESSOR, 0), time.perf_counter()
    fitted = plan.posterior and regressor.__sklearn_is_fitted__()
    refitter = make_refitter(
        regressor, observed, plan.form, key, plan.feed, workers.threads > 1, fitted
    )
    if not refitter.in_kernels and plan.method != "fixed":
        refit = partial(refitter.learner.fit, refitter.design, observed.target, key)
        workers.foresee(time.perf_counter() - start, refit, plan.n_replicates)
    residuals, fits = _residuals(refitter, plan, key, workers)
    noise = make_noise(residuals, plan.volatility, phases, plan.sp, drivers)
    none = Diagnostics(0, 0, 0, 0, 0, np.empty(0), 0.0, refitter.compiled)
    result = Bootstrap(
        refitter.fitted, refitter.model, [], residuals, noise, np.empty((0, 0)), none
    )
    if not noise.values.any():  # an exact fit has no noise
        return result
    if plan.method != "fixed":
        result = _with_refits(result, refitter, plan, workers)
    if fits is None or isinstance(refitter.model, TermModels):
        return result
    models = result.refits or [refitter.model]
    return result._replace(
        spread=spread_factors(
            fits, models, observed, plan.spans, key, plan.dates is not None
        )
    )


def _with_refits(
    result: Bootstrap, refitter: Refitter, plan: Plan, workers: Workers
) -> Bootstrap:
    noise = result.noise.values
    if plan.posterior:
        refitter.replicate_penalty(noise)
    process = Process(refitter.model, refitter.observed, noise, plan.burn_in, plan.sp)

    # 2. From a random run of observed values, simulate a long series.
    # 3. At the splice point, end the replicate with the last p observed values.
    mirrored = plan.posterior and not refitter.in_pairs
    # A panel has an end for every series, so no one splice serves: it is anchored.
    method = plan.method if plan.dates is None else "anchored"
    scheme = Scheme(
        process, method, plan.search_length, mirrored, plan.seed, refitter.in_pairs
    )

    # 4. Refit on each replicate, and draw again if the form is not the original's.
    original = OriginalForecast(process, plan.seed)
    own = None if plan.predictive else noise
    attempts = Attempts(
        refitter, scheme.draw, original.judge, scheme.size, own, workers
    )
    attempts.collect(plan.n_replicates, plan.seed)
    disagreement = original.disagreement(attempts.models, attempts.distances)
    return result._replace(
        refits=attempts.models,
        own_residuals=np.vstack(attempts.residuals),
        diagnostics=attempts.diagnostics(variance(noise) ** (1 / 2), disagreement),
    )


def _residuals(
    refitter: Refitter, plan: Plan, key: int, workers: Workers
) -> tuple[Floats, CrossFit | None]:
    observed, fits = refitter.observed, None
    residuals = fitted_residuals(refitter.model, refitter.design, observed.target)
    if not np.isfinite(residuals).all():
        raise ValueError(
            "The regressor predicts NaN or infinity on the data it was fitted to."
        )
    if plan.method == "backcast":
        require_linear(refitter.model, observed)
    if plan.predictive:
        residuals, fits = predictive_residuals(refitter, key, workers, plan.dates)
    rounding = (
        _EXACT * variance(observed.z) ** (1 / 2) + 1e-14 * np.abs(observed.z).max()
    )
    exact = (
        np.fmax.reduce(np.abs(residuals)) <= rounding
        or observed.z.min() == observed.z.max()
    )
    return observed.on_all_rows(np.zeros_like(residuals) if exact else residuals), fits
