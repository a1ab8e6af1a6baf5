"""Refuse a series that the arguments, the arithmetic or the memory cannot take."""

import numpy as np

from sktime_splice._limits import (
    AUTO_COLUMNS,
    MAX_COLUMNS,
    MAX_REFIT_BYTES,
    MAX_VALUES,
    USUAL_COLUMNS,
    check_size,
)
from sktime_splice.bootstrap._residuals import MAX_OWN_RESIDUALS
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._history import History
from sktime_splice.preparation._settings import Settings
from sktime_splice.preparation._tidy import MAX_MAGNITUDE
from sktime_splice.preparation._transform import BoxCox

MOST_LOST = 0.01  # of y's range, on the way to a Box-Cox scale and back


def check_domain(history: History, boxcox: float | str | None, offset: float) -> None:
    """Refuse values that the user's Box-Cox, or the arithmetic, cannot take."""
    given = y = history.y[~np.isnan(history.y)]
    if boxcox is not None and not isinstance(boxcox, str):
        transform = BoxCox(boxcox, offset)
        if (bad := transform.refuses(history.y)).any():
            raise ValueError(
                f"boxcox={boxcox:g} needs y + offset {'>=' if boxcox > 0 else '>'} 0, "
                f"but y is {history.y[bad][0]:g} at "
                f"{history.timeline.labels([bad.argmax()])[0]}. Set offset above "
                f"{-y.min() + 0:g}, or use boxcox=None."
            )
        with np.errstate(over="ignore"):
            y = transform.levels(y)
        lost = np.abs(transform.restore(y) - given).max()
        rounding = 1e-9 * (np.abs(given).max() + abs(offset))
        if lost > max(MOST_LOST * np.ptp(given), rounding):
            raise ValueError(
                f"boxcox={boxcox:g} rounds away the differences between values of y, "
                f"which runs from {given.min():g} to {given.max():g}. Rescale it to "
                "lie nearer to 1, or use a milder transform."
            )
    flattened = np.ptp(given) > 0 and not np.ptp(y) >= 1 / MAX_MAGNITUDE
    if flattened or not np.abs(y).max() <= MAX_MAGNITUDE:
        raise ValueError(
            f"y, after any boxcox, runs from {y.min():g} to {y.max():g}, but its "
            f"spread must lie between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}. "
            "Rescale it."
        )


def check_sizes(settings: Settings, data: Data) -> None:
    """Refuse a regression or refits that would not fit in memory."""
    n, n_exog = data.exog.shape
    columns = n_exog + (
        AUTO_COLUMNS if isinstance(settings.lags, str) else len(settings.lags)
    )
    # Too many lags for the series get a better message, which says that it is too
    # short.
    if n > columns or n_exog > MAX_COLUMNS:
        check_size(columns, MAX_COLUMNS, "The number of lags and columns", "Use fewer.")
        remedy = "Use a shorter series, or fewer lags."
        check_size(n * columns, MAX_VALUES, "The length x the columns", remedy)
    size = refit_bytes(settings, n_exog, n)
    check_size(
        size, MAX_REFIT_BYTES, "The refits' size in bytes", "Lower n_replicates."
    )


def refit_bytes(settings: Settings, n_exog: int, length: int) -> int:
    """Estimate the memory that one series' compiled refits take."""
    n_lags = USUAL_COLUMNS if isinstance(settings.lags, str) else len(settings.lags)
    own = 0 if settings.predictive else min(length, MAX_OWN_RESIDUALS)
    return np.dtype(float).itemsize * settings.n_replicates * (n_lags + n_exog + own)
