"""All that a report says, before it is laid out."""

import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._notices import Doubt, date_text
from sktime_splice.evaluation._result import Backtest
from sktime_splice.forecasting._answers import Answers
from sktime_splice.forecasting._base import Memo
from sktime_splice.forecasting._components import components_of
from sktime_splice.forecasting._horizon import horizon_steps
from sktime_splice.forecasting._periods import PERIODS, RUNNING
from sktime_splice.forecasting._table import Columns, table_rows
from sktime_splice.forecasting._tables import key_labels, ordered
from sktime_splice.panel._grouping import members_of
from sktime_splice.panel._keys import Key, is_total
from sktime_splice.publishing._changes import Moves, moves_since, span_text
from sktime_splice.reporting._charts import title_of
from sktime_splice.reporting._digits import decimals_in

MOST_CHARTED = 100  # series, beside as many totals
LISTED = 10  # of the largest changes


class Item(NamedTuple):
    """One series, or one total."""

    key: Key
    title: str
    cells: tuple[Any, ...]  # its keys
    table: pd.DataFrame  # by date
    doubts: list[Doubt]
    size: float  # the sum of its forecasts by step
    past: pd.Series | None = None  # this and the next two, if it is charted
    steps: pd.DataFrame | None = None  # the forecast and its intervals
    parts: pd.DataFrame | None = None  # its latest components, and those ahead


class Contents(NamedTuple):
    """What the page and the workbook share."""

    title: str
    notes: list[str]  # how to read it
    key_names: list[Any]
    decimals: int  # that y has
    in_percent: bool  # whether the tables hold changes
    items: list[Item]  # the totals first
    skipped: list[tuple[str, str]]
    moves: Moves | None
    assumed: list[str]
    backtest: Backtest | None

    def titles(self) -> dict[Key, str]:
        """Return the name of each series."""
        return {item.key: item.title for item in self.items}


def contents_of(
    fitted: Any, fh: Any, X: Any, previous: Any, backtest: Any, options: dict[str, Any]
) -> Contents:
    """Forecast, and choose what to chart."""
    if not (backtest is None or isinstance(backtest, Backtest)):
        raise TypeError(
            f"backtest must be a result of backtest; got {type(backtest).__name__}."
        )
    if odd := options.keys() - {"coverage", "per", "quantiles", "above", "change"}:
        raise TypeError(
            f"predict_table, which gets a report's options, has no {min(odd)!r}."
        )
    own, core = fitted._rules.point, copy.copy(fitted)
    point = "mean" if own == "median" and core._adds_totals() else own
    core._rules, core._memo = core._rules._replace(point=point), Memo()
    (fh, X), columns = core._question(fh, X), Columns.read(core, **options)
    seen, levels = core._seen(), core._layout.levels
    if min(horizon_steps(fh, history)[0] for history in core._data.values()) < 1:
        raise ValueError(
            "A report is about the future, so fh must lie after the cutoff."
        )
    # The last column is the median, with which an earlier table may be compared.
    rows = table_rows(core, fh, X, columns._replace(levels=[*columns.levels, 0.5]))
    place = len(columns.names) - (columns.above is not None)
    compared = {k: (d, v[:, [place * (own == "median")]]) for k, (d, v) in rows.items()}
    steps = rows
    if columns.per or columns.change:
        steps = table_rows(core, fh, X, Columns(columns.coverage))
    names, labels = key_labels(seen | core._skipped, levels)
    summed = not (columns.change or columns.per == RUNNING)
    moves = (
        None
        if previous is None
        else moves_since(previous, compared, names, labels, summed, own)
    )
    doubts, several = core._doubts(), len(names) > len(levels)

    def title(key: Key) -> str:
        text = title_of(key, levels)
        return (
            f"{text}: {key[1]}"
            if several and key[0]
            else text or str(key[1] if several else "y")
        )

    items = {}
    for key in sorted(
        ordered(list(rows)), key=lambda k: -(*k[0], k[1]).count("__total")
    ):
        table = pd.DataFrame(
            np.delete(rows[key][1], place, axis=1), rows[key][0], columns.names
        )
        size = float(steps[key][1][:, 0].sum())
        items[key] = Item(
            key, title(key), labels[key], table, doubts.get(key, []), size
        )
    charted = _most_important(items, moves)
    part_names, parts = components_of(core, fh, X, steps, charted)
    for key in charted:
        dates, values = steps[key]
        shown, count = max(3 * len(dates), 36), 1 + 2 * len(columns.coverage)
        items[key] = items[key]._replace(
            past=_past(core, seen, key, shown),
            steps=pd.DataFrame(values[:, :count], dates, columns.names[:count]),
            parts=pd.DataFrame(*parts[key][::-1], part_names)[-shown - len(dates) :],
        )
    variables = list(dict.fromkeys(column for _, column in core._data))
    named = len(variables) == 1 and isinstance(variables[0], str)
    return Contents(
        f"Forecast of {variables[0]}" if named else "Forecast",
        _notes(core, steps, columns, len(items) - len(charted)),
        names,
        decimals_in(history.y for history in core._data.values()),
        columns.change is not None,
        list(items.values()),
        [
            (title(key), own[0].message)
            for key, own in doubts.items()
            if key not in items
        ],
        moves,
        [each.words(list(core._data)) for each in core._assumed],
        backtest,
    )


