"""The paths of one fitted series: its future, and its past one step at a time."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._limits import MAX_VALUES, check_size
from sktime_splice.automatic._component import (
    Component,
    mixture_levels,
    mixture_plugin,
    refit_means,
    weights_of,
)
from sktime_splice.automatic.describe._cleaning import at_latest_level, level_offsets
from sktime_splice.automatic.describe._life import Life
from sktime_splice.bootstrap._streams import Purpose, child_seed, draws, stream_keys
from sktime_splice.panel._old_widening import widened_as_in_format2
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._sources import Ask
from sktime_splice.preparation._recipe import Data, Recipe
from sktime_splice.regressors._flatten import predict_model
from sktime_splice.regressors._terms import TermModels

_RANKING_STEPS = 6  # over which refits are ranked; their errors show by then
_NO_DATE = -1_099_511_627_776  # draws from here on belong to no date that a series has


def check_paths(series: FittedSeries, ask: Ask) -> None:
    """Refuse more paths than the memory can hold."""
    reach = max(
        component.recipe.lags[-1] + component.recipe.warm_up
        for component in series.mixture
    )
    rows = len(ask.past) + ask.ahead + len(series.history.y) - series.stop + int(reach)
    remedy = "Shorten the horizon, or lower n_replicates or paths_per_replicate."
    check_size(path_count(series, ask) * rows, MAX_VALUES, "Paths x steps", remedy)


def path_count(series: FittedSeries, ask: Ask) -> int:
    """Return the number of paths."""
    settings = series.settings
    return 1 if ask.plugin else settings.n_replicates * settings.paths_per_replicate


def series_paths(
    series: FittedSeries, ask: Ask, future: Floats, own_X: Mapping[int, Floats] = {}
) -> Floats:
    """Return (row, path); ``future`` holds the fitted columns of X for the steps ahead.

    Missing values at the end are simulated too, from the last one that is known.
    ``own_X`` holds (step, path) for any columns of which each path has its own future.
    """
    cutoff = len(series.history.y) - 1
    times = cutoff + ask.steps - series.start
    n = series.stop - series.start
    data = series.data(future if times[-1] >= n else None)
    own = _encoded(series, data, own_X)
    if not len(ask.past):
        paths = _future(series, data, ask, own)[times[0] - n :]
    else:
        paths = np.full((len(times), path_count(series, ask)), np.nan)
        if (later := times >= n).any():
            paths[later] = _future(series, data, ask, own)[times[later] - n]
        if (seen := (times >= 0) & ~later).any():
            paths[seen] = _past(series, data, times[seen], ask)
    if (special := series.special_dates) is not None:
        seed = None if ask.plugin else child_seed(_seed(series), Purpose.DATES, 0)
        timeline = series.history.timeline
        paths = special.put_back(paths, timeline, cutoff + ask.steps, seed)
    if series.life is not None and len(series.life.hidden):
        life = series.life
        simulated = np.isin(life.closed_values[:, 0], list(own))
        for column, value in life.closed_values[simulated]:
            paths[len(ask.past) :][own[int(column)][-ask.ahead :] == value] = 0
        life = life._replace(closed_values=life.closed_values[~simulated])
        paths[_zeros(series, life, times, future, ask)] = 0
    return paths


def _encoded(
    series: FittedSeries, data: Data, own_X: Mapping[int, Floats]
) -> dict[int, Floats]:
    """Return (step, path) for each of the data's columns that differs by path."""
    found, history = {}, series.history
    for place, source in enumerate(series.encoding.sources(history) if own_X else ()):
        if len(values := own_X.get(source.column, data.y[:0])) > source.lag:
            values = values[: len(values) - source.lag]
            own = np.tile(data.exog[len(data.y) :, place, None], values.shape[1])
            own[-len(values) :] = series.encoding.encoded(history, source, values)
            found[place] = own
    return found


