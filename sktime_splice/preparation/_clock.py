"""Local time, and the lengths of pandas offsets."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arrays import Ints

DAY = pd.Timedelta(days=1)


def duration(step: Any) -> pd.Timedelta | None:
    """Return the length of an offset that has only one."""
    if isinstance(step, pd.offsets.Week | pd.offsets.Day):
        return step.n * (7 if isinstance(step, pd.offsets.Week) else 1) * DAY
    return pd.Timedelta(step) if isinstance(step, pd.offsets.Tick) else None


def months_in(step: Any) -> int:
    """Return the months in an offset that is made of whole months, or else 0."""
    kind = type(step).__name__
    if "Quarter" in kind or "HalfYear" in kind:
        return int(step.n) * (3 if "Quarter" in kind else 6)
    if "Year" in kind or kind in ("FY5253", "Easter"):
        return 12 * int(step.n)
    return int(step.n) if "Month" in kind and "Semi" not in kind else 0


def month_numbers(index: pd.DatetimeIndex) -> Ints:
    """Return each date's month, counted from 1970-01 as pandas and numpy do."""
    return np.asarray((index.year - 1970) * 12 + index.month - 1, np.int64)


def wall(index: pd.DatetimeIndex, daily: bool) -> pd.DatetimeIndex:
    """Return local times. If ``daily``, a day that skips midnight starts then."""
    if index.tz is None:
        return index
    local = index.tz_localize(None)
    if not daily:
        return local
    second = pd.Timedelta(1, "s").as_unit("s")
    unskipped = (index - second).tz_localize(None) + second
    return local.where(
        (unskipped >= local) | (unskipped != local.normalize()), unskipped
    )


def localised(dates: pd.DatetimeIndex, zone: Any, step: Any = None) -> pd.DatetimeIndex:
    """Undo :func:`wall`. A skipped time moves on, and a repeated one is its first."""
    if zone is None:
        return dates
    first = np.ones(len(dates), bool)
    local = dates.tz_localize(zone, ambiguous=first, nonexistent="shift_forward")
    if dates.freq is not None:
        with suppress(Exception):  # pandas cannot step over a midnight that is skipped
            local = pd.DatetimeIndex(local, freq=step)
    return local
