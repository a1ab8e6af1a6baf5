"""Tell a table's keys, values and other columns apart, and make y and X of them."""

import re
from argparse import Namespace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._notices import listed
from sktime_splice.command._body import Body, NoDatesError, column_named, find_body
from sktime_splice.command._cells import Sheet, each_once, plain
from sktime_splice.command._numbers import holds_numbers, is_missing, read_numbers
from sktime_splice.command._packed import sheets_of
from sktime_splice.command._sums import (
    added_together,
    summed,
    with_zeros,
    without_further_lines,
)
from sktime_splice.command._times import in_a_repeated_hour, on_their_grid

_LABEL = re.compile(
    r"(.*[\W_])?(id|code|no|nr|index|row|flag|year|month|week|day)\.?|#|unnamed.*", re.I
)
_TOTAL = re.compile(r"(__|grand )?totals?|all|sum", re.I)
_MOST_KEYS = 4


class FileTable(NamedTuple):
    """What a file holds. X may go on past y."""

    y: pd.DataFrame
    X: pd.DataFrame | None


def read_table(data: bytes, options: Namespace, notes: list[str]) -> FileTable:
    """Read a file, and add to the notes what was read and what was skipped."""
    sheets = sheets_of(data, options.encoding)
    # pandas 3 would turn a workbook's numbers, which are marked so, into text.
    with pd.option_context("future.infer_string", False):
        return _table(*_chosen_sheet(sheets, options, notes), options, notes)


def _table(sheet: Sheet, body: Body, options: Namespace, notes: list[str]) -> FileTable:
    cells, dates, clock, options.date_order = body
    if not options.sum:
        dates = on_their_grid(dates, notes)
    elif options.sum != "hour":  # an hour is the same by any clock, and a day is not
        dates = clock
    elif getattr(dates, "tz", None) and np.ptp(dates.tz_convert(None) - clock):
        dates = dates.tz_convert("UTC")
    else:
        dates = clock
    twice = in_a_repeated_hour(dates) & (not options.sum)
    keys, values, others = (
        [
            column_named(name, list(cells), f"--{option}")
            for name in getattr(options, option) or []
        ]
        for option in ("by", "column", "x")
    )
    unknown = [
        column_named(n, list(cells), "--unknown-x") for n in options.unknown_x or []
    ]
    others = list(dict.fromkeys(others + unknown))
    unclaimed = [name for name in cells if name not in keys + values + others]
    if options.sum:
        keys = keys or ([] if options.together else _keys_of_a_list(cells[unclaimed]))
    else:
        keys = keys or _keys(cells[unclaimed][~twice], dates[~twice], bool(values))
    guessed = not values
    values = values or _values(
        cells[[name for name in unclaimed if name not in keys]], cells[keys]
    )
    if (options.sum or options.together) and guessed and len(values) > 1:
        raise ValueError(f"--sum could add up any of {values}. Pick with --column.")
    if unused := [repr(name) for name in unclaimed if name not in keys + values]:
        notes.append(f"Skipped the columns {listed(unused)}; see --column and --x.")
    numeric = values + [name for name in others if holds_numbers(cells[name])]
    table = pd.DataFrame(
        {n: each_once(cells[n], _category) for n in others}, cells.index
    )
    table[numeric] = read_numbers(cells[numeric], options.decimal, sheet.separator)
    if options.sum:
        table[values] = without_further_lines(table[values], cells, dates, notes)
    table.index, rows = (
        _index(cells[keys], dates, twice | bool(options.sum)),
        len(table),
    )
    if twice.any():
        table = _hour_once(table, dates[twice], notes)
    table = table.sort_index() if others or not options.sum else table
    notes += _lookalikes(table.index)
    if table[values].notna().any(axis=None):
        if options.sum:
            table = summed(table, values, options.sum, notes)
        elif options.zeros:
            last = table[values].dropna(how="all").index.get_level_values(-1).max()
            table = with_zeros(table, values, None, last, notes)
    if options.totals or options.together:
        table, values = _without_totals(table, values, notes)
    if options.together and keys:
        table, keys = added_together(table, values), []
    table = table.sort_index()
    y, dated = table[values], table.index.get_level_values(-1)
    if y.isna().all(axis=None):
        raise ValueError(
            f"the column {values[0]!r} has no values. Pick one with --column."
        )
    if others:  # later rows only give X
        y = y[dated <= dated[y.notna().any(axis=1)].max()]
    count = len(values) * (len(y.index.droplevel(-1).unique()) if keys else 1)
    by = f" by {', '.join(map(repr, keys))}" if keys else ""
    span = " to ".join(
        str(d).removesuffix(" 00:00:00") for d in (dated.min(), dated.max())
    )
    notes.insert(
        0,
        f"Read {rows:,} rows from {sheet.source}: {count:,} series of "
        f"{listed([*map(repr, values)])}{by}, {span}.",
    )
    if gaps := int(y.isna().to_numpy().sum()):
        notes.append(f"Values that are empty or marked as missing: {gaps:,}.")
    return FileTable(y, table[others] if others else None)


