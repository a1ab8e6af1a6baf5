"""The naive forecast, which every other must beat."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sktime_splice._arrays import Floats, Ints
from sktime_splice.evaluation._sums import periods_after, summed
from sktime_splice.preparation._history import History


def naive_forecast(
    history: History, steps: Ints, levels: list[float], per: str | None = None
) -> Floats:
    """Return (step, level): the value a season before, with normal errors.

    Under two seasons, it is the last value. A series that was never negative stays so.
    With ``per``, the steps run from 1, and the rows are the totals of periods.
    """
    lag, y = naive_lag(history), history.y
    errors = _errors(y, lag)
    if np.isnan(last := y[-lag:]).any():  # an earlier season's value stands in
        series = pd.Series(y)
        last = series.groupby(np.arange(len(y)) % lag).ffill().ffill().to_numpy()[-lag:]
    spread = np.sqrt(np.mean(errors**2) * ((steps - 1) // lag + 1))
    centres = last[(steps - 1) % lag, None]
    if per:  # an error is repeated in each later season
        periods = periods_after(history, len(steps), per)
        firsts = (
            0 * periods.ends if periods.running else np.append(0, periods.ends[:-1])
        )
        counts = [
            np.maximum((end - steps) // lag + 1, 0)
            - np.maximum((first - steps) // lag + 1, 0)
            for first, end in zip(firsts, periods.ends, strict=True)
        ]
        spread = np.sqrt(np.mean(errors**2)) * np.linalg.norm(counts, axis=1)
        centres = summed(centres, history, per)
    found = centres + np.outer(spread, ndtri(levels))
    return np.asarray(found.clip(0) if np.nanmin(y) >= 0 else found)


def naive_error(history: History) -> float:
    """Return the mean size of its past errors, which MASE divides by; NaN if none."""
    return float(np.abs(_errors(history.y, naive_lag(history))).mean() or np.nan)


def naive_lag(history: History) -> int:
    """Return the shortest season if there are two of it, and else 1."""
    sp = (*history.timeline.seasonal_periods, 1)[0]
    return sp if np.isfinite(history.y).sum() >= 2 * sp else 1


def _errors(y: Floats, lag: int) -> Floats:
    errors = y[lag:] - y[:-lag]
    return (
        errors[np.isfinite(errors)]
        if np.isfinite(errors).any()
        else np.diff(y[np.isfinite(y)])
    )
