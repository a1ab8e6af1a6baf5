"""Write the command's tables, remarks and charts."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from sktime_splice._notices import listed
from sktime_splice.panel._keys import is_total
from sktime_splice.reporting._charts import new_figure, tidied
from sktime_splice.reporting._component_chart import plot_components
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


def write_csv(table: pd.DataFrame, labels: list[Any]) -> None:
    """Write a table of texts to standard output. ``labels`` are its key columns."""
    _in_utf8()
    names = {
        name: table[name].map(_quoted)
        for name in labels
        if table[name].dtype.kind == "O"
        and not isinstance(table[name].dtype, pd.PeriodDtype)
    }
    table = table.assign(**names).rename(columns=_quoted)
    table.to_csv(sys.stdout, index=False, lineterminator="\n")


class Warnings:
    """Those that were raised, so that each is said once."""

    def __init__(self) -> None:
        self._said: dict[str, bool] = {}

    def keep(self, message: Any, *_: Any, **__: Any) -> None:
        """Take the place of ``warnings.showwarning``."""
        self._said = self._said | {
            line: False for line in str(message).splitlines() if line not in self._said
        }

    def say(self, but: Iterable[str] = ()) -> str:
        """Say the new ones, but for those that hold some texts; return those said."""
        but, new = set(but), [line for line, said in self._said.items() if not said]
        new = [line for line in new if not any(text in line for text in but)]
        say(*(f"Warning: {line}" for line in new))
        self._said = dict.fromkeys(self._said, True)
        return "\n".join(new)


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


def doubt_lines(table: pd.DataFrame, said: str) -> Iterator[str]:
    """Yield a line for each kind of doubt that no warning has ``said``."""
    for kind, rows in table.groupby("kind", sort=False):
        if any(message in said for message in rows["message"]):
            continue
        names = ["/".join(map(str, keys)) for keys in rows.iloc[:, :-2].to_numpy()]
        about = f" about {listed(names)}" if names[0] else ""
        first = f"For {names[0]}: " if len(names) > 1 else ""
        yield f"Doubt{about} ({kind}). {first}{rows['message'].iloc[0]}"


def _quoted(cell: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    formula = isinstance(cell, str) and cell.startswith(
        ("=", "+", "-", "@", "\t", "\r")
    )
    return f"'{cell}" if formula else cell


def draw_charts(forecaster: Any, steps: int, X: Any, options: Namespace) -> None:
    """Save a fan chart of each of the first series, or the first one's components."""
    keys = sorted(forecaster._seen(), key=lambda key: not is_total(key))
    if len(keys) > (most := 1 if options.components else _MOST_CHARTS):
        say(f"The chart shows the first {most} of {len(keys):,} series.")
    names = [(*rows, column) for rows, column in keys[:most]]
    if options.components:
        plot_components(forecaster, steps, X, series=names[0]).savefig(options.chart)
        return
    across = 1 + (len(names) > 3)
    down = -(-len(names) // across)
    marks: dict[str, Any] = {}
    figure = new_figure("--chart", (6 + 3 * across, 1 + 3 * down))
    for number, name in enumerate(names, 1):
        ax = tidied(figure.add_subplot(down, across, number))
        plot_fan(forecaster, steps, X, coverage=options.coverage, ax=ax, series=name)
        marks |= dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
        ax.get_legend().remove()
    figure.legend(
        marks.values(), marks, loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(options.chart)
