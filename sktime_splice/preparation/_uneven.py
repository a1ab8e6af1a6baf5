"""Calendars whose periods differ in length: ten days, or four, four and five weeks."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arrays import Ints
from sktime_splice._format import saved
from sktime_splice.preparation._timeline import Timeline

_FIELDS = "first step months day other_day pattern cycle by_clock"
_SHAPES = ((4, 4, 5), (4, 5, 4), (5, 4, 4))
_FRIDAY, _SATURDAY = 4, 5


class Uneven(Timeline):
    """``day`` numbers the first period. ``other_day`` is 1 if a date ends one."""

    per_year: Any = 0

    def starts(self, numbers: Ints) -> Any:
        """Return the first day of each period, as datetime64[D]."""
        raise NotImplementedError

    def lengths(self, positions: Ints) -> Any:
        """Return each period's days, over their mean."""
        days = self.starts(self.day + positions + 1) - self.starts(self.day + positions)
        return days.astype(float) * self.per_year / 365.25

    @property
    def seasonal_periods(self) -> tuple[int, ...]:
        """A year."""
        return (self.per_year,)

    @property
    def spacing(self) -> Any:
        """Series with other rules for the year's end have no dates in common."""
        return self.per_year, self.other_day, str(self.step)

    def _dates(self, places: Ints) -> pd.DatetimeIndex:
        days = self.starts(self.day + places + self.other_day) - self.other_day
        return (
            pd.DatetimeIndex(days).as_unit(self.first.unit).tz_localize(self.first.tz)
        )

    def _places(self, index: pd.Index) -> tuple[Ints, Any]:
        years = np.array([index.year.min() - 1, index.year.max() + 2])
        years -= self.first.year[0]
        low, high = years * self.per_year - [self.per_year, 0]
        found = self._dates(np.arange(low, high)).get_indexer(index)
        return found + low, found < 0


@saved("ten_days", _FIELDS)
class TenDays(Uneven):
    """Each month has three periods, from the 1st, the 11th and the 21st."""

    per_year = 36

    def starts(self, numbers: Ints) -> Any:
        months, parts = np.divmod(numbers, 3)
        return months.astype("datetime64[M]").astype("datetime64[D]") + 10 * parts


@saved("retail_periods", _FIELDS)
class RetailPeriods(Uneven):
    """Quarters of 13 weeks, split as in ``pattern``. A 53rd week goes to the last.

    ``step`` says where a year ends. With None, every year has 52 weeks, and the periods
    are numbered from the first.
    """

    per_year = 12

    def starts(self, numbers: Ints) -> Any:
        years, parts = np.divmod(numbers, 12)
        days = 7 * np.cumsum([0, *self.pattern * 4])[parts]
        if self.step is None:
            first = np.datetime64(self.first[0].date(), "D")
            return (
                first + self.other_day * (1 - 7 * self.pattern[0]) + 364 * years + days
            )
        distinct, places = np.unique(years, return_inverse=True)
        ends = [
            self.step.get_year_end(pd.Timestamp(year, 6, 1)).date() for year in distinct
        ]
        return np.array(ends, "datetime64[D]")[places] + 1 + days


def uneven_timeline(index: pd.DatetimeIndex) -> Uneven | None:
    """Return such a calendar, if the dates show one."""
    gaps = np.diff(index.tz_localize(None)) / np.timedelta64(1, "D")
    if len(gaps) < 5 or not index.is_normalized:
        return None
    for own in (
        _ten_days(index) if 10 <= np.median(gaps) <= 11 else _retail(index, gaps)
    ):
        if not own._places(index)[1].any():
            return own
    return None


def _ten_days(index: pd.DatetimeIndex) -> Iterator[Uneven]:
    date = index[0]
    number = 3 * (12 * (date.year - 1970) + date.month - 1) + min(
        (date.day - 1) // 10, 2
    )
    yield from (TenDays(index[:1], None, 0, number, ends) for ends in (0, 1))


def _retail(index: pd.DatetimeIndex, gaps: Any) -> Iterator[Uneven]:
    """Yield the usual retail year first. Other rules must show in a 53rd week."""
    if (gaps % 7).any() or np.median(gaps) != 28 or not (gaps == 35).any():
        return
    first, weekday = index[:1], index[0].dayofweek
    # Saturdays end periods and Mondays start them. Sundays may do either.
    sides = (
        (1,)
        if weekday in (_FRIDAY, _SATURDAY)
        else (0, 1)
        if weekday < _FRIDAY
        else (1, 0)
    )

    def under(month: int, variation: str, ends: int) -> Iterator[Uneven]:
        step = pd.offsets.FY5253(1, False, (weekday - 1 + ends) % 7, month, variation)
        for shape in _SHAPES:
            anchor = RetailPeriods(first, step, 0, 12 * first.year[0], ends, shape)
            if not (found := anchor._places(first))[1][0]:
                yield anchor._replace(day=int(anchor.day + found[0][0]))

    if weekday >= _SATURDAY:
        yield from under(1, "nearest", int(weekday == _SATURDAY))
    yield from (RetailPeriods(first, None, 0, 0, sides[0], shape) for shape in _SHAPES)
    for ends, month, variation in product(
        sides, (12, *range(1, 12)), ("nearest", "last")
    ):
        yield from under(month, variation, ends)
