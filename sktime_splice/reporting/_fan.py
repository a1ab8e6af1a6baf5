"""The fan chart."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.utils.validation.forecasting import check_alpha

from sktime_splice._arguments import check_integer


def plot_fan(
    forecaster: Any,
    fh: Any = None,
    X: Any = None,
    *,
    coverage: Any = (0.5, 0.8, 0.95),
    n_paths: int = 0,
    actual: pd.Series | None = None,
    history: int | None = None,
    color: Any = "C0",
    ax: Any = None,
) -> Any:
    """Draw the history, the forecast and its nested intervals.

    Parameters
    ----------
    forecaster : fitted forecaster of this package
        Fitted to one series. For a panel, pick one from its ``forecasters_``.
    fh : int, list, index or ForecastingHorizon, optional
        The steps or dates to draw.
    X : pd.DataFrame, optional
        The future columns, if the forecaster was fitted with X.
    coverage : float or sequence of float, default=(0.5, 0.8, 0.95)
        The intervals.
    n_paths : int, default=0
        The number of sample paths to draw over the fan.
    actual : pd.Series, optional
        What happened, drawn as dots.
    history : int, optional
        The number of past values to show. By default four times the horizon, and at
        least 36.
    color : matplotlib colour, default="C0"
        The colour of the forecast.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default on a new figure.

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
    if not hasattr(forecaster, "sample_paths"):
        raise TypeError(
            "plot_fan needs a forecaster of sktime_splice; "
            f"got {type(forecaster).__name__}."
        )
    forecaster.check_is_fitted()
    if hasattr(forecaster, "forecasters_"):
        raise ValueError(
            "plot_fan draws one series, and this forecaster has several. Pass one of "
            "them, such as forecaster.forecasters_.iloc[0, 0]."
        )
    check_integer("n_paths", n_paths, 0, 10_000)
    check_integer("history", history, 0, 10**9, [None])
    levels = sorted(check_alpha(np.atleast_1d(coverage).tolist(), name="coverage"))
    bounds = forecaster.predict_interval(fh, X, coverage=levels)
    past, _ = forecaster._history.until(forecaster._origin).pandas()
    shown = max(4 * len(bounds), 36) if history is None else history
    past, dates = past.tail(shown), _drawable(bounds.index)
    ax = _new_axes() if ax is None else ax

    ax.plot(
        _drawable(past.index), past.to_numpy(), color="0.2", lw=1.2, label="History"
    )
    point = np.ravel(forecaster.predict(fh, X))
    marker = "o" if len(dates) == 1 else None
    ax.plot(
        dates, point, color=color, lw=1.8, marker=marker, zorder=3, label="Forecast"
    )
    pairs = bounds.to_numpy().T.reshape(len(levels), 2, -1)
    for level, (low, high), alpha in zip(
        levels, pairs, np.linspace(0.35, 0.15, len(levels)), strict=True
    ):
        style = {"color": color, "alpha": alpha, "label": f"{100 * level:g}% interval"}
        if len(dates) == 1:
            ax.vlines(dates, low, high, lw=10, **style)
        else:
            ax.fill_between(dates, low, high, lw=0, **style)
    if n_paths:
        paths = forecaster.sample_paths(fh, X).to_numpy()[:, :n_paths]
        lines = ax.plot(dates, paths, color=color, lw=0.5, alpha=0.5)
        lines[0].set_label("Sample paths")
    if actual is not None:
        values = actual.to_numpy(float)
        ax.plot(
            _drawable(actual.index),
            values,
            "o",
            color="C3",
            ms=3.5,
            zorder=4,
            label="Actual",
        )
    if isinstance(name := bounds.columns[0][0], str):
        ax.set_ylabel(name)
    ax.legend(frameon=False, loc="upper left", ncols=2, fontsize="small")
    return ax


def _drawable(index: pd.Index) -> pd.Index:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _new_axes() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "plot_fan needs matplotlib: pip install matplotlib"
        ) from error
    _, ax = pyplot.subplots(figsize=(9, 4), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
