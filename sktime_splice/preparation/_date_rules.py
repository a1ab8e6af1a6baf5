"""Rules that name a day of each year or of each month, such as "the last Friday"."""

import calendar
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from sktime_splice._arrays import Ints

Days = Any  # an array of datetime64[D]
WEEK, MONTH = 7, 30  # days
_AROUND_EASTER = np.arange(-48, 61)  # from Carnival Monday to Corpus Christi
_ORDINALS = ("first", "second", "third", "fourth", "fifth")
_LAST_DAYS = 5  # of a month, that are counted from its end


class Family(NamedTuple):
    """Rules of one kind. A number, the key, tells them apart."""

    # From a run of whole years' days: each day that a rule names, and the rule's key.
    named: Callable[[Days], tuple[Days, Ints]]
    words: Callable[[int], str]
    yearly: bool
    widely_kept: tuple[int, ...] = ()  # the keys of feasts that many series show


def weekdays(days: Days) -> Ints:
    """Return each day's place in the week, from 0 for Monday."""
    return np.asarray((days.astype(np.int64) + 3) % 7)


def _months(days: Days) -> Ints:
    return np.asarray(days.astype("datetime64[M]").astype(np.int64) % 12)


def _month_days(days: Days) -> Ints:
    return np.asarray((days - days.astype("datetime64[M]")).astype(np.int64))


def _next_month(days: Days) -> Days:
    return (days.astype("datetime64[M]") + 1).astype("datetime64[D]")


def _days_left(days: Days) -> Ints:
    return np.asarray((_next_month(days) - days).astype(np.int64) - 1)


def weeks_of_month(days: Days) -> Ints:
    """Return (2, day): the like weekdays of its month before each, and after it."""
    return np.array([_month_days(days), _days_left(days)]) // WEEK


def _dates(days: Days) -> tuple[Days, Ints]:
    return days, 31 * _months(days) + _month_days(days)


def _easter(method: Any) -> Callable[[Days], tuple[Days, Ints]]:
    def named(days: Days) -> tuple[Days, Ints]:
        first, last = days[[0, -1]].astype("datetime64[Y]").astype(int) + 1970
        years = range(max(first, 1583), min(last, 4099) + 1)  # those of the formula
        sundays = np.array([easter(year, method) for year in years], "datetime64[D]")
        keys = np.tile(_AROUND_EASTER, len(sundays))
        return (sundays[:, None] + _AROUND_EASTER).ravel(), keys

    return named


def _weekdays_of(yearly: bool, later: int = 0) -> Callable[[Days], tuple[Days, Ints]]:
    """Return the rules for the first to the fourth, and the last, of each weekday."""

    def named(days: Days) -> tuple[Days, Ints]:
        keys = 35 * _months(days) * yearly + weekdays(days)
        count, last = _month_days(days) // 7, _days_left(days) < 7
        found = np.append(days[count < 4], days[last])
        return found + later, np.append((keys + 7 * count)[count < 4], keys[last] + 28)

    return named


def _weekday_words(key: int, yearly: bool = True) -> str:
    which = (*_ORDINALS[:4], "last")[key % 35 // 7]
    month = calendar.month_name[1 + key // 35] if yearly else "the month"
    return f"the {which} {calendar.day_name[key % 7]} of {month}"


def _rolled(roll: Any) -> Callable[[Days], tuple[Days, Ints]]:
    return lambda days: (np.busday_offset(days, 0, roll), _month_days(days))


def _working_days(days: Days) -> tuple[Days, Ints]:
    days = days[np.is_busday(days)]
    firsts = days.astype("datetime64[M]").astype("datetime64[D]")
    return days, np.busday_count(firsts, days)


def _last_days(days: Days) -> tuple[Days, Ints]:
    left = _days_left(days)
    return days[left < _LAST_DAYS], left[left < _LAST_DAYS]


def _last_working_days(days: Days) -> tuple[Days, Ints]:
    days = days[np.is_busday(days)]
    left: Any = np.busday_count(days, _next_month(days)) - 1
    return days[left < _LAST_DAYS], left[left < _LAST_DAYS]


def _from_end(key: int, what: str) -> str:
    return f"the {(_ORDINALS[key] + ' ') * bool(key)}last {what} of the month"


def _from_easter(key: int, name: str) -> str:
    side = "before" if key < 0 else "after"
    return f"{abs(key)} day{'s' * (abs(key) > 1)} {side} {name}" if key else name


_HOLY_WEEK = tuple(range(-6, 2))
# Saved files hold these names. In a tie, the earlier family is taken.
FAMILIES = {
    "date": Family(
        _dates,
        lambda key: f"{key % 31 + 1} {calendar.month_name[1 + key // 31]}",
        True,
        (0, 31 * 11 + 23, 31 * 11 + 24, 31 * 11 + 25, 31 * 11 + 30),
    ),
    "Easter": Family(
        _easter(EASTER_WESTERN), lambda k: _from_easter(k, "Easter"), True, _HOLY_WEEK
    ),
    "Orthodox Easter": Family(
        _easter(EASTER_ORTHODOX), lambda k: _from_easter(k, "Orthodox Easter"), True
    ),
    "weekday of a month": Family(_weekdays_of(True), _weekday_words, True),
    "day after a weekday of a month": Family(
        _weekdays_of(True, 1), lambda k: f"the day after {_weekday_words(k)}", True
    ),
    "day": Family(
        lambda days: (days, _month_days(days)),
        lambda key: f"day {key + 1} of the month",
        False,
    ),
    "last day": Family(_last_days, lambda key: _from_end(key, "day"), False),
    "day, or before": Family(
        _rolled("backward"),
        lambda key: f"day {key + 1} of the month, or the working day before",
        False,
    ),
    "day, or after": Family(
        _rolled("forward"),
        lambda key: f"day {key + 1} of the month, or the working day after",
        False,
    ),
    "working day": Family(
        _working_days, lambda key: f"working day {key + 1} of the month", False
    ),
    "last working day": Family(
        _last_working_days, lambda key: _from_end(key, "working day"), False
    ),
    "weekday": Family(_weekdays_of(False), lambda k: _weekday_words(k, False), False),
}


def named_steps(family: str, starts: Days, span: int) -> tuple[Ints, Ints]:
    """Return the steps that hold a day which a rule names, and the rules' keys.

    A step holds ``span`` days from its start. The starts ascend, and none repeats.
    """
    first, last = starts[[0, -1]].astype("datetime64[Y]").astype(int).tolist()
    days, keys = _named_in_years(family, first - 1, last + 2)
    steps: Any = np.searchsorted(starts, days, "right") - 1
    held = (steps >= 0) & (days < starts[steps] + span)
    return steps[held], keys[held]


@lru_cache(256)
def _named_in_years(family: str, first: int, stop: int) -> tuple[Days, Ints]:
    ends = np.array([first, stop], "datetime64[Y]").astype("datetime64[D]")
    return FAMILIES[family].named(np.arange(*ends))
