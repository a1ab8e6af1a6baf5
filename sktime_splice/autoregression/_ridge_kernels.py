"""Put the columns of a regression on lags in standard units."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel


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
