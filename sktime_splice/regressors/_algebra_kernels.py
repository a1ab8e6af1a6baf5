"""Small dense linear algebra for the fitting kernels.

numba's own ``np.linalg`` is slow to compile, and calls threaded LAPACK on matrices
that are far too small for it.
"""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice._jit import kernel

# A column is redundant when less than this share of its square is its own.
COLLINEAR = 1e-10
# So that rounding picks nothing, a later candidate must win by the share TIE, and
# values within SAME_VALUE of their column's spread count as equal.
TIE, SAME_VALUE = 1e-9, 1e-8


@kernel(reorder_sums=True, inner=True, in_place=True)
def dot(left: Floats, right: Floats) -> float:
    """Return the inner product, over the length of ``left``."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel(reorder_sums=True, inner=True, in_place=True)
def centre(values: Floats, out: Floats) -> float:
    """Write the values less their mean to ``out``, and return the mean."""
    first = values[0]  # measured from here, a constant column centres to exact zeros
    total = 0.0
    for i in range(len(values)):
        total += values[i] - first
    mean = first + total / len(values)
    for i in range(len(values)):
        out[i] = values[i] - mean
    return mean


@kernel(inner=True, in_place=True)
def factorise(gram: Floats, lower: Floats) -> float:
    """Cholesky-factorise the Gram matrix of [columns, target]; return the RSS.

    Only the lower triangle is read. A redundant column gets a zero pivot, and so
    a zero coefficient. The target's own pivot is the residual sum of squares.
    """
    size = len(gram)
    remainder = 0.0
    for j in range(size):
        row = lower[j, :j]
        remainder = gram[j, j] - dot(row, row)
        independent = remainder > COLLINEAR * gram[j, j]
        lower[j, j] = np.sqrt(remainder) if independent else 0.0
        inverse = 1.0 / lower[j, j] if independent else 0.0
        for i in range(j + 1, size):
            lower[i, j] = (gram[i, j] - dot(row, lower[i])) * inverse
    return max(remainder, 0.0)


@kernel(inner=True, in_place=True)
def back_substitute(lower: Floats, coef: Floats) -> None:
    """Write the least-squares coefficients from the factor of :func:`factorise`."""
    target = len(lower) - 1
    for j in range(target - 1, -1, -1):
        value = lower[target, j]
        for i in range(j + 1, target):
            value -= lower[i, j] * coef[i]
        coef[j] = value / lower[j, j] if lower[j, j] > 0.0 else 0.0


def lanes_for(size: int) -> int:
    """Return how many Gram matrices to solve at once, so that they stay in cache."""
    return max(100_000 // size**2, 8)


def solve_abreast(grams: Floats, redundant: float = 0.0) -> tuple[Floats, Floats]:
    """Solve many regressions at once, from Gram matrices (row, column, lane).

    The target is last, and the lower triangles are read and spoilt. Return the
    coefficients (column, lane) and the squared pivots, of which the last is the RSS. A
    column gets no coefficient if less than the share ``redundant`` of it is its own.
    """
    pivots = redundant * grams.diagonal().T.copy()
    _eliminate(grams, pivots, np.empty(grams.shape[1:]))
    return grams[-1, :-1], pivots


@kernel(in_place=True)
def _eliminate(grams: Floats, pivots: Floats, scaled: Floats) -> None:
    """Factorise as L D L', from the least pivots, and solve within the last row."""
    size, lanes = pivots.shape
    for j in range(size):
        for k in range(j):
            for lane in range(lanes):
                scaled[k, lane] = grams[j, k, lane] * pivots[k, lane]
        for i in range(j, size):
            for k in range(j):
                for lane in range(lanes):
                    grams[i, j, lane] -= grams[i, k, lane] * scaled[k, lane]
        for lane in range(lanes):
            own = grams[j, j, lane] > pivots[j, lane]
            pivots[j, lane] = grams[j, j, lane] if own else 0.0
            scaled[j, lane] = 1.0 / grams[j, j, lane] if own else 0.0
        for i in range(j + 1, size):
            for lane in range(lanes):
                grams[i, j, lane] *= scaled[j, lane]
    for back in range(2, size):
        for j in range(size - back):
            for lane in range(lanes):
                grams[-1, j, lane] -= grams[-back, j, lane] * grams[-1, -back, lane]
