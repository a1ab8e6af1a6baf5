"""Compare the penalties of a ridge regression by marginal likelihood.

-2 log likelihood = n log(RSS) + log det(Gram) - log det(penalty), and the Cholesky
pivots of [columns, target] hold both the determinant and the RSS.
"""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._algebra_kernels import back_substitute, dot


@kernel(in_place=True)
def standardise(
    z: Floats,
    exog: Floats,
    lags: Ints,
    times: Ints,
    n_given: int,
    table: Floats,
    units: Floats,
) -> None:
    """Fill table (column, row) with ones, the lags, exog and the target.

    ``units`` gets each one's centre and scale. The lags and the target share the
    series' scale, and the columns after the given ones keep their own.
    """
    level = spread = 0.0
    for value in z:
        level += value / len(z)
    for value in z:
        spread += (value - level) ** 2 / len(z)
    last, rows = len(table) - 1, len(times)
    for j in range(len(table)):
        column, centre, scale = table[j], 0.0, 0.0
        for i in range(rows):
            if j == 0 or j == last:
                column[i] = z[times[i]] if j else 1.0
            elif j <= len(lags):
                column[i] = z[times[i] - lags[j - 1]]
            else:
                column[i] = exog[times[i], j - 1 - len(lags)]
            centre += column[i] / rows
        if j == last:
            centre, scale = level, np.sqrt(spread)
        elif j == 0:
            centre = 0.0
        elif j <= len(lags):
            scale = np.sqrt(spread)
        elif j <= len(lags) + n_given:
            for i in range(rows):
                scale += (column[i] - centre) ** 2 / rows
            scale = np.sqrt(scale)
        scale = scale if scale > 1e-12 * abs(centre) else 1.0
        for i in range(rows):
            column[i] = (column[i] - centre) / scale
        units[0, j], units[1, j] = centre, scale


@kernel(inner=True, in_place=True)
def _factor(gram: Floats, strengths: Floats, first: int, lower: Floats) -> None:
    """Redo a Cholesky factor from row ``first``, with each row's penalty added."""
    for i in range(first, len(gram)):
        row = lower[i]
        for j in range(i):
            row[j] = (gram[i, j] - dot(row[:j], lower[j])) / lower[j, j]
        row[i] = np.sqrt(max(gram[i, i] + strengths[i] - dot(row[:i], row), 1e-30))


@kernel(in_place=True)
def try_penalties(
    gram: Floats, strengths: Floats, lower: Floats, pivots: Floats, coefs: Floats
) -> None:
    """For each row of strengths, write the log determinant and log RSS, and the fit."""
    size = len(gram) - 1
    for g in range(len(strengths)):
        first = 0
        while g and first < size and strengths[g, first] == strengths[g - 1, first]:
            first += 1
        _factor(gram, strengths[g], first, lower)
        pivots[g, 0], pivots[g, 1] = 0.0, 2 * np.log(lower[size, size])
        for i in range(size):
            pivots[g, 0] += 2 * np.log(lower[i, i])
        back_substitute(lower, coefs[g])
