"""A report as one web page, which needs no network."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from sktime_splice._notices import date_text, figure
from sktime_splice.evaluation._verdict import verdict_parts
from sktime_splice.panel._keys import is_total
from sktime_splice.publishing._contents import LISTED, Contents, Item, heading_of
from sktime_splice.publishing._drawing import SIDE, dates_of, fan_of, parts_of
from sktime_splice.reporting._digits import as_text

MOST_CELLS = 350_000  # in all the tables, which keeps a page under 10 MB


def page_of(contents: Contents) -> bytes:
    """Fill the template in. It escapes every text."""
    environment = Environment(
        loader=PackageLoader("sktime_splice.publishing"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "heading": heading_of}
    items, moves = contents.items, contents.moves
    numbers, tables = {item.key: n for n, item in enumerate(items)}, _tables(contents)
    doubted = defaultdict(list)
    for item in items:
        for doubt in item.doubts:
            doubted[doubt.kind].append((item, doubt.message))
    moved = moves.each if moves else []
    return (
        environment.get_template("page.html")
        .render(
            **contents._asdict(),
            numbers=numbers,
            titles=contents.titles(),
            totals=[item for item in items if is_total(item.key)],
            series=[item for item in items if not is_total(item.key)],
            doubted=doubted,
            largest=[m for m in moved if is_total(m.key)][:LISTED]
            + [m for m in moved if not is_total(m.key)][:LISTED],
            move_of={move.key: move for move in moved},
            tables=tables,
            untabled=len(items) - len(tables),
            split=lambda item: _split(item, contents.decimals),
            verdict=contents.backtest and verdict_parts(contents.backtest),
            fan_of=fan_of,
            parts_of=parts_of,
            dates_of=dates_of,
            side=SIDE,
        )
        .encode()
    )


def _tables(contents: Contents) -> dict[Any, list[Any]]:
    """Return the rows of as many tables as fit, those of the charted series first."""
    items = sorted(
        contents.items, key=lambda item: (item.past is None, -abs(item.size))
    )
    fits = (
        np.cumsum([item.table.size + len(item.table) for item in items]) <= MOST_CELLS
    )
    if not (kept := [item for item, own in zip(items, fits, strict=True) if own]):
        return {}
    whole = pd.concat([item.table.reset_index(drop=True) for item in kept])
    whole["item"] = np.repeat(range(len(kept)), [len(item.table) for item in kept])
    least = None if contents.in_percent else contents.decimals
    texts = as_text(whole.reset_index(drop=True), ["item"], least, True).drop(
        columns="item"
    )
    rows = iter(texts.to_numpy().tolist())
    return {
        item.key: [(date_text(date), next(rows)) for date in item.table.index]
        for item in kept
    }


def _split(item: Item, decimals: int) -> list[tuple[str, str]]:
    """Return each component's sum over the dates ahead."""
    assert item.parts is not None and item.steps is not None
    sums = item.parts[-len(item.steps) :].drop(columns="adjusted").sum()
    sums = sums[(sums.abs() > 1e-9 * sums.abs().max()) | (sums.index == "total")]
    texts = as_text(sums.to_frame().T, [], decimals, True).iloc[0]
    return [(heading_of(name), text) for name, text in texts.items()]
