"""A date's places in the day, the week, the month and the year, as trees take them."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._date_rules import WEEK, weekdays
from sktime_splice.preparation._seasons import DAYS_IN_YEAR
from sktime_splice.preparation._timeline import Timeline


def date_columns(timeline: Timeline, positions: Ints, period: int) -> Floats:
    """Return (position, column). Steps over a week get their place in the ``period``.

    The year is cut in two places, so that no stretch of it is always split.
    """
    if not timeline.days_in_step:
        if timeline.months and timeline.cycle == 1:
            positions = positions + (timeline.first[0].month - 1) // timeline.months
        return np.asarray((positions[:, None] + [0, period // 2]) % period, float)
    positions, rows = np.unique(positions, return_inverse=True)
    days, hours = timeline.first_days(positions), np.zeros(len(positions))
    if timeline.within_days:
        times = timeline.timestamps(positions).to_numpy()
        hours = (times - days) / np.timedelta64(1, "D")
    thursdays = days - weekdays(days) + 3  # which settle the number of a week
    places = [
        hours,
        weekdays(days) + hours,
        _days_into(days, "M"),
        (_days_into(days, "Y") + DAYS_IN_YEAR // 2) % DAYS_IN_YEAR,
        _days_into(thursdays, "Y") // WEEK,  # whole weeks, as school holidays have
    ]
    return np.column_stack(places)[rows]


def _days_into(days: Ints, unit: str) -> Ints:
    return np.asarray((days - days.astype(f"datetime64[{unit}]")).astype(int))
