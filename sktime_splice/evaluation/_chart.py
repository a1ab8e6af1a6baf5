"""The chart of a backtest."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_splice.evaluation._scores import NAIVE, mean_scores
from sktime_splice.forecasting._periods import PERIODS, RUNNING, in_periods
from sktime_splice.panel._keys import find_key, is_total
from sktime_splice.reporting._charts import (
    drawable,
    label_with_name,
    new_figure,
    tidied,
)


def draw_backtest(result: Any, series: Any) -> Any:
    """Draw one series' forecasts, and below them the coverage and the loss by step."""
    table, histories = result.table, result._histories
    scored = set(
        map(tuple, table[result._keys].drop_duplicates().to_numpy(object))
    ) or {()}
    labels = {key: (*key[0], key[1])[: len(result._keys)] for key in histories}
    keys = sorted(
        (k for k in histories if labels[k] in scored), key=lambda k: not is_total(k)
    )
    key = keys[0] if series is None else find_key(series, keys)
    own = (table[result._keys] == list(labels[key])).all(axis=1)
    rows = own if series is not None else np.ones(len(table), bool)
    scores = mean_scores(table[rows], result._row_scores[rows], ["step"])
    figure = new_figure("plot", (10, 7))
    axes = figure.subplot_mosaic("aa;bc", height_ratios=[4, 3])
    colours = {
        m: "0.55" if m == NAIVE else f"C{i}"
        for i, m in enumerate(table["model"].unique())
    }
    y, unit = histories[key].series(), PERIODS.get((result._per or " ")[0], "step")
    if unit != "step":
        sums = y.groupby(in_periods(y.index, result._per)).sum(min_count=1)
        y = sums[1:].loc[: table.iloc[:, table.columns.get_loc("step") + 1].max()]
    y = y[:0] if result._per == RUNNING else y
    _draw_forecasts(axes["a"], table[own], y, colours, max(result._coverage))
    label_with_name(axes["a"], key, result._keys[: len(key[0])])
    whose = ", all series" * (series is None and len(keys) > 1)
    held, loss = tidied(axes["b"]), tidied(axes["c"])
    for level, style in zip(
        sorted(result._coverage)[::-1], ["-", "--", ":", "-."], strict=False
    ):
        held.axhline(100 * level, color="0.2", lw=0.8, ls=style)
        for model in [m for m in colours if m != NAIVE] or colours:
            values = 100 * scores.loc[model, f"coverage_{100 * level:g}"]
            first = model == next(iter(colours))
            held.plot(
                values,
                style,
                marker=".",
                color=colours[model],
                label=f"{100 * level:g}% interval" * first,
            )
    loss.axhline(1, color=colours[NAIVE])
    for model in [m for m in colours if m != NAIVE]:
        loss.plot(scores.loc[model, "over_naive"], marker=".", color=colours[model])
    held.set(xlabel=unit.title(), ylabel="Values held, %")
    held.set_title(f"Coverage by {unit}{whose}", loc="left")
    held.legend(frameon=False, fontsize="small")
    loss.set(
        xlabel=unit.title(), ylabel="Under 1 beats the naive forecast", ylim=(0, None)
    )
    loss.set_title(f"Loss over the naive forecast's{whose}", loc="left")
    for ax in (held, loss):
        ax.set_xlim(table["step"].min() - 0.9, table["step"].max() + 0.9)
        ax.locator_params("x", integer=True, min_n_ticks=1)
    return figure


def _draw_forecasts(
    ax: Any, table: pd.DataFrame, y: pd.Series, colours: dict[Any, str], level: float
) -> None:
    date = table.columns[table.columns.get_loc("step") + 1]
    first = int((y.index < table[date].min()).sum()) - 1
    y = y.iloc[max(first - max((len(y) - first) // 2, 12), 0) :]
    tidied(ax, dates := drawable(y.index)).plot(
        dates, y.to_numpy(), color="0.2", lw=1.2, label="Actual"
    )
    for model in [m for m in colours if m != NAIVE] or colours:
        for number, (_, rows) in enumerate(
            table[table["model"] == model].groupby("origin")
        ):
            dates, colour = drawable(pd.Index(rows[date])), colours[model]
            label = f"{model}, with its {100 * level:g}% interval" * (not number)
            ax.plot(
                dates,
                rows["forecast"],
                marker="o",
                ms=4,
                markevery=[0],
                color=colour,
                label=label,
            )
            if y.empty:  # running totals have no history
                ax.plot(dates, rows["actual"], color="0.2", lw=1.2)
            low, high = (rows[f"{end}_{100 * level:g}"] for end in ("lower", "upper"))
            if len(rows) > 1:
                ax.fill_between(dates, low, high, color=colour, alpha=0.15, lw=0)
            else:
                ax.vlines(dates, low, high, color=colour, alpha=0.3, lw=6)
    ax.set_title("Forecasts from each origin", loc="left")
    for text in ax.legend(frameon=False, fontsize="small").get_texts():
        text.set_parse_math(False)
