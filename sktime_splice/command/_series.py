"""Tell a table's keys, values and other columns apart, and make y and X of them."""

import re
from argparse import Namespace
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from sktime_splice._notices import listed
from sktime_splice.command._body import Body, NoDatesError, column_named, find_body
from sktime_splice.command._cells import Sheet, read_sheets
from sktime_splice.command._numbers import holds_numbers, is_missing, read_numbers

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
    sheet, (cells, dates) = _chosen_sheet(
        read_sheets(data, options.encoding), options, notes
    )
    keys, values, others = (
        [
            column_named(name, list(cells), f"--{option}")
            for name in getattr(options, option) or []
        ]
        for option in ("by", "column", "x")
    )
    unclaimed = [name for name in cells if name not in keys + values + others]
    keys = keys or _keys(cells[unclaimed], dates, bool(values))
    values = values or _values(
        cells[[name for name in unclaimed if name not in keys]], cells[keys]
    )
    if unused := [repr(name) for name in unclaimed if name not in keys + values]:
        notes.append(f"Skipped the columns {listed(unused)}; see --column and --x.")
    numeric = values + [name for name in others if holds_numbers(cells[name])]
    table = cells[others].map(_category)
    table[numeric] = read_numbers(cells[numeric], options.decimal, sheet.separator)
    table.index = _index(cells[keys], dates)
    table = table.sort_index()
    if options.totals:
        table, values = _without_totals(table, values, notes)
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
        f"Read {len(table):,} rows from {sheet.source}: {count:,} series of "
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
    return sorted([*parents, *keys], key=lambda name: (counts[name], name.casefold()))


def _values(cells: pd.DataFrame, keys: pd.DataFrame) -> list[str]:
    """Return the columns of numbers, less any that only label or count the rows."""
    numeric = [name for name in cells if holds_numbers(cells[name])]
    if not numeric:
        raise ValueError("it has dates, and no column of numbers to forecast.")

    def is_label(name: str) -> bool:
        column = cells[name]
        counts = pd.to_numeric(column, errors="coerce")
        numbers_rows = (
            counts.min() in (0, 1)
            and (counts.diff().abs()[1:] == 1).all()
            and counts.is_unique
        )
        each = (
            column.groupby([keys[key].to_numpy() for key in keys]).nunique()
            if keys.shape[1]
            else pd.Series(column.nunique())
        )
        coded = _LABEL.fullmatch(name) and column.str.isdigit().all()
        return bool(
            numbers_rows or coded or (each == 1).all() or column.isin(["0", "1"]).all()
        )

    return [name for name in numeric if not is_label(name)] or numeric


def _index(keys: pd.DataFrame, dates: pd.Index) -> pd.Index:
    for name, column in keys.items():
        if (column == "").any():
            raise ValueError(
                f"line {(column == '').idxmax()} has no {name!r}. Fill it in."
            )
    # A name that is typed in two letter cases is one series, if its dates allow that.
    plain = keys.map(str)
    merged = plain.apply(
        lambda names: names.groupby(names.str.casefold().to_numpy()).transform("first")
    )
    for labels in (merged, plain):
        index = pd.MultiIndex.from_arrays([*(labels[name] for name in keys), dates])
        if not index.has_duplicates:
            return index if keys.shape[1] else dates
    place = int(index.duplicated().argmax())
    raise ValueError(
        f"line {keys.index[place]} repeats the date "
        f"{str(dates[place]).removesuffix(' 00:00:00')}. "
        "Keep one row for each date, or name the columns that tell series "
        "apart with --by."
    )


def _without_totals(
    table: pd.DataFrame, values: list[str], notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Drop the totals that the file has itself, which would be counted twice."""
    labels = table.index.to_frame().iloc[:, :-1]
    rows = (
        labels.map(lambda label: bool(_TOTAL.fullmatch(label))).any(axis=1).to_numpy()
    )
    columns = (
        [name for name in values if _TOTAL.fullmatch(name)] if len(values) > 1 else []
    )
    if rows.any() or columns:
        notes.append("Skipped the file's own totals: --totals adds them up afresh.")
    return table[~rows], [name for name in values if name not in columns]


def _category(text: str) -> Any:
    """Return a label of X in one letter case; "none" is a level like any other."""
    return (
        None
        if not text or (is_missing(text) and not text.isalpha())
        else str(text).casefold()
    )