def _chosen_sheet(
    sheets: dict[str, Sheet], options: Namespace, notes: list[str]
) -> tuple[Sheet, Body]:
    if options.sheet and "" not in sheets:
        found = [name for name in sheets if name.casefold() == options.sheet.casefold()]
        if not found:
            raise ValueError(f"--sheet {options.sheet}: the sheets are {list(sheets)}.")
        sheets = {found[0]: sheets[found[0]]}
    dated = []
    for name, sheet in sheets.items() if len(sheets) > 1 else []:
        try:
            find_body(sheet, options, [])
        except NoDatesError:
            notes.append(f"Skipped the sheet {name!r}, which has no dated rows.")
            continue
        except ValueError:  # told below, if this is the only one
            pass
        dated.append(name)
    if len(dated) > 1:
        raise ValueError(f"the sheets {dated} all hold dates. Pick one with --sheet.")
    sheet = sheets[(dated or list(sheets))[0]]
    if sheet.unsaved:
        notes.append(
            f"Warning: lines {listed([*map(str, sheet.unsaved)])} have formulas with "
            "no saved value, which are read as empty. Open the workbook in a "
            "spreadsheet and save it, so that they are worked out."
        )
    return sheet, find_body(sheet, options, notes)


def _keys(cells: pd.DataFrame, dates: pd.Index, values_named: bool) -> list[str]:
    """Return the columns that tell the series apart, the coarsest first."""
    if not dates.has_duplicates:
        return []
    many = dates.duplicated().mean() > 0.2  # a few repeats may be told apart by chance
    numeric = [name for name in cells if holds_numbers(cells[name])]
    counts = cells.nunique()
    fit = [
        name
        for name in cells
        if 1 < counts[name] <= len(cells) / 2
        if name not in numeric
        or (
            many
            and cells[name].str.isdigit().all()
            and (values_named or len(numeric) > 1)
        )
    ]
    codes = pd.DataFrame({name: cells[name].factorize()[0] for name in fit})
    codes[""] = dates.factorize()[0]
    # Of the sets that leave no date twice in a series, take that with fewest series.
    choices = [
        (
            int((~codes.duplicated(list(some))).sum()),
            sum(n in numeric for n in some),
            size,
            some,
        )
        for size in range(1, _MOST_KEYS + 1)
        for some in combinations(sorted(fit, key=lambda name: counts[name])[:12], size)
        if not codes.duplicated([*some, ""]).any()
    ]
    if not choices:
        return [name for name in fit if name not in numeric][:1]
    n_series, *_, keys = min(choices)
    parents = [
        name
        for name in fit
        if name not in (*keys, *numeric) and counts[name] < max(counts[list(keys)])
        if (~codes.duplicated([*keys, name])).sum() == n_series
    ]
    return _coarser_first(codes[[name for name in fit if name in (*parents, *keys)]])


def _coarser_first(codes: pd.DataFrame) -> list[str]:
    """Keep the file's order, but put a column that groups another before that one."""
    counts = codes.nunique()
    found: dict[str, None] = {}
    for name in codes:
        groups = (
            other
            for other in sorted(codes, key=counts.get)
            if counts[other] < counts[name] == (~codes.duplicated([name, other])).sum()
        )
        found |= dict.fromkeys([*groups, name])
    return list(found)


def _keys_of_a_list(cells: pd.DataFrame) -> list[str]:
    """Return the one column that names the series, in a list whose dates may repeat."""
    found = [
        name
        for name in cells
        if 1
        < len({plain(text).casefold() for text in cells[name].unique()})
        <= len(cells) / 2
        if not holds_numbers(cells[name])
        or (_LABEL.fullmatch(name) and _all_digits(cells[name]))
    ]
    if len(found) > 1:
        raise ValueError(
            f"any of {found} could name the series. Pick with --by, or give --together."
        )
    return found


