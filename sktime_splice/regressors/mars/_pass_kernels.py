"""The forward and backward passes of MARS (Friedman, 1991)."""

from typing import Any

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._algebra_kernels import COLLINEAR, TIE, centre, dot
from sktime_splice.regressors._terms import LEFT, LINEAR, RIGHT, TermModels
from sktime_splice.regressors.mars._state import Basis, MarsData, MarsSettings, Sweeps
from sktime_splice.regressors.mars._sweep_kernels import absorb, best_knot, open_parent

_ZERO: Any = np.int64(0)  # a literal 0 would make numba compile its callee twice
_EXACT = 1e-12  # a share of the target's variance that is only rounding


@kernel()
def fit_batch(
    columns: Floats,
    targets: Floats,
    weight: Floats,
    searched: Ints,
    order: Ints,
    ridge_root: Floats,
    ridge_targets: Floats,
    rules: MarsSettings,
    basis: Basis,
    sweeps: Sweeps,
    out: TermModels,
) -> None:
    """Fit a model to each data set (set, column, row); all share the work space."""
    n_columns, n = columns.shape[1:]
    x, y = np.empty((n_columns, n)), np.empty(n)
    mean, scale = np.empty(n_columns + 1), np.empty(n_columns + 1)  # target last
    coef, total = np.empty(len(basis.r)), 0.0
    for i in range(n):
        total += weight[i]
    for b in range(len(columns)):
        for j in range(n_columns):
            mean[j], scale[j] = _standardise(columns[b, j], x[j])
        mean[-1], scale[-1] = _standardise(targets[b], y)
        data = MarsData(x, columns[b], weight, searched, order[b])
        kept = _start(data, y, ridge_root, ridge_targets[b], mean, scale, rules, basis)
        size = _grow(data, kept, total, rules, basis, sweeps)
        _prune(basis, kept, size, total, rules.penalty, coef)
        _write(data, basis, kept, size, coef, mean, scale, out, b)


@kernel(inner=True)
def _standardise(values: Floats, out: Floats) -> tuple[float, float]:
    mean = centre(values, out)
    scale = np.sqrt(dot(out, out) / len(out))
    if scale == 0.0:
        scale = 1.0
    inverse = 1.0 / scale
    for i in range(len(out)):
        out[i] *= inverse
    return mean, scale


@kernel(inner=True)
def _gcv(rss: float, size: int, kept: int, n: float, penalty: float) -> float:
    """Return RSS / (1 - C / n)^2, where each knot, or pair of terms, costs extra."""
    cost = size + penalty * (size - kept) / 2.0
    return rss / (1.0 - cost / n) ** 2 if cost < n else np.inf


@kernel(inner=True)
def _start(
    data: MarsData,
    y: Floats,
    root: Floats,
    aims: Floats,
    mean: Floats,
    scale: Floats,
    rules: MarsSettings,
    basis: Basis,
) -> int:
    """Put in the terms that are never pruned, and return their number."""
    n = len(y)
    for i in range(n):
        basis.values[0, i] = np.sqrt(data.weight[i])
        basis.residual[i] = y[i] * basis.values[0, i]
    # The penalty is |aims - root @ (intercept, slopes)|^2 in the units of the data;
    # these rows say the same of the standardised coefficients.
    for i in range(len(root)):
        basis.q[0, n + i] = root[i, 0]
        basis.residual[n + i] = (aims[i] - root[i, 0] * mean[-1]) / scale[-1]
    size = _orthogonalise(basis, _ZERO)
    if rules.ridge:
        for j in range(len(data.x)):
            for i in range(n):
                basis.values[size, i] = basis.values[0, i] * data.x[j, i]
            for i in range(len(root)):
                basis.q[size, n + i] = (root[i, j + 1] - root[i, 0] * mean[j]) / scale[
                    j
                ]
            basis.feature[size] = j
            size = _orthogonalise(basis, size)
    return size


