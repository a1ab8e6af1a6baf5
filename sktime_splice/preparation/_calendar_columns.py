"""Calendar columns for any timeline: by the month, or by the day for finer steps."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._advice import advice
from sktime_splice._arguments import check_choice, check_integer
from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.preparation._clock import month_numbers
from sktime_splice.preparation._customs import Customs, customs_of
from sktime_splice.preparation._timeline import Timeline
from sktime_splice.preparation._trading_days import (
    day_columns,
    easter_column,
    length_column,
    trading_day_columns,
)


@saved("calendar", "trading_days length easter country")
class Calendar(NamedTuple):
    """The arguments of ``TradingDayFeatures`` that shape its columns."""

    trading_days: str | None
    length: str | None
    easter: int | None
    country: str | None

    @property
    def customs(self) -> Customs:
        """The country's days."""
        return customs_of(self.country)


def read_calendar(features: Any) -> Calendar:
    """Check and copy a transformer's arguments."""
    calendar = Calendar(
        features.trading_days, features.length, features.easter, features.country
    )
    check_choice("trading_days", calendar.trading_days, ["weekday", "each_day", None])
    check_choice("length", calendar.length, ["length", "leap_year", None])
    check_integer("easter", calendar.easter, 1, 25, [None])
    if not isinstance(calendar.country, str):
        check_choice("country", calendar.country, [None], "a country code")
    if not any(calendar):
        raise ValueError(
            "trading_days, length and easter are all None. Set at least one."
        )
    return calendar


def calendar_columns(
    calendar: Calendar, timeline: Timeline, positions: Ints
) -> dict[str, Floats]:
    """Return a forecaster's calendar columns at some positions."""
    days = timeline.days_in_step
    if not (0 < timeline.months < 12 or days):
        raise ValueError(
            "calendar needs monthly or quarterly dates, or weekly or finer ones, and y "
            f"is indexed {', '.join(map(str, timeline.labels([0, 1])))} and so on. "
            + advice("no calendar")
        )
    if timeline.months:
        return month_columns(calendar, timeline, timeline.labels(positions))
    dates = timeline.first_days(positions)
    return day_columns(dates, days, calendar.easter, calendar.customs)


def month_columns(
    calendar: Calendar, timeline: Timeline, dates: pd.Index
) -> dict[str, Floats]:
    """Return the columns of the month, quarter or year in which each date falls."""
    months, span, columns = first_months(dates, timeline), timeline.months or 1, {}
    if calendar.trading_days:
        columns = trading_day_columns(
            months, span, calendar.trading_days, calendar.customs
        )
    if calendar.length:
        columns[calendar.length] = length_column(months, span, calendar.length)
    if calendar.easter:
        columns["easter"] = easter_column(
            months, span, calendar.easter, calendar.customs.easter
        )
    if not columns:
        raise ValueError(
            "trading_days, length and easter are all None. Set at least one."
        )
    return columns


def first_months(dates: pd.Index, timeline: Timeline) -> Ints:
    """Return the first month of each date's period, counted from 1970-01."""
    if isinstance(dates, pd.PeriodIndex):
        return np.asarray(dates.asfreq("M", how="start").asi8)
    months = month_numbers(dates)
    if not timeline.months:
        return months
    start = timeline.first_period.asfreq("M", "start").ordinal
    return np.asarray(months - (months - start) % timeline.months)
