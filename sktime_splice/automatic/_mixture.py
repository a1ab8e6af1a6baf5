"""One bootstrap for each candidate, and their paths as one mixture."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.automatic._choices import Candidate
from sktime_splice.bootstrap._attempts import Diagnostics
from sktime_splice.bootstrap._futures import future_paths
from sktime_splice.bootstrap._method import Bootstrap, Plan, fit_bootstrap
from sktime_splice.bootstrap._simulation import noise_free_paths
from sktime_splice.bootstrap._streams import Purpose, child_seed, stream_keys
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Data, Recipe
from sktime_splice.regressors._mars import MARSRegressor

# The GCV's charge for a hinge. In a seasonal series, and more so in one that needs
# differencing, a bend is more often an outlier or a shift in level than a regime.
PLAIN_PENALTY, SEASONAL_PENALTY, DIFFERENCED_PENALTY = 3.0, 10.0, 40.0
HINGED_LAGS = 3


class Component(NamedTuple):
    """One recipe, and its share of the replicates."""

    recipe: Recipe
    n_replicates: int
    bootstrap: Bootstrap


# Gives (step, path): which of a component's residuals each of these paths takes.
Picker = Callable[[Component, Ints], Ints]


def fit_mixture(
    data: Data,
    candidates: list[Candidate],
    regressor: Any,
    plan: Plan,
    workers: Workers,
) -> list[Component]:
    """Share the replicates among the candidates by weight, and bootstrap each."""
    ends = np.ceil(np.cumsum([c.weight for c in candidates]) * plan.n_replicates)
    counts = np.diff(np.minimum(ends, plan.n_replicates), prepend=0).astype(int)
    mixture = []
    for number, candidate in enumerate(candidates):
        if not (count := int(counts[number])):
            continue
        recipe, model = candidate.recipe, regressor
        observed = recipe.regression(data)[0]
        if regressor is None:
            alone = len(candidates) == 1 and not recipe.warm_up
            model = _default_regressor(candidate, observed, data, alone, plan.method)
        seed = child_seed(plan.seed, Purpose.COMPONENT, number)
        spans = recipe.transform.spans
        own_plan = plan._replace(n_replicates=count, seed=seed, spans=spans)
        phases = data.phases[recipe.warm_up + observed.p :, :1].ravel()
        bootstrap = fit_bootstrap(model, observed, own_plan, workers, phases)
        mixture.append(Component(recipe, count, bootstrap))
    return mixture


def mixture_paths(
    mixture: list[Component],
    data: Data,
    per_replicate: int,
    seed: int,
    places: Ints | None = None,
    picker: Picker | None = None,
) -> Floats:
    """Return the paths (step, path) to the end of the data's columns.

    The paths of the refits, in their order, go to the columns ``places``. By default
    they are shuffled, so that any few are a fair sample.
    """
    total = per_replicate * sum(component.n_replicates for component in mixture)
    if places is None:
        places = np.random.default_rng(seed).permutation(total).argsort()
    paths, first = np.empty((len(data.exog) - len(data.y), total)), 0
    for component in mixture:
        recipe, count, bootstrap = component
        numbers = np.arange(first, first := first + count * per_replicate)
        keys = stream_keys(seed, Purpose.FUTURE, numbers.reshape(count, -1))
        observed, future = recipe.regression(data)
        picks = picker(component, places[numbers]) if picker else None
        undo = partial(_undo, component, data)
        phases = data.phases[len(data.y) :, :1].ravel()
        paths[:, places[numbers]] = future_paths(
            bootstrap, observed, future, keys, undo, phases, picks
        )
    return paths


def mixture_plugin(mixture: list[Component], data: Data) -> Floats:
    """Return the weighted mean of the noise-free recursions, as (step, 1)."""
    paths = []
    for recipe, _, bootstrap in mixture:
        path = noise_free_paths([bootstrap.original], *recipe.regression(data))
        paths.append(_restored(recipe, data, recipe.integrate(path, data)))
    return np.asarray(np.average(paths, axis=0, weights=weights_of(mixture)))


def refit_means(mixture: list[Component], data: Data, steps: int) -> Floats:
    """Return each refit's mean noise-free forecast, with X as a season before."""
    n, sp = len(data.y), mixture[0].recipe.transform.sp
    span = min(sp * -(-steps // sp), n)
    rows = np.append(np.arange(n), n - span + np.arange(steps) % span)
    data, found = data._replace(exog=data.exog[rows], phases=data.phases[rows]), []
    for recipe, count, bootstrap in mixture:
        cheap = bootstrap.refits if bootstrap.diagnostics.compiled else []
        paths = noise_free_paths(
            cheap or [bootstrap.original], *recipe.regression(data)
        )
        means = _restored(recipe, data, recipe.integrate(paths, data)).mean(axis=0)
        found.append(np.broadcast_to(means, count))
    return np.concatenate(found)


def weights_of(mixture: list[Component]) -> Floats:
    """Return each component's share of the paths."""
    counts = np.array([component.n_replicates for component in mixture])
    return np.asarray(counts / counts.sum())


def mixture_diagnostics(mixture: list[Component]) -> Diagnostics:
    """Add up the diagnostics of the components."""
    parts, weights = [c.bootstrap.diagnostics for c in mixture], weights_of(mixture)
    return Diagnostics(
        sum(part.attempted for part in parts),
        sum(part.accepted for part in parts),
        sum(part.rejected_form for part in parts),
        sum(part.rejected_unstable for part in parts),
        sum(part.refitted_in_form for part in parts),
        np.concatenate([part.splice_gap for part in parts]),
        float(weights @ [part.guarded_share for part in parts]),
        all(part.compiled for part in parts),
        sum(part.anchored for part in parts),
        float(np.sqrt(weights @ [part.disagreement**2 for part in parts])),
    )


def _undo(component: Component, data: Data, paths: Floats) -> Floats:
    levels = component.recipe.integrate(paths, data)
    if (spread := component.bootstrap.spread) is not None:
        factors = spread[np.minimum(np.arange(len(levels)), len(spread) - 1), None]
        centre = levels.mean(axis=1, keepdims=True)
        levels = centre + factors * (levels - centre)
    return _restored(component.recipe, data, levels)


def _restored(recipe: Recipe, data: Data, levels: Floats) -> Floats:
    if recipe.profile is not None:
        levels = levels + recipe.pattern(data)[len(data.y) :, None]
    return recipe.transform.restore(levels)


def _default_regressor(
    candidate: Candidate, observed: Lagged, data: Data, stationary: bool, method: str
) -> MARSRegressor:
    """Return penalised linear terms, with up to four hinges if the data show any."""
    n_lags, seasonal = len(observed.lags), candidate.recipe.transform.sp > 1
    penalty = SEASONAL_PENALTY if seasonal else PLAIN_PENALTY
    mars = MARSRegressor(
        max_terms=6,
        penalty=penalty if stationary else DIFFERENCED_PENALTY,
        threshold=0.0,
        ridge=candidate.ridge,
        search_features=[
            *range(min(n_lags, HINGED_LAGS)),
            *range(n_lags, n_lags + data.exog.shape[1]),
        ],
    )
    bends = method != "backcast" and candidate.may_bend
    if not (bends and mars.fit(observed.design(), observed.target)._model.n_terms[0]):
        mars.max_terms = 1
    return mars
