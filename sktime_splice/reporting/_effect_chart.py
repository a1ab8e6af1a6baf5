"""The chart of one column's effect."""

from typing import Any

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.candidates._description import given_signs
from sktime_splice.learnt._learnt import rare_columns
from sktime_splice.mixture._signs import one_way
from sktime_splice.panel._series import FittedSeries
from sktime_splice.reporting._charts import label_with_name, new_figure, picked, tidied
from sktime_splice.reporting._effects import in_units, mixed, trees_part, usual_level
from sktime_splice.reporting._learnt_effects import learnt_effect

_POINTS = 41
_TAILS = (0.05, 0.95)


def plot_effect(forecaster: Any, column: Any, series: Any = None) -> Any:
    """Draw how y answers a column of X, with a 90% band from the refits.

    The curve is the change in y when the column is held at a value, in place of its
    median. It takes in all the column's ``X_lags``, and is the mean over a season.
    Grey bars show where the data lie. A category gets a point for each level.

    Parameters
    ----------
    forecaster : fitted forecaster of this package
        A pipeline will do; the effect is then on the scale of its forecaster.
    column : label
        A column of X, or of the calendar.
    series : label or tuple, optional
        For several series, the one to draw, as in :func:`plot_fan`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sktime_splice import SpliceBootstrapForecaster, plot_effect
    >>> random = np.random.default_rng(0)
    >>> X = pd.DataFrame({"temperature": random.normal(15, 6, 300)})
    >>> y = 100 + 3 * abs(X["temperature"] - 15) + random.normal(size=300)
    >>> forecaster = SpliceBootstrapForecaster(random_state=0).fit(y, X)
    >>> plot_effect(forecaster, "temperature").get_xlabel()
    'temperature'
    """
    core, key, _ = picked(forecaster, series, "plot_effect")
    if (fit := core._fit_of(key)) is None:
        raise ValueError("A total has no effects of its own. Pick one of its series.")
    seen, grid, settings = _settings_of(fit, column)
    middle, (low, high) = _curve(fit, settings)
    ax = tidied(new_figure("plot_effect", (7, 4)).add_subplot())
    below = ax.inset_axes((0, 0, 1, 0.15), sharex=ax, zorder=0)
    below.set_axis_off()
    levels = fit.history.levels.get(column)
    if levels is None and len(grid) > 2:
        below.hist(seen, _POINTS, color="0.85")
        ax.plot(grid, middle, label="Effect")
        ax.fill_between(grid, low, high, lw=0, alpha=0.25, label="90% of the refits")
    else:
        below.bar(grid, (seen == grid[:, None]).sum(axis=1), 0.3, color="0.85")
        ax.plot(grid, middle, "o", label="Effect")
        ax.vlines(grid, low, high, lw=8, alpha=0.25, label="90% of the refits")
        names = [f"{x:g}" if levels is None else str(levels[int(x)]) for x in grid]
        ax.set_xticks(grid, names, parse_math=False)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom - (top - bottom) / 6, top)
    ax.axhline(0, color="0.6", lw=0.8, zorder=0)
    label_with_name(ax, key, core._layout.levels)
    ax.set_ylabel(f"Change in {ax.get_ylabel() or 'y'}", parse_math=False)
    ax.set_xlabel(str(column), parse_math=False)
    ax.legend(frameon=False, fontsize="small")
    return ax


def _settings_of(
    series: FittedSeries, column: Any
) -> tuple[Floats, Floats, dict[int, Floats]]:
    """Return a column's values, a grid, and what the regression's columns are there.

    Those come last at the value that the others are compared with.
    """
    history, encoding, data = series.history, series.encoding, series.data()
    sources = encoding.sources(history)
    calendar = encoding.names(history)[len(sources) :]
    if column in history.columns:
        number = history.columns.index(column)
        seen = history.exog[series.start : series.stop, number][data.known]
    elif column in calendar:
        seen = data.exog[data.known, place := len(sources) + calendar.index(column)]
    else:
        raise ValueError(
            f"{column!r} is no column of X or of the calendar. The columns are "
            f"{history.columns + calendar}."
        )
    grid, usual = np.unique(seen), np.quantile(seen, 0.5, method="lower")
    if column in history.levels:
        grid = np.array(encoding.seen[column], float)
        usual = grid[0]
    elif len(grid) > 2:
        grid = np.linspace(grid[0], grid[-1], _POINTS)
    values = np.append(grid, usual)
    if column not in history.columns:
        return seen, grid, {place: values}
    settings = {
        place: encoding.encoded(history, source, values)
        for place, source in enumerate(sources)
        if source.column == number
    }
    return seen, grid, settings


def _curve(series: FittedSeries, settings: dict[int, Floats]) -> tuple[Floats, Floats]:
    """Return the effect at each point in y's units, and the ends of its band."""
    data, none = series.data(), np.zeros((1, len(next(iter(settings.values())))))
    effects = (model.effects(data) for model in series.mixture)
    held = (each.held_at(settings) if each else none for each in effects)
    rare = np.full(none.shape[1] - 1, rare_columns(data)[list(settings)].all())
    found = [own[:, :-1] - own[:, -1:] for own in held]
    learnt, (place, values) = (
        learnt_effect(series, settings),
        next(iter(settings.items())),
    )
    if sign := series.signs.get(place):
        at = int(np.searchsorted(values[:-1], values[-1]))

        def flattened(effects: Floats) -> Floats:
            return np.delete(one_way(np.insert(effects.T, at, 0, 0), at, sign), at, 0).T

        found = [flattened(own) for own in found]
        learnt = None if learnt is None else flattened(learnt)
    level, (middle, draws) = usual_level(series), mixed(series, found)
    band = np.quantile(draws if len(draws) else [middle], _TAILS, axis=0)
    middle, band = (in_units(series, level, each) for each in (middle, band))
    bound = np.full(len(rare), place in given_signs(series.context))
    shift = trees_part(series, level, middle, learnt, rare, bound)
    return middle + shift, band + shift
