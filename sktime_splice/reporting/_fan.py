"""The fan chart."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arguments import check_integer, read_coverage
from sktime_splice._arrays import Floats
from sktime_splice.panel._grouping import members_of
from sktime_splice.panel._keys import TOTAL, Key, describe
from sktime_splice.panel._statistics import intervals
from sktime_splice.preparation._arrow import from_arrow, library_of
from sktime_splice.reporting._assumed import draw_assumed
from sktime_splice.reporting._charts import (
    drawable,
    label_with_name,
    new_figure,
    picked,
    tidied,
    with_short_dates,
)


def plot_fan(
    forecaster: Any,
    fh: Any = None,
    X: Any = None,
    *,
    coverage: Any = (0.5, 0.8, 0.95),
    n_paths: int = 0,
    actual: Any = None,
    history: int | None = None,
    color: Any = "C0",
    ax: Any = None,
    series: Any = None,
) -> Any:
    """Draw the history, the forecast and its nested intervals.

    Parameters
    ----------
    forecaster : fitted forecaster of this package
        A pipeline will do.
    fh : int, list, index or ForecastingHorizon, optional
        The steps or dates to draw.
    X : pd.DataFrame, optional
        The future columns, if the forecaster was fitted with X.
    coverage : float or sequence of float, default=(0.5, 0.8, 0.95)
        The intervals.
    n_paths : int, default=0
        The number of sample paths to draw over the fan.
    actual : pd.Series or pd.DataFrame, optional
        What happened, drawn as dots. Of a panel, the series drawn is picked.
    history : int, optional
        The number of past values to show. By default four times the horizon, and at
        least 36.
    color : matplotlib colour, default="C0"
        The colour of the forecast.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.
    series : label or tuple, optional
        For several series, the one to draw: its key, or its column. A total's key is
        ``"__total"``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_splice import SpliceBootstrapForecaster, plot_fan
    >>> forecaster = SpliceBootstrapForecaster(random_state=0).fit(load_airline())
    >>> ax = plot_fan(forecaster, fh=12, coverage=[0.8, 0.95])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['History', 'Forecast', '80% interval', '95% interval']
    """
    core, key, past = picked(forecaster, series, "plot_fan")
    check_integer("n_paths", n_paths, 0, 10_000)
    check_integer("history", history, 0, 10**9, [None])
    levels = sorted(read_coverage(coverage))
    fh, X = core._question(fh, X)
    index, bounds = core._answer(fh, X, partial(intervals, coverages=levels))[key]
    point = core._points(fh, X)[key][1][:, 0]
    dates = drawable(index)
    past = past.tail(max(4 * len(dates), 36) if history is None else history)
    if ax is None:
        ax = tidied(new_figure("plot_fan", (9, 4)).add_subplot())
    with_short_dates(ax, dates)
    ax.plot(drawable(past.index), past.to_numpy(), color="0.2", lw=1.2, label="History")

    single = len(dates) == 1
    style = {"color": color, "lw": 1.8, "zorder": 3}
    ax.plot(dates, point, marker="o" if single else None, label="Forecast", **style)
    pairs, shades = (
        bounds.T.reshape(len(levels), 2, -1),
        np.linspace(0.35, 0.15, len(levels)),
    )
    for level, (low, high), alpha in zip(levels, pairs, shades, strict=True):
        shade = {"color": color, "alpha": alpha, "label": f"{100 * level:g}% interval"}
        if single:
            ax.vlines(dates, low, high, lw=10, **shade)
        else:
            ax.fill_between(dates, low, high, lw=0, **shade)
    if n_paths:
        paths = core._answer(fh, X, partial(_first, n_paths))[key][1]
        lines = ax.plot(dates, paths, color=color, lw=0.5, alpha=0.5)
        lines[0].set_label("Sample paths")
    if actual is not None:
        actual = _values_of(actual, key)
        dots = {"color": "C3", "ms": 3.5, "zorder": 4, "label": "Actual"}
        ax.plot(drawable(actual.index), actual.to_numpy(float), "o", **dots)
    if past.tail(1).count() and index[0] == core._seen()[key].dates([1])[0]:
        # The fan opens from the last value.
        span, last = drawable(past.index[-1:]).append(dates[:1]), past.iloc[-1]
        ax.plot(span, [last, point[0]], **style)
        for (low, high), alpha in zip(
            pairs[: len(pairs) * (not single)], shades, strict=False
        ):
            ax.fill_between(
                span, [last, low[0]], [last, high[0]], lw=0, color=color, alpha=alpha
            )
    seen = core._seen()[key]
    last = int(seen.timeline.positions(index[-1:], "fh")[0]) + 1 - len(seen.y)
    draw_assumed(ax, core._assumed, key, seen, last)
    label_with_name(ax, key, core._layout.levels)
    ax.legend(frameon=False, loc="best", ncols=2, fontsize="small")
    return ax


def _values_of(actual: Any, key: Key) -> pd.Series:
    """Pick one series out of a panel or a wide frame; a total is added up."""
    actual = from_arrow(actual, "actual") if library_of(actual) else actual
    frame, (rows, column) = pd.DataFrame(actual), key
    if frame.shape[1] > 1 and (column in frame or column != TOTAL):
        frame = frame[[column]] if column in frame else frame.iloc[:0]
    if frame.index.nlevels > 1:
        names = list(frame.index.droplevel(-1).to_frame().itertuples(False, None))
        chosen = [name == rows for name in names]
        if not any(chosen):
            under = members_of([key], {(name, column) for name in names})
            members = {name for name, _ in under.get(key, [])}
            chosen = [name in members for name in names]
        frame = frame[chosen].iloc[:, 0].unstack([*range(frame.index.nlevels - 1)])
    if frame.empty and len(actual):
        raise ValueError(f"actual has no values of the series {describe(key)}.")
    return frame.sum(axis=1, skipna=False)


def _first(count: int, paths: Floats) -> Floats:
    return paths[:, :count].copy()
