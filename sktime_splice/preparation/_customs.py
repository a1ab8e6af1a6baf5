"""A country's days: its working week, its Easter and its public holidays."""

from collections import Counter, defaultdict
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN

from sktime_splice.preparation._date_rules import MONTH, WEEK, Days

# Where most of those who keep Easter date it by the Julian calendar.
_ORTHODOX = "BA BG BY CY EG ER ET GE GR KG KZ MD ME MK RO RS RU UA".split()  # noqa: SIM905
_WEEKLY = 40  # a name that comes so often in a year is a day of the week


class Customs(NamedTuple):
    """With no country, Monday to Friday, the Western Easter, and no holidays."""

    country: str | None = None
    working: tuple[bool, ...] = (True,) * 5 + (False,) * 2  # from Monday on
    easter: Any = EASTER_WESTERN

    def holidays(self, first: Any, last: Any) -> list[Any]:
        """Return the public holidays around two days."""
        if self.country is None:
            return []
        low, high = (
            int(day.astype("datetime64[Y]").astype(int)) + 1970 for day in (first, last)
        )
        start, end = _years_known(self.country)
        years = range(max(low - 1, start), min(high + 1, end) + 1)
        return [day for year in years for day in self.holidays_in(year)]

    def works(self, days: Days, holidays: bool = True) -> Any:
        """Mark the working days; without ``holidays``, those outside the weekend."""
        if self.country is None:
            return np.is_busday(days, self.working)
        years, found = days.astype("datetime64[Y]"), np.zeros(days.shape, bool)
        for year in np.unique(years):
            table = _working_days(self.country, int(year.astype(int)) + 1970)
            places = (days[years == year] - year).astype(int)
            found[years == year] = table[int(holidays), places]
        return found

    def lacking(self, dates: Any) -> str:
        """Return a warning if the holidays of these dates' years are not all known."""
        if self.country is None:
            return ""
        start, end = _years_known(self.country)
        if start <= dates.year.min() and dates.year.max() <= end:
            return ""
        return (
            f"The holidays package covers {self.country!r} only from {start} to "
            f"{end}, so the calendar columns of other years count no holidays. "
            "Keep to those years, or give the holidays as a column of X."
        )

    def holidays_in(self, year: int) -> list[Any]:
        """Return those of a year, without any day of the week that is listed."""
        return _days(self.country, year)


def customs_of(country: str | None) -> Customs:
    """Return a country's customs."""
    if country is None:
        return Customs(country)
    known = holidays_of(country, None)
    weekend = known.weekend or {5, 6}
    orthodox = getattr(known, "country", None) in _ORTHODOX
    return Customs(
        country,
        tuple(day not in weekend for day in range(7)),
        EASTER_ORTHODOX if orthodox else EASTER_WESTERN,
    )


@cache
def _markets() -> set[str]:
    from holidays.registry import EntityLoader

    return set(EntityLoader.get_financial_codes())


def _years_known(country: str) -> tuple[int, int]:
    known = holidays_of(country, None)
    return getattr(known, "start_year", 1), getattr(known, "end_year", 9999)


@cache
def _days(country: str, year: int) -> list[Any]:
    days = holidays_of(country, year)
    counts = Counter(days.values())
    return [day for day, name in days.items() if counts[name] < _WEEKLY]


@cache
def _working_days(country: str, year: int) -> Any:
    """Return (2, day of the year): outside that year's weekend, and worked."""
    known = holidays_of.__wrapped__(country, year)  # a copy, as asking may add years
    first, stop = (np.datetime64(f"{own:04}-01-01") for own in (year, year + 1))
    days = np.arange(first, stop).tolist()
    return np.array(
        [[not known.is_weekend(day), known.is_working_day(day)] for day in days]
    ).T


@cache
def holidays_of(country: str, year: int | None) -> Any:
    try:
        import holidays
    except ImportError as error:
        raise ImportError(
            "country= needs the holidays package: pip install holidays"
        ) from error
    code, _, region = country.partition("-")
    market = code in _markets()
    find = holidays.financial_holidays if market else holidays.country_holidays
    try:
        return find(code, subdiv=region or None, years=year)
    except NotImplementedError as error:
        raise ValueError(
            f"The holidays package does not know country={country!r}. Use a code such "
            "as 'IE' or 'AU-NSW', or a market's such as 'NYSE'; see "
            "holidays.list_supported_countries()."
        ) from error


@cache
def moving_feasts(country: str) -> dict[str, Days]:
    """Return the first day of each time that a feast comes, if it moves by weeks."""
    named = defaultdict(list)
    for year in range(1970, 2100):
        for day, names in holidays_of(country, year).items():
            for name in names.split("; "):
                named[name.partition(" (")[0]].append(day)
    found = {}
    for name, listed in sorted(named.items()):
        days = np.unique(np.array(listed, "datetime64[D]"))
        days = days[np.diff(days, prepend=days[0] - 365).astype(int) > MONTH]
        gaps = np.diff(days).astype(int)
        if len(gaps) > WEEK and np.median(np.abs(gaps - 365)) > WEEK:
            found[name] = days
    return found