def _values(cells: pd.DataFrame, keys: pd.DataFrame) -> list[str]:
    """Return the columns of numbers, less any that only label or count the rows."""
    numeric = [name for name in cells if holds_numbers(cells[name])]
    if not numeric:
        raise ValueError("it has dates, and no column of numbers to forecast.")

    def is_label(name: str) -> bool:
        column = cells[name]
        if (_LABEL.fullmatch(name) and _all_digits(column)) or {*column} <= {"0", "1"}:
            return True
        if column.is_unique:
            counts = pd.to_numeric(column, errors="coerce")
            if counts.min() in (0, 1) and (counts.diff().abs()[1:] == 1).all():
                return True
        if not keys.shape[1]:
            return bool(column.nunique() == 1)
        return bool(
            (column.groupby([keys[k].to_numpy() for k in keys]).nunique() == 1).all()
        )

    return [name for name in numeric if numeric[1:] and not is_label(name)] or numeric


def _all_digits(cells: pd.Series) -> bool:
    return all(map(str.isdigit, cells.unique()))


def _hour_once(table: pd.DataFrame, times: pd.Index, notes: list[str]) -> pd.DataFrame:
    """Take the mean of the two readings of each time in a repeated hour."""
    hours = [f"{hour:%Y-%m-%d %H:%M}" for hour in times.floor("h").unique()]
    notes.append(
        f"The hour from {listed(hours)} comes twice, as when the clocks go back. Each "
        "time in it has the mean of its two readings."
    )
    rules = {
        name: "mean" if table[name].dtype.kind == "f" else "first" for name in table
    }
    return table.groupby(level=[*range(table.index.nlevels)]).agg(rules)


def _index(keys: pd.DataFrame, dates: pd.Index, repeats: Any) -> pd.Index:
    """Return the keys and dates. Only the rows marked in ``repeats`` may repeat."""
    for name, column in keys.items():
        if (column == "").any():
            raise ValueError(
                f"line {(column == '').idxmax()} has no {name!r}. Fill it in."
            )
    # A name that is typed in two letter cases is one series, if its dates allow that.
    typed, merged = {}, {}
    for name, column in keys.items():
        typed[name] = each_once(column, str)
        first = {plain(n).casefold(): str(n) for n in column.unique()[::-1]}
        same = {n: first[plain(n).casefold()] for n in column.unique()}
        merged[name] = each_once(column, same.__getitem__)
    for labels in (merged, typed):
        index = pd.MultiIndex.from_arrays([*(labels[name] for name in keys), dates])
        if repeats.all() or not (index.duplicated() & ~repeats).any():
            return index if keys.shape[1] else dates
    place = int((index.duplicated() & ~repeats).argmax())
    raise ValueError(
        f"line {keys.index[place]} repeats the date "
        f"{str(dates[place]).removesuffix(' 00:00:00')}. "
        "Keep one row for each date, or name the columns that tell series "
        "apart with --by. If it is a list of sales, add them up with --sum day, or "
        "another period."
    )


def _lookalikes(index: pd.Index) -> list[str]:
    """Return a note on any names that differ only in spaces or punctuation."""
    alike: dict[Any, list[str]] = {}
    for level in range(index.nlevels - 1):
        for name in index.unique(level):
            letters = re.sub(r"[\s.,;:'\"*_-]", "", plain(name).casefold())
            alike.setdefault((level, letters), []).append(repr(name))
    found = [" and ".join(names) for names in alike.values() if len(names) > 1]
    return [f"Warning: these are taken as different series: {listed(found)}."] * bool(
        found
    )


def _without_totals(
    table: pd.DataFrame, values: list[str], notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Drop the totals that the file has itself, which would be counted twice."""
    rows = np.zeros(len(table), bool)
    for level in range(table.index.nlevels - 1):
        totals = list(filter(_TOTAL.fullmatch, table.index.unique(level)))
        rows |= table.index.get_level_values(level).isin(totals)
    columns = (
        [name for name in values if _TOTAL.fullmatch(name)] if len(values) > 1 else []
    )
    if rows.any() or columns:
        notes.append("Skipped the file's own totals, which would be counted twice.")
    return table[~rows], [name for name in values if name not in columns]


def _category(text: str) -> Any:
    """Return a label of X in one letter case; "none" is a level like any other."""
    return (
        None
        if not text or (is_missing(text) and not text.isalpha())
        else plain(text).casefold()
    )
