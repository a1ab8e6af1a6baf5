"""Read dates in any usual spelling; of two readings, take the even one."""

import datetime
import re
import warnings
from collections import Counter
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice.command._cells import each_once, plain
from sktime_splice.command._times import Split, in_their_zone, split_times
from sktime_splice.preparation._inference import infer_timeline

FREQUENCIES = ("year", "quarter", "month", "week", "day")
_ORDERS = ("dmy", "mdy", "ymd")
_MARK = re.compile(
    r"\s*(\([^()]*\)|\[[^][]*\]|[*†‡]+|"
    r"(?<=\d)[ ,-]*([pref]|(prov|prel|rev|est)[a-z]*)\.?)$"
    r"|^(\*+|\([a-z]\)|'|(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s)\s*"
)
_TIME = re.compile(
    r"(?:t|,?\s+)(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|gmt|[+-]\d\d:?\d*)?)$"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(
        [
            "january",
            "february",
            "march",
            "april",
            "may",
            "june",
            "july",
            "august",
            "september",
            "october",
            "november",
            "december",
        ],
        1,
    )
    for length in (3, 4, 9)
}
_PERIODS = (
    ("year", r"(?P<year>\d{4})"),
    ("quarter", r"(?P<year>\d{4})\W*q(?:uarter|tr)?\W?(?P<part>[1-4])"),
    ("quarter", r"q(?:uarter|tr)?\W?(?P<part>[1-4])\W*(?P<year>\d{4}|\d\d)"),
    ("quarter", r"(?P<part>[1-4])q\W*(?P<year>\d{4})"),
    ("week", r"(?P<year>\d{4})\W*w(?:eek)?\W?(?P<part>\d\d?)"),
    ("month", r"(?P<year>\d{4})(?:\W*m|[-/. _:])(?P<part>\d\d?)"),
    ("month", r"(?P<year>\d{4})\W*(?P<part>\d\d|[a-z]{3,9})\.?"),
    ("month", r"(?P<part>\d\d?)[-/. ](?P<year>\d{4})"),
    ("month", r"(?P<part>[a-z]{3,9})\W*(?P<year>\d{4}|\d\d)"),
)
_DAY = re.compile(
    r"(\d+|[a-z]+)\W+(\d+|[a-z]+)\W+(\d+)\.?|(\d{4})(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d+)"
)


@lru_cache(maxsize=100_000)
def read_date(text: str, order: str, form: str | None = None) -> tuple[str, Any] | None:
    """Return the kind of date and its start, or None. Provisional marks are ignored."""
    text = plain(text)
    try:
        if form:
            return "day", pd.to_datetime(
                _MARK.sub("", text) if "%a" not in form.lower() else text, format=form
            )
        text = re.sub("[\u2010-\u2015\u2212]", "-", text.lower())
        text = _MARK.sub("", _MARK.sub("", text))
        return _period(text) or _day(text, order)
    except (ValueError, KeyError, OverflowError):
        return None


def kind_of(text: str, form: str | None = None) -> str | None:
    """Return the kind of date that a cell can be, if any."""
    found = (read_date(text, order, form) for order in _ORDERS)
    return (
        next((date[0] for date in found if date), None) if 3 < len(text) < 60 else None
    )


def kinds_of(cells: pd.Series, form: str | None) -> pd.Series:
    """Return the kind of date that each cell can be, or None."""
    days, seconds, _ = _split(cells, form)
    kinds = each_once(pd.Series(days, cells.index, object), partial(kind_of, form=form))
    return kinds.where(
        np.isnan(seconds) | (np.isfinite(seconds) & (kinds == "day")), None
    )


class Dates(NamedTuple):
    """Dates as they were read."""

    dates: pd.Index
    note: str  # why they were read so
    order: str  # of the day, the month and the year
    clock: pd.Index  # the local time that each belongs to, if it is to be summed