@kernel(inner=True)
def _orthogonalise(basis: Basis, size: int) -> int:
    """Admit ``values[size]`` unless it is redundant; return the basis's new size."""
    q, new, values = basis.q, basis.q[size], basis.values[size]
    for i in range(len(values)):
        new[i] = values[i]
    for j in range(size):
        basis.r[size, j] = 0.0
    square = original = dot(new, new)
    for _ in range(2):  # Gram-Schmidt needs a second pass after heavy cancellation
        for j in range(size):
            overlap = dot(new, q[j])
            basis.r[size, j] += overlap
            for i in range(len(new)):
                new[i] -= overlap * q[j, i]
        square = dot(new, new)
        if square > 1e-4 * original:
            break
    if not square > COLLINEAR * original:
        return size
    basis.r[size, size] = np.sqrt(square)
    inverse = 1.0 / basis.r[size, size]
    basis.projection[size] = along = dot(new, basis.residual) * inverse
    for i in range(len(new)):
        new[i] *= inverse
        basis.residual[i] -= along * new[i]
    return size + 1


@kernel(inner=True)
def _add_term(
    data: MarsData,
    basis: Basis,
    size: int,
    parent: int,
    feature: int,
    kind: int,
    row: int,
) -> int:
    x, values, b = data.x[feature], basis.values[size], basis.values[parent]
    sign, floor = -1.0 if kind == LEFT else 1.0, -np.inf if kind == LINEAR else 0.0
    knot = x[row]
    for i in range(len(x)):
        values[i] = b[i] * max(sign * (x[i] - knot), floor)
    for i in range(len(x), basis.q.shape[1]):
        basis.q[size, i] = 0.0
    basis.parent[size], basis.feature[size], basis.kind[size] = parent, feature, kind
    basis.knot_row[size], basis.degree[size] = row, basis.degree[parent] + 1
    return _orthogonalise(basis, size)


@kernel(inner=True)
def _grow(
    data: MarsData,
    kept: int,
    n: float,
    rules: MarsSettings,
    basis: Basis,
    sweeps: Sweeps,
) -> int:
    """Add the best term or mirrored pair until none pays; return the basis's size."""
    size, opened, free_pair = kept, 0, _ZERO
    total = dot(basis.residual, basis.residual)
    for j in range(1, kept):
        total += basis.projection[j] ** 2
    while size - kept + 3 <= rules.max_terms:  # room for a pair, beside the intercept
        rss = dot(basis.residual, basis.residual)
        now = _gcv(rss, size, kept, n, rules.penalty)
        if rss <= max(rules.threshold, _EXACT) * total or now == np.inf:
            break
        best, best_parent, best_pair, knot, linear_gain = 0.0, 0, 0, -1, 0.0
        for parent in range(size):
            if 0 < parent < kept or basis.degree[parent] >= rules.max_degree:
                continue
            if parent >= opened:
                free_pair = open_parent(parent, free_pair, data, basis, sweeps, rules)
            absorb(parent, size, data, basis, sweeps)
            for pair in range(sweeps.first[parent], sweeps.stop[parent]):
                line, bend, k = best_knot(pair, sweeps, rules.ridge)
                if line + bend > best * (1.0 + TIE):
                    best, linear_gain, knot = line + bend, line, k
                    best_parent, best_pair = parent, pair
        opened = size
        if best <= max(rules.threshold, _EXACT) * total:
            break
        left = max(rss - best, 0.0)
        if rules.ridge and not _gcv(left, size + 1, kept, n, rules.penalty) < now:
            break

        # A straight line will do where the bend does not pay for its extra term.
        straight = _gcv(rss - linear_gain, size + 1, kept, n, rules.penalty)
        bent = _gcv(left, size + 2, kept, n, rules.penalty)
        idle = best - linear_gain <= _EXACT * total
        feature, rows = sweeps.feature[best_pair], sweeps.rows[best_pair]
        if linear_gain > 0.0 and (idle or straight <= bent):
            first, last, row = LINEAR, LINEAR, rows[sweeps.n_rows[best_pair] - 1]
        else:
            row = rows[sweeps.knots[best_pair, knot]]
            first, last = RIGHT, RIGHT if rules.ridge else LEFT
        for kind in range(first, last + 1):
            size = _add_term(data, basis, size, best_parent, feature, kind, row)
        if size == opened:
            break
    return size


