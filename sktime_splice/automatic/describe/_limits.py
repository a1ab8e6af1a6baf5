"""Refuse a series that the arguments, the arithmetic or the memory cannot take."""

from itertools import product

import numpy as np

from sktime_splice._limits import (
    AUTO_COLUMNS,
    MAX_COLUMNS,
    MAX_REFIT_BYTES,
    MAX_VALUES,
    USUAL_COLUMNS,
    check_size,
)
from sktime_splice.automatic._settings import Settings
from sktime_splice.automatic.regression._lags import spare_rows
from sktime_splice.bootstrap._residuals import MAX_OWN_RESIDUALS
from sktime_splice.preparation._history import History
from sktime_splice.preparation._recipe import Data, Recipe
from sktime_splice.preparation._tidy import MAX_MAGNITUDE
from sktime_splice.preparation._transform import Transform


class TooShortError(ValueError):
    """The series leaves too few rows for the regression."""


def feasible_differences(data: Data, sp: int, settings: Settings) -> list[Transform]:
    """List the differences that the arguments and the length allow, fewest first."""
    if sp == 1 and settings.D not in ("auto", 0):
        raise ValueError(
            f"D={settings.D} asks for a seasonal difference, but the seasonal period "
            "is 1. Give sp, or use D=0."
        )
    boxcox = None if settings.boxcox == "auto" else settings.boxcox
    plain = (0, 1) if settings.d == "auto" else (settings.d,)
    seasonal = (0, 1)[: 1 + (sp > 1)] if settings.D == "auto" else (settings.D,)
    shapes = [
        Transform(boxcox, settings.offset, d, D, sp)
        for D, d in product(seasonal, plain)
    ]
    lags = np.array([1]) if isinstance(settings.lags, str) else settings.lags
    n = len(data.y)

    def spare(shape: Transform) -> int:
        return spare_rows(Recipe(shape, lags), data)

    if spare(shapes[0]) < 0:
        gaps = n - data.known.sum()
        raise TooShortError(
            f"y has {n - gaps} values{f' and {gaps} gaps' if gaps else ''}, and the "
            "lags, differences and columns asked for need at least "
            f"{n - gaps - spare(shapes[0])}. Give a longer series, or use fewer "
            f"{'columns of X, ' if data.exog.size else ''}lags or differences; 'auto' "
            "scales the lags and differences down."
        )
    return [shape for shape in shapes if spare(shape) >= 0]


def check_domain(history: History, boxcox: float | str | None, offset: float) -> None:
    """Refuse values that the user's Box-Cox, or the arithmetic, cannot take."""
    given = y = history.y[~np.isnan(history.y)]
    if boxcox is not None and not isinstance(boxcox, str):
        transform = Transform(boxcox, offset, 0, 0, 1)
        if (bad := transform.refuses(history.y)).any():
            raise ValueError(
                f"boxcox={boxcox:g} needs y + offset {'>=' if boxcox > 0 else '>'} 0, "
                f"but y is {history.y[bad][0]:g} at "
                f"{history.timeline.labels([bad.argmax()])[0]}. Set offset above "
                f"{-y.min() + 0:g}, or use boxcox=None."
            )
        with np.errstate(over="ignore"):
            y = transform.levels(y)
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
    if n > columns:  # otherwise the series is too short, which is the better message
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
