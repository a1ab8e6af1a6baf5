"""The calendar's columns that calendar="auto" tries on months and quarters."""

from functools import lru_cache

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._customs import Customs
from sktime_splice.preparation._timeline import Timeline
from sktime_splice.preparation._trading_days import (
    DAYS,
    easter_column,
    length_column,
    trading_day_columns,
)

# The columns that are taken or left together. With the weekdays', five days' columns
# say all that six would.
GROUPS = {
    "weekdays": slice(1),
    "each day of the week": slice(len(DAYS)),
    "leap years": slice(len(DAYS), -1),
    "Easter": slice(-1, None),
}
_EASTER_DAYS = 8  # as in TradingDayFeatures


def has_day_counts(timeline: Timeline) -> bool:
    """Tell whether the steps are months or quarters, with none left out."""
    return timeline.months in (1, 3) and timeline.cycle == 1


def day_counts(timeline: Timeline, positions: Ints) -> Floats:
    """Return (position, column), in the order of ``GROUPS``."""
    first = timeline.first_period.asfreq("M", "start").ordinal
    months = first + timeline.months * positions
    return _of_months(months.astype(np.int64).tobytes(), timeline.months)


@lru_cache  # the series of a panel mostly share their dates
def _of_months(numbers: bytes, span: int) -> Floats:
    months, customs = np.frombuffer(numbers, np.int64), Customs()
    weekday = trading_day_columns(months, span, "weekday", customs).values()
    _, *days = trading_day_columns(months, span, "each_day", customs).values()
    leap = length_column(months, span, "leap_year")
    easter = easter_column(months, span, _EASTER_DAYS, customs.easter)
    return np.column_stack([*weekday, *days, leap, easter])
