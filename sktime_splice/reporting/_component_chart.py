"""The chart of a series' components."""

from typing import Any

import pandas as pd

from sktime_splice.reporting._charts import (
    drawable,
    new_figure,
    picked,
    tidied,
    title_of,
)


def plot_components(
    forecaster: Any, fh: Any = None, X: Any = None, *, series: Any = None
) -> Any:
    """Draw a series and its forecast, and under them each of their parts.

    The top chart has the values, the seasonally adjusted values and the trend. A part
    that is always zero is left out. The dates after the cutoff are shaded.

    Parameters
    ----------
    forecaster : fitted forecaster of this package
        A pipeline will do.
    fh, X
        As for the forecaster's ``components``.
    series : label or tuple, optional
        For several series, the one to draw, as in :func:`plot_fan`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_splice import SpliceBootstrapForecaster, plot_components
    >>> forecaster = SpliceBootstrapForecaster(random_state=0).fit(load_airline())
    >>> plot_components(forecaster, fh=12).axes[1].get_ylabel()
    'season'
    """
    core, key, past = picked(forecaster, series, "plot_components")
    names, answers = core._parts_of_forecast(fh, X)
    table = pd.DataFrame(answers[key][1], drawable(answers[key][0]), names)
    size = table["total"].abs().max()
    parts = [name for name in names[1:-2] if table[name].abs().max() > 1e-9 * size]
    figure = new_figure("plot_components", (9, 3 + 1.2 * len(parts)))
    axes = figure.subplots(
        1 + len(parts),
        sharex=True,
        squeeze=False,
        height_ratios=[2.4] + [1] * len(parts),
    )[:, 0]
    for name, color, width in (
        ("total", "0.7", 1),
        ("adjusted", "C0", 1),
        ("trend", "C1", 2),
    ):
        axes[0].plot(table.index, table[name], color=color, lw=width, label=name)
    axes[0].legend(frameon=False, ncols=3, fontsize="small")
    axes[0].set_title(title_of(key, core._layout.levels), parse_math=False)
    for ax, name in zip(axes[1:], parts, strict=True):
        ax.axhline(0, color="0.7", lw=0.8)
        ax.plot(table.index, table[name], color="C0", lw=1)
        ax.set_ylabel(name.replace("effect_", "", 1), parse_math=False)
    for ax in axes:
        tidied(ax, table.index)
        if len(table) > len(past):
            ax.axvspan(
                table.index[len(past) - 1], table.index[-1], color="0.93", zorder=0
            )
    figure.align_ylabels(axes)
    return figure
