"""The seasons that a timeline suggests, and each date's place in them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Ints
from sktime_splice.preparation._timeline import Timeline

DAYS_IN_YEAR = 365  # a leap day has the place of 28 February
_WEEKS_IN_YEAR = 365.25 / 7


class Seasons(NamedTuple):
    """The periods that a series may have, in steps, shortest first."""

    periods: tuple[int, ...] = ()
    yearly: bool = (
        False  # whether the last is too long for anything but a fixed pattern
    )
    by_calendar: bool = False  # and whether it is the calendar's year

    @property
    def first(self) -> int:
        """The shortest period, or 1 if there is none."""
        return self.periods[0] if self.periods else 1

    @property
    def year(self) -> int:
        """The period that is too long for anything but a fixed pattern, or 0."""
        return self.periods[-1] if self.yearly else 0

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of places in each season. A year of working days has 365."""
        by_day = self.by_calendar and len(self.periods) > 1
        return (*self.periods[:-1], DAYS_IN_YEAR) if by_day else self.periods

    def phases(self, timeline: Timeline, start: int, stop: int) -> Ints:
        """Return (date, season): each date's place, by the local clock and calendar."""
        positions = np.arange(start, stop)
        clock = positions + timeline.clock_changes(positions) - start
        phases = clock[:, None] % np.array(self.periods, np.int64)
        if self.by_calendar and len(self.periods) > 1:
            phases[:, -1] = days_of_year(timeline, positions)
        elif self.by_calendar:  # every five or six years, one has a 53rd week
            years = np.floor((clock + 0.5) / _WEEKS_IN_YEAR)
            phases[:, -1] = (clock - np.round(years * _WEEKS_IN_YEAR)).clip(0, 51)
        return np.ascontiguousarray(phases)


def days_of_year(timeline: Timeline, positions: Ints) -> Ints:
    """Return the day of the year, from 0, on which each position's step starts."""
    dates = pd.DatetimeIndex(timeline.timestamps(positions))
    leap_day_passed = dates.is_leap_year & (dates.dayofyear > 59)
    return np.asarray(dates.dayofyear - 1 - leap_day_passed, np.int64)


def find_seasons(timeline: Timeline, given: tuple[int, ...] | None) -> Seasons:
    """Return the given seasons, or else those that the spacing of the dates allows."""
    usual = timeline.seasonal_periods
    # A user who lists 7 and 365 for days means the calendar's year too.
    if given is None or (given == usual and len(usual) > 1):
        return Seasons(usual, timeline.counts_years, timeline.counts_years)
    return Seasons(
        given, len(given) > 2 or (len(given) == 2 and given[1] > 20 * given[0])
    )
