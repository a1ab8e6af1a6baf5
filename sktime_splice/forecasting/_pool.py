"""The fitted state of a forecaster: one bootstrap for each pooled transform."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.bootstrap._attempts import Diagnostics
from sktime_splice.bootstrap._method import (
    Bootstrap,
    Plan,
    fit_bootstrap,
    future_paths,
    noise_free_path,
)
from sktime_splice.bootstrap._noise import Noise
from sktime_splice.bootstrap._streams import Purpose, child_seed, stream_keys
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._choices import Candidate
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Recipe
from sktime_splice.preparation._transform import Transform
from sktime_splice.regressors._flatten import Opaque
from sktime_splice.regressors._mars import MARSRegressor
from sktime_splice.regressors._terms import TermModels
from sktime_splice.regressors._trees import Trees

# The GCV's charge for a hinge. In a seasonal series, and more so in one that needs
# differencing, a bend is more often an outlier or a shift in level than a regime.
PLAIN_PENALTY, SEASONAL_PENALTY, DIFFERENCED_PENALTY = 3.0, 10.0, 40.0
HINGED_LAGS = 3


class Component(NamedTuple):
    """One recipe, and its share of the replicates."""

    recipe: Recipe
    n_replicates: int
    bootstrap: Bootstrap


# Every named tuple that a fitted forecaster holds.
RECORDS = (
    Component,
    Recipe,
    Transform,
    Bootstrap,
    Noise,
    Diagnostics,
    TermModels,
    Trees,
    Opaque,
)


class LastPaths:
    """The latest paths of refits that are slow to run. They are no part of the state.

    ``evaluate`` asks again for each metric, and so do most users.
    """

    def __init__(self) -> None:
        self.entry: tuple[Any, Floats] | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LastPaths)


def fit_components(
    y: Floats,
    exog: Floats,
    candidates: list[Candidate],
    regressor: Any,
    plan: Plan,
    workers: Workers,
) -> list[Component]:
    """Share the replicates among the candidates by weight, and bootstrap each."""
    ends = np.ceil(np.cumsum([c.weight for c in candidates]) * plan.n_replicates)
    counts = np.diff(np.minimum(ends, plan.n_replicates), prepend=0).astype(int)
    components = []
    for number, (candidate, count) in enumerate(
        zip(candidates, counts.tolist(), strict=True)
    ):
        if not count:
            continue
        model = regressor
        if regressor is None:
            alone = len(candidates) == 1 and not candidate.recipe.transform.lost
            model = _default_regressor(candidate, exog.shape[1], alone, plan.method)
        seed = child_seed(plan.seed, Purpose.COMPONENT, number)
        own_plan = plan._replace(n_replicates=count, seed=seed)
        observed = candidate.recipe.regression(y, exog)
        bootstrap = fit_bootstrap(model, observed, own_plan, workers)
        components.append(Component(candidate.recipe, count, bootstrap))
    return components


def pooled_paths(
    components: list[Component],
    y: Floats,
    exog: Floats,
    per_replicate: int,
    seed: int,
    last: LastPaths,
) -> Floats:
    """Return the paths (step, path) after ``y``; ``exog`` runs on to the last step."""
    question, entry = (len(y), exog.shape, exog[len(y) :].tobytes(), seed), last.entry
    if entry is not None and entry[0] == question:
        return entry[1]
    paths, first = [], 0
    for recipe, count, bootstrap in components:
        numbers = np.arange(first, first := first + count * per_replicate)
        keys = stream_keys(seed, Purpose.FUTURE, numbers.reshape(count, -1))
        observed, future = _split(recipe, y, exog)
        paths.append(
            future_paths(bootstrap, observed, future, recipe.transform, y, keys)
        )
    # Shuffled, any few paths are a fair sample, and two series of a panel do not
    # pair refits that were drawn alike.
    pooled = np.hstack(paths)[:, np.random.default_rng(seed).permutation(first)]
    if not isinstance(components[0].bootstrap.original, TermModels):
        last.entry = question, pooled
    return pooled


def pooled_plugin(components: list[Component], y: Floats, exog: Floats) -> Floats:
    """Return the weighted mean of the noise-free recursions, as (step, 1)."""
    paths = [
        noise_free_path(bootstrap, *_split(recipe, y, exog), recipe.transform, y)
        for recipe, _, bootstrap in components
    ]
    weights = np.array([component.n_replicates for component in components])
    return np.asarray(np.tensordot(weights / weights.sum(), paths, axes=1))


def pooled_diagnostics(components: list[Component]) -> Diagnostics:
    """Add up the diagnostics of the components."""
    parts = [component.bootstrap.diagnostics for component in components]
    weights = [component.n_replicates for component in components]
    return Diagnostics(
        sum(part.attempted for part in parts),
        sum(part.accepted for part in parts),
        sum(part.rejected_form for part in parts),
        sum(part.rejected_unstable for part in parts),
        sum(part.refitted_in_form for part in parts),
        np.concatenate([part.splice_gap for part in parts]),
        float(np.average([part.guarded_share for part in parts], weights=weights)),
        all(part.compiled for part in parts),
        sum(part.anchored for part in parts),
        float(np.average([part.disagreement for part in parts], weights=weights)),
    )


def _split(recipe: Recipe, y: Floats, exog: Floats) -> tuple[Lagged, Floats]:
    """Return the observed regression, and the columns of the steps after it."""
    z, columns = recipe.transform.apply(y), recipe.columns(exog)
    return Lagged(z, columns[: len(z)], recipe.lags), columns[len(z) :]


def _default_regressor(
    candidate: Candidate, n_exog: int, stationary: bool, method: str
) -> MARSRegressor:
    """Return penalised linear terms plus up to four hinges; none for a backcast."""
    n_lags, seasonal = len(candidate.recipe.lags), candidate.recipe.transform.sp > 1
    penalty = SEASONAL_PENALTY if seasonal else PLAIN_PENALTY
    return MARSRegressor(
        max_terms=1 if method == "backcast" else 6,
        penalty=penalty if stationary else DIFFERENCED_PENALTY,
        threshold=0.0,
        ridge=candidate.ridge,
        search_features=[
            *range(min(n_lags, HINGED_LAGS)),
            *range(n_lags, n_lags + n_exog),
        ],
    )