@kernel(inner=True)
def _prune(
    basis: Basis, kept: int, size: int, n: float, penalty: float, coef: Floats
) -> None:
    """Drop the least useful term, again and again; keep the fit with the best GCV."""
    r, projection = basis.r, basis.projection
    terms, beta, work = np.empty(size, np.int64), np.empty(size), np.empty(size)
    rss = total = dot(basis.residual, basis.residual)
    for j in range(size):
        terms[j] = j
        total += projection[j] ** 2
    best = np.inf
    for m in range(size, kept - 1, -1):
        for j in range(m - 1, -1, -1):
            value = projection[j]
            for i in range(j + 1, m):
                value -= r[i, j] * beta[i]
            beta[j] = value / r[j, j]
        score = _gcv(max(rss, _EXACT * total), m, kept, n, penalty)
        if score <= best:
            best = score
            for j in range(size):
                coef[j] = 0.0
            for j in range(m):
                coef[terms[j]] = beta[j]
        if m == kept:
            break
        # Dropping term j adds beta_j^2 / inverse(Gram)_jj to the RSS, and that
        # diagonal entry is the square of row j of inverse(R).
        weakest, least = kept, np.inf
        for j in range(kept, m):
            square = 0.0
            for i in range(j, m):
                value = 1.0 if i == j else 0.0
                for e in range(j, i):
                    value -= work[e] * r[i, e]
                work[i] = value / r[i, i]
                square += work[i] ** 2
            if beta[j] ** 2 / square < least * (1.0 - TIE):
                weakest, least = j, beta[j] ** 2 / square
        _delete(r, projection, terms, weakest, m)
        rss += projection[m - 1] ** 2


@kernel(inner=True)
def _delete(r: Floats, projection: Floats, terms: Ints, term: int, size: int) -> None:
    """Take a term out of the factor, and make it triangular again by rotations."""
    for j in range(term, size - 1):
        terms[j] = terms[j + 1]
        for i in range(j + 2):
            r[j, i] = r[j + 1, i]
    for j in range(term, size - 1):
        length = np.sqrt(r[j, j] ** 2 + r[j, j + 1] ** 2)
        cos, sin = r[j, j] / length, r[j, j + 1] / length
        for i in range(j, size - 1):
            a, b = r[i, j], r[i, j + 1]
            r[i, j], r[i, j + 1] = cos * a + sin * b, cos * b - sin * a
        a, b = projection[j], projection[j + 1]
        projection[j], projection[j + 1] = cos * a + sin * b, cos * b - sin * a


@kernel(inner=True)
def _write(
    data: MarsData,
    basis: Basis,
    kept: int,
    size: int,
    coef: Floats,
    mean: Floats,
    scale: Floats,
    out: TermModels,
    b: int,
) -> None:
    """Write the pruned model in the units of the data."""
    out.intercept[b] = mean[-1] + scale[-1] * coef[0]
    for term in range(1, size):
        value, feature = coef[term] * scale[-1], basis.feature[term]
        if value == 0.0:
            continue
        if term < kept or (basis.degree[term] == 1 and basis.kind[term] == LINEAR):
            origin = data.raw[feature, basis.knot_row[term]]
            out.linear[b, feature] += value / scale[feature]
            out.intercept[b] -= (
                value / scale[feature] * (mean[feature] if term < kept else origin)
            )
            continue
        slot, factor = out.n_terms[b], term
        while factor > 0:
            place, feature = basis.degree[factor] - 1, basis.feature[factor]
            out.feature[b, slot, place] = feature
            out.kind[b, slot, place] = basis.kind[factor]
            out.knot[b, slot, place] = data.raw[feature, basis.knot_row[factor]]
            value /= scale[feature]
            factor = basis.parent[factor]
        out.coef[b, slot] = value
        out.n_terms[b] += 1