def _zeros(
    series: FittedSeries, life: Life, times: Ints, future: Floats, ask: Ask
) -> Bools:
    """Return (row, path): where the series is closed, or in a pause."""
    known = series.history.span[1] - series.start
    shut = life.closed(series.raw(future if times[-1] >= known else None))
    shut[life.hidden] = True
    count = series.settings.n_replicates * series.settings.paths_per_replicate
    zeros = np.tile((shut[np.maximum(times, 0)] & (times >= 0))[:, None], count)
    if len(life.pauses) and (later := times >= known).any():
        seed = child_seed(_seed(series), Purpose.PAUSES, 0)
        zeros[later] |= life.in_pause(times[-1] + 1 - known, count, seed)[
            times[later] - known
        ]
    return 2 * zeros.sum(axis=1, keepdims=True) > count if ask.plugin else zeros


def _seed(series: FittedSeries) -> int:
    return child_seed(series.settings.seed, Purpose.SERIES, series.stream)


def _future(
    series: FittedSeries, data: Data, ask: Ask, own_X: dict[int, Floats]
) -> Floats:
    mixture, n, seed = series.mixture, len(data.y), _seed(series)
    if (excess := series.excess(data)) is not None:
        held_back = (1 - excess.trusted) * excess.beyond
        own_X = {c: values - held_back[:, c, None] for c, values in own_X.items()}
        data = excess.modest(data)
    if ask.plugin:
        paths = mixture_plugin(mixture, data)
    else:
        places = picker = None
        if series.shocks is not None:
            dates = series.start + np.arange(n, len(data.exog))
            picker = partial(_picks, series, dates)
            places = None if mixture[0].recipe.common else _places(series, data, seed)
        if mixture[0].recipe.common:  # a path has the same refit for every series
            places = np.random.default_rng(series.settings.seed).permutation(
                path_count(series, ask)
            )
        each = series.settings.paths_per_replicate
        simulate = partial(mixture_levels, mixture, data, each, seed, places, picker)
        levels = simulate()
        # The width corrects y's own errors, and not what each path's X adds to them.
        by_X = simulate(own_X) - levels if own_X else None
        if series.width is not None:
            levels = series.width.apply(levels, child_seed(seed, Purpose.WIDTH, 0))
        if by_X is not None:
            levels += by_X
        if excess is not None:
            levels += excess.draws(levels.shape[1], child_seed(seed, Purpose.EXCESS, 0))
        paths = mixture[0].recipe.transform.restore(levels)
        if series.episode:
            paths = widened_as_in_format2(paths, series.episode, n - series.fitted)
    if (found := series.outliers) is None or not len(found.times):
        return paths
    return at_latest_level(paths, found, n, series.fitted, None if ask.plugin else seed)


def _picks(
    series: FittedSeries, dates: Ints, component: Component, paths: Ints
) -> Ints:
    assert series.shocks is not None
    return series.shocks.picks(series.positions(component), dates, paths)


