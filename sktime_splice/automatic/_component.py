"""The components of a mixture: each a bootstrapped recipe, with a share of paths."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.bootstrap._attempts import Diagnostics
from sktime_splice.bootstrap._futures import Future, future_paths
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.bootstrap._simulation import noise_free_paths
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.preparation._recipe import Data, Recipe


class Component(NamedTuple):
    """One recipe, and its share of the replicates."""

    recipe: Recipe
    n_replicates: int
    bootstrap: Bootstrap


# Gives (step, path): which of a component's residuals each of these paths takes.
Picker = Callable[[Component, Ints], Ints]


def mixture_levels(
    mixture: list[Component],
    data: Data,
    per_replicate: int,
    seed: int,
    places: Ints | None = None,
    picker: Picker | None = None,
    own_X: Mapping[int, Floats] = {},
) -> Floats:
    """Return the paths (step, path) to the end of the data's columns, after Box-Cox.

    The paths of the refits, in their order, go to the columns ``places``. By default
    they are shuffled, so that any few are a fair sample. ``own_X`` holds (step, path)
    for any columns of which each path has its own future.
    """
    total = per_replicate * sum(component.n_replicates for component in mixture)
    if places is None:
        places = np.random.default_rng(seed).permutation(total).argsort()
    parts, first, later = [], 0, slice(len(data.y), None)
    for component in mixture:
        recipe, count, bootstrap = component
        numbers = np.arange(first, first := first + count * per_replicate)
        keys = stream_keys(seed, Purpose.FUTURE, numbers.reshape(count, -1))
        observed, exog = recipe.regression(data)
        picks = picker(component, places[numbers]) if picker else None
        undo = partial(recipe.future_levels, data=data)
        if recipe.lumps:
            own = int(keys[0, 0])
            ranks = _ranks(bootstrap.noise.values, picks, (len(exog), keys.size), own)
            parts.append(undo(recipe.lumps.paths(observed.z, ranks, count, own + 1)))
            continue
        its_X = {c: values[:, places[numbers]] for c, values in own_X.items()}
        future = Future(
            exog,
            data.phases[later, :1].ravel(),
            bootstrap.noise.driven(data.drivers(later), its_X),
            recipe.own_columns(data, its_X),
            picks,
        )
        parts.append(future_paths(bootstrap, observed, future, keys, undo))
        if recipe.profile and recipe.profile.doubt:
            parts[-1] += recipe.profile.departures(
                data.phases, len(exog), keys.size, int(keys[0, 0])
            )
        if recipe.curves:
            parts[-1] += recipe.curves.departures(
                data.exog, data.phases, len(exog), (count, per_replicate), its_X
            )
    sources = np.empty_like(places)
    sources[places] = np.arange(total)
    return np.hstack(parts).take(sources, axis=1)


def _ranks(
    noise: Floats, picks: Ints | None, shape: tuple[int, int], seed: int
) -> Floats:
    """Return even draws from 0 to 1, which rise with the picked residuals if any."""
    ranks = np.random.default_rng(seed).random(shape)
    return (
        ranks
        if picks is None
        else (noise.argsort().argsort()[picks] + ranks) / len(noise)
    )


def with_usual_future(data: Data, steps: int, sp: int) -> Data:
    """Return the past, and some steps after it with X as it was a season before."""
    n = len(data.y)
    span = min(sp * -(-steps // sp), n)
    rows = np.append(np.arange(n), n - span + np.arange(steps) % span)
    return data._replace(exog=data.exog[rows], phases=data.phases[rows])


def mixture_plugin(mixture: list[Component], data: Data) -> Floats:
    """Return the weighted mean of the noise-free recursions, as (step, 1)."""
    paths = []
    for recipe, _, bootstrap in mixture:
        path = noise_free_paths([bootstrap.original], *recipe.regression(data))
        paths.append(recipe.transform.restore(recipe.future_levels(path, data)))
    return np.asarray(np.average(paths, axis=0, weights=weights_of(mixture)))


def refit_means(mixture: list[Component], data: Data, steps: int) -> Floats:
    """Return each refit's mean noise-free forecast, with X as a season before."""
    data, found = with_usual_future(data, steps, mixture[0].recipe.transform.sp), []
    for recipe, count, bootstrap in mixture:
        cheap = bootstrap.refits if bootstrap.diagnostics.compiled else []
        paths = noise_free_paths(
            cheap or [bootstrap.original], *recipe.regression(data)
        )
        means = recipe.transform.restore(recipe.future_levels(paths, data)).mean(axis=0)
        found.append(means if len(means) == count else means.repeat(count))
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
