"""Keep a curve from turning round, unless the data clearly show that it does."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.optimize import nnls

from sktime_splice._arrays import Floats
from sktime_splice.candidates.regression.curves._curves import Curves

# In -2 log likelihood: what curves must gain over lines, and a turn over none.
CLEAR_GAIN = 6.0


def within(limits: Floats, factor: Any, coef: Floats) -> Floats:
    """Return the best fit with ``limits @ coef >= 0``, from the free one's Cholesky."""
    if (limits @ coef >= 0).all():
        return coef
    upper = np.triu(factor[0])
    dual, target = solve_triangular(upper, limits.T, "T"), -upper @ coef
    size = np.linalg.norm(target)
    pulls = nnls(dual, target / size, maxiter=len(coef) ** 2)[0] * size
    return np.asarray(coef + cho_solve(factor, limits.T @ pulls))


def limits_of(
    curves: Curves, factor: Any, coef: Floats, noise: float, signs: Mapping[int, int]
) -> tuple[Floats, float, tuple[int, ...]]:
    """Return the limits on the slopes, their cost, and the columns that turn."""

    def cost(limits: Floats) -> float:
        moved = np.triu(factor[0]) @ (within(limits, factor, coef) - coef)
        return float(moved @ moved / noise)

    found, turns, first = [np.empty((0, len(coef)))], [], 0
    counts = Counter(curve.column for curve in curves.curves)
    for curve in curves.curves:
        rising = np.zeros((curve.shape[1], len(coef)))
        rising[:, first : first + curve.shape[1]] = curve.stretches()
        first += int(np.prod(curve.shape))
        if curve.column in signs:
            found.append(signs[curve.column] * rising)
        elif len(curve.knots) and counts[curve.column] == 1:  # with no running mean
            limits = min(rising, -rising, key=cost)
            if cost(limits) < CLEAR_GAIN:
                found.append(limits)
            else:
                turns.append(curve.column)
    return np.vstack(found), cost(np.vstack(found)), tuple(turns)