def _places(series: FittedSeries, data: Data, seed: int) -> Ints:
    """Give the refits that forecast high to the paths that draw high spare shocks.

    Series that share their shocks have been misled alike by them, so their errors of
    estimation go together as the shocks do.
    """
    lead, each = series.mixture[0], series.settings.paths_per_replicate
    order = refit_means(series.mixture, data, _RANKING_STEPS).argsort(kind="stable")
    numbers, random = np.arange(len(order) * each), np.random.default_rng(seed)
    picks = _picks(series, _NO_DATE + np.arange(_RANKING_STEPS // 2), lead, numbers)
    spare = lead.bootstrap.noise.values[picks].sum(axis=0)
    places, shuffled = np.empty_like(numbers), random.permutation(numbers)  # for ties
    places[(order[:, None] * each + np.arange(each)).ravel()] = shuffled[
        spare[shuffled].argsort(kind="stable")
    ]
    return places


def _past(series: FittedSeries, data: Data, times: Ints, ask: Ask) -> Floats:
    """Return the forecasts of some times from the one before, with their noise."""
    each, parts, first = series.settings.paths_per_replicate, [], 0
    seed = _seed(series)
    for number, component in enumerate(series.mixture):
        recipe, count, bootstrap = component
        levels = _fitted_levels(series, component, data, times, ask.plugin)[:, None]
        if not ask.plugin:
            values, numbers = (
                bootstrap.noise.values,
                np.arange(first, first := first + count * each),
            )
            if recipe.lumps:  # they need only the rank of each residual
                values = (values.argsort().argsort() + 1 / 2) / len(values)
            if series.shocks is None:
                keys = stream_keys(seed + number, Purpose.PAST, times)
                noise = draws(values, keys, Purpose.PAST, len(numbers))
            else:
                noise = values[_picks(series, series.start + times, component, numbers)]
            if recipe.lumps:
                parts.append(_past_lumps(recipe, data, times, noise))
                continue
            rows = times - series.fitted + len(bootstrap.residuals)
            scales = bootstrap.noise.past_scales(
                bootstrap.residuals, rows, data.phases[times, :1].ravel()
            )
            driven = bootstrap.noise.driven(data.drivers(times))
            levels = levels + noise * scales[:, None] * driven * recipe.unit
        parts.append(recipe.transform.restore(levels))
    if ask.plugin:  # from the models that have their lags by then
        weights = np.isfinite(parts) * weights_of(series.mixture)[:, None, None]
        with np.errstate(invalid="ignore"):
            paths = (np.nan_to_num(parts) * weights).sum(axis=0) / weights.sum(axis=0)
    else:
        paths = _without_holes(np.hstack(parts))
    if (found := series.outliers) is None:
        return paths
    # A forecast knows of the shifts before its date, but not of one on it.
    moves = level_offsets(found, len(data.y), series.fitted)[np.maximum(times - 1, 0)]
    return found.scale.moved(paths, moves[:, None]) if moves.any() else paths


def _past_lumps(recipe: Recipe, data: Data, times: Ints, ranks: Floats) -> Floats:
    """Return past paths that rest or move as the lumps do; NaN if too early."""
    assert recipe.lumps is not None
    z, rows = recipe.regression(data)[0].z, times - recipe.warm_up
    paths, ready = np.full(ranks.shape, np.nan), rows > 0
    moves = recipe.lumps.past(z, rows[ready], ranks[ready]) - z[rows[ready], None]
    paths[ready] = recipe.transform.levels(data.y[times[ready]])[:, None] + moves
    return recipe.transform.restore(paths)


def _without_holes(paths: Floats) -> Floats:
    """Where only some models have their lags yet, repeat those models' paths."""
    holes = np.isnan(paths)
    for row in np.flatnonzero(holes.any(axis=1) & ~holes.all(axis=1)):
        paths[row, holes[row]] = np.resize(paths[row, ~holes[row]], holes[row].sum())
    return paths


def _fitted_levels(
    series: FittedSeries, component: Component, data: Data, times: Ints, plugin: bool
) -> Floats:
    """Return the model's one-step forecasts after Box-Cox; NaN without its lags."""
    recipe, bootstrap = component.recipe, component.bootstrap
    observed = recipe.regression(data)[0]
    rows = times - recipe.warm_up - observed.p
    found, ready = np.full(len(times), np.nan), rows >= 0
    if not len(rows := rows[ready]):
        return found
    errors = observed.z[observed.p + rows] - predict_model(
        bootstrap.original, observed.design(rows)
    )
    rough = not isinstance(bootstrap.original, TermModels)
    if series.settings.predictive and (rough or not plugin):
        # A rough model may know its own rows by heart, and any interval would hold
        # too many of the values that it was fitted to. So leave each value out.
        fair = np.append(bootstrap.residuals, np.nan)[
            np.minimum(rows, len(bootstrap.residuals))
        ]
        errors = np.where(np.isnan(fair), errors, fair)
    found[ready] = recipe.transform.levels(data.y[times[ready]]) - errors * recipe.unit
    return found
