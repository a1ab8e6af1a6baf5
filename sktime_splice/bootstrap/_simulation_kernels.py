"""Run a model forward, on many lanes at once so that the inner loops vectorise.

A buffer is (time, lane). Its first p rows hold starting values and the rest hold
noise, to which a kernel adds the model's prediction, row by row.
"""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._terms import LEFT, LINEAR, STEP, UNUSED, TermModels
from sktime_splice.regressors._trees import Trees, add_trees


@kernel(in_place=True)
def run_lines(slopes: Floats, lags: Ints, effects: Floats, buffers: Floats) -> None:
    """Run linear models, which need no guard, and so compile far sooner.

    ``effects`` (model, step) hold the terms that have no lag, and repeat in a cycle.
    """
    p, (_, n_times, n_lanes) = lags[-1], buffers.shape
    for m in range(len(buffers)):
        for t in range(p, n_times):
            now, constant = np.uint64(t), effects[m, (t - p) % effects.shape[1]]
            # Four lags to a pass, since storing the totals is the slow part.
            for j in range(0, len(lags) - 3, 4):
                a, b = slopes[m, j], slopes[m, j + 1]
                c, d = slopes[m, j + 2], slopes[m, j + 3]
                ta, tb = np.uint64(t - lags[j]), np.uint64(t - lags[j + 1])
                tc, td = np.uint64(t - lags[j + 2]), np.uint64(t - lags[j + 3])
                for lane in range(n_lanes):
                    value = a * buffers[m, ta, lane] + b * buffers[m, tb, lane]
                    value += c * buffers[m, tc, lane] + d * buffers[m, td, lane]
                    buffers[m, now, lane] += constant + value
                constant = 0.0
            for j in range(len(lags) // 4 * 4, len(lags)):
                slope, past = slopes[m, j], np.uint64(t - lags[j])
                for lane in range(n_lanes):
                    buffers[m, now, lane] += constant + slope * buffers[m, past, lane]
                constant = 0.0


@kernel(in_place=True)
def run_lines_abreast(slopes: Floats, lags: Ints, buffer: Floats) -> None:
    """Add its own lags to each lane, by its own ``slopes`` (lag, lane)."""
    for t in range(lags[-1], len(buffer)):
        for j in range(len(lags)):
            now, past = np.uint64(t), np.uint64(t - lags[j])
            for lane in range(buffer.shape[1]):
                buffer[now, lane] += slopes[j, lane] * buffer[past, lane]


@kernel()
def run_terms(
    models: TermModels,
    z: Floats,
    past_exog: Floats,
    lags: Ints,
    exog: Floats,
    buffers: Floats,
) -> int:
    """Run each model on its own buffer; return how many values the guard changed.

    The rows of ``exog`` repeat in a cycle. ``z`` and ``past_exog`` were observed,
    and set the guard's bounds.
    """
    guarded = 0
    effect = np.empty(min(len(exog), buffers.shape[1] - lags[-1]))
    for m in range(len(buffers)):
        for row in range(len(effect)):
            effect[row] = _fixed_effect(models, m, len(lags), exog[row])
        linear = True
        for term in range(models.n_terms[m]):
            linear &= not _has_lag(models, m, term, len(lags))
        if linear:
            constants = (effect + models.intercept[m]).reshape(1, -1)
            run_lines(models.linear[m : m + 1], lags, constants, buffers[m : m + 1])
        else:
            guarded += _run_guarded(
                models, m, z, past_exog, lags, exog, effect, buffers[m]
            )
    return guarded


@kernel()
def run_trees(
    trees: Trees, lags: Ints, exog: Floats, start: int, stop: int, buffer: Floats
) -> None:
    """Run a tree model over some times. Flat beyond its data, it needs no guard."""
    n_lags, p = len(lags), lags[-1]
    inputs = np.empty((n_lags + exog.shape[1], buffer.shape[1]))
    for t in range(start, stop):
        row = exog[(t - p) % len(exog)]
        for j in range(len(inputs)):
            for lane in range(buffer.shape[1]):
                inputs[j, lane] = (
                    buffer[t - lags[j], lane] if j < n_lags else row[j - n_lags]
                )
        add_trees(trees, inputs, buffer[t])


@kernel(inner=True)
def _factor(kind: int, excess: float) -> float:
    if kind == STEP:
        return 1.0 if excess > 0.0 else 0.0
    if kind == LINEAR:
        return excess
    return max(-excess if kind == LEFT else excess, 0.0)


@kernel(inner=True)
def _has_lag(models: TermModels, m: int, term: int, n_lags: int) -> bool:
    for f in range(models.kind.shape[2]):
        if models.kind[m, term, f] != UNUSED and models.feature[m, term, f] < n_lags:
            return True
    return False


@kernel(inner=True)
def _fixed_effect(models: TermModels, m: int, n_lags: int, row: Floats) -> float:
    """Sum the terms that hold no lag. They feed nothing back, so go unguarded."""
    total = 0.0
    for c in range(len(row)):
        total += models.linear[m, n_lags + c] * row[c]
    for term in range(models.n_terms[m]):
        if not _has_lag(models, m, term, n_lags):
            value = models.coef[m, term]
            for f in range(models.kind.shape[2]):
                if models.kind[m, term, f] != UNUSED:
                    x = row[models.feature[m, term, f] - n_lags]
                    value *= _factor(
                        models.kind[m, term, f], x - models.knot[m, term, f]
                    )
            total += value
    return total


@kernel(inner=True)
def _run_guarded(
    models: TermModels,
    m: int,
    z: Floats,
    past_exog: Floats,
    lags: Ints,
    exog: Floats,
    effect: Floats,
    buffer: Floats,
) -> int:
    """Hold the inputs, and the output less its fixed effect, to their seen ranges."""
    n_lags, p, n_lanes = len(lags), lags[-1], buffer.shape[1]
    n_columns = n_lags + exog.shape[1]
    low, high = np.full(n_columns + 1, np.inf), np.full(n_columns + 1, -np.inf)
    for t in range(len(z)):
        low[0], high[0] = min(low[0], z[t]), max(high[0], z[t])
        for c in range(n_lags, n_columns):
            value = past_exog[t, c - n_lags]
            low[c], high[c] = min(low[c], value), max(high[c], value)
        value = z[t] - _fixed_effect(models, m, n_lags, past_exog[t])
        low[-1], high[-1] = min(low[-1], value), max(high[-1], value)

    held = np.empty((n_lags, n_lanes))
    total, product, moved = np.empty(n_lanes), np.empty(n_lanes), np.empty(n_lanes)
    guarded, z_low, z_high = 0, low[0], high[0]
    for t in range(p, len(buffer)):
        row = (t - p) % len(effect)
        for lane in range(n_lanes):
            total[lane], moved[lane] = models.intercept[m], 0.0
        for j in range(n_lags):
            slope, past = models.linear[m, j], np.uint64(t - lags[j])
            for lane in range(n_lanes):
                held[j, lane] = value = min(max(buffer[past, lane], z_low), z_high)
                total[lane] += slope * value
                moved[lane] += abs(slope * (value - buffer[past, lane]))
        for term in range(models.n_terms[m]):
            if not _has_lag(models, m, term, n_lags):
                continue
            for lane in range(n_lanes):
                product[lane] = models.coef[m, term]
            for f in range(models.kind.shape[2]):
                kind, knot = models.kind[m, term, f], models.knot[m, term, f]
                c = models.feature[m, term, f]
                if kind == UNUSED:
                    continue
                if c >= n_lags:
                    x = min(max(exog[row, c - n_lags], low[c]), high[c])
                    for lane in range(n_lanes):
                        product[lane] *= _factor(kind, x - knot)
                    continue
                column, past = np.uint64(c), np.uint64(t - lags[c])
                for lane in range(n_lanes):
                    value = _factor(kind, held[column, lane] - knot)
                    product[lane] *= value
                    moved[lane] += abs(value - _factor(kind, buffer[past, lane] - knot))
            for lane in range(n_lanes):
                total[lane] += product[lane]
        floor, ceiling = low[-1], high[-1]
        for lane in range(n_lanes):
            value = min(max(total[lane], floor), ceiling)
            guarded += (value != total[lane]) | (moved[lane] > 0.0)
            buffer[t, lane] += value + effect[row]
    return guarded
