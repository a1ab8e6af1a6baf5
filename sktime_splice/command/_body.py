"""Find the dates in a sheet, and with them its header and its rows of data."""

import re
from argparse import Namespace
from typing import NamedTuple

import pandas as pd

from sktime_splice._notices import listed
from sktime_splice.command._cells import Sheet, plain
from sktime_splice.command._date_columns import (
    DATE_NAME,
    with_joined_dates,
    with_serial_dates,
)
from sktime_splice.command._dates import commonest_kind, kind_of, kinds_of, read_dates
from sktime_splice.command._numbers import holds_numbers, is_number

_SAMPLED = 300  # rows, on which a column is tried for dates
_UNIT_OF_DATES = re.compile(r"[\[(].*[\])]|(yy|mm|dd|hh|ss|\W)+|units?:?", re.I)
_SUM = re.compile(r"^#(?!n/a)|total|sum\b|average|mean|source|note|change", re.I)


class Body(NamedTuple):
    """The dated rows, as named columns of text indexed by line."""

    cells: pd.DataFrame
    dates: pd.Index  # of each row; it has the name of their column
    clock: pd.Index  # the local time that each row belongs to
    order: str  # of the day, the month and the year


class NoDatesError(ValueError):
    """A sheet holds no table with dates."""


def column_named(name: str, names: list[str], option: str) -> str:
    """Return the column that an option means, in any letter case."""
    found = [
        own for own in names if plain(own).casefold() == plain(name.strip()).casefold()
    ]
    if not found:
        raise ValueError(
            f"{option} {name}: there is no such column. The columns are "
            f"{listed([*map(repr, names)])}."
        )
    return name if name in found else found[0]


def find_body(sheet: Sheet, options: Namespace, notes: list[str]) -> Body:
    """Return the dated rows; every other row is noted, or is an error."""
    table = pd.DataFrame(sheet.rows, sheet.lines, dtype=object)
    table = table.loc[:, (table.to_numpy() != "").any(axis=0)]
    if table.shape[1] < 2:
        raise NoDatesError("there is no table of dates and values in it.")
    table = with_joined_dates(_as_long(table, options, notes), options)
    try:
        column = _date_column(table, options)
    except NoDatesError:
        table = with_serial_dates(table, options, notes)
        column = _date_column(table, options)
    kinds = kinds_of(table[column], options.date_format)
    if options.date and kinds.isna().all():
        table = with_serial_dates(table, options, notes)
        kinds = kinds_of(table[column], options.date_format)
    if kinds.isna().all():
        raise ValueError(f"--date {options.date} holds no dates. Give --date-format.")
    first = int(kinds.notna().argmax())
    _check_undated(table[kinds.isna()], column, kinds.dropna().index[[0, -1]])
    top = first
    while top > 1 and _is_a_total(table.iloc[top - 1]):
        top -= 1
    head = top - 1 - _has_units(table, top, column)
    if top < first:  # its label may have a column to itself
        table = table.loc[:, (table.drop(table.index[top:first]) != "").any()]
    names = _header(table, head, first, column)
    skipped = table[kinds.isna() & (pd.RangeIndex(len(table)) != head)]
    if len(skipped):
        each = [
            f"{line} ({next(filter(None, row), '')[:30]!r})"
            for line, *row in skipped.itertuples()
        ]
        notes.append(f"Skipped, as they have no date, lines {listed(each)}.")
    kind = commonest_kind(kinds, options.frequency)
    if others := int((kinds.dropna() != kind).sum()):
        notes.append(f"Skipped {others} rows that are not dated by {kind}.")
    rows, name = (
        table[kinds == kind].set_axis(names, axis=1),
        names[table.columns.get_loc(column)],
    )
    dates, how, order, clock = read_dates(rows[name], options.date_format)
    if how:
        notes.append(f"Read {rows[name].iloc[-1]!r} as {dates[-1]:%Y-%m-%d}{how}.")
    return Body(rows.drop(columns=name), dates.rename(name), clock.rename(name), order)


