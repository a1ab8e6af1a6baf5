"""Times of day in bulk: their clocks, their zones, and a meter's oddities."""

import re
import zoneinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_TIME = re.compile(
    r"(?:t|,?\s+)(?P<hour>99?):(?P<minute>99)(?::(?P<second>99)(?:\.(?P<part>9+))?)?\s*"
    r"(?P<half>[ap]m)?\s*(?:(?P<utc>z|utc|gmt)|(?P<sign>[+-])(?P<zone>99):?(?P<more>99)?)?$"
)
_SHAPES = str.maketrans("012345678\n", "999999999\n")
_STEPS = (
    "1D",
    "1h",
    "30min",
    "15min",
    "10min",
    "5min",
    "1min",
    "30s",
    "10s",
    "5s",
    "1s",
)
# Of the zones that fit a file's offsets, one of these is taken if it can be.
_USUAL_ZONES = [
    "Europe/London",
    "Europe/Berlin",
    "Europe/Athens",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "Australia/Sydney",
    "Pacific/Auckland",
]


class Split(NamedTuple):
    """Cells as days and times. Each array is NaN where a cell does not say."""

    days: Any  # the text before the time, or all of it
    seconds: Any  # since midnight; infinite if the time cannot be
    offsets: Any  # from UTC, in seconds


def split_times(texts: Any) -> Split:
    """Read the times at the ends of cells. Those of one shape are read together."""
    texts = np.asarray(texts, object)
    days, (seconds, offsets) = texts.copy(), np.full((2, len(texts)), np.nan)
    shapes = "\0".join(texts).translate(_SHAPES).split("\0") if len(texts) else []
    codes, distinct = pd.factorize(np.array(shapes, object))
    order = codes.argsort(kind="stable")
    for shape, rows in zip(
        distinct, np.split(order, np.bincount(codes).cumsum()), strict=False
    ):
        if (
            len(shape) < 60
            and shape.isascii()
            and (match := _TIME.search(shape.lower()))
        ):
            cells = texts[rows].astype(f"S{len(shape)}")
            days[rows] = [text[: match.start()] for text in texts[rows]]
            seconds[rows], offsets[rows] = _read(
                cells.view("u1").reshape(len(rows), -1), match
            )
    return Split(days, seconds, offsets)


def _read(letters: Any, match: re.Match[str]) -> tuple[Any, Any]:
    def number(name: str) -> Any:
        digits = letters[:, slice(*match.span(name))] - ord("0")
        return digits @ 10.0 ** np.arange(digits.shape[1])[::-1]

    hour, minute, second = map(number, ("hour", "minute", "second"))
    sound = (minute < 60) & (second < 61) & (hour <= (12 if match["half"] else 24))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    second = second + number("part") / 10 ** len(match["part"] or "")
    seconds = 3600 * hour + 60 * minute + second
    offset = 0 if match["utc"] else np.nan
    if match["sign"]:
        offset = int(match["sign"] + "1") * (
            3600 * number("zone") + 60 * number("more")
        )
    return np.where(sound & (seconds <= 86_400), seconds, np.inf), offset


def in_their_zone(clock: pd.DatetimeIndex, offsets: Any) -> pd.DatetimeIndex:
    """Return local times with these offsets in a zone that has them all, or in UTC."""
    if np.isnan(offsets).all():
        return clock
    if np.isnan(offsets).any():
        raise ValueError("some times have a zone and some have none. Give all one.")
    times = (clock - pd.to_timedelta(offsets, "s")).tz_localize("UTC")
    if not np.ptp(offsets):
        return times.tz_convert(int(offsets[0]) or "UTC")
    order = times.argsort()
    changes = np.flatnonzero(np.diff(offsets[order]))[:50]
    some = order[np.concatenate([changes, changes + 1])]
    tried = times[some].to_pydatetime()
    known = zoneinfo.available_timezones()
    for name in (name for name in (*_USUAL_ZONES, *sorted(known)) if name in known):
        zone = zoneinfo.ZoneInfo(name)
        own = [time.astimezone(zone).utcoffset().total_seconds() for time in tried]
        fits = own == offsets[some].tolist()
        if fits and (found := times.tz_convert(name)).tz_localize(None).equals(clock):
            return found
    return times


def on_their_grid(dates: pd.Index, notes: list[str]) -> pd.Index:
    """Round readings that each came a moment after, or before, a regular time."""
    if not isinstance(dates, pd.DatetimeIndex) or dates.is_normalized:
        return dates
    clock = dates.tz_localize(None).asi8
    for step in (pd.Timedelta(each).value for each in _STEPS):
        off = (clock + step // 2) % step - step // 2
        if not np.ptp(off) and np.abs(off).max() < step / 10:
            break
        if np.abs(off).max() <= min(step / 10, 60e9):
            grid = np.unique(clock - off)
            if len(grid) >= 8 and np.median(np.diff(grid)) == step:
                notes.append(
                    f"Rounded times that are up to {np.abs(off).max() / 1e9:g} "
                    "seconds off."
                )
                return (dates - pd.to_timedelta(off)).rename(dates.name)
    return dates


def in_a_repeated_hour(dates: pd.Index) -> Any:
    """Mark the rows of an hour that comes twice, as when the clocks go back."""
    none = np.zeros(len(dates), bool)
    if not isinstance(dates, pd.DatetimeIndex) or dates.tz or not dates.has_duplicates:
        return none
    counts = dates.value_counts()
    twice = counts.index[counts > counts.median()]
    in_season = twice.month.isin([3, 4, 9, 10, 11]) & (twice.dayofweek >= 3)
    hours = twice[in_season & twice.hour.isin([23, 0, 1, 2, 3])].floor("h").unique()
    hours = hours[~(hours.year * 2 + (hours.month > 6)).duplicated(keep=False)]
    if dates.hour.nunique() < 24 or hours.empty:
        return none
    found = counts[counts.index.floor("h").isin(hours)]
    whole = (found == 2 * counts.median()).groupby(found.index.floor("h")).all()
    return dates.floor("h").isin(whole.index[whole])
