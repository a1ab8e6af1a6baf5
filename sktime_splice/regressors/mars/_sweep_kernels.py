"""The knot search of MARS: Friedman's updating formulas, cached between terms."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._algebra_kernels import SAME_VALUE, TIE
from sktime_splice.regressors.mars._state import Basis, MarsData, MarsSettings, Sweeps

SPAN_ALPHA = 0.05  # Friedman's chance of a run of like-signed errors
_OWN_SHARE = 1e-8  # less of a candidate than this outside the basis is rounding


@kernel(inner=True)
def open_parent(
    parent: int,
    first: int,
    data: MarsData,
    basis: Basis,
    sweeps: Sweeps,
    rules: MarsSettings,
) -> int:
    """Start the sums of a new parent with each column; return the next free pair."""
    b = basis.values[parent]
    n, support = len(b), 0.0
    for i in range(n):
        support += data.weight[i] * (b[i] != 0.0)
    minspan = float(rules.minspan)
    if minspan == 0.0:
        chance = -np.log1p(-SPAN_ALPHA) / (len(data.searched) * support)
        minspan = max(np.floor(-np.log2(chance) / 2.5), 1.0)
    # A product is thin at its edges, so its knots keep twice as far from them.
    endspan = float(rules.endspan if parent == 0 else 2 * rules.endspan)

    pair = first
    for place in range(len(data.searched)):
        feature, ancestor = data.searched[place], parent
        while ancestor > 0 and basis.feature[ancestor] != feature:
            ancestor = basis.parent[ancestor]
        if ancestor > 0:  # no column appears twice in a product
            continue
        x, rows, count = data.x[feature], sweeps.rows[pair], 0
        for i in range(n - 1, -1, -1):
            rows[count] = row = data.order[place, i]
            count += b[row] != 0.0
        sweeps.feature[pair], sweeps.n_rows[pair] = feature, count
        sweeps.n_knots[pair] = _place_knots(
            rows[:count], x, data.weight, support, minspan, endspan, sweeps.knots[pair]
        )
        _start_sums(pair, x, b, basis.residual, sweeps)
        pair += 1
    sweeps.first[parent], sweeps.stop[parent], sweeps.absorbed[parent] = first, pair, 0
    return pair


@kernel(inner=True)
def _place_knots(
    rows: Ints,
    x: Floats,
    weight: Floats,
    support: float,
    minspan: float,
    endspan: float,
    knots: Ints,
) -> int:
    """Space knots ``minspan`` of weight apart, ``endspan`` from either end."""
    count, above, due, previous = 0, 0.0, endspan, np.inf
    lowest = x[rows[-1]] + SAME_VALUE
    for place in range(len(rows)):
        value = x[rows[place]]
        if above >= due and value < previous - SAME_VALUE:
            if support - above <= endspan or value <= lowest or count == len(knots):
                break
            knots[count] = place
            count += 1
            due = above + minspan
        above += weight[rows[place]]
        previous = value
    return count


@kernel(inner=True)
def _start_sums(
    pair: int, x: Floats, b: Floats, residual: Floats, sweeps: Sweeps
) -> None:
    """Set a pair's sums to what they are before any basis vector is allowed for."""
    rows, knots, hinge = sweeps.rows[pair], sweeps.knots[pair], sweeps.hinge[pair]
    s0 = s1 = s2 = r0 = r1 = 0.0  # sums of b b x**i and of b residual x**i
    k = 0
    for place in range(sweeps.n_rows[pair]):
        row = np.uint32(rows[place])
        value = x[row]
        if k < sweeps.n_knots[pair] and place == knots[k]:
            hinge[3, k] = s2 - value * s1
            hinge[0, k] = hinge[1, k] = hinge[3, k] - value * (s1 - value * s0)
            hinge[2, k] = r1 - value * r0
            k += 1
        square, product = b[row] * b[row], b[row] * residual[row]
        s0 += square
        s1 += square * value
        s2 += square * value * value
        r0 += product
        r1 += product * value
    sweeps.linear[pair, 0], sweeps.linear[pair, 1], sweeps.linear[pair, 2] = s2, s2, r1


