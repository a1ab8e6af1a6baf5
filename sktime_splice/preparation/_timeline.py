"""Regular dates as positions, whether or not the index states its frequency."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Ints

MAX_DATES = 10_000_000
_DAY = pd.Timedelta(days=1)
_MONTH_NAMES = re.findall("...", "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC")
_MONTHLY = (pd.offsets.MonthBegin, pd.offsets.MonthEnd)
_BUSINESS_MONTHLY = (pd.offsets.BusinessMonthBegin, pd.offsets.BusinessMonthEnd)


class Timeline(NamedTuple):
    """Evenly spaced labels, numbered from 0 at the first."""

    first: pd.Index  # of length 1
    step: Any  # a pandas offset; None for integers and for a day of the month
    months: int = 0  # the months in a step, if it is made of whole months
    day: int = 0  # the day of the month, where no offset describes it

    def labels(self, positions: Any) -> pd.Index:
        """Return the labels at ascending positions."""
        positions = np.asarray(positions, dtype=np.int64)
        start, name = self.first[0], self.first.name
        if isinstance(self.first, pd.PeriodIndex):
            ordinals = start.ordinal + positions * self.step.n
            return pd.PeriodIndex.from_ordinals(ordinals, freq=self.step, name=name)
        if not isinstance(self.first, pd.DatetimeIndex):
            return pd.Index(start + positions, name=name)
        if self.day:
            shifts = (positions * self.months).tolist()
            dates = [start + pd.DateOffset(months=m, day=self.day) for m in shifts]
            return pd.DatetimeIndex(dates, dtype=self.first.dtype, name=name)
        low, high = int(positions[0]), int(positions[-1])
        # date_range, unlike adding steps, keeps daily dates to the clock across DST.
        if low >= 0:
            run = self._range(high + 1, start=start)[low:]
        else:
            start = self._range(1 - low, end=start)[0]
            run = self._range(high - low + 1, start=start)
        return run if len(run) == len(positions) else run[positions - low]

    def positions(self, index: pd.Index, name: str) -> Ints:
        """Return the position of each label; one that has none is an error."""
        index = self._comparable(index, name)
        if not len(index):
            return np.empty(0, np.int64)
        if isinstance(index, pd.PeriodIndex):
            found, off = np.divmod(index.asi8 - self.first.asi8[0], self.step.n)
        elif not isinstance(index, pd.DatetimeIndex):
            return np.asarray(index, np.int64) - int(self.first[0])
        elif self.day:
            elapsed = month_numbers(index) - month_numbers(self.first)[0]
            found = elapsed // self.months
            off = self.labels(found) != index
        else:
            found, off = self._search(index)
        if np.any(off):
            raise ValueError(
                f"{name} has the date {index[np.flatnonzero(off)[0]]}, which is out of "
                f"step with the series ({', '.join(map(str, self.labels([0, 1])))}"
                ", and so on). Resample it to one regular frequency."
            )
        return np.asarray(found)

    def as_periods(self) -> "Timeline":
        """Return the periods that dates a whole number of months apart stand for.

        A date names the period that it starts or ends. But 1 March, June, September
        and December, and any day inside a month, name their calendar quarter.
        """
        if not self.months or isinstance(self.first, pd.PeriodIndex):
            return self
        date, span = self.first[0], self.months
        month = pd.Period(year=date.year, month=date.month, freq="M")
        if date.day >= 26:
            month -= span - 1
        elif span in (3, 12) and (date.day > 3 or (span == 3 and date.month % 3 == 0)):
            month -= (date.month - 1) % span
        last = _MONTH_NAMES[(month + span - 1).month - 1]
        freq = {3: f"Q-{last}", 12: f"Y-{last}"}.get(span, f"{span}M")
        first = pd.PeriodIndex([month.asfreq(freq, "start")], name=self.first.name)
        return Timeline(first, first.freq, span)

    @property
    def seasonal_period(self) -> int:
        """The steps in a year, a week or a day, whichever is the usual season."""
        step = self.step
        if self.months:
            return 12 // self.months if 12 % self.months == 0 else 1
        if isinstance(step, pd.offsets.BusinessDay) and step.n == 1:
            return int(step.calendar.weekmask.sum()) if step.calendar else 5
        if isinstance(step, pd.offsets.SemiMonthBegin | pd.offsets.SemiMonthEnd):
            return 24
        if (length := _duration(step)) is None:
            return 1
        if length >= _DAY:
            return {1: 7, 7: 52, 14: 26, 28: 13}.get(length / _DAY, 1)
        per_day = _DAY / length
        return int(per_day) if per_day.is_integer() and per_day <= 96 else 1

    def _range(self, periods: int, **anchor: Any) -> pd.DatetimeIndex:
        first = self.first
        return pd.date_range(
            periods=periods, freq=self.step, name=first.name, unit=first.unit, **anchor
        )

    def _search(self, index: pd.DatetimeIndex) -> tuple[Ints, Any]:
        start, length = self.first[0], _duration(self.step)
        if length is not None and (index.max() - index.min()) / length > MAX_DATES:
            raise ValueError(
                f"The dates from {index.min()} to {index.max()} span more than the "
                f"limit of {MAX_DATES:,} steps of {length}."
            )
        before = pd.date_range(min(index.min(), start), start, freq=self.step)
        after = pd.date_range(start, max(index.max(), start), freq=self.step)
        found = before[:-1].append(after).get_indexer(index)
        return found - max(len(before) - 1, 0), found < 0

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


def infer_timeline(index: pd.Index, name: str = "y") -> Timeline:
    """Find the spacing that most of an ascending index follows."""
    first = index[:1]
    if isinstance(index, pd.PeriodIndex):
        return Timeline(first, index.freq, _months_in(index.freq))
    if not isinstance(index, pd.DatetimeIndex):
        if index.dtype.kind not in "iu":
            raise ValueError(
                f"{name} is indexed by {index.dtype}. Use dates, periods or integers."
            )
        return Timeline(first, None)
    step = index.freq if type(index.freq) is not pd.DateOffset else None
    if step is None and len(index) < 2:
        raise ValueError(
            f"One date does not show the frequency of {name}. Set its freq."
        )
    if step is None and (monthly := _by_month(index)) is not None:
        return monthly
    step = step or _commonest_step(index)
    return Timeline(first, step, _months_in(step))


def _by_month(index: pd.DatetimeIndex) -> Timeline | None:
    """Return a timeline of whole months, if the dates keep to one day of the month."""
    index = pd.DatetimeIndex(index, freq=None)  # is_month_end fails on some offsets
    gaps = np.diff(month_numbers(index))
    if (gaps == 0).mean() > 0.2:
        return None
    months, first = int(np.gcd.reduce(gaps)), index[:1]
    day = int(np.bincount(index.day).argmax())
    ends = index.is_month_end.mean() > 0.8
    if not ends and (index.day == np.minimum(day, index.days_in_month)).mean() <= 0.8:
        return None
    if not ends and day > 1:
        return Timeline(first, None, months, day)
    month, offsets = int(first.month[0]), pd.offsets
    if months % 12 == 0:
        step = (offsets.YearEnd if ends else offsets.YearBegin)(
            months // 12, month=month
        )
    elif months % 3 == 0:
        kind = offsets.QuarterEnd if ends else offsets.QuarterBegin
        step = kind(months // 3, startingMonth=(month - 1) % 3 + 10)
    else:
        step = _MONTHLY[int(ends)](months)
    return Timeline(first, step, months)


def _commonest_step(index: pd.DatetimeIndex) -> Any:
    """Infer a frequency from the whole index or, if it has a flaw, from its pieces."""
    if len(index) > 2 and (whole := pd.infer_freq(index)):
        return pd.tseries.frequencies.to_offset(whole)
    pieces = (index[i : i + 8] for i in range(0, min(len(index) - 7, 400), 4))
    if votes := Counter(filter(None, map(pd.infer_freq, pieces))):
        return pd.tseries.frequencies.to_offset(votes.most_common(1)[0][0])
    gap = pd.Series(index[1:] - index[:-1]).mode()[0]
    return pd.tseries.frequencies.to_offset(
        f"{gap.days}D" if gap == gap.days * _DAY else gap
    )


def month_numbers(index: pd.DatetimeIndex) -> Ints:
    """Return each date's month, counted from 1970-01 as pandas and numpy do."""
    return np.asarray((index.year - 1970) * 12 + index.month - 1, np.int64)


def _months_in(step: Any) -> int:
    kind = type(step).__name__
    if isinstance(step, _MONTHLY + _BUSINESS_MONTHLY):
        return int(step.n)
    return int(step.n) * (
        3 * ("Quarter" in kind) + 12 * kind.startswith(("Year", "BYear"))
    )


def _duration(step: Any) -> pd.Timedelta | None:
    if isinstance(step, pd.offsets.Week | pd.offsets.Day):
        return step.n * (7 if isinstance(step, pd.offsets.Week) else 1) * _DAY
    return pd.Timedelta(step) if isinstance(step, pd.offsets.Tick) else None
