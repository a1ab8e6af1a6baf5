"""The dates of a repeating calendar, as positions."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Ints
from sktime_splice._format import saved
from sktime_splice.preparation._clock import (
    DAY,
    duration,
    localised,
    month_numbers,
    wall,
)

MAX_DATES = 10_000_000
_MONTH_NAMES = re.findall("...", "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC")
_MOST_IN_A_DAY = 1440  # a finer step has no season
_WEEKS_IN_YEAR = 365.25 / 7


@saved("timeline", "first step months day other_day pattern cycle by_clock")
class Timeline(NamedTuple):
    """Labels numbered from 0 at the first: all of a grid, or a pattern of them."""

    first: pd.Index  # of length 1
    step: Any  # the grid's pandas offset; None for integers and for days of the month
    months: int = 0  # the months in a step, if it is made of whole months
    day: int = 0  # the day of the month, where no offset describes it
    other_day: int = 0  # for twice a month, the day that follows the first's
    pattern: tuple[int, ...] = (0,)  # the places in use, of each `cycle` of the grid
    cycle: int = 1
    by_clock: bool = False  # whether steps under a day keep to the local clock

    def labels(self, positions: Any) -> pd.Index:
        """Return the labels at ascending positions."""
        places = np.asarray(positions, dtype=np.int64)
        if self.cycle > 1:
            turns, within = np.divmod(places, len(self.pattern))
            places = turns * self.cycle + np.array(self.pattern)[within]
        first, name = self.first, self.first.name
        if isinstance(first, pd.PeriodIndex):
            ordinals = first.asi8[0] + places * self.step.n
            return pd.PeriodIndex.from_ordinals(ordinals, freq=self.step, name=name)
        if not isinstance(first, pd.DatetimeIndex):
            return pd.Index(first[0] + places, name=name)
        if not len(places):
            return first[:0]
        try:
            return self._dates(places).rename(name)
        except (OverflowError, pd.errors.OutOfBoundsDatetime) as error:
            raise ValueError(
                f"{positions[-1]:,} steps from {first[0]} is beyond the limit of the "
                "dates that this index can hold. Ask for fewer steps, or use periods."
            ) from error

    def timestamps(self, positions: Any) -> pd.DatetimeIndex:
        """Return the local time at which each position's step starts."""
        labels = self.labels(positions)
        if isinstance(labels, pd.PeriodIndex):
            return labels.to_timestamp(how="start")
        return labels.tz_localize(None)

    def first_days(self, positions: Any) -> Any:
        """Return the first calendar day that each step holds, as datetime64[D]."""
        whole = isinstance(self.step, pd.offsets.Day | pd.offsets.Week)
        if whole and self.cycle == 1 and (span := self.days_in_step):  # far quicker
            days = _first_day(self.first[0]) + span * np.asarray(positions, np.int64)
        else:
            days = self.timestamps(positions).to_numpy().astype("datetime64[D]")
        ends = isinstance(self.first, pd.DatetimeIndex) and self.ends_weeks
        return days - 6 * ends

    def positions(self, index: pd.Index, name: str) -> Ints:
        """Return the position of each label; one that has none is an error."""
        if isinstance(index, pd.PeriodIndex) and isinstance(
            self.first, pd.DatetimeIndex
        ):
            if self.months and index.freq == (periods := self.as_periods()).step:
                return periods.positions(index, name)
            index = self._inside(index)
        index = self._comparable(index, name)
        if not len(index):
            return np.empty(0, np.int64)
        found, off = self._places(index)
        if self.cycle > 1:
            turns, within = np.divmod(found, self.cycle)
            rank = np.searchsorted(self.pattern, within) % len(self.pattern)
            off = off | (np.array(self.pattern)[rank] != within)
            found = turns * len(self.pattern) + rank
        if np.any(off):
            raise ValueError(
                f"{name} has the date {index[np.flatnonzero(off)[0]]}, which is out of "
                f"step with the series ({', '.join(map(str, self.labels([0, 1])))}"
                ", and so on). Resample it to one regular frequency; if the calendar "
                "has changed, fit again on all the data."
            )
        return np.asarray(found)

    def as_periods(self) -> "Timeline":
        """Return the periods that dates a whole number of months apart stand for.

        A date names the period that it starts or ends. But 1 March, June, September
        and December, and any day inside a month, name their calendar quarter.
        """
        if not self.months or isinstance(self.first, pd.PeriodIndex):
            return self
        first = pd.PeriodIndex([self.first_period], name=self.first.name)
        return Timeline(
            first, first.freq, self.months, pattern=self.pattern, cycle=self.cycle
        )

    @property
    def first_period(self) -> pd.Period:
        """The first label of :meth:`as_periods`, for steps of whole months."""
        if isinstance(date := self.first[0], pd.Period):
            return date
        return _period_of(date.year, date.month, date.day, self.months)

    def clock_changes(self, positions: Ints) -> Ints:
        """Return the steps by which the local clock has been put on since the first."""
        length = duration(self.step)
        if (
            getattr(self.first, "tz", None) is None
            or self.keeps_to_clock
            or length is None
        ):
            return np.zeros(len(positions), np.int64)
        labels = self.labels(positions).append(self.first)
        ahead = labels.tz_localize(None) - labels.tz_convert(None)
        return np.asarray((ahead[:-1] - ahead[-1]) // length, np.int64)

    def has_clock_changes(self, sp: int) -> bool:
        """Tell whether the local clock changes within a year or so of seasons."""
        return bool(self.clock_changes(np.arange(400) * sp).any())

    @property
    def spacing(self) -> Any:
        """What timelines have in common if they may differ only in their first date."""
        step = duration(self.step) or self.months or str(self.step)
        return step, bool(self.other_day), len(self.pattern), self.cycle

    @property
    def days_in_step(self) -> int:
        """The calendar days that a step touches, if that is a week or less; else 0."""
        if isinstance(self.step, pd.offsets.BusinessDay | pd.offsets.BusinessHour):
            return 1
        length = duration(self.step)
        if length is None or length > 7 * DAY:
            return 0
        return max(length // DAY, 1)

    @property
    def within_days(self) -> bool:
        """Whether a day holds several steps."""
        if isinstance(self.step, pd.offsets.BusinessHour):
            return True
        return (length := duration(self.step)) is not None and length < DAY

    @property
    def ends_weeks(self) -> bool:
        """Whether a date names the week up to it, as pandas has it, or that from it."""
        return self.days_in_step == 7 and self.first[0].dayofweek != 0

    @property
    def counts_years(self) -> bool:
        """Whether the longest season is a year of days or weeks."""
        periods = self.seasonal_periods
        return periods == (52,) or (len(periods) == 2 and periods[1] > 50 * periods[0])

    @property
    def seasonal_periods(self) -> tuple[int, ...]:
        """The steps in a day, a week or a year: the two shortest that apply."""
        step, used = self.step, len(self.pattern)
        if self.other_day or isinstance(
            step, pd.offsets.SemiMonthBegin | pd.offsets.SemiMonthEnd
        ):
            n = getattr(step, "n", 1)
            found: list[float] = [24 / n]
        elif self.months:
            found = [12 / self.months * used / self.cycle]
        elif isinstance(step, pd.offsets.BusinessHour):
            days = (
                self.timestamps(np.arange(400)).normalize().value_counts().sort_index()
            )
            found = [
                days.iloc[1:-1].mean(),
                days.iloc[1:-1].mean() * _working_days(step),
            ]
        elif isinstance(step, pd.offsets.BusinessDay):
            week = _working_days(step) / step.n * used / self.cycle
            found = [week, round(week * _WEEKS_IN_YEAR)] if step.n == 1 else []
        elif (length := duration(step)) is None:
            found = []
        elif length >= DAY:
            week = 7 * DAY / length * used / self.cycle
            yearly = round(week * _WEEKS_IN_YEAR)
            found = [week, yearly] if week > 1 else [52 * week]
            found = found if float(found[0]).is_integer() else []
        else:
            week = 7 * DAY / length * used / self.cycle
            days = (
                7
                if self.cycle == 1
                else self.timestamps(np.arange(used)).dayofweek.nunique()
            )
            found = [week / days, week] if week / days <= _MOST_IN_A_DAY else []
        return tuple(sorted({int(p) for p in found if p > 1 and float(p).is_integer()}))

    @property
    def keeps_to_clock(self) -> bool:
        """Whether its dates keep their local time when the clocks change."""
        if self.by_clock or not isinstance(self.step, pd.offsets.Tick):
            return True
        return isinstance(self.step, pd.offsets.Day)

    def _dates(self, places: Ints) -> pd.DatetimeIndex:
        first, length = self.first, duration(self.step)
        daily = length is None or length >= DAY
        start = wall(first, daily)[0] if self.keeps_to_clock else first[0]
        low, high = int(places[0]), int(places[-1])
        if self.day:
            dates = self._days_of_months(start, places)
        elif length is not None and high - low + 1 > len(places):
            start + high * length.as_unit(first.unit)  # numpy would overflow in silence
            dates = start + pd.to_timedelta(
                places * length.as_unit(first.unit).to_timedelta64()
            )
        elif length is not None or low >= 0:
            start += low * length.as_unit(first.unit) if length is not None else 0 * DAY
            skipped = 0 if length is not None else low
            run = self._run(high - low + 1 + skipped, start=start)[skipped:]
            dates = run if len(run) == len(places) else run[places - low]
        else:
            start = self._run(1 - low, end=start)[0]
            dates = self._run(high - low + 1, start=start)[places - low]
        dates = pd.DatetimeIndex(dates).as_unit(first.unit)
        return localised(dates, first.tz, self.step) if self.keeps_to_clock else dates

    def _run(self, periods: int, **anchor: Any) -> pd.DatetimeIndex:
        return pd.date_range(
            periods=periods, freq=self.step, unit=self.first.unit, **anchor
        )

    def _days_of_months(self, start: pd.Timestamp, places: Ints) -> Any:
        months, days = places * self.months, np.full(len(places), self.day)
        if self.other_day:
            months = (places + (self.other_day < self.day)) // 2
            days = np.where(places % 2, self.other_day, self.day)
        months = start.to_datetime64().astype("datetime64[M]") + months
        firsts, nexts = (m.astype("datetime64[D]") for m in (months, months + 1))
        dates = pd.DatetimeIndex(np.minimum(firsts + days - 1, nexts - 1))
        return dates.as_unit(self.first.unit) + (start - start.normalize())

    def _places(self, index: pd.Index) -> tuple[Ints, Any]:
        """Return each label's place on the grid, and whether it is off the grid."""
        first = self.first
        if isinstance(index, pd.PeriodIndex):
            found, left = np.divmod(index.asi8 - first.asi8[0], self.step.n)
            return found, left != 0
        if not isinstance(index, pd.DatetimeIndex):
            return np.asarray(index, np.int64) - int(first[0]), False
        length = duration(self.step)
        seconds = index.as_unit("s").asi8 - first.as_unit("s").asi8[0]
        rough = length or (self.months * 28 * DAY) or self._mean_step()
        if np.abs(seconds).max() > 2 * MAX_DATES * rough.total_seconds():
            raise ValueError(
                f"The date {index[np.abs(seconds).argmax()]} is further "
                f"from {first[0]} than the limit of {MAX_DATES:,} steps."
            )
        if self.keeps_to_clock:
            daily = length is None or length >= DAY
            first, index = wall(first, daily), wall(index, daily)
        if length is not None:
            elapsed = index - first[0]
            return np.asarray(elapsed // length), np.asarray(
                elapsed % length
            ) != np.timedelta64(0)
        plain = self._replace(first=first, pattern=(0,), cycle=1)
        if self.day:
            elapsed = month_numbers(index) - month_numbers(first)[0]
            per_month = 2 if self.other_day else 1 / self.months
            low, high = (
                int(elapsed.min() * per_month) - 2,
                int(elapsed.max() * per_month) + 2,
            )
            found = plain.labels(np.arange(low, high + 1)).get_indexer(index)
            return found + low, found < 0
        before = pd.date_range(min(index.min(), first[0]), first[0], freq=self.step)
        after = pd.date_range(first[0], max(index.max(), first[0]), freq=self.step)
        found = before[:-1].append(after).get_indexer(index)
        return found - max(len(before) - 1, 0), found < 0

    def _mean_step(self) -> pd.Timedelta:
        ends = self._dates(np.array([0, 10]))
        return (ends[1] - ends[0]) / 10

    def _inside(self, periods: pd.PeriodIndex) -> pd.DatetimeIndex:
        """Return, for each period, its first time that is like the series' own."""
        start, dates = wall(self.first, True)[0], periods.to_timestamp(how="start")
        if self.days_in_step == 7:
            dates += pd.to_timedelta((start.dayofweek - dates.dayofweek) % 7, "D")
        if (length := duration(self.step)) is None or length >= DAY:
            dates += start - start.normalize()
        return localised(dates, self.first.tz)

    def _comparable(self, index: pd.Index, name: str) -> pd.Index:
        """Return the index as the same kind of label as the series has."""
        ours = self.first
        if isinstance(ours, pd.PeriodIndex) and isinstance(index, pd.DatetimeIndex):
            return pd.PeriodIndex(index.tz_localize(None), freq=ours.freq)
        if isinstance(ours, pd.DatetimeIndex) and isinstance(index, pd.DatetimeIndex):
            if (ours.tz is None) == (index.tz is None):
                return index if ours.tz is None else index.tz_convert(ours.tz)
        elif (
            index.dtype == ours.dtype
            or index.dtype.kind + ours.dtype.kind in "ii iu ui"
        ):
            return index
        raise ValueError(
            f"{name} is indexed by {index.dtype}, and the series by {ours.dtype}. Give "
            "them the same kind of index."
        )


def _first_day(label: Any) -> Any:
    start = _start_of(label) if isinstance(label, pd.Period) else label
    return np.datetime64(start.tz_localize(None), "D")


# pandas is slow at these two, and the series of a panel mostly start on a few dates.


@lru_cache
def _start_of(period: pd.Period) -> pd.Timestamp:
    return period.start_time


@lru_cache
def _period_of(year: int, number: int, day: int, span: int) -> pd.Period:
    month = pd.Period(year=year, month=number, freq="M")
    if day >= 26:
        month -= span - 1
    elif span in (3, 12) and (day > 3 or (span == 3 and number % 3 == 0)):
        month -= (number - 1) % span
    last = _MONTH_NAMES[(month + span - 1).month - 1]
    freq = {3: f"Q-{last}", 12: f"Y-{last}"}.get(span, f"{span}M")
    return month.asfreq(freq, "start")


def _working_days(step: Any) -> int:
    return int(step.calendar.weekmask.sum()) if getattr(step, "calendar", None) else 5