@kernel(inner=True)
def absorb(
    parent: int, size: int, data: MarsData, basis: Basis, sweeps: Sweeps
) -> None:
    """Bring a parent's sums up to date with the first ``size`` basis vectors."""
    b, vectors = basis.values[parent], sweeps.vectors
    # The sums of a new parent were made from today's residual, which needs no update.
    stale = 1.0 if sweeps.absorbed[parent] > 0 else 0.0
    for j in range(sweeps.absorbed[parent], size, 2):  # two vectors to a pass
        other, present = min(j + 1, size - 1), 1.0 if j + 1 < size else 0.0
        one, two, q_one, q_two = vectors[0], vectors[1], basis.q[j], basis.q[other]
        for i in range(len(b)):
            one[i], two[i] = b[i] * q_one[i], b[i] * q_two[i] * present
        y_one, y_two = stale * basis.projection[j], stale * basis.projection[other]
        for pair in range(sweeps.first[parent], sweeps.stop[parent]):
            l_one, l_two = _sweep(pair, data.x, sweeps)
            sweeps.linear[pair, 1] -= l_one * l_one + l_two * l_two
            sweeps.linear[pair, 2] -= l_one * y_one + l_two * y_two
            for k in range(sweeps.n_knots[pair]):
                c_one, c_two = sweeps.products[0, k], sweeps.products[1, k]
                sweeps.hinge[pair, 1, k] -= c_one * c_one + c_two * c_two
                sweeps.hinge[pair, 2, k] -= c_one * y_one + c_two * y_two
                sweeps.hinge[pair, 3, k] -= c_one * l_one + c_two * l_two
    sweeps.absorbed[parent] = size


@kernel(inner=True)
def _sweep(pair: int, x: Floats, sweeps: Sweeps) -> tuple[float, float]:
    """Take both scratch vectors' products with every hinge, and with x itself.

    Over the rows above a knot t, sum v (x - t) = sum v x - t sum v, and going down
    one knot only adds rows to both sums.
    """
    feature, n_knots = sweeps.feature[pair], sweeps.n_knots[pair]
    rows, vectors = sweeps.rows, sweeps.vectors
    sum_one = sum_two = moment_one = moment_two = 0.0
    start = np.uint64(0)  # unsigned indices spare numba a test for negative ones
    for k in range(n_knots + 1):
        stop = np.uint64(sweeps.knots[pair, k] if k < n_knots else sweeps.n_rows[pair])
        for place in range(start, stop):
            row = np.uint32(rows[pair, place])
            value, one, two = x[feature, row], vectors[0, row], vectors[1, row]
            sum_one += one
            sum_two += two
            moment_one += one * value
            moment_two += two * value
        if k < n_knots:
            knot = x[feature, np.uint32(rows[pair, stop])]
            sweeps.products[0, k] = moment_one - knot * sum_one
            sweeps.products[1, k] = moment_two - knot * sum_two
        start = stop
    return moment_one, moment_two


@kernel(inner=True)
def best_knot(pair: int, sweeps: Sweeps, ridge: bool) -> tuple[float, float, int]:
    """Return the fall in RSS from the linear term, the further fall, and its knot."""
    size, own = sweeps.linear[pair, 0], sweeps.linear[pair, 1]
    along = sweeps.linear[pair, 2]
    inverse = 1.0 / own if own > _OWN_SHARE * size and not ridge else 0.0
    best, best_k = 0.0, -1
    for k in range(sweeps.n_knots[pair]):
        # Take l' out of c' as well; the gain of a vector v is (v.residual)^2 / v.v.
        overlap = sweeps.hinge[pair, 3, k]
        square = sweeps.hinge[pair, 1, k] - overlap * overlap * inverse
        product = sweeps.hinge[pair, 2, k] - overlap * along * inverse
        if (
            product * product > best * square * (1.0 + TIE)
            and square > _OWN_SHARE * sweeps.hinge[pair, 0, k]
        ):
            best, best_k = product * product / square, k
    return along * along * inverse, best, best_k
