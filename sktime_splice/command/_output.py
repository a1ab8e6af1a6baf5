"""Write the command's tables, remarks and charts."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import pandas as pd

from sktime_splice._notices import listed
from sktime_splice.panel._keys import is_total
from sktime_splice.reporting._charts import new_figure, tidied
from sktime_splice.reporting._fan import plot_fan

_MOST_CHARTS = 12


def say(*lines: str) -> None:
    """Write to standard error."""
    for line in lines:
        print(line, file=sys.stderr)


def write_text(*paragraphs: str) -> None:
    """Write to standard output."""
    _in_utf8()
    print(*paragraphs, sep="\n\n")


def write_csv(table: pd.DataFrame) -> None:
    """Write a table to standard output."""
    _in_utf8()
    _as_text(table).to_csv(
        sys.stdout, index=False, float_format="%.10g", lineterminator="\n"
    )


def slow_movers(table: pd.DataFrame) -> list[str]:
    """Return a remark on any medians of 0 for series that may well sell."""
    rows = table[
        (table["forecast"] == 0) & (table.filter(like="upper_").max(axis=1) > 0)
    ]
    if rows.empty:
        return []
    keys = rows.iloc[:, : table.columns.get_loc("forecast") - 1].to_numpy()
    names = list(dict.fromkeys("/".join(map(str, own)) for own in keys))
    return [
        f"A forecast of 0{f' for {listed(names)}' * bool(names[0])} is the median: on "
        "most such dates nothing is sold. For the expected sales, give --mean; for "
        "totals, give --per month."
    ]


def _in_utf8() -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")


def doubt_lines(table: pd.DataFrame) -> Iterator[str]:
    """Yield a line for each kind of doubt, with the series that have it."""
    for kind, rows in table.groupby("kind", sort=False):
        names = ["/".join(map(str, keys)) for keys in rows.iloc[:, :-2].to_numpy()]
        about = f" about {listed(names)}" if names[0] else ""
        first = f"For {names[0]}: " if len(names) > 1 else ""
        yield f"Doubt{about} ({kind}). {first}{rows['message'].iloc[0]}"


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Keep a spreadsheet from taking a name for a formula."""

    def quoted(cell: Any) -> Any:
        formula = isinstance(cell, str) and cell.startswith(
            ("=", "+", "-", "@", "\t", "\r")
        )
        return f"'{cell}" if formula else cell

    names = {
        name: table[name].map(quoted)
        for name in table.select_dtypes(["object", "string"])
    }
    return table.assign(**names).rename(columns=quoted)


def draw_fans(forecaster: Any, steps: int, X: Any, options: Namespace) -> None:
    """Save a fan chart of each of the first series."""
    keys = sorted(forecaster._seen(), key=lambda key: not is_total(key))
    if len(keys) > _MOST_CHARTS:
        say(f"The chart shows the first {_MOST_CHARTS} of {len(keys):,} series.")
    keys, across = keys[:_MOST_CHARTS], 1 + (len(keys) > 3)
    down = -(-len(keys) // across)
    figure = new_figure("--chart", (6 + 3 * across, 1 + 3 * down))
    for number, (rows, column) in enumerate(keys, 1):
        ax = figure.add_subplot(down, across, number)
        plot_fan(
            forecaster,
            steps,
            X,
            coverage=options.coverage,
            ax=ax,
            series=(*rows, column),
        )
        tidied(ax)
    figure.savefig(options.chart)
