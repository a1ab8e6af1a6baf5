"""Plain autoregressions that answer two questions: which lags, and is it stationary."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._lags import Lagged

ADF_CRITICAL = -2.9  # 5%, with a constant
ADF_CYCLICAL = -2.0  # the many lags that a cycle needs rob the test of its power
ADF_SHORT = 3000.0  # over rows squared: with lags picked by BIC, short series mislead
KPSS_CRITICAL = 1.17  # 0.1%


def without_exog(z: Floats, exog: Floats) -> Floats:
    """Return the series less its least-squares fit on a constant and the columns."""
    z, exog = z - z.mean(), exog - exog.mean(axis=0)
    exog = exog[:, np.ptp(exog, axis=0) > 0]
    if not 0 < 2 * exog.shape[1] < len(z):
        return z
    exog = exog / exog.std(axis=0)
    left = z - exog @ np.linalg.lstsq(exog, z, rcond=None)[0]
    return left if left.std() > 1e-9 * z.std() else np.zeros_like(z)


def select_lags(z: Floats, longest: Ints, periods: list[int]) -> Ints:
    """Pick by BIC among the starts of ``longest``, with or without seasonal lags."""
    if not np.ptp(z):
        return longest[:1]
    table = _table(z, longest)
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
            rows - counts - 2, 0.5
        )
        bic[: extra.sum()] = np.inf
        if bic.min() < lowest:
            best, lowest = np.sort(longest[order[: bic.argmin() + 1]]), bic.min()
    return best


def is_stationary(z: Floats, longest: Ints, sp: int) -> bool:
    """Tell whether the series rejects a unit root, and shows no drift in its level."""
    if not np.ptp(z):
        return True
    table = _table(z, select_lags(z, longest, [sp]))
    design, target = table[:, :-1], table[:, -1]
    rows, size = design.shape
    inverse = np.linalg.inv(design.T @ design + 1e-10 * rows * np.eye(size))
    slopes = inverse @ (design.T @ target)
    variance = ((target - design @ slopes) ** 2).sum() / max(rows - size - 1, 1) + 1e-30
    pull = 1 - slopes.sum()
    # Dickey and Fuller's statistic is the t-ratio of (sum of the slopes - 1).
    dickey_fuller = -pull / np.sqrt(variance * inverse.sum())
    # KPSS, with the autoregression's long-run variance, which is variance / pull^2.
    wander = (((z - z.mean()) / z.std()).cumsum() ** 2).sum() / len(z) ** 2
    critical = ADF_CYCLICAL if sp == 1 and _swings(z, longest) else ADF_CRITICAL
    mean_reverts = dickey_fuller < critical - ADF_SHORT / rows**2
    return bool(mean_reverts and wander * pull**2 < KPSS_CRITICAL * variance)


def _swings(z: Floats, lags: Ints) -> bool:
    """Tell whether a cycle dominates, which a wandering level would not allow."""
    z = z - z.mean()
    return bool(min(z[lag:] @ z[:-lag] for lag in lags) < -0.3 * (z @ z))


def _table(z: Floats, lags: Ints) -> Floats:
    """Return centred columns of the lags and the target, in standard deviations."""
    data = Lagged((z - z.mean()) / z.std(), np.empty((len(z), 0)), lags)
    table = np.column_stack([data.design(), data.target])
    return table - table.mean(axis=0)
