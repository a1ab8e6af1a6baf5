"""The seasons that a timeline suggests, and each date's place in them."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.preparation._timeline import Timeline

DAYS_IN_YEAR = 365  # a leap day has the place of 28 February


@saved("seasons", "periods yearly by_calendar")
class Seasons(NamedTuple):
    """The periods that a series may have, in steps, shortest first."""

    periods: tuple[int, ...] = ()
    yearly: bool = False  # whether the last is too long for all but a fixed pattern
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
    def places(self) -> int:
        """The number of places in the longest season. Any calendar's year has 365."""
        return DAYS_IN_YEAR if self.by_calendar else self.periods[-1]

    def with_cycle(self, period: int) -> "Seasons":
        """Add a period that is not the calendar's, and is shorter than its year."""
        periods = tuple(sorted({*self.periods, period}))
        return self._replace(periods=periods, yearly=self.yearly or len(periods) > 2)

    def phases(self, timeline: Timeline, start: int, stop: int) -> Ints:
        """Return (date, season): each date's place, by the local clock and calendar.

        For the calendar's year, the last column is the day of the year. Weeks have it
        after their own number.
        """
        positions = np.arange(start, stop)
        clock = positions + timeline.clock_changes(positions) - start
        phases = clock[:, None] % np.array(self.periods, np.int64)
        if self.by_calendar and len(self.periods) > 1:
            phases[:, -1] = days_of_year(timeline, positions)
        elif self.by_calendar:
            days = days_of_year(timeline, positions)
            phases = np.column_stack([np.minimum(days // 7, 51), days])
        return np.ascontiguousarray(phases)


def days_of_year(timeline: Timeline, positions: Ints) -> Ints:
    """Return the day of the year, from 0, on which each position's step starts."""
    days = timeline.first_days(positions)
    years = days.astype("datetime64[Y]")
    places = (days - years).astype(np.int64)
    extra = ((years + 1) - years.astype("datetime64[D]")).astype(int) - DAYS_IN_YEAR
    return np.asarray(places - extra * (places > 58))


def find_seasons(timeline: Timeline, given: tuple[int, ...] | None) -> Seasons:
    """Return the given seasons, or else those that the spacing of the dates allows."""
    usual = timeline.seasonal_periods
    # A user who lists 7 and 365 for days, or 52 for weeks, means the calendar's year.
    if given is None or (given == usual and timeline.counts_years):
        return Seasons(usual, timeline.counts_years, timeline.counts_years)
    return Seasons(
        given, len(given) > 2 or (len(given) == 2 and given[1] > 20 * given[0])
    )


def waves(places: Ints, period: int, harmonics: int) -> Floats:
    """Return (place, wave): a constant, then the cosines, and then the sines."""
    angles = np.outer(places, 2 * np.pi / period * np.arange(1, harmonics + 1))
    return np.column_stack([np.ones(len(places)), np.cos(angles), np.sin(angles)])
