"""The autocorrelation of residuals."""

import numpy as np
from scipy.special import chdtrc

from sktime_splice._arrays import Floats
from sktime_splice.autoregression._lags import LONGEST_LAG


def autocorrelations(residuals: Floats, count: int) -> Floats:
    """Return those at lags 1 to ``count``; NaN is a gap, and keeps its place."""
    errors = np.nan_to_num(residuals - np.nanmean(residuals))
    products = [errors[lag:] @ errors[:-lag] for lag in range(1, count + 1)]
    return np.asarray(np.array(products) / (errors @ errors or 1.0))


def tested_lags(residuals: Floats, sp: int) -> int:
    """Return how many lags are worth a look: two seasons, if the length allows."""
    return int(min(max(2 * sp, 10), np.isfinite(residuals).sum() // 5, LONGEST_LAG))


def ljung_box(residuals: Floats, sp: int) -> tuple[int, float]:
    """Return the number of lags tested and the p-value of no autocorrelation."""
    if not (count := tested_lags(residuals, sp)):
        return 0, 1.0
    n, lags = np.isfinite(residuals).sum(), np.arange(1, count + 1)
    terms = autocorrelations(residuals, count) ** 2 / (n - lags)
    return count, float(chdtrc(count, n * (n + 2) * terms.sum()))
