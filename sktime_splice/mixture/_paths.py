"""The paths of a mixture, in levels: each model makes those of its own replicates."""

from collections.abc import Callable, Mapping

import numpy as np

from sktime_splice._arrays import Floats, Ints, inverse
from sktime_splice.bootstrap._attempts import Diagnostics
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.candidates._candidate import Draws, Model
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._transform import BoxCox

# Gives (step, path): which of a model's residuals each of these paths takes.
Picker = Callable[[Model, Ints], Ints]


def mixture_paths(
    mixture: list[Model],
    data: Data,
    per_replicate: int,
    seed: int,
    places: Ints | None = None,
    picker: Picker | None = None,
    own_X: Mapping[int, Floats] = {},
) -> Floats:
    """Return the paths (step, path) to the end of the data's columns.

    The paths of the replicates, in their order, go to the columns ``places``. By
    default they are shuffled, so that any few are a fair sample. ``own_X`` holds
    (step, path) for any columns of which each path has its own future.
    """
    total = per_replicate * sum(model.count for model in mixture)
    places = shuffled(total, seed) if places is None else places
    parts, first = [], 0
    keys = stream_keys(seed, Purpose.FUTURE, np.arange(total))
    for model in mixture:
        own = slice(first, first := first + model.count * per_replicate)
        draws = Draws(
            keys[own].reshape(model.count, -1),
            picker(model, places[own]) if picker else None,
            {column: values[:, places[own]] for column, values in own_X.items()},
        )
        parts.append(model.paths(data, draws))
    paths = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
    return paths.take(inverse(places), axis=1, mode="clip")


def shuffled(total: int, seed: int) -> Ints:
    """Return the usual places of the paths."""
    return inverse(np.random.default_rng(seed).permutation(total))


def mean_of(forecasts: list[Floats], mixture: list[Model], scale: BoxCox) -> Floats:
    """Return the level of the mean, in y's units, of the forecasts that are not NaN."""
    values = scale.restore(np.array(forecasts))
    weights = ~np.isnan(values) * weights_of(mixture)[:, None, None]
    with np.errstate(invalid="ignore"):
        mean = np.where(weights > 0, values * weights, 0).sum(axis=0) / weights.sum(
            axis=0
        )
    return scale.levels(mean)


def weights_of(mixture: list[Model]) -> Floats:
    """Return each model's share of the paths."""
    counts = np.array([model.count for model in mixture])
    return np.asarray(counts / counts.sum())


def mixture_diagnostics(mixture: list[Model]) -> Diagnostics:
    """Add up the diagnostics of the models."""
    parts, weights = [model.diagnostics for model in mixture], weights_of(mixture)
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
