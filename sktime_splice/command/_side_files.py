"""The command's other files: what is assumed, the limits, and an earlier table."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from sktime_splice.command._cells import plain
from sktime_splice.command._dates import kinds_of, read_dates
from sktime_splice.command._numbers import is_number, read_numbers
from sktime_splice.command._packed import bytes_of, sheets_of
from sktime_splice.command._sums import UNITS
from sktime_splice.forecasting._tables import key_labels
from sktime_splice.panel._keys import TOTAL

_ASSUMED = ("value", "total", "factor")


def read_assumed(options: Namespace, fitted: Any) -> Iterator[dict[str, Any]]:
    """Yield the arguments of each call of ``assume``: one for each kind of date."""
    with _named(options.assume):
        table = _Table(options.assume, options, fitted, _ASSUMED)
        if table.dates is None or len(table.keys.columns) < len(table.names):
            raise ValueError(f"it needs the columns {[*table.names, 'date']}.")
        found = []
        for name in table.numbers:
            given = table.numbers[name].dropna()
            for kind, rows in given.groupby(
                kinds_of(table.dates[given.index], None).fillna("day")
            ):
                dates = table.read_dates(rows.index, kind if name == "total" else None)
                found.append({f"{name}s": _like_y(table.indexed(rows, dates), fitted)})
    yield from found


def read_above(options: Namespace, fitted: Any) -> pd.Series:
    """Return the limits, by key, by date or by both."""
    with _named(options.above):
        table = _Table(options.above, options, fitted, ["above"])
        given = table.numbers["above"].dropna()
        if table.dates is None and table.keys.columns.empty:
            raise ValueError(f"it needs the columns {table.names}, 'date' or both.")
        dates = None if table.dates is None else table.read_dates(given.index, None)
        return table.indexed(given, dates)


def read_previous(options: Namespace, fitted: Any) -> pd.DataFrame:
    """Return the keys, the dates and the forecasts of a table that was written."""
    with _named(options.previous):
        table = _Table(options.previous, options, fitted, ["forecast"], known=False)
        if table.dates is None or len(table.keys.columns) < len(table.names):
            raise ValueError(f"it needs the columns {[*table.names, 'date']}.")
        given = table.numbers["forecast"].dropna()
        found = table.indexed(given, table.read_dates(given.index, None))
        return found.rename_axis([*table.names, table.date]).reset_index(
            name="forecast"
        )


@contextmanager
def _named(path: Path) -> Iterator[None]:
    try:
        with pd.option_context("future.infer_string", False):
            yield
    except ValueError as error:
        raise ValueError(f"in {path}, {error}") from None


class _Table:
    """A small table with a header, whose keys are matched to the series' own."""

    def __init__(
        self,
        path: Path,
        options: Namespace,
        fitted: Any,
        wanted: Sequence[str],
        known: bool = True,
    ) -> None:
        self.options, seen = options, fitted._seen()
        self.names, labels = key_labels(seen, fitted._layout.levels)
        self.history = next(iter(seen.values()))
        self.date = self.history.cutoff.name or "date"
        cells, separator = _under_header(path, options, wanted)
        numbers = cells[[name for name in wanted if name in cells]]
        self.numbers = read_numbers(
            numbers, options.decimal if known else None, separator
        )
        dates = [
            name for name in (_folded(self.date), "date", "period") if name in cells
        ]
        self.dates = cells[dates[0]] if dates else None
        self.keys = pd.DataFrame(index=cells.index)
        for level, name in enumerate(self.names):
            if _folded(name) in cells:
                own = {str(each[level]) for each in labels.values()}
                self.keys[name] = _matched(cells[_folded(name)], own, name)

    def read_dates(self, lines: pd.Index, kind: str | None) -> pd.Index:
        """Return the dates of some lines; with a ``kind``, as periods of that."""
        assert self.dates is not None
        # A week is written as its first day and its last.
        texts = self.dates[lines].str.replace(
            r"^(\d{4}-\d\d-\d\d)/\d{4}-.*", r"\1", regex=True
        )
        form = self.options.date_format
        form = form if kinds_of(texts, form).notna().all() else None
        if (bad := kinds_of(texts, form).isna()).any():
            raise ValueError(
                f"line {bad.idxmax()} has the date {texts[bad].iloc[0]!r}. Fix it."
            )
        dates = read_dates(texts, form, self.options.date_order).dates
        starts = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
        own = kind or kinds_of(texts, form).iloc[0]
        if kind and not texts.equals(self.dates[lines]):
            return starts.to_period(
                f"W-{(starts[0] - pd.Timedelta(days=1)).day_name()[:3].upper()}"
            )
        if kind or own in ("year", "quarter", "month"):
            ends = self.options.year_ends if own in ("year", "quarter") else None
            if ends and isinstance(dates, pd.PeriodIndex):
                return pd.PeriodIndex(dates.astype(str), freq=f"{UNITS[own]}-{ends}")
            return starts.tz_localize(None).to_period(UNITS[own])
        zone = getattr(self.history.cutoff, "tz", None)
        return starts.tz_localize(zone) if starts.tz is None else starts

    def indexed(self, numbers: pd.Series, dates: pd.Index | None) -> pd.Series:
        """Return numbers by their keys and dates."""
        levels = [own[numbers.index] for _, own in self.keys.items()]
        levels += [] if dates is None else [dates.rename(self.date)]
        index = pd.MultiIndex.from_arrays(levels)
        if index.has_duplicates:
            line = numbers.index[index.duplicated()][0]
            raise ValueError(f"line {line} repeats an earlier one. Keep one of them.")
        return numbers.set_axis(index if levels[1:] else index.get_level_values(0))


def _folded(text: Any) -> str:
    return plain(str(text)).casefold()


def _under_header(
    path: Path, options: Namespace, wanted: Sequence[str]
) -> tuple[pd.DataFrame, str | None]:
    """Return the rows under the first header that names a wanted column."""
    for sheet in sheets_of(bytes_of(path), options.encoding).values():
        table = pd.DataFrame(sheet.rows, sheet.lines, dtype=object)
        for place in range(min(len(table), 30)):
            if set(header := [*map(_folded, table.iloc[place])]) & set(wanted):
                rows = table[place + 1 :].set_axis(header, axis=1)
                rows = rows.loc[:, ~rows.columns.duplicated()]
                # A footnote has one cell, and no number.
                lone = ((rows != "").sum(axis=1) == 1) & (rows.shape[1] > 1)
                notes = rows[lone].map(is_number).any(axis=1)
                return rows.drop(notes.index[~notes]), sheet.separator
    raise ValueError(f"no column is named {' or '.join(map(repr, wanted))}.")


def _matched(cells: pd.Series, known: set[str], name: str) -> pd.Series:
    """Return each name as the series have it, in any letter case if that is clear."""
    if (cells == "").any():
        raise ValueError(f"line {(cells == '').idxmax()} has no {name!r}. Fill it in.")
    alike = {_folded(own): own for own in sorted(known)}
    alike = {"total": TOTAL, "all": TOTAL} | alike if TOTAL in known else alike

    def match(text: str) -> str:
        bare = text.removeprefix("'")
        return next(
            (t for t in (text, bare) if t in known), alike.get(_folded(bare), text)
        )

    return cells.map(match)


def _like_y(numbers: pd.Series, fitted: Any) -> Any:
    """Make columns of the last key, if the series are columns of y."""
    wide = numbers.index.nlevels > len(fitted._layout.levels) + 1
    return numbers.unstack(-2) if wide else numbers
