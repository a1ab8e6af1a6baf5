"""Plain autoregressions, by least squares, and the choice of their lags."""

import numpy as np
from scipy.linalg.lapack import dpotrf

from sktime_splice._arrays import Floats, Ints, mean, midpoints, variance

KNOTS = 4  # at which a curve of X may bend


def without_exog(z: Floats, exog: Floats) -> Floats:
    """Return the series less its least-squares fit on a constant and the columns."""
    z = z - mean(z)
    if not exog.size:
        return z
    exog = (exog - exog.mean(axis=0))[:, np.ptp(exog, axis=0) > 0]
    if not 0 < 2 * exog.shape[1] < len(z):
        return z
    exog = exog / exog.std(axis=0)
    left = z - exog @ np.linalg.lstsq(exog, z, rcond=None)[0]
    return left if left.std() > 1e-9 * z.std() else np.zeros_like(z)


def with_hinges(exog: Floats) -> Floats:
    """Add hinges at some quantiles of each column that has many values."""
    many = exog[:, [len(np.unique(values)) > 2 * KNOTS for values in exog.T]]
    knots = np.quantile(many, midpoints(KNOTS), axis=0) if many.size else ()
    return np.hstack([exog, *(np.abs(many - knot) for knot in knots)])


def select_lags(z: Floats, longest: Ints, periods: list[int]) -> Ints:
    """Pick by BIC among the starts of ``longest``, with or without seasonal lags."""
    if z.min() == z.max():
        return longest[:1]
    gram, rows = lag_gram(z, longest)
    counts, lags = np.arange(1, len(longest) + 1), longest.tolist()
    charges = counts * np.log(rows) * rows / np.maximum(rows - counts - 2, 1e-9)
    best, lowest, extra = longest[:1], np.inf, []
    for sp in [0, *(sp for sp in periods if sp > 1)]:
        extra += [
            i
            for i, lag in enumerate(lags)
            if sp and lag - sp in (0, 1) and i not in extra
        ]
        order = np.array([*extra, *(i for i in range(len(lags) + 1) if i not in extra)])
        # The target's row of the Cholesky factor holds each column's gain in turn.
        gains = dpotrf(gram[order[:, None], order], lower=True)[0][-1] ** 2
        bic = rows * np.log(gains[::-1].cumsum()[-2::-1]) + charges
        bic[: len(extra)] = np.inf
        if bic[count := bic.argmin()] < lowest:
            best, lowest = np.sort(longest[order[: count + 1]]), bic[count]
    return best


def lag_gram(z: Floats, lags: Ints) -> tuple[Floats, int]:
    """Return the products of the centred lags and the target, and the count of rows."""
    z, times = (z - mean(z)) / variance(z) ** (1 / 2), np.arange(lags[-1], len(z))
    table = z[times - np.array([*lags, 0])[:, None]]
    table -= table.sum(axis=1, keepdims=True) / len(times)
    gram = table @ table.T
    gram.flat[:: len(gram) + 1] += 1e-10 * len(times)
    return gram, len(times)
