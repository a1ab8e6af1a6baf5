"""Four charts that show how a fit did on its own past."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice.autoregression._correlations import autocorrelations, tested_lags
from sktime_splice.panel._statistics import intervals
from sktime_splice.reporting._charts import (
    drawable,
    label_with_name,
    new_figure,
    picked,
    tidied,
)
from sktime_splice.reporting._frames import outlier_table

_SHOWN = 2000  # of the latest values
_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)


def plot_diagnostics(forecaster: Any, *, series: Any = None) -> Any:
    """Draw the fitted values, the residuals, their autocorrelation, and calibration.

    All are for one step ahead, over at most the last 2,000 dates. The autocorrelation
    leaves out the outliers, which would hide any pattern in the other residuals.

    Parameters
    ----------
    forecaster : fitted forecaster of this package
        A pipeline will do.
    series : label or tuple, optional
        For several series, the one to draw, as in :func:`plot_fan`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_splice import SpliceBootstrapForecaster, plot_diagnostics
    >>> forecaster = SpliceBootstrapForecaster(random_state=0).fit(load_airline())
    >>> len(plot_diagnostics(forecaster).axes)
    4
    """
    core, key, y = picked(forecaster, series, "plot_diagnostics")
    y = y.loc[y.first_valid_index() : y.last_valid_index()].tail(_SHOWN)
    fh = core._in_sample(y.index)
    fitted = core._points(fh, None)[key][1][:, 0]
    bounds = core._answer(fh, None, partial(intervals, coverages=_LEVELS))[key][1]
    model, dates, values = core._fit_of(key), drawable(y.index), y.to_numpy()

    figure = new_figure("plot_diagnostics", (10, 8))
    axes = figure.subplot_mosaic("aa;bb;cd", height_ratios=[3, 2, 3])
    ax = tidied(axes["a"], dates)
    ax.fill_between(dates, *bounds[:, -2:].T, lw=0, alpha=0.2, label="95% interval")
    ax.plot(dates, values, color="0.2", lw=1, label="Actual")
    ax.plot(dates, fitted, color="C0", lw=1, label="Fitted")
    ordinary = values - fitted
    if model is not None:
        outliers = outlier_table(model)
        _mark_outliers(ax, y, outliers)
        ordinary[y.index.isin(outliers["date"])] = np.nan
    label_with_name(ax, key, core._layout.levels)
    ax.set_title("Forecasts from one step before", loc="left")
    ax.legend(frameon=False, ncols=3, fontsize="small")

    ax = tidied(axes["b"], dates)
    ax.sharex(axes["a"])
    ax.axhline(0, color="0.6", lw=0.8)
    ax.plot(dates, values - fitted, ".", color="0.2", ms=3)
    ax.set_title("Residuals: actual less fitted", loc="left")
    _draw_correlations(tidied(axes["c"]), ordinary, model.seasons.first if model else 1)
    _draw_calibration(tidied(axes["d"]), values, bounds)
    return figure


def _mark_outliers(ax: Any, y: pd.Series, outliers: pd.DataFrame) -> None:
    for kind, marker in (("spike", "o"), ("shift", "s")):
        marked = y[y.index.isin(outliers["date"][outliers["kind"] == kind])]
        if len(marked):
            style = {"color": "C3", "fillstyle": "none", "label": kind.title()}
            ax.plot(drawable(marked.index), marked.to_numpy(), marker, **style)


def _draw_correlations(ax: Any, residuals: Floats, sp: int) -> None:
    if count := tested_lags(residuals, sp):
        chance = 1.96 / np.sqrt(np.isfinite(residuals).sum())
        ax.axhspan(-chance, chance, color="0.9", lw=0)
        ax.bar(np.arange(1, count + 1), autocorrelations(residuals, count), width=0.6)
    ax.locator_params("x", integer=True)
    ax.set_xlabel("Lag (bars in the grey band may be chance)")
    ax.set_title("Autocorrelation of the residuals", loc="left")


def _draw_calibration(ax: Any, values: Floats, bounds: Floats) -> None:
    tried = np.isfinite(values + bounds[:, 0])
    values, bounds = values[tried, None], bounds[tried]
    held = (bounds[:, ::2] <= values) & (values <= bounds[:, 1::2])
    ax.plot([0, 100], [0, 100], color="0.6", lw=0.8)
    if tried.any():
        ax.plot(100 * np.array(_LEVELS), 100 * held.mean(axis=0), "o-", ms=4)
    ax.set(xlabel="Stated coverage, %", ylabel="Values held, %")
    ax.set_title("Calibration: under the line is too narrow", loc="left")