def _past(core: Any, seen: Any, key: Key, count: int) -> pd.Series:
    """Return the latest values. In a total, a series is 0 until it begins."""
    if not (is_total(key) and core._adds_totals()):
        return seen[key].series()[-count:]
    members = members_of([key], [own for own in core._data if not is_total(own)])[key]
    each = [seen[own].series()[-count:] for own in members]
    dates = max(each, key=len).index
    return sum(own.reindex(dates, fill_value=0.0) for own in each)


def _most_important(items: dict[Key, Item], moves: Moves | None) -> list[Key]:
    """Return the coarsest totals, the series that moved most, and then the largest."""
    totals = [key for key in items if is_total(key)]
    moved = [m.key for m in moves.each if not is_total(m.key)][:LISTED] if moves else []
    largest = sorted(
        items.keys() - {*totals}, key=lambda k: (-abs(items[k].size), items[k].title)
    )
    return totals[:MOST_CHARTED] + list(dict.fromkeys(moved + largest))[:MOST_CHARTED]


def _notes(core: Any, steps: Answers, columns: Columns, uncharted: int) -> list[str]:
    first = min(dates[0] for dates, _ in steps.values())
    last = max(dates[-1] for dates, _ in steps.values())
    count, share = (
        sum(not is_total(key) for key in steps),
        f"{100 * max(columns.coverage):g}%",
    )
    notes = [
        f"This forecasts {count:,} series from {span_text(first, last)}, "
        f"with the values up to {date_text(core.cutoff[0]).rpartition('/')[2]}.",
        {
            "mean": "Each forecast is a mean, or expected value, so that rows add up.",
            "median": "Each forecast is a median: the value is as likely to be above "
            "it as below. Medians need not add up.",
            "plugin": "Each forecast is what would follow with no noise.",
        }[core._rules.point],
        f"A value should fall within its {share} interval {share} of the time. The "
        "ends of intervals do not add up.",
    ]
    if columns.per == RUNNING:
        notes.append("Each row of a table is the total up to its date.")
    elif columns.per:
        notes.append(
            f"Each row of a table is the total of a {PERIODS[columns.per[0]]}, with "
            "any part of it that is already known."
        )
    if columns.change:
        before = "a year before" if columns.change == "year" else "the row before"
        notes.append(f"The tables give the percent change from {before}.")
    if uncharted:
        notes.append(
            f"Only the {MOST_CHARTED} most important series have a chart and "
            f"components: those that changed most, and the largest. {uncharted:,} "
            "have none."
        )
    return notes


def heading_of(column: Any) -> str:
    """Name a column of a table, or a component, for a reader."""
    kind, _, rest = str(column).partition("_")
    return {
        "lower": f"Low, {rest}%",
        "upper": f"High, {rest}%",
        "quantile": f"{rest}% quantile",
        "chance": "Chance above",
        "effect": f"Effect of {rest}",
    }.get(kind, str(column).capitalize())
