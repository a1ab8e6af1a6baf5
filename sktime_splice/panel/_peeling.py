"""One series with its effects peeled off in turn, in the past and with no noise ahead.

The **layers** are columns in y's units. The first is y, or its forecast. Each next one
lacks the effect of one more column of X, and then each of ``PARTS``. A pipeline undoes
its transforms on them as it does on paths.
"""

from collections import defaultdict

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.adjustments._kinds import Stages, removed
from sktime_splice.mixture._paths import weights_of
from sktime_splice.mixture._signs import one_way
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._sources import Ask
from sktime_splice.panel._X_futures import paths_with_unknown_X
from sktime_splice.preparation._data import Data

PARTS = ("calendar", "season", "outliers")
_POINTS = 41  # at which the effect of a column with many values is read


def layers_of(series: FittedSeries, ask: Ask, future: Floats) -> Floats:
    """Return (row, layer). Any X that is not given stands at its baseline."""
    history, parts = series.history, []
    base = baselines(series)
    if len(ask.past):
        times = len(history.y) - 1 + ask.past
        layers = _past(series, base)[times.clip(0)]
        parts.append(np.where(times[:, None] < 0, np.nan, layers))
    if ask.ahead:
        known = [name not in series.settings.unknown_X for name in history.columns]
        future = np.where(np.isnan(future) & np.array(known, bool), base, future)
        parts.append(_ahead(series, Ask(ask.past[:0], ask.ahead, True), future, base))
    return np.vstack(parts)


def baselines(series: FittedSeries) -> Floats:
    """Return the value of each column of X at which it has no effect.

    That is 0 if the column reaches it, a category's first level, or else the median.
    """
    history, found = series.history, []
    rows = slice(series.start, series.start + series.fitted)
    alive = series.bare().known[: series.fitted]
    for name, x in zip(history.columns, history.exog[rows][alive].T, strict=True):
        usual = (
            0.0 if x.min() <= 0 <= x.max() else np.quantile(x, 1 / 2, method="lower")
        )
        found.append(series.encoding.seen[name][0] if name in history.levels else usual)
    return np.array(found, float)


def _past(series: FittedSeries, base: Floats) -> Floats:
    history, context, data = series.history, series.context, series.data()
    raw, n = context.raw(series.start), len(data.y)
    steady = np.pad(series.bare().y, (0, len(raw.y) - n), "edge")
    lifts = (each.lift(len(raw.y), context) for each in series.adjustments)
    alive = steady
    for scale, lift in filter(None, lifts):
        alive = scale.moved(alive, lift)
    taken: dict[object, Floats] = defaultdict(lambda: np.zeros(len(raw.y)))
    stages: Stages = []
    before, idle = raw, np.zeros(len(raw.y), bool)
    sources = series.encoding._replace(coded=()).sources(history)
    for each in series.adjustments:
        if each.part:
            stages.append((each, before))
            after = removed(stages, context)
            change = _filled(before, alive) - _filled(after, alive)
            for place, marks in each.causes(raw).items():
                if place < len(sources):
                    taken[sources[place].column] += change * marks
                    change = change * ~marks
            taken[each.part] += change
            before = after
            idle |= np.isnan(_filled(after, np.nan * alive)) & raw.known
    effects = np.pad(_effects(series, data, base), ((0, 0), (0, len(raw.y) - n)))
    moved, y, layers = series.scale.moved, raw.y, [raw.y]
    gone = np.zeros(len(y))
    for column, effect in enumerate(effects[:-1]):
        gone, y = gone + effect * ~(idle & (raw.y == 0)), y - taken[column]
        layers.append(_without(series, y, gone))
    gone = gone + effects[-1] * ~(idle & (raw.y == 0))
    for part in PARTS[:2]:
        layers.append(_without(series, y := y - taken[part], gone))
    spikes = [time for each in series.adjustments for time in each.spikes()]
    odd = np.isin(np.arange(len(y)), spikes) | (taken["outliers"] != 0)
    gone = effects.sum(axis=0)
    layers.append(np.where(odd, moved(alive, -gone), layers[-1]))
    table = np.repeat(history.y[:, None], len(layers), axis=1)
    table[series.start : series.start + len(y)] = np.transpose(layers)
    return table


def _without(series: FittedSeries, y: Floats, effect: Floats) -> Floats:
    return np.where(effect == 0, y, series.scale.moved(y, -effect))


def _filled(data: Data, alive: Floats) -> Floats:
    y = np.pad(data.y, (0, len(alive) - len(data.y)), constant_values=np.nan)
    return np.where(np.isnan(y), alive, y)


def _effects(series: FittedSeries, data: Data, base: Floats) -> Floats:
    """Return (X's and the calendar's column, time): what the mixture adds to levels."""
    history, encoding = series.history, series.encoding
    sources, found = (
        encoding.sources(history),
        np.zeros((len(base) + 1, len(data.exog))),
    )
    if not data.exog.shape[1]:
        return found
    for model, weight in zip(series.mixture, weights_of(series.mixture), strict=True):
        if (effects := model.effects(data, refits=False)) is None:
            continue
        for place, x in enumerate(data.exog.T):
            column, zero = -1, 0.0
            if place < len(sources):
                column = sources[place].column
                zero = encoding.encoded(history, sources[place], base[[column]])[0]
            grid = np.unique(x)
            grid = (
                np.linspace(grid[0], grid[-1], _POINTS) if len(grid) > _POINTS else grid
            )
            grid = np.union1d(grid, zero)
            curve, at = (
                effects.held_at({place: grid})[0],
                int(np.searchsorted(grid, zero)),
            )
            if sign := series.signs.get(place):
                curve = one_way(curve, at, sign)
            usual = np.interp(x, grid, curve - curve[at])
            found[column] += weight * effects.by_date(place, zero, usual)
    return found


def _ahead(series: FittedSeries, ask: Ask, future: Floats, base: Floats) -> Floats:
    """Forecast with each column in turn at its baseline, and then unadjusted."""
    layers = [paths_with_unknown_X(series, ask, future)[:, 0]]
    for column, value in enumerate(base):
        if (future[:, column] != value).any():
            future[:, column] = value
            layers.append(paths_with_unknown_X(series, ask, future)[:, 0])
        else:
            layers.append(layers[-1])
    # The trees take no notice of adjustments, so the mixture says what those add.
    bare, forecasts = series._replace(learnt=None), {}

    def forecast(one: FittedSeries) -> Floats:
        if (count := len(one.adjustments)) not in forecasts:
            forecasts[count] = paths_with_unknown_X(one, ask, future)[:, 0]
        return np.asarray(forecasts[count])

    y, effect = layers[-1], np.zeros(ask.ahead)
    if series.encoding.calendar:
        effect = _effects(series, series.data(future), base)[-1, -ask.ahead :]
    for part in PARTS:
        kept = [each for each in bare.adjustments if each.part != part]
        if len(kept) < len(bare.adjustments):
            y = y - forecast(bare) + forecast(bare := bare._replace(adjustments=kept))
        layers.append(_without(series, y, effect))
    return np.transpose(layers)
