"""Whether a series keeps returning to a mean, and whether it has a season."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic.regression._autoregression import lag_table, select_lags
from sktime_splice.automatic.regression._lags import longest_lags

ADF_CRITICAL = -2.9  # Dickey and Fuller's, at 5%, with a constant
SEASON_CRITICAL = 3.0  # standard errors of an autocorrelation


def stationarity(z: Floats, sp: int) -> float:
    """Return the standard errors by which a series passes the test against a unit root.

    That is negative if it fails.
    """
    if not np.ptp(z):
        return np.inf
    table = lag_table(z, select_lags(z, longest_lags(len(z), sp), [sp]))
    design, target = table[:, :-1], table[:, -1]
    rows, size = design.shape
    inverse = np.linalg.inv(design.T @ design + 1e-10 * rows * np.eye(size))
    slopes = inverse @ (design.T @ target)
    variance = ((target - design @ slopes) ** 2).sum() / max(rows - size - 1, 1) + 1e-30
    pull = 1 - slopes.sum()
    # Dickey and Fuller's statistic is the t-ratio of (sum of the slopes - 1).
    dickey_fuller = -pull / np.sqrt(variance * inverse.sum())
    return float(ADF_CRITICAL - dickey_fuller)


def has_season(z: Floats, periods: tuple[int, ...]) -> bool:
    """Tell whether values a period apart are more alike than half a period apart."""
    z = z - z.mean()
    return any(
        z[p:] @ z[:-p] - max(z[p // 2 :] @ z[: -(p // 2)], 0)
        > SEASON_CRITICAL * (z @ z) / np.sqrt(len(z))
        for p in periods
        if p < len(z)
    )
