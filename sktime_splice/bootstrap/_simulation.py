"""Simulate any kind of model from given starting values, with resampled noise."""

from collections.abc import Mapping

import numpy as np

from sktime_splice._arrays import Floats, Keys, as_floats
from sktime_splice.bootstrap._simulation_kernels import (
    run_lines,
    run_lines_abreast,
    run_terms,
    run_trees,
)
from sktime_splice.bootstrap._streams import resample
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._flatten import (
    Opaque,
    Predictor,
    model_count,
    predict_model,
)
from sktime_splice.regressors._terms import TermModels, take_models
from sktime_splice.regressors._trees import Trees, check_trees

_DESCENTS = 4_000_000  # of a tree in one kernel call, so that Ctrl-C gets a turn


def noisy_buffers(start: Floats, steps: int, noise: Floats, keys: Keys) -> Floats:
    """Return (model, time, lane): ``start`` (time, lane), then resampled noise."""
    if not noise.size or (noise.ndim > 1 and len(noise) != len(keys)):
        raise ValueError("There are no residuals to draw for each model.")
    buffers = np.empty((len(keys), len(start) + steps, keys.shape[1]))
    buffers[:, : len(start)] = start
    noise, picks = (
        as_floats(np.atleast_2d(noise)),
        np.empty((2, keys.shape[1]), np.uint32),
    )
    resample(noise, np.ascontiguousarray(keys), len(start), picks, buffers)
    return buffers


def run(model: Predictor, observed: Lagged, exog: Floats, buffers: Floats) -> int:
    """Turn buffers of noise into series; return how many values the guard changed.

    The steps take the rows of ``exog`` in turn, and start over at its end.
    """
    exog = as_floats(exog)
    _check_shapes(model, observed, exog, buffers)
    if isinstance(model, TermModels) and not model.coef.size:
        rows, n_lags = exog[: buffers.shape[1] - observed.p], len(observed.lags)
        effects = model.linear[:, n_lags:] @ rows.T + model.intercept[:, None]
        run_lines(model.linear, observed.lags, as_floats(effects), buffers)
        return 0
    if isinstance(model, TermModels):
        return run_terms(model, observed.z, observed.exog, observed.lags, exog, buffers)
    if isinstance(model, Trees):
        _, n_times, n_lanes = buffers.shape
        stride = max(_DESCENTS // (n_lanes * len(model.roots)), 1)
        for start in range(observed.p, n_times, stride):
            stop = min(start + stride, n_times)
            run_trees(model, observed.lags, exog, start, stop, buffers[0])
        return 0
    return _run_opaque(model, observed, exog[:, None], buffers[0])


def run_with_own_X(
    model: Predictor,
    observed: Lagged,
    exog: Floats,
    apart: Mapping[int, Floats],
    buffers: Floats,
) -> None:
    """Do the same, with (step, model, lane) added to some of the columns."""
    if not apart or (isinstance(model, TermModels) and not model.coef.size):
        for column, values in apart.items():  # a line takes them as it takes noise
            assert isinstance(model, TermModels)
            slopes = model.linear[:, len(observed.lags) + column, None]
            buffers[:, observed.p :] += (slopes * values).swapaxes(0, 1)
        run(model, observed, exog, buffers)
        return
    for member, buffer in enumerate(buffers):
        own = np.repeat(exog[:, None], buffer.shape[1], axis=1)
        for column, values in apart.items():
            own[:, :, column] += values[:, member]
        if isinstance(model, Opaque):
            _run_opaque(model, observed, own, buffer)
            continue
        one = take_models(model, [member]) if isinstance(model, TermModels) else model
        for lane in range(buffer.shape[1]):
            path = buffer[None, :, lane, None].copy()
            run(one, observed, own[:, lane], path)
            buffer[:, lane] = path.ravel()


def noise_free_paths(models: list[Predictor], observed: Lagged, exog: Floats) -> Floats:
    """Return each model's recursion without noise, as (step, model)."""
    paths = []
    for model in models:
        if isinstance(model, TermModels) and not model.coef.size:
            paths.append(_noise_free_lines(model, observed, exog))
            continue
        buffers = np.zeros((model_count(model), observed.p + len(exog), 1))
        buffers[:, : observed.p, 0] = observed.tail
        run(model, observed, exog, buffers)
        paths.append(buffers[:, observed.p :, 0])
    return np.vstack(paths).T


def _noise_free_lines(models: TermModels, observed: Lagged, exog: Floats) -> Floats:
    """Return (model, step); a lane for each model is far quicker than a buffer each."""
    lags, p = observed.lags, observed.p
    buffer = np.empty((p + len(exog), len(models.intercept)))
    buffer[:p] = observed.tail[:, None]
    buffer[p:] = models.intercept + exog @ models.linear[:, len(lags) :].T
    run_lines_abreast(as_floats(models.linear[:, : len(lags)].T), lags, buffer)
    return buffer[p:].T


def _check_shapes(
    model: Predictor, observed: Lagged, exog: Floats, buffers: Floats
) -> None:
    """Refuse arrays that do not match, which a kernel would read past the end of."""
    columns = len(observed.lags) + exog.shape[1]
    sound = exog.shape[1] == observed.exog.shape[1] and len(observed.exog) >= len(
        observed.z
    )
    sound &= len(buffers) == model_count(model) and buffers.shape[1] >= observed.p
    sound &= len(exog) > 0 or buffers.shape[1] == observed.p
    if isinstance(model, TermModels):
        sound &= model.linear.shape[1] == columns
        sound &= not model.feature.size or model.feature.max() < columns
    elif isinstance(model, Trees):
        check_trees(model, columns)
    if not sound:
        raise ValueError(
            f"The model does not fit {len(observed.lags)} lags, X of shape "
            f"{exog.shape} "
            f"and buffers of shape {buffers.shape}. Fit the forecaster again."
        )


def _run_opaque(model: Opaque, observed: Lagged, exog: Floats, buffer: Floats) -> int:
    """Step all the lanes together, with one call of ``predict`` a step.

    ``exog`` is (step, lane, column), or has one lane that serves them all.
    """
    lags, p, n_lanes = observed.lags, observed.p, buffer.shape[1]
    low, high = observed.z.min(), observed.z.max()
    held_exog = np.clip(exog, observed.exog.min(axis=0), observed.exog.max(axis=0))
    beyond = (held_exog != exog).any(axis=(1, 2))
    guarded = 0
    for t in range(p, len(buffer)):
        row, past = (t - p) % len(exog), buffer[t - lags].T
        # A lane that went NaN stays marked in the buffer, and must not stop the rest.
        held = np.fmin(np.fmax(past, low), high)
        rows = [held_exog[row], exog[row]] if beyond[row] else [exog[row]]
        columns = np.repeat(np.vstack(rows), n_lanes // exog.shape[1], axis=0)
        design = np.hstack([np.tile(held, (len(rows), 1)), columns])
        values = predict_model(model, design).reshape(len(rows), n_lanes)
        inside = np.clip(values[0], low, high)
        guarded += int(((inside != values[0]) | (held != past).any(axis=1)).sum())
        # What X adds by leaving its seen range is a fixed effect, and goes unguarded.
        buffer[t] += inside + (values[-1] - values[0])
    return guarded
