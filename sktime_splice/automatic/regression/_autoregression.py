"""Plain autoregressions, by least squares, and the choice of their lags."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._lags import Lagged

_QUARTILES = (0.25, 0.5, 0.75)
_MANY = 0.1  # distinct values, as a share of all, of a column that may bend


def without_exog(z: Floats, exog: Floats) -> Floats:
    """Return the series less its least-squares fit on a constant and the columns."""
    z, exog = z - z.mean(), exog - exog.mean(axis=0)
    exog = exog[:, np.ptp(exog, axis=0) > 0]
    if not 0 < 2 * exog.shape[1] < len(z):
        return z
    exog = exog / exog.std(axis=0)
    left = z - exog @ np.linalg.lstsq(exog, z, rcond=None)[0]
    return left if left.std() > 1e-9 * z.std() else np.zeros_like(z)


def with_hinges(exog: Floats) -> Floats:
    """Add a hinge at each quartile of the columns that have many values."""
    many = exog[:, [len(np.unique(values)) > _MANY * len(exog) for values in exog.T]]
    knots = np.quantile(many, _QUARTILES, axis=0) if many.size else ()
    return np.hstack([exog, *(np.abs(many - knot) for knot in knots)])


def select_lags(z: Floats, longest: Ints, periods: list[int]) -> Ints:
    """Pick by BIC among the starts of ``longest``, with or without seasonal lags."""
    if not np.ptp(z):
        return longest[:1]
    table = lag_table(z, longest)
    gram, rows = table.T @ table, len(table)
    pairs = [np.isin(longest, [sp, sp + 1]) for sp in periods if sp > 1]
    best, lowest = longest[:1], np.inf
    for extra in np.logical_or.accumulate([longest < 0, *pairs]):
        order = np.concatenate([np.flatnonzero(extra), np.flatnonzero(~extra)])
        places = np.append(order, len(longest))
        square = gram[np.ix_(places, places)] + 1e-10 * rows * np.eye(len(places))
        # The target's row of the Cholesky factor holds each column's gain in turn.
        gains = np.linalg.cholesky(square)[-1] ** 2
        rss = gains[::-1].cumsum()[::-1][1:]
        counts = np.arange(1, len(order) + 1)
        bic = rows * np.log(rss) + counts * np.log(rows) * rows / np.maximum(
            rows - counts - 2, 1e-9
        )
        bic[: extra.sum()] = np.inf
        if bic.min() < lowest:
            best, lowest = np.sort(longest[order[: bic.argmin() + 1]]), bic.min()
    return best


def lag_table(z: Floats, lags: Ints) -> Floats:
    """Return centred columns of the lags and the target, in standard deviations."""
    data = Lagged((z - z.mean()) / z.std(), np.empty((len(z), 0)), lags)
    table = np.column_stack([data.design(), data.target])
    return table - table.mean(axis=0)
