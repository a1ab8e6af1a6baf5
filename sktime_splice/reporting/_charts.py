"""What the charts share: picking a series, and getting a figure."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import pandas as pd

from sktime_splice.panel._keys import TOTAL, Key, find_key


def ours_in(forecaster: Any, caller: str) -> Any:
    """Return the fitted forecaster that has the paths; of a tuner, its best."""
    while hasattr(forecaster, "cv") and hasattr(forecaster, "forecaster"):
        forecaster.check_is_fitted()
        if not getattr(
            getattr(forecaster, "best_forecaster_", None), "is_fitted", False
        ):
            raise ValueError(
                f"{caller} needs a tuner that has fitted one best forecaster. Use "
                "refit=True, and tune all the series together."
            )
        forecaster = forecaster.best_forecaster_
    if not hasattr(forecaster, "_drawn"):
        raise TypeError(
            f"{caller} needs a forecaster of sktime_splice; "
            f"got {type(forecaster).__name__}."
        )
    forecaster.check_is_fitted()
    return forecaster._drawn()


def picked(forecaster: Any, series: Any, caller: str) -> tuple[Any, Key, pd.Series]:
    """Return the forecaster that has the paths, one series' key, and its history."""
    core = ours_in(forecaster, caller)
    histories = core._seen()
    key = find_key(series, list(histories))
    return core, key, histories[key].series()


def drawable(index: pd.Index) -> pd.Index:
    """Return labels that matplotlib can place."""
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def title_of(key: Key, levels: Sequence[Any]) -> str:
    """Name a series in plain words, such as "east / All shops"."""
    rows, column = key
    if not rows:
        return (
            "All series"
            if column == TOTAL
            else column
            if isinstance(column, str)
            else ""
        )
    words = []
    for number, (label, level) in enumerate(zip(rows, levels, strict=True)):
        if label != TOTAL:
            words.append(str(label))
        elif not number or rows[number - 1] != TOTAL:
            # A run of totals is named by its last level, which the others group.
            run = len([*takewhile(lambda own: own == TOTAL, rows[number:])])
            level = levels[number + run - 1]
            words.append(
                f"All {_plural(level) if isinstance(level, str) else 'series'}"
            )
    return " / ".join(words)


def _plural(noun: str) -> str:
    if noun.endswith("s"):
        return noun
    if noun.endswith("y") and noun[-2:-1] not in "aeou":
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("x", "ch", "sh")) else "s")


def label_with_name(ax: Any, key: Key, levels: Sequence[Any]) -> None:
    """Write the series' names on the axes, as plain text whatever they hold."""
    rows, column = key
    if isinstance(column, str) and column != TOTAL:
        ax.set_ylabel(column, parse_math=False, usetex=False)
    if rows or column == TOTAL:
        ax.set_title(title_of(key, levels), parse_math=False, usetex=False)


def new_figure(caller: str, size: tuple[float, float]) -> Any:
    """Return an empty figure."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            f"{caller} needs matplotlib: pip install matplotlib"
        ) from error
    return pyplot.figure(figsize=size, layout="constrained")


def tidied(ax: Any, dates: pd.Index | None = None) -> Any:
    """Drop the box around some axes, and keep their dates from overlapping."""
    ax.spines[["top", "right"]].set_visible(False)
    return with_short_dates(ax, dates)


def with_short_dates(ax: Any, dates: pd.Index | None) -> Any:
    """Write any dates on the axis so that they do not overlap."""
    if isinstance(dates, pd.DatetimeIndex):
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        ax.xaxis.set_major_locator(locator := AutoDateLocator(tz=dates.tz))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=dates.tz))
    return ax
