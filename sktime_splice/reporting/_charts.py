"""What the charts share: picking a series, and getting a figure."""

from typing import Any

import pandas as pd

from sktime_splice.panel._keys import Key, find_key


def picked(forecaster: Any, series: Any, caller: str) -> tuple[Any, Key, pd.Series]:
    """Return the forecaster that has the paths, one series' key, and its history."""
    if not hasattr(forecaster, "_drawn"):
        raise TypeError(
            f"{caller} needs a forecaster of sktime_splice; "
            f"got {type(forecaster).__name__}."
        )
    forecaster.check_is_fitted()
    core = forecaster._drawn()
    histories = core._seen()
    key = find_key(series, list(histories))
    return core, key, histories[key].series()


def drawable(index: pd.Index) -> pd.Index:
    """Return labels that matplotlib can place."""
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def label_with_name(ax: Any, key: Key) -> None:
    """Write the series' names on the axes, as plain text whatever they hold."""
    rows, column = key
    if isinstance(column, str):
        ax.set_ylabel(column, parse_math=False, usetex=False)
    if rows:
        ax.set_title(" / ".join(map(str, rows)), parse_math=False, usetex=False)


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
