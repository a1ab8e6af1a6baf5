"""Steps 5 and 6: the refits' futures."""

from collections.abc import Callable

import numpy as np

from sktime_splice._arrays import Floats, Ints, Keys
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.bootstrap._simulation import noisy_buffers, run
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._flatten import model_count


def future_paths(
    bootstrap: Bootstrap,
    observed: Lagged,
    exog: Floats,
    keys: Keys,
    undo: Callable[[Floats], Floats],
    phases: Ints,
    picks: Ints | None = None,
) -> Floats:
    """Return (step, path) for keys (replicate, path), a step for each row of exog.

    ``picks`` (step, path) may say which residual each draw is, in place of the keys.
    """
    # 5. From the last p observed values, simulate the future with each refit.
    keys = keys if bootstrap.refits else keys.reshape(1, -1)
    recentred = bootstrap.spread is not None and bool(bootstrap.refits)
    steps, p = len(exog), observed.p
    scales = bootstrap.noise.scales(keys, steps, phases)
    paths, first, shocks = np.empty((steps, *keys.shape)), 0, []
    for model in bootstrap.refits or [bootstrap.original]:
        own = slice(first, first := first + model_count(model))
        noise = bootstrap.own_residuals[own]
        if picks is None:
            noise = noise if noise.size else bootstrap.noise.values
            buffers = noisy_buffers(observed.tail[:, None], steps, noise, keys[own])
        else:
            buffers = np.empty((len(keys[own]), p + steps, keys.shape[1]))
            buffers[:, :p] = observed.tail[:, None]
            chosen = picks.reshape(paths.shape)[:, own].swapaxes(0, 1)
            buffers[:, p:] = _picked(bootstrap.noise.values, noise, chosen)
        buffers[:, p:] *= scales[own]
        if recentred:
            shocks.append(buffers[0].copy())
        run(model, observed, exog, buffers)
        paths[:, own] = buffers[:, p:].swapaxes(0, 1)
    if recentred:  # a refit smooths what was smoothed once; it gives only the spread
        buffers = np.hstack(shocks)[None]
        run(bootstrap.original, observed, exog, buffers)
        paths += (buffers[0, p:].mean(axis=1) - paths.mean(axis=(1, 2)))[:, None, None]
    # 6. Undo the transforms on each path. Quantiles come only after that.
    return undo(paths.reshape(steps, -1))


def _picked(noise: Floats, own: Floats, picks: Ints) -> Floats:
    """Return the picked residuals or, of each refit's own, those of the same rank."""
    if not own.size:
        return noise[picks]
    ranks = noise.argsort().argsort() * own.shape[1] // len(noise)
    return np.asarray(np.sort(own)[np.arange(len(own))[:, None, None], ranks[picks]])
