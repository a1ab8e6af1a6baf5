"""Make one column of dates from several, or from a spreadsheet's serial numbers."""

import re
from argparse import Namespace
from typing import Any

import pandas as pd

from sktime_splice.command._cells import each_once, plain
from sktime_splice.command._dates import kind_of, kinds_of
from sktime_splice.command._numbers import is_number

DATE_NAME = re.compile(
    r"date|time|period|year|month|quarter|week|day|jahr|datum|^ds$", re.I
)
_TIME = r"\d\d?:\d\d(:\d\d(\.\d+)?)?\s*([AaPp][Mm])?\s*(Z|[+-]\d\d:?\d*)?"
_HOUR = re.compile(r"he|hour([ _]?(ending|end|beginning))?", re.I)
_SERIALS = (10_000, 80_000)  # 1927 to 2119


def with_joined_dates(table: pd.DataFrame, options: Namespace) -> pd.DataFrame:
    """Make one column of dates from separate ones for the year, the month and so on."""
    for line, row in table.head(30).iterrows():
        names = {text.casefold(): column for column, text in row.items()}
        if "year" not in names or "date" in names or options.date:
            continue
        unit = next(
            (n for n in ("month", "quarter", "week", "period") if n in names), None
        )
        parts = [
            "year",
            unit or "",
            *["day"] * (unit == "month" and "day" in names),
        ]
        glue = {"quarter": "-Q", "week": "-W"}.get(unit or "", "-")
        if not all(part in names for part in parts):
            break
        first, *rest = (table[names[part]] for part in parts)
        joined = first.str.cat(
            [cells.str.lstrip("QqWw") for cells in rest], glue
        ).str.strip(" -")
        joined = joined.where(joined.map(kind_of).notna() | first.map(is_number), first)
        if joined.map(kind_of).notna().sum() > len(table) / 2:
            joined[line] = "date"
            table = table.drop(columns=[names[part] for part in parts[1:]])
            table[names[parts[0]]] = joined
        break
    return _with_times(table, options)


def _with_times(table: pd.DataFrame, options: Namespace) -> pd.DataFrame:
    """Join a column of times to the days beside it, or to the only ones."""
    sample = table.iloc[:: len(table) // 200 + 1]
    timed = [c for c in table if sample[c].str.fullmatch(_TIME).mean() > 1 / 2]
    given = table
    if not timed:
        table, timed = _with_hours(table, options)
    if not timed or options.date_format:
        return given
    days = [c for c in table if (sample[c].map(kind_of) == "day").mean() > 1 / 2]
    if not days:
        return given
    day, time = min(
        ((d, t) for d in days for t in timed), key=lambda p: abs(p[0] - p[1])
    )
    dates = each_once(table[day], lambda text: text.removesuffix(" 00:00:00"))
    if (
        dates[sample.index].str.contains(":").mean() > 1 / 2
        or not dates.duplicated().any()
    ):
        return given  # the dates have their own times, or need none
    is_day = (kinds_of(table[day], None) == "day").to_numpy(bool)
    table = table.copy()
    table.loc[is_day, day] = (dates + " " + table[time]).where(
        table[time] != "", dates
    )[is_day]
    return table.drop(columns=time)


def _with_hours(
    table: pd.DataFrame, options: Namespace
) -> tuple[pd.DataFrame, list[Any]]:
    """Write as times a column that numbers the hours of each day, from 0 or to 24."""
    named = [*(options.by or ()), *(options.column or ()), *(options.x or ())]
    for column, cells in table.items():
        heads = [text for text in cells.head(30) if _HOUR.fullmatch(text)]
        if heads and heads[0].casefold() not in map(str.casefold, named):
            hours = {int(text) for text in cells.unique() if text.isdecimal()}
            if len(hours) == 24 and max(hours) <= 24:
                table = table.copy()
                table[column] = each_once(
                    cells, lambda t: f"{t}:00" if t.isdecimal() else t
                )
                return table, [column]
    return table, []


def with_serial_dates(
    table: pd.DataFrame, options: Namespace, notes: list[str]
) -> pd.DataFrame:
    """Read as days since 1899 the numbers of a column that is named as dates are."""
    for column, cells in table.items():
        numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
        heads = cells.iloc[: int(numbers.notna().argmax())]
        named = any(
            plain(text).casefold() == plain(options.date).casefold()
            if options.date
            else DATE_NAME.fullmatch(plain(text))
            for text in heads
        )
        if named and numbers.count() > 1 and numbers.dropna().between(*_SERIALS).all():
            dates = pd.to_datetime(
                numbers.dropna(), unit="D", origin="1899-12-30"
            ).dt.round("s")
            table = table.copy()
            table.loc[dates.index, column] = dates.dt.strftime("%Y-%m-%d %H:%M:%S")
            notes.append(
                f"Read {cells[dates.index[-1]]} as {dates.iloc[-1]:%Y-%m-%d}, taking "
                "the dates for a spreadsheet's serial numbers."
            )
            break
    return table
