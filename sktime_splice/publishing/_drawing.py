"""The coordinates of the page's charts, which the browser draws."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice._notices import date_text, figure
from sktime_splice.publishing._contents import Item, heading_of

SIDE = 1000  # a chart's own units, each way; it is stretched to its box
_MOST_POINTS = 400


class Drawing(NamedTuple):
    """One chart. Places are in percent of its box, from the left and from the top."""

    title: str
    lines: list[tuple[str, str]]  # each one's class and path
    ticks: list[tuple[float, str]]
    cutoff: float


def fan_of(item: Item) -> Drawing:
    """Return the past, the forecast and its intervals."""
    assert item.past is not None and item.steps is not None
    past, steps = item.past.to_numpy(), item.steps.to_numpy()
    across = _across(item.past.index.append(item.steps.index))
    down, ticks = _down(np.append(past, steps), 4)
    later, lines = across[len(past) - 1 :], []
    last = past[-1] if np.isfinite(past[-1]) else np.nan
    opened = np.vstack([np.full(steps.shape[1], last), steps])
    keep = np.isfinite(opened[:, 0])
    for low, high in opened[keep, 1:].T.reshape(-1, 2, keep.sum()):
        around = (
            np.append(later[keep], later[keep][::-1]),
            down(np.append(low, high[::-1])),
        )
        lines.append(("band", _path(*around, thinned=False) + "Z"))
    lines.append(("past", _path(across[: len(past)], down(past))))
    lines.append(("point", _path(later, down(opened[:, 0]))))
    return Drawing("", lines, ticks, later[0] / SIDE * 100)


def parts_of(item: Item) -> list[Drawing]:
    """Return a small chart of each component that is not zero throughout."""
    assert item.parts is not None and item.steps is not None
    across, found = _across(item.parts.index), []
    size = item.parts["total"].abs().max()
    for name, part in item.parts.drop(columns=["total", "adjusted"]).items():
        if part.abs().max() > 1e-9 * size:
            down, ticks = _down(part.to_numpy(), 2)
            lines = [("point", _path(across, down(part.to_numpy())))]
            cutoff = across[-len(item.steps) - 1] / SIDE * 100
            found.append(Drawing(heading_of(name), lines, ticks, cutoff))
    return found


def dates_of(item: Item) -> list[str]:
    """Return the labels of the first date, the cutoff and the last date."""
    assert item.past is not None and item.steps is not None
    ends = item.past.index[0], item.past.index[-1], item.steps.index[-1]
    return [date_text(date).partition("/")[0] for date in ends]


def _across(dates: pd.Index) -> Floats:
    times = np.asarray(getattr(dates, "asi8", dates), float)
    return np.asarray(SIDE * (times - times[0]) / (np.ptp(times) or 1))


def _down(values: Floats, count: int) -> tuple[Any, list[tuple[float, str]]]:
    """Return what places values, and about so many round ticks."""
    known = values[np.isfinite(values)]
    low, high = known.min(), known.max()
    span = high - low if high - low > 1e-9 * abs(high) else abs(high) or 1.0
    power = 10.0 ** np.floor(np.log10(span / count))
    step = next(power * k for k in (1, 2, 5, 10) if power * k >= span / count)
    marks = step * np.arange(
        np.floor(low / step), np.ceil(max(high, low + span) / step) + 1
    )
    digits = int(np.log10(np.abs(marks).max() / step)) + 3

    def down(own: Floats) -> Floats:
        return np.asarray(SIDE * (marks[-1] - own) / (marks[-1] - marks[0]))

    places = down(marks) / SIDE * 100
    return down, [
        (at, figure(mark, digits)) for at, mark in zip(places, marks, strict=True)
    ]


def _path(across: Floats, down: Floats, thinned: bool = True) -> str:
    """Join the points, with a break at each gap. A long line keeps its extremes."""
    rows = np.arange(len(down))
    if thinned and len(rows) > _MOST_POINTS:
        runs = np.array_split(rows, _MOST_POINTS // 2)
        own = np.nan_to_num(down, nan=SIDE / 2)
        rows = np.unique([[r[own[r].argmin()], r[own[r].argmax()]] for r in runs])
    words, begun = [], False
    for x, y in zip(across[rows].tolist(), down[rows].tolist(), strict=True):
        if y == y:
            words.append(f"L{x:.0f} {y:.0f}" if begun else f"M{x:.0f} {y:.0f}h0")
        begun = y == y
    return "".join(words)
