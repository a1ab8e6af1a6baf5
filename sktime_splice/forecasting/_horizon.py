"""Forecasting horizons as steps from the cutoff."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_fh

from sktime_splice._arguments import is_integer
from sktime_splice._arrays import Ints
from sktime_splice._limits import MAX_STEPS, check_size
from sktime_splice.preparation._clock import localised
from sktime_splice.preparation._history import History


def read_horizon(fh: Any) -> ForecastingHorizon:
    """Take what sktime takes, and also one date or a list of dates."""
    if is_integer(fh):
        _check_length(fh)
    elif isinstance(fh, list | tuple | np.ndarray | pd.Series) and len(fh):
        fh = pd.Index(fh)
    elif isinstance(fh, pd.Timestamp | pd.Period):
        fh = pd.Index([fh])
    return check_fh(fh)


def horizon_steps(fh: ForecastingHorizon, history: History) -> Ints:
    """Return the ascending steps from the cutoff to each date of fh."""
    values = fh.to_pandas()
    if fh.is_relative and values.dtype.kind in "iu":
        steps = values.to_numpy(np.int64)
    else:
        cutoff = history.cutoff[0]
        dates = values
        if fh.is_relative:
            by_clock = getattr(cutoff, "tz", None) and history.timeline.keeps_to_clock
            start = cutoff.tz_localize(None) if by_clock else cutoff
            dates = pd.Index([start + value for value in values])
            dates = localised(dates, cutoff.tz) if by_clock else dates
        steps = history.timeline.positions(dates, "fh") - len(history.y) + 1
    _check_length(max(steps[-1], -steps[0]))
    return np.asarray(steps)


def _check_length(steps: int) -> None:
    check_size(steps, MAX_STEPS, "The horizon", "Ask for fewer steps.")
