"""Steps 5 and 6: the refits' futures."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, Keys
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.bootstrap._simulation import noisy_buffers, run_with_own_X
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._flatten import model_count


class Future(NamedTuple):
    """What is known of the steps ahead."""

    exog: Floats  # (step, column)
    phases: Ints  # (step,): the place in the shortest season
    sizes: Floats  # (step, path) or (step, 1): a factor on the noise
    own: Mapping[int, Floats] = {}  # (step, path): what a path adds to a column
    picks: Ints | None = None  # (step, path): each draw's residual, in place of keys


def future_paths(
    bootstrap: Bootstrap,
    observed: Lagged,
    future: Future,
    keys: Keys,
    undo: Callable[[Floats], Floats],
) -> Floats:
    """Return (step, path) for keys (replicate, path)."""
    exog, phases, sizes, own_X, picks = future
    # 5. From the last p observed values, simulate the future with each refit.
    keys = keys if bootstrap.refits else keys.reshape(1, -1)
    recentred = bootstrap.spread is not None and bool(bootstrap.refits)
    steps, p = len(exog), observed.p
    scales = bootstrap.noise.scales(keys, steps, phases)
    if sizes.shape[1] > 1:
        scales = scales * sizes.reshape(steps, *keys.shape).swapaxes(0, 1)
    else:
        scales = scales * sizes
    paths, first, shocks = np.empty((steps, *keys.shape)), 0, []
    for model in bootstrap.refits or [bootstrap.original]:
        own = slice(first, first := first + model_count(model))
        noise = bootstrap.own_residuals[own]
        scale = scales[own] if len(scales) > 1 else scales
        if picks is None:
            noise = noise if noise.size else bootstrap.noise.values
            buffers = noisy_buffers(observed.tail[:, None], steps, noise, keys[own])
            buffers[:, p:] *= scale
        else:
            buffers = np.empty((len(keys[own]), p + steps, keys.shape[1]))
            buffers[:, :p] = observed.tail[:, None].repeat(keys.shape[1], axis=1)
            drawn = _picked(
                bootstrap.noise.values, noise, picks.reshape(paths.shape)[:, own]
            )
            drawn *= scale.swapaxes(0, 1)
            buffers[:, p:] = drawn.swapaxes(0, 1)
        if recentred:
            shocks.append(buffers[0].copy())
        apart = {c: x.reshape(paths.shape)[:, own] for c, x in own_X.items()}
        run_with_own_X(model, observed, exog, apart, buffers)
        paths[:, own] = buffers[:, p:].swapaxes(0, 1)
    if recentred:  # a refit smooths what was smoothed once; it gives only the spread
        buffers = np.hstack(shocks)[None]
        apart = {c: x[:, None] for c, x in own_X.items()}
        run_with_own_X(bootstrap.original, observed, exog, apart, buffers)
        paths += (buffers[0, p:].mean(axis=1) - paths.mean(axis=(1, 2)))[:, None, None]
    # 6. Undo the transforms on each path. Quantiles come only after that.
    return undo(paths.reshape(steps, -1))


def _picked(noise: Floats, own: Floats, picks: Ints) -> Floats:
    """Return the picked residuals or, of each refit's own, those of the same rank."""
    if not own.size:
        return noise.take(picks, mode="clip")
    ranks = noise.argsort().argsort() * own.shape[1] // len(noise)
    return np.asarray(np.sort(own)[np.arange(len(own))[:, None], ranks[picks]])
