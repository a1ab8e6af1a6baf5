"""Whether a series keeps returning to a mean, and whether it has a season."""

import numpy as np

from sktime_splice._arrays import Floats, mean
from sktime_splice.autoregression._lags import longest_lags
from sktime_splice.autoregression._least_squares import lag_gram, select_lags

ADF_CRITICAL = -2.9  # Dickey and Fuller's, at 5%, with a constant
SEASON_CRITICAL = 3.0  # standard errors of an autocorrelation


def stationarity(z: Floats, sp: int) -> float:
    """Return the standard errors by which a series passes the test against a unit root.

    That is negative if it fails.
    """
    if z.min() == z.max():
        return np.inf
    gram, rows = lag_gram(z, select_lags(z, longest_lags(len(z), sp), [sp]))
    inverse = np.linalg.inv(gram[:-1, :-1])
    slopes = inverse @ gram[-1, :-1]
    left = float(gram[-1, -1]) - float(slopes @ gram[-1, :-1])
    noise = max(left, 1e-30) / max(rows - len(gram), 1)
    # Dickey and Fuller's statistic is the t-ratio of (sum of the slopes - 1).
    dickey_fuller = float((slopes.sum() - 1) / np.sqrt(noise * inverse.sum()))
    return ADF_CRITICAL - dickey_fuller


def has_season(z: Floats, periods: tuple[int, ...]) -> bool:
    """Tell whether values a period apart are more alike than half a period apart."""
    z = z - mean(z)
    return any(
        z[p:] @ z[:-p] - max(float(z[p // 2 :] @ z[: -(p // 2)]), 0)
        > SEASON_CRITICAL * (z @ z) / np.sqrt(len(z))
        for p in periods
        if p < len(z)
    )
