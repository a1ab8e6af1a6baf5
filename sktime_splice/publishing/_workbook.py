"""A report as a workbook. Each cell is written as its type, so none is a formula."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from sktime_splice._limits import check_size
from sktime_splice.evaluation._verdict import verdict_parts
from sktime_splice.panel._keys import TOTAL, is_total
from sktime_splice.publishing._contents import Contents, Item, heading_of
from sktime_splice.reporting._digits import decimals_for

_MOST_ROWS = 1_048_575
_CHART_ROWS = 16  # that one chart covers
_DATES_ON_AXIS = 5
_DATES = {"M": "mmm yyyy", "h": "yyyy-mm-dd hh:mm", "": "yyyy-mm-dd"}


class Amount(NamedTuple):
    """A number, and the decimals that it is shown with."""

    value: float
    decimals: int = 2


def workbook_of(contents: Contents) -> bytes:
    """Return the sheets, with what needs attention on the first."""
    book = _Book(stream := io.BytesIO())
    items, keys = contents.items, list(map(str, contents.key_names))
    book.table(
        "Attention", ["What", "Series", "Detail"], _attention(contents), (16, 28, 110)
    )
    if moves := contents.moves:
        titles = contents.titles()
        rows = (
            [
                titles[m.key],
                *map(Amount, (m.before, m.now, m.change, m.percent)),
                m.dates,
            ]
            for m in moves.each
        )
        header = ["Series", "Before", "Now", "Change", "Percent", "Dates compared"]
        book.table("Changes", header, rows)
    least = None if contents.in_percent else contents.decimals
    for name, totals in (("Totals", True), ("Forecasts", False)):
        if own := [item for item in items if is_total(item.key) == totals]:
            header = [*keys, "Date", *map(heading_of, own[0].table)]
            book.table(name, header, _rows(own, [item.table for item in own], least))
    charted = [item for item in items if item.past is not None]
    _charts(book, charted, contents.decimals)
    parts: list[Any] = [item.parts for item in charted]
    header = [*keys, "Date", *map(heading_of, parts[0])]
    book.table("Components", header, _rows(charted, parts, contents.decimals))
    if contents.assumed:
        book.table(
            "Assumed", ["Every forecast obeys"], ([t] for t in contents.assumed), [80]
        )
    if contents.backtest:
        title, scores, lines = verdict_parts(contents.backtest)
        figures = (
            [str(m), *(Amount(v, 3) for v in row)] for m, row in scores.iterrows()
        )
        book.table(
            "Backtest",
            ["Model", *scores],
            [*figures, [], [title], *([t] for t in lines)],
        )
    book.close()
    return stream.getvalue()


class _Book(Workbook):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, {"in_memory": True})
        self._styles: dict[Any, Any] = {}

    def style(self, **properties: Any) -> Any:
        if (key := tuple(properties.items())) not in self._styles:
            self._styles[key] = self.add_format(properties)
        return self._styles[key]

    def table(
        self,
        name: str,
        header: list[str],
        rows: Iterable[Any],
        widths: Sequence[int] = (),
    ) -> None:
        """Add a sheet with a frozen header. Text wraps in columns of given widths."""
        sheet, line = self.add_worksheet(name), 0
        sizes = [max(len(text) + 4, 13) for text in header]
        for column, text in enumerate(header):
            sheet.write_string(
                0, column, text, self.style(bold=True, bottom=1, align="center")
            )
        for line, row in enumerate(rows, 1):
            check_size(
                line, _MOST_ROWS, "The count of a sheet's rows", "Ask for fewer steps."
            )
            for column, cell in enumerate(row):
                self._cell(sheet, line, column, cell, bool(widths))
                if isinstance(cell, str) and len(row) > 1:
                    sizes[column] = max(sizes[column], min(len(cell) + 2, 40))
                elif isinstance(cell, pd.Period | pd.Timestamp):
                    sizes[column] = 17
        for column, size in enumerate(widths or sizes):
            sheet.set_column(column, column, size)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, line, len(header) - 1)
        sheet.repeat_rows(0)
        sheet.fit_to_pages(1, 0)

    def _cell(self, sheet: Any, line: int, column: int, cell: Any, wraps: bool) -> None:
        if isinstance(cell, Amount):
            if np.isfinite(cell.value):
                shown = "#,##0" + "." * bool(cell.decimals) + "0" * cell.decimals
                sheet.write_number(
                    line, column, cell.value, self.style(num_format=shown)
                )
        elif isinstance(cell, pd.Period | pd.Timestamp):  # a period is its first day
            if (time := _start(cell)).year < 1900:  # before any spreadsheet's calendar
                sheet.write_string(line, column, str(cell))
            else:
                sheet.write_datetime(
                    line, column, time, self.style(num_format=_date_format(cell))
                )
        elif isinstance(cell, int | np.integer):
            sheet.write_number(line, column, cell)
        elif cell is not None:
            # A text that looks like XML for rich text would be taken for that.
            text, style = str(cell), self.style(text_wrap=wraps, valign="top")
            if text.startswith("<r>") and text.endswith("</r>"):
                sheet.write_rich_string(
                    line, column, text[:1], self.style(), text[1:], style
                )
            else:
                sheet.write_string(line, column, text, style)


def _start(date: pd.Period | pd.Timestamp) -> pd.Timestamp:
    return date.start_time if isinstance(date, pd.Period) else date.tz_localize(None)


def _date_format(date: Any) -> str:
    if not isinstance(date, pd.Period | pd.Timestamp):
        return "0"
    if getattr(date, "freqstr", "") == "M":
        return _DATES["M"]
    return _DATES["h" * (_start(date) != _start(date).normalize())]


def _attention(contents: Contents) -> Iterator[list[Any]]:
    found: list[list[Any]] = [
        [f"Doubt: {doubt.kind}", item.title, doubt.message]
        for item in contents.items
        for doubt in item.doubts
    ]
    found += [["Skipped", name, why] for name, why in contents.skipped]
    if moves := contents.moves:
        titles = contents.titles()
        found += [
            ["New", titles[key], "The previous forecast lacks it."] for key in moves.new
        ]
        found += [
            ["Gone", name, "Only the previous forecast has it."] for name in moves.gone
        ]
        found.append(["Changes", None, f"The next sheet lists them. {moves.basis}"])
    yield from found or [["Nothing", None, "No check gives a reason for doubt."]]
    yield from (["How to read it", None, note] for note in contents.notes)


def _rows(
    items: list[Item], tables: list[pd.DataFrame], least: int | None
) -> Iterator[Any]:
    whole = pd.concat(
        [table.reset_index(drop=True) for table in tables], ignore_index=True
    )
    numbers = np.repeat(range(len(tables)), list(map(len, tables)))
    decimals = decimals_for(whole.assign(item=numbers), ["item"], least)
    each = zip(whole.to_numpy().tolist(), decimals.to_numpy().tolist(), strict=True)
    for item, table in zip(items, tables, strict=True):
        cells = ["All" if cell == TOTAL else cell for cell in item.cells]
        yield from ([*cells, date, *map(Amount, *next(each))] for date in table.index)


def _charts(book: _Book, items: list[Item], decimals: int) -> None:
    """Add the workbook's own charts, and a sheet with their values."""
    sheet, first = book.add_worksheet("Charts"), 1
    tables: list[pd.DataFrame] = []
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    for number, item in enumerate(items):
        assert item.past is not None and item.steps is not None
        widest = int(
            np.argmax(item.steps.to_numpy()[0, 2::2] - item.steps.to_numpy()[0, 1::2])
        )
        steps = item.steps.iloc[:, [0, 1 + 2 * widest, 2 + 2 * widest]]
        steps = steps if not tables else item.steps[tables[0].columns[1:]]
        tables.append(pd.concat([item.past.to_frame("actual"), steps]))
        chart, last = book.add_chart({"type": "line"}), first + len(tables[-1]) - 1
        for column, color in enumerate(["#333C48", "#14569B", "#8FB4DA", "#8FB4DA"], 2):
            chart.add_series(
                {
                    "name": ["Chart data", 0, column],
                    "categories": ["Chart data", first, 1, last, 1],
                    "values": ["Chart data", first, column, last, column],
                    "line": {"color": color, "width": 2 if column == 3 else 1.25},
                }
            )
        # The title is read from its cell, so that no name is taken for a formula.
        chart.set_title({"name": ["Chart data", first, 0], "name_font": {"size": 12}})
        dates = tables[-1].index
        chart.set_x_axis(
            {
                "label_position": "low",
                "text_axis": True,  # an axis of dates would heap up the hours of a day
                "interval_unit": -(-len(dates) // _DATES_ON_AXIS),
                "num_format": max(map(_date_format, dates[-2:]), key=len),
            }
        )
        chart.set_y_axis(
            {"num_format": "General", "major_gridlines": {"visible": False}}
        )
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 620, "height": 300})
        sheet.insert_chart(number // 2 * _CHART_ROWS, number % 2 * 10, chart)
        first = last + 1
    named = [item._replace(cells=(item.title,)) for item in items]
    header = ["Series", "Date", *map(heading_of, tables[0])]
    book.table("Chart data", header, _rows(named, tables, decimals))
