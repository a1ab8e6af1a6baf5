"""Find the calendar that an index follows, whether or not it states its frequency.

Every calendar that holds all the dates is a candidate. The one that describes them most
briefly wins: a date that it has and the index lacks costs as much as its surprise.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset
from scipy.special import gammaln

from sktime_splice._advice import advice
from sktime_splice._arrays import Ints
from sktime_splice._notices import warn
from sktime_splice.preparation._clock import (
    DAY,
    duration,
    month_numbers,
    months_in,
    wall,
)
from sktime_splice.preparation._timeline import Timeline
from sktime_splice.preparation._uneven import uneven_timeline

_RULE_COST = 2.0  # in nats: a pattern must explain more than this to be believed
_LEAST_FILL = 0.02  # of a calendar's dates, below which the index is just irregular

Scored = tuple[float, Timeline]


def infer_timeline(index: pd.Index, name: str = "y") -> Timeline:
    """Return the calendar of an ascending index, which may leave dates out."""
    first = index[:1]
    if isinstance(index, pd.PeriodIndex):
        grid = Timeline(first, index.freq, months_in(index.freq))
        return _with_pattern(grid, grid.positions(index, name), name)[1]
    if not isinstance(index, pd.DatetimeIndex):
        if index.dtype.kind not in "iu":
            raise ValueError(
                f"{name} is indexed by {index.dtype}. Use dates, periods or integers."
            )
        steps = np.asarray(index, np.int64) - int(first[0])
        return Timeline(first, None, cycle=int(np.gcd.reduce(steps)) or 1)
    if index.freq is not None and type(index.freq) is not pd.DateOffset:
        return Timeline(first, index.freq, months_in(index.freq))
    if len(index) < 2:
        raise ValueError(
            f"One date does not show the frequency of {name}. Set its freq."
        )
    index = pd.DatetimeIndex(index, freq=None)
    found = []
    for grid in _grids(index):
        try:
            places = grid.positions(index, name)
        except ValueError:
            continue
        cost, timeline = _with_pattern(grid, places, name)
        # Opening hours keep to the local clock, even if no change of it has shown that.
        found.append(
            (cost - 0.5 * (grid.by_clock and timeline.cycle > 1), timeline, places)
        )
    if all(cost > 0 for cost, *_ in found) and (uneven := uneven_timeline(index)):
        return uneven
    return _clear_winner(found, index, name)


def _clear_winner(found: list[Any], index: pd.DatetimeIndex, name: str) -> Timeline:
    """Return the cheapest calendar, unless it is a poor one or another is as good."""
    found.sort(key=lambda entry: entry[0])
    if found:
        cost, best, _ = found[0]
        positions = best.positions(index, name)
        stray = _stray(positions) if cost else None
    if not found or stray is not None or len(index) < _LEAST_FILL * positions[-1]:
        monthly = (
            np.median(np.diff(index.asi8)) * pd.Timedelta(1, index.unit) > 27 * DAY
        )
        date = index[
            _odd_one(index) if not found or stray is None or monthly else stray
        ]
        raise ValueError(
            f"{name} has the date {date}, which is out of step with the others. "
            + advice("irregular")
        )
    later = np.arange(1, 13)
    for other_cost, other, _ in found[1:]:
        if other_cost > cost or not other.months or (best.day and other.day):
            continue
        ours, theirs = (
            t.labels(t.positions(index[-1:], name) + later) for t in (best, other)
        )
        if (differ := ours != theirs).any():
            doubt = (
                f"The dates of {name} fit two calendars, which go on to "
                f"{ours[differ][0]} or to {theirs[differ][0]}."
            )
            if not (
                best.day
                or type(best.step).__name__.startswith(("Month", "Quarter", "Year"))
            ):
                raise ValueError(f"{doubt} {advice('frequency')}")
            if not other.day:
                warn(
                    f"{doubt} The first is taken. For the other, set freq on the index."
                )
                break
    return best


def _stray(positions: Ints) -> int | None:
    """Return a date that keeps nearly all the others from lying on a coarser grid."""
    gaps, counts = np.unique(np.diff(positions), return_counts=True)
    if (usual := gaps[counts.argmax()]) == 1:
        return None
    places = positions % usual
    values, shares = np.unique(places, return_counts=True)
    off = places != values[shares.argmax()]
    if off.any() and off.mean() <= 0.1:
        return int(off.argmax())
    return None if gaps[0] == 1 else int(np.argmax(np.diff(positions) != usual)) + 1


def _odd_one(index: pd.DatetimeIndex) -> int:
    """Return the first date that is spaced or placed unlike most."""
    if np.median(gaps := np.diff(index.asi8)) * pd.Timedelta(1, index.unit) >= 27 * DAY:
        days = np.where(index.is_month_end, 0, index.day)
        return int(np.argmax(days != np.bincount(days).argmax()))
    return int(np.argmax(gaps != np.median(gaps))) + 1


def _grids(index: pd.DatetimeIndex) -> Iterator[Timeline]:
    """Yield the grids that the dates may lie on, the plainest first."""
    first, local = index[:1], wall(index, True)
    times = local - local.normalize()
    if daily := bool((times == times[0]).all()):
        yield from _monthly_grids(first, local)
    elif index.tz is not None:
        local = index.tz_localize(None)
    unit = pd.Timedelta(1, index.unit)
    if not daily:
        step = int(np.gcd.reduce(np.diff(index.asi8))) * unit
        yield Timeline(
            first,
            pd.offsets.Hour(step // (DAY / 24)) if not step % DAY else to_offset(step),
        )
    if (np.diff(local.asi8) > 0).all():
        step = int(np.gcd.reduce(np.diff(local.asi8))) * unit
        if daily and not step.days % 7:
            yield Timeline(
                first, pd.offsets.Week(step.days // 7, weekday=local[0].dayofweek)
            )
        elif daily:
            yield Timeline(first, pd.offsets.Day(step.days))
            # Every second working day is always an even number of days from the first.
            if step.days > 1 and set(local.dayofweek) == set(range(5)):
                yield Timeline(first, pd.offsets.Day())
        else:
            ticks = int(np.gcd(step // unit, DAY // unit))
            yield Timeline(
                first, to_offset(ticks * unit), by_clock=index.tz is not None
            )


def _monthly_grids(
    first: pd.DatetimeIndex, local: pd.DatetimeIndex
) -> Iterator[Timeline]:
    offsets, date = pd.offsets, local[0]
    gaps, days = np.diff(month_numbers(local)), np.unique(local.day)
    if (gaps == 0).any():
        # Late days are cut short by short months.
        pair = [
            int(days[0]),
            int(days[-1]) if days[-1] < 28 or not _last_days(local, days[0]) else 31,
        ]
        if len(days) <= 5 and (gaps <= 1).mean() > 0.5:
            day, other = pair if date.day == pair[0] else pair[::-1]
            yield Timeline(first, None, 0, day, other)
        return
    months = int(np.gcd.reduce(gaps))
    if (end := bool(local.is_month_end.all())) or days.tolist() == [1]:
        if months % 12 == 0:
            kind = offsets.YearEnd if end else offsets.YearBegin
            step = kind(months // 12, month=date.month)
        elif months % 3 == 0:
            kind = offsets.QuarterEnd if end else offsets.QuarterBegin
            step = kind(months // 3, startingMonth=(date.month - 1) % 3 + 10)
        else:
            step = (offsets.MonthEnd if end else offsets.MonthBegin)(months)
        yield Timeline(first, step, months)
    elif (local.day == np.minimum(days[-1], local.days_in_month)).all():
        yield Timeline(first, None, months, int(days[-1]))
    weekdays, rules = np.unique(local.dayofweek), []
    if weekdays[-1] < 5:
        rules += [offsets.BusinessMonthBegin(months)] * bool(days[-1] <= 3)
        rules += [offsets.BusinessMonthEnd(months)] * bool(days[0] >= 26)
    if len(weekdays) == 1:
        week, weekday = (date.day - 1) // 7, date.dayofweek
        rules += (
            [offsets.WeekOfMonth(months, week=week, weekday=weekday)]
            if week < 4
            else []
        )
        rules += [offsets.LastWeekOfMonth(months, weekday=weekday)]
    if len(weekdays) == 1 and gaps.min() >= 11:
        years, month = max(round(gaps.min() / 12), 1), (date - 7 * DAY).month
        rules += [
            offsets.Easter(years),
            offsets.FY5253(years, False, weekday, month, "nearest"),
        ]
    for rule in rules:
        if all(map(rule.is_on_offset, local[:3])):
            yield Timeline(first, rule, months_in(rule))


def _last_days(local: pd.DatetimeIndex, other: int) -> bool:
    return bool(local[local.day != other].is_month_end.all())


def _with_pattern(grid: Timeline, places: Ints, name: str) -> Scored:
    """Return the grid, or its part that repeats each week or year, and its cost."""
    if (span := int(places[-1]) + 1) == len(places):
        return 0.0, grid
    found = [_strided(grid, places, np.array([0]), 1, 0.0)]
    length = duration(grid.step)
    if 0 < grid.months < 12 and not 12 % grid.months:
        size = 12 // grid.months
    elif (
        length is not None
        and length <= DAY
        and not DAY % length
        and DAY / length <= 86_400
    ):
        size = 7 * (DAY // length)
    else:
        return found[0]
    seen = np.unique(places % size)
    if span >= 2 * size - 1:
        found.append(
            _strided(grid, places, seen, size, _choosing(size, len(seen)) + _RULE_COST)
        )
    if not grid.months:
        found += _opening_times(
            grid, places, size // 7, name, min(cost for cost, _ in found)
        )
    return min(found, key=lambda entry: entry[0])


def _opening_times(
    grid: Timeline, places: Ints, per_day: int, name: str, rival: float
) -> list[Scored]:
    """Return the pattern of the same times on some days of each week."""
    start = grid.timestamps([0])[0]
    since_midnight = (start - start.normalize()) // (DAY / per_day)
    days, times = np.divmod(places + since_midnight, per_day)
    weekdays, times = np.unique((days + start.dayofweek) % 7), np.unique(times)
    passed = np.bincount(
        (np.arange(min(days[-1], 21) + 1) + start.dayofweek) % 7, minlength=7
    )
    # A gap in the hours says nothing until it has come twice.
    if days[-1] < 2 and len(times) < per_day:
        times = np.arange(per_day) if 2 * len(times) > per_day + 8 else times
    runs = np.count_nonzero(np.diff(times, append=times[0] + per_day) > 1)
    cost = min(_choosing(per_day, len(times)), 2 * runs * np.log(per_day))
    closed = np.setdiff1d(np.arange(7), weekdays)
    working = weekdays.tolist() == [0, 1, 2, 3, 4] and passed[closed].all()
    cost += _RULE_COST * bool(runs) + (not working) * _choosing(7, len(weekdays))
    pattern = (
        (weekdays[:, None] - start.dayofweek) * per_day + times - since_midnight
    ).ravel()
    cost, timeline = _strided(
        grid, places, np.sort(pattern % (7 * per_day)), 7 * per_day, cost
    )
    if not working and len(closed) and passed[closed].min() < 2:
        regular = (
            len(places) == timeline.positions(grid.labels(places[-1:]), name)[0] + 1
        )
        if regular and cost < rival + _RULE_COST and (runs or passed[closed].any()):
            raise ValueError(
                f"{name} is too short to show whether the dates that it "
                f"skips are always closed or only missing. {advice('frequency')}"
            )
        return []
    if working and per_day == 1 and isinstance(grid.first, pd.DatetimeIndex):
        stride = timeline.cycle // 7 * 5 // len(timeline.pattern)
        timeline = Timeline(grid.first, pd.offsets.BusinessDay(stride))
    return [(cost, timeline)]


def _strided(
    grid: Timeline, places: Ints, pattern: Ints, cycle: int, cost: float
) -> Scored:
    """Return a pattern, thinned if the dates take only every so many of its places."""
    turns, within = np.divmod(places, cycle)
    positions = turns * len(pattern) + np.searchsorted(pattern, within)
    if (stride := int(np.gcd.reduce(positions))) > 1:
        turns, within = np.divmod(np.arange(len(pattern)) * stride, len(pattern))
        pattern, cycle = turns * cycle + pattern[within], cycle * stride
    span = int(positions[-1]) // stride + 1
    if span > len(places):
        cost += _choosing(span, len(places)) + np.log(span)
    if len(pattern) == cycle:
        return cost, grid
    return cost, grid._replace(pattern=tuple(pattern.tolist()), cycle=cycle)


def _choosing(among: int, count: int) -> float:
    """Return the log of the number of ways to choose."""
    return float(gammaln(among + 1) - gammaln(count + 1) - gammaln(among - count + 1))