def read_dates(cells: pd.Series, form: str | None, usual: str | None = None) -> Dates:
    """Read cells of one kind, indexed by line. The ``usual`` order settles a doubt."""
    days, seconds, offsets = _split(cells, form)
    codes, texts = pd.factorize(days)
    firsts = cells.iloc[np.unique(codes, return_index=True)[1]]
    readings: dict[str, list[Any]] = {}
    unread = []
    for order in sorted(_ORDERS, key=lambda order: order != usual):
        dates = [read_date(text, order, form) for text in texts]
        if None in dates:
            unread.append((dates.count(None), dates.index(None)))
        elif dates not in readings.values() and usual not in readings:
            readings[order] = dates
    if not readings:
        line, text = list(firsts.items())[min(unread)[1]]
        raise ValueError(
            f"line {line} has the date {text!r}, which is not written as the others "
            "are. Fix it, or give --date-format."
        )
    starts = {order: _starts(dates) for order, dates in readings.items()}
    even = {
        order: _evenness(own[0]) if len(starts) > 1 else 0
        for order, own in starts.items()
    }
    best, *others = sorted(starts, key=lambda order: -even[order])
    if others and even[best] <= 2 * even[others[0]]:
        place = int((starts[best][0] != starts[others[0]][0]).argmax())
        one, other = (readings[order][place][1].date() for order in (best, others[0]))
        raise ValueError(
            f"{firsts.iloc[place]!r} on line {firsts.index[place]} may be {one} or "
            f"{other}. Say which with --date-format, such as %d/%m/%Y."
        )
    words = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
    note = f" ({words[best]}, as only that gives even dates)" if others else ""
    clock, own = (each[codes] for each in starts[best])
    if isinstance(clock, pd.PeriodIndex):
        return Dates(clock, note, best, clock)
    clock += pd.to_timedelta((1e6 * np.nan_to_num(seconds)).round().astype("i8"), "us")
    dates = in_their_zone(clock, np.where(np.isnan(offsets), own, offsets))
    # Readings up to 24:00 are stamped with their ends.
    ends = (seconds == 86_400).any() and not (seconds == 0).any()
    return Dates(dates, note, best, clock - pd.Timedelta(seconds=int(ends)))


def _split(cells: pd.Series, form: str | None) -> Split:
    """Take the times off, unless a format is to read them."""
    if form is None:
        return split_times(cells)
    none = np.full(len(cells), np.nan)
    return Split(cells.to_numpy(object), none, none)


def commonest_kind(kinds: pd.Series, wanted: str | None) -> str:
    """Return the one kind of date to read; a file with several must say which."""
    found = Counter(kinds.value_counts(sort=False).to_dict())
    if wanted is None and len(found) == 1:
        return str(next(iter(found)))
    if wanted in found:
        return str(wanted)
    each = [
        f"{count} by {kind} (line {(kinds == kind).idxmax()})"
        for kind, count in found.items()
    ]
    raise ValueError(
        f"the rows are dated in {'several ways' if len(found) > 1 else 'one way'}: "
        f"{', '.join(each)}. Pick one with --frequency {found.most_common(1)[0][0]}."
    )


def _period(text: str) -> tuple[str, Any] | None:
    for kind, pattern in _PERIODS:
        if match := re.fullmatch(pattern, text):
            year, part = _year(match["year"]), match.groupdict().get("part", "1")
            number = int(part) if part.isdigit() else _MONTHS[part]
            if kind == "week":
                return kind, pd.Timestamp.fromisocalendar(year, number, 1)
            return kind, pd.Timestamp(
                year, 3 * number - 2 if kind == "quarter" else number, 1
            )
    return None


def _day(text: str, order: str) -> tuple[str, Any] | None:
    time = _TIME.search(text)
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text[: time.start()] if time else text)
    if not (match := _DAY.fullmatch(text)):
        return None
    fields = [field for field in match.groups() if field]
    if fields[0].isalpha():
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif fields[1].isalpha():
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    date = datetime.date(_year(year), int(_MONTHS.get(month, month)), int(day))
    if time and time[1].startswith("24:00"):
        return "day", pd.Timestamp(f"{date} 00{time[1][2:].upper()}") + pd.Timedelta(
            days=1
        )
    return "day", pd.Timestamp(f"{date} {time[1].upper()}" if time else date)


def _year(text: str) -> int:
    """Put a year of two digits at most ten years ahead."""
    latest = datetime.date.today().year + 10
    year = latest - (latest - int(text)) % 100 if len(text) == 2 else int(text)
    if not 1680 <= year <= 2250:
        raise ValueError("This is no year.")
    return year


def _starts(dates: list[Any]) -> tuple[pd.Index, Any]:
    """Return their local times or periods, and any offsets in seconds."""
    kind, starts = dates[0][0], [start for _, start in dates]
    offsets = [
        np.nan if s.tz is None else s.utcoffset().total_seconds() for s in starts
    ]
    index = pd.DatetimeIndex([start.tz_localize(None) for start in starts]).as_unit(
        "ns"
    )
    index = index.to_period(kind[0].upper()) if kind in FREQUENCIES[:2] else index
    return index, np.array(offsets)


def _evenness(index: pd.Index) -> float:
    """Return the share of its calendar's dates that an index has."""
    index = index.unique().sort_values()
    try:
        with warnings.catch_warnings(action="ignore"):
            last = infer_timeline(index).positions(index[-1:], "y")[0]
    except ValueError:
        return 0.0
    return float(len(index) / (last + 1))