def _date_strength(cells: pd.Series, form: str | None) -> tuple[int, int]:
    """Return 2 for clear dates, 1 for date-like numbers, or 0; and their count."""
    sample = pd.concat(
        [cells.head(_SAMPLED), cells.iloc[:: len(cells) // _SAMPLED + 1]]
    )
    dated = sample[
        sample.map(lambda text: kind_of(text, form) is not None).astype(bool)
    ]
    first = dated.index[0] if len(dated) else 0
    rest = sample[(sample != "") & (sample.index >= first)]
    if not len(dated) or 2 * len(dated) <= len(rest) or (len(dated) < 4 < len(rest)):
        return 0, 0
    return (1 if dated.map(is_number).all() else 2), dated.nunique()


def _in_steps(cells: pd.Series) -> bool:
    """Tell whether numbers that may be years or months rise as dates do."""
    values = pd.to_numeric(
        cells[kinds_of(cells, None).notna()], errors="coerce"
    ).dropna()
    steps = values.drop_duplicates().diff().dropna()
    return (
        len(steps) > 1
        and max((steps > 0).mean(), (steps < 0).mean()) > 0.9
        and steps.round(2).value_counts().iloc[0] > 0.6 * len(steps)
    )


def _date_column(table: pd.DataFrame, options: Namespace) -> int:
    heads = table.head(50).map(lambda text: plain(text).casefold())
    if options.date:
        if not (named := (heads == plain(options.date).casefold()).any()).any():
            raise NoDatesError(f"--date {options.date}: there is no such column.")
        return int(named.idxmax())
    found = {}
    for column, cells in table.items():
        strength, count = _date_strength(cells, options.date_format)
        titled = any(
            DATE_NAME.search(text) and len(text) < 20 for text in heads[column]
        )
        if count > 1 and (
            strength == 2 or (strength == 1 and (titled or _in_steps(cells)))
        ):
            found[column] = (strength, count, titled)
    if not found:
        raise NoDatesError(
            "no column holds dates in a spelling that is known. If it has dated rows, "
            "give --date-format, such as %d/%m/%Y. If they are a spreadsheet's serial "
            "numbers, such as 45292, name their column with --date."
        )
    best, *others = sorted(found, key=found.__getitem__, reverse=True)
    if (
        others
        and found[others[0]] == found[best]
        and not table[best][1:].equals(table[others[0]][1:])
    ):
        names = " and ".join(
            repr(table[column].iloc[0]) for column in (best, others[0])
        )
        raise ValueError(f"the columns {names} both hold dates. Pick one with --date.")
    return int(best)


def _row_of_dates(table: pd.DataFrame, options: Namespace) -> int | None:
    """Return the place of a row of dates that comes before any dated row of values."""
    for place in range(
        0 if options.date or table.shape[1] < 4 else min(len(table), 30)
    ):
        row = table.iloc[place].reset_index(drop=True)
        strength, count = _date_strength(row, options.date_format)
        if count > 2 and (strength == 2 or _in_steps(row)):
            return place
        dated = any(kind_of(text) and not is_number(text) for text in row)
        if dated and sum(map(is_number, row)) > 1:
            break
    return None


def _as_long(table: pd.DataFrame, options: Namespace, notes: list[str]) -> pd.DataFrame:
    """Turn a table that has its dates along a row into one with a column of them."""
    if (place := _row_of_dates(table, options)) is None:
        return table
    line, row = table.index[place], table.iloc[place]
    dated = row.map(lambda text: kind_of(text, options.date_format) is not None)
    below = table.iloc[place + 1 :]
    rows = below[below.loc[:, dated].map(is_number).any(axis=1)]
    if rows.empty:
        return table
    if lines := [str(other) for other in table.index.difference([line, *rows.index])]:
        notes.append(f"Skipped, as they have no values, lines {listed(lines)}.")
    keys = []
    for column in table.columns[~dated]:
        if not holds_numbers(rows[column]) or not (
            re.search(r"\d", row[column]) or _SUM.search(row[column])
        ):
            keys.append(column)
        elif _SUM.search(row[column]):
            notes.append(f"Skipped the column {row[column]!r}, which has no date.")
        else:
            raise ValueError(f"line {line} has the date {row[column]!r}. Fix it.")
    long = [
        (own, *cells[keys], date, value)
        for own, cells in rows.iterrows()
        for date, value in zip(row[dated], cells[dated], strict=True)
    ]
    header = (line, *(name or "series" for name in row[keys]), "date", "value")
    return pd.DataFrame([header, *long], dtype=object).set_index(0).rename_axis(None)


def _check_undated(rows: pd.DataFrame, column: int, span: pd.Index) -> None:
    """Refuse a row that has values and looks dated, or lies among the dated ones."""
    for line, row in rows.iterrows():
        text, others = row[column], row.drop(column)
        remark = any(map(_SUM.search, row)) or not any(map(is_number, others))
        mistyped = re.match(r"\W?\d{2,4}[-/.]\d", text) and span[0] < line
        placed = re.search(r"\d", text) or span[0] < line < span[1]
        if mistyped or (placed and not remark):
            what = f"the date {text!r}" if text else "a value and no date"
            raise ValueError(f"line {line} has {what}. Fix it, or give --date-format.")


def _is_a_total(row: pd.Series) -> bool:
    return any(map(is_number, row)) and any(re.search("total", t, re.I) for t in row)


def _has_units(table: pd.DataFrame, first: int, column: int) -> bool:
    """Tell whether the row above the first date gives units for the row above it."""
    if first < 2 or (table.iloc[first - 2] == "").any():
        return False
    name, under = table[column].iloc[first - 2 : first]
    if not under or _UNIT_OF_DATES.fullmatch(under):
        return True
    return bool(DATE_NAME.fullmatch(name) and not DATE_NAME.search(under))


def _header(table: pd.DataFrame, head: int, first: int, column: int) -> list[str]:
    """Return a distinct name for each column, from the row at ``head``."""
    given = table.iloc[head].tolist() if first else [""] * table.shape[1]
    named = max((place + 1 for place, name in enumerate(given) if name), default=0)
    if 1 < named < len(given):
        extra = (table.iloc[first:, named:] != "").any(axis=1)
        last = table.iloc[first:, named].map(is_number)
        if (split := extra & last).any():
            raise ValueError(
                f"line {split.idxmax()} has more cells than the header. Put quotation "
                "marks around a number that holds the separator, or name every column."
            )
    names: list[str] = []
    for place, (name, own) in enumerate(zip(given, table.columns, strict=True), 1):
        name = (
            name
            if name and named > 1
            else "date"
            if own == column
            else f"column {place}"
        )
        names.append(f"{name} {place}" if name in names else str(name))
    return names
