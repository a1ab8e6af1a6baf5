"""What was assumed, in the summary and in a chart."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from sktime_splice._notices import SHOWN
from sktime_splice.assumptions._assumption import FACTOR, VALUE, Assumption
from sktime_splice.panel._grouping import members_of
from sktime_splice.panel._keys import Key, is_total
from sktime_splice.preparation._history import History
from sktime_splice.reporting._charts import drawable


def assumed_lines(assumed: Sequence[Assumption], among: list[Key]) -> list[str]:
    """Return the end of a summary."""
    if not assumed:
        return []
    each = [own.words(among) for own in assumed[: 2 * SHOWN]]
    each += [f"{len(assumed) - len(each):,} more"] * (len(assumed) > len(each))
    lines = (textwrap.fill(f"- {text}", 80, subsequent_indent="  ") for text in each)
    return ["", "Assumed in every forecast:", *lines]


def draw_assumed(
    ax: Any, assumed: Sequence[Assumption], key: Key, history: History, last: int
) -> None:
    """Mark a series' assumptions up to a step: values as diamonds, the rest above."""
    label: dict[str, str] = {}
    for each in assumed:
        handed_down = (
            each.kind == FACTOR and is_total(each.key) and members_of([each.key], [key])
        )
        if each.first > last or not (each.key == key or handed_down):
            continue
        dates = drawable(
            history.dates(np.unique([max(each.first, 1), min(each.last, last)]))
        )
        name = (
            None
            if each.kind in label
            else label.setdefault(each.kind, f"Assumed {each.kind}")
        )
        style = {"color": "C1", "label": name, "zorder": 5}
        if each.kind == VALUE:
            ax.plot(dates, [each.number], "D", ms=5, **style)
            continue
        top = ax.get_xaxis_transform()
        mark = "v" if each.kind == FACTOR else "|-"
        ax.plot(dates, [0.94] * len(dates), mark, transform=top, **style)
        if sum(own.key == each.key and own.kind != VALUE for own in assumed) <= SHOWN:
            text = (
                f"\N{MULTIPLICATION SIGN}{each.number:g}"
                if each.kind == FACTOR
                else f"{each.number:,.10g}"
            )
            ax.text(dates[0], 0.96, text, transform=top, color="C1", size="small")
