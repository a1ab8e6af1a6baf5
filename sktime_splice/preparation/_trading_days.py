"""Trading-day, length and Easter regressors, as X-13ARIMA-SEATS defines them."""

from functools import cache
from typing import Any

import numpy as np
from dateutil.easter import easter as easter_sunday

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._customs import Customs

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat")
_MEAN_MONTH = 365.25 / 12


def trading_day_columns(
    months: Ints, span: int, kind: str, customs: Customs
) -> dict[str, Floats]:
    """Contrast the days of each period of ``span`` months, counted from 1970-01."""
    start, stop = _first_day(months), _first_day(months + span)
    closed = customs.holidays(start.min(), stop.max() - 1)
    counts = np.array(
        [np.busday_count(start, stop, day.title(), closed) for day in DAYS], float
    )
    sundays = (stop - start).astype(float) - counts.sum(axis=0)
    if kind == "weekday":
        worked = np.append(
            0, customs.works(np.arange(start.min(), stop.max())).cumsum()
        )
        firsts, stops = ((days - start.min()).astype(int) for days in (start, stop))
        working = worked[stops] - worked[firsts]
        others, week = (stop - start).astype(float) - working, sum(customs.working)
        return {"weekday": working - week / (7 - week) * others}
    return dict(zip(DAYS, counts - sundays, strict=True))


def length_column(months: Ints, span: int, kind: str) -> Floats:
    """Return each period's days less their mean: of all periods, or of its own kind."""
    if kind == "length":
        days = _first_day(months + span) - _first_day(months)
        return np.asarray(days.astype(float) - span * _MEAN_MONTH)
    february = months + (1 - months) % 12
    days = (_first_day(february + 1) - _first_day(february)).astype(float)
    return np.where(february < months + span, days - 28.25, 0.0)


def easter_column(months: Ints, span: int, window: int, method: Any) -> Floats:
    """Return each period's share of the days before Easter, less its long-run mean."""
    each = months[:, None] + np.arange(span)
    years, place = np.unique(1970 + each // 12, return_inverse=True)
    excess = _easter_shares(years.tolist(), window, method)
    excess = excess - _mean_easter_shares(window, method)
    return np.asarray(excess[place.reshape(each.shape), each % 12].sum(axis=1))


def day_columns(
    starts: Any, span: int, easter: int | None, customs: Customs
) -> dict[str, Floats]:
    """Count the special days among the ``span`` days from each start.

    A holiday on a weekday is counted apart from one at a weekend, which changes less.
    """
    days, columns = starts[:, None] + np.arange(span), {}
    if customs.country is not None:
        closed = np.array(customs.holidays(days.min(), days.max()), "datetime64[D]")
        holiday, working = np.isin(days, closed), customs.works(days, False)
        columns = {
            "holiday": holiday & working,
            "weekend_holiday": holiday & ~working,
            "before_holiday": np.isin(days + 1, closed) & ~holiday,
            "after_holiday": np.isin(days - 1, closed) & ~holiday,
        }
    if easter:
        years = np.unique(days.astype("datetime64[Y]").astype(int)) + 1970
        sundays = np.array(
            [easter_sunday(int(year), customs.easter) for year in years],
            "datetime64[D]",
        )
        columns["easter"] = np.isin(days, sundays[:, None] - np.arange(1, easter + 1))
    if not columns:
        raise ValueError(
            "On weekly or finer dates, calendar marks holidays and Easter, and both "
            "country and easter are None. Set one, or use calendar=None."
        )
    return {name: marks.sum(axis=1).astype(float) for name, marks in columns.items()}


def _first_day(months: Ints) -> Any:
    return months.astype("datetime64[M]").astype("datetime64[D]")


def _easter_shares(years: Any, window: int, method: Any) -> Floats:
    """Return (year, month): the share of the window that falls in the month."""
    sundays = np.array([easter_sunday(year, method) for year in years], "datetime64[D]")
    days = sundays[:, None] - np.arange(1, window + 1)
    month = days.astype("datetime64[M]").astype(int) % 12
    return np.asarray((month[:, :, None] == np.arange(12)).mean(axis=1))


@cache
def _mean_easter_shares(window: int, method: Any) -> Floats:
    return np.asarray(_easter_shares(range(1600, 2100), window, method).mean(axis=0))
