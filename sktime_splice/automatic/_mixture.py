"""Step 5: weigh the candidates, and bootstrap those that matter."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._component import Component
from sktime_splice.automatic._few_values import plain_fit
from sktime_splice.automatic._fit import Fit, Job
from sktime_splice.automatic._last_check import is_wild
from sktime_splice.automatic._past_errors import Trial, Tried
from sktime_splice.automatic._settings import Settings
from sktime_splice.automatic._width import correct_widths, measure_width
from sktime_splice.automatic.describe._description import Description, describe
from sktime_splice.automatic.regression._regressor import (
    hinged_regressor,
    ridge_regressor,
)
from sktime_splice.automatic.regression._ridge import fit_ridge
from sktime_splice.automatic.share._sharing import Shared
from sktime_splice.bootstrap._method import Plan, fit_bootstrap
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._recipe import Recipe

# A weight is the prior times exp(-SHARPNESS * sqrt(origins) * log error). Errors from
# nearby origins overlap, so the evidence grows more slowly than a likelihood's would.
SHARPNESS = 0.7
LEAST_WEIGHT = 0.1  # over the heaviest; a lighter one would hardly move a quantile


def weigh(trial: Trial, shared: Shared) -> Floats:
    """Return each candidate's weight; they sum to 1.

    Each one with a weight costs a whole bootstrap, so the lighter half get none.
    """
    scores, origins = shared.blended(trial)
    priors = np.log([each.prior for each in trial.candidates])
    logs = priors - SHARPNESS * np.sqrt(origins) * scores
    weights = np.exp(logs - logs.max())
    weights[np.argsort(-weights, kind="stable")[max(len(weights) // 2, 2) :]] = 0
    weights[weights < LEAST_WEIGHT] = 0
    return np.asarray(weights / weights.sum())


def mix(trial: Trial, shared: Shared, job: Job) -> Fit:
    """Bootstrap the heaviest candidates, and start again without any that is wild."""
    series = trial.series
    dropped: tuple[str, ...] = ()
    with job.workers() as workers:
        while trial.candidates:
            kept, mixture = _bootstrapped(trial, weigh(trial, shared), workers)
            width = measure_width(trial, kept, mixture)
            own = correct_widths({0: width}, {})[0]
            wild = tuple(
                tried.name
                for tried, component in zip(kept, mixture, strict=True)
                if series.settings.all_auto and is_wild(series, tried, component, own)
            )
            if not wild:
                return Fit.of(series, mixture, width)._replace(dropped=dropped)
            trial, dropped = trial.without(wild), dropped + wild
    if dropped:  # the repair of its outliers may be what made them all wild
        listed = job.settings.outliers if job.settings.outliers != "auto" else None
        settings = job.settings._replace(outliers=listed)
        series = describe(job.history, settings, in_panel=job.in_panel)
    return plain_fit(series, dropped, trial.plain)


def _bootstrapped(
    trial: Trial, weights: Floats, workers: Workers
) -> tuple[list[Tried], list[Component]]:
    """Divide the replicates among the candidates by weight, the heaviest first."""
    series, settings = trial.series, trial.series.settings
    order, total = np.argsort(-weights, kind="stable"), settings.n_replicates
    ends = np.minimum(np.ceil(np.cumsum(weights[order]) * total - 1e-9), total)
    counts = [int(count) for count in np.diff(ends, prepend=0) if count]
    kept = [trial.candidates[number] for number in order[: len(counts)]]
    # The latest values pin linear lags down well enough. Rare effects of X, and hinges,
    # need all that there are.
    data, whole = series.data, series.whole
    if whole.exog.shape[1] or series.calm or len(series.differences) == 1:
        kept, data = [_on_whole(each, series) for each in kept], whole
    regressors = [ridge_regressor(each.fit.coef, each.fit.penalty) for each in kept]
    lead = kept[0]
    as_it_is = not lead.recipe.warm_up and (
        series.calm or (series.seasonless and not series.seasons.periods)
    )
    may_bend = as_it_is or len(series.differences) == 1
    if may_bend and settings.method != "backcast" and not lead.recipe.lumps:
        bent = hinged_regressor(
            lead.fit, lead.recipe, lead.observed, lead.recipe.exog(data)
        )
        if bent is not None:  # it beats the best of the linear candidates
            kept, counts, regressors = [lead], [total], [bent]
    mixture: list[Component] = []
    for each, count, regressor in zip(kept, counts, regressors, strict=True):
        plan = plan_for(settings, each.recipe, len(mixture))
        plan = plan._replace(n_replicates=count, posterior=True)
        if each.recipe.lumps:  # they draw their own refits; the regression gives dates
            plan = plan._replace(method="fixed", volatility=None)
        rows = slice(each.recipe.warm_up + each.observed.p, None)
        phases, drivers = data.phases[rows, :1].ravel(), data.drivers(rows)
        fit = fit_bootstrap(regressor, each.observed, plan, workers, phases, drivers)
        unfitted = np.full(len(whole.y) - len(data.y), np.nan)
        fit = fit._replace(residuals=np.append(unfitted, fit.residuals))
        recipe = each.recipe.carried_back(whole)
        if recipe.curves and not fit.refits:
            fixed = recipe.curves._replace(root=0 * recipe.curves.root[:1])
            recipe = recipe._replace(curves=fixed)
        mixture.append(Component(recipe, count, fit))
    return kept, mixture


def _on_whole(tried: Tried, series: Description) -> Tried:
    """Fit to all of a long series a candidate that was tried on its latest values."""
    if len(series.whole.y) == len(series.data.y):
        return tried
    recipe = tried.recipe.carried_back(series.whole)
    observed = recipe.regression(series.whole)[0]
    fit = fit_ridge(observed, recipe, keep_seasons=True).light()
    return tried._replace(recipe=recipe, observed=observed, fit=fit)


def plan_for(settings: Settings, recipe: Recipe, number: int = 0) -> Plan:
    """Return the arguments of the bootstrap of a mixture's numbered component."""
    return Plan(
        settings.method,
        settings.predictive,
        settings.volatility,
        settings.form,
        settings.n_replicates,
        settings.burn_in,
        settings.search_length,
        recipe.transform.sp,
        False,
        child_seed(settings.seed, Purpose.COMPONENT, number),
        spans=recipe.transform.spans,
    )
