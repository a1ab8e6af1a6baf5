"""Read dates in any usual spelling; of two readings, take the even one."""

import datetime
import re
import warnings
from collections import Counter
from functools import lru_cache
from typing import Any

import pandas as pd

from sktime_splice.command._cells import plain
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


def read_dates(cells: pd.Series, form: str | None) -> tuple[pd.Index, str]:
    """Return the dates in cells of one kind, indexed by line, and any note on them."""
    texts = cells.drop_duplicates()
    readings: dict[str, list[Any]] = {}
    unread = []
    for order in _ORDERS:
        dates = [read_date(text, order, form) for text in texts]
        if None in dates:
            unread.append((dates.count(None), dates.index(None)))
        elif dates not in readings.values():
            readings[order] = dates
    if not readings:
        line, text = list(texts.items())[min(unread)[1]]
        raise ValueError(
            f"line {line} has the date {text!r}, which is not written as the others "
            "are. Fix it, or give --date-format."
        )
    indexes = {order: _index(dates) for order, dates in readings.items()}
    best, *others = sorted(
        indexes, key=lambda order: -_evenness(indexes[order]) if len(indexes) > 1 else 0
    )
    if others and _evenness(indexes[best]) <= 2 * _evenness(indexes[others[0]]):
        place = int((indexes[best] != indexes[others[0]]).argmax())
        one, other = (readings[order][place][1].date() for order in (best, others[0]))
        raise ValueError(
            f"{texts.iloc[place]!r} on line {texts.index[place]} may be {one} or "
            f"{other}. Say which with --date-format, such as %d/%m/%Y."
        )
    words = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
    note = f" ({words[best]}, as only that gives even dates)" if others else ""
    return indexes[best][pd.Index(texts).get_indexer(cells)], note


def commonest_kind(kinds: pd.Series, wanted: str | None) -> str:
    """Return the one kind of date to read; a file with several must say which."""
    found = Counter(kinds.dropna())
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
    return "day", pd.Timestamp(f"{date} {time[1].upper()}" if time else date)


def _year(text: str) -> int:
    """Put a year of two digits at most ten years ahead."""
    latest = datetime.date.today().year + 10
    year = latest - (latest - int(text)) % 100 if len(text) == 2 else int(text)
    if not 1680 <= year <= 2250:
        raise ValueError("This is no year.")
    return year


def _index(dates: list[Any]) -> pd.Index:
    kind, starts = dates[0][0], [start for _, start in dates]
    if len(zones := {start.utcoffset() for start in starts}) > 1:
        if None in zones:
            raise ValueError("some times have a zone and some have none. Give all one.")
        starts = [start.tz_convert("UTC") for start in starts]
    index = pd.DatetimeIndex(starts).as_unit("ns")
    return index.to_period(kind[0].upper()) if kind in FREQUENCIES[:2] else index


def _evenness(index: pd.Index) -> float:
    """Return the share of its calendar's dates that an index has."""
    index = index.unique().sort_values()
    try:
        with warnings.catch_warnings(action="ignore"):
            last = infer_timeline(index).positions(index[-1:], "y")[0]
    except ValueError:
        return 0.0
    return float(len(index) / (last + 1))
