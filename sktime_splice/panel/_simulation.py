"""The paths of one fitted series: its future, and its past one step at a time."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from sktime_splice._advice import advice
from sktime_splice._arrays import Floats, Ints, inverse
from sktime_splice._limits import MAX_VALUES, check_size
from sktime_splice.adjustments._adjustment import Rows
from sktime_splice.adjustments._kinds import restore
from sktime_splice.bootstrap._strata import even_picks
from sktime_splice.bootstrap._streams import Purpose, child_seed, draws, stream_keys
from sktime_splice.candidates._candidate import Model
from sktime_splice.mixture._paths import mean_of, mixture_paths, shuffled
from sktime_splice.mixture._signs import Signed
from sktime_splice.panel._learnt_paths import moved_alike, with_trees, within_range
from sktime_splice.panel._path_steps import STEPS_ON_LEVELS, Forecast
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._sources import Ask
from sktime_splice.preparation._columns import Encoding
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._history import History


def check_paths(series: FittedSeries, ask: Ask) -> None:
    """Refuse more paths than the memory can hold."""
    reach = max(model.reach for model in series.mixture)
    rows = len(ask.past) + ask.ahead + len(series.history.y) - series.stop + int(reach)
    remedy = f"Shorten the horizon{advice('fewer paths')}."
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
    paths = _mixture_paths(series, ask, future, own_X)
    if series.learnt is None:
        return paths
    # The trees know nothing of X beyond its range, or of each path's own X. They join
    # paths that have neither, and what either adds stays as the mixture has it.
    tame = within_range(series, future)
    if not own_X and tame is future:
        return with_trees(series, ask, future, paths)
    usual = _mixture_paths(series, ask, tame, {})
    return moved_alike(paths, usual, with_trees(series, ask, tame, usual))


def _mixture_paths(
    series: FittedSeries, ask: Ask, future: Floats, own_X: Mapping[int, Floats]
) -> Floats:
    times, context = series.times(ask.steps), series.context
    n, seed = series.stop - series.start, series.seed
    ahead = future if times[-1] >= n else None
    data = series.data(ahead, raw := context.raw(series.start, ahead))
    parts = [np.full((np.count_nonzero(times < 0), path_count(series, ask)), np.nan)]
    if len(seen := times[(times >= 0) & (times < n)]):
        parts.append(_past(series, data, seen, seed, ask.plugin))
    if len(later := times[times >= n] - n):
        levels = _future(
            series,
            data,
            seed,
            ask.plugin,
            _encoded(series.encoding, series.history, data, own_X),
        )
        parts.append(levels[later] if len(ask.past) else levels[later[0] :])
    levels = np.concatenate(parts) if len(ask.past) else parts[-1]
    own = _encoded(
        series.encoding._replace(coded=()),
        series.history,
        raw._replace(y=data.y),
        own_X,
    )
    rows = Rows(raw, times, np.minimum(times, n), n, seed, ask.plugin, own)
    return restore(series.adjustments, levels, rows, context)


def _encoded(
    encoding: Encoding, history: History, data: Data, own_X: Mapping[int, Floats]
) -> dict[int, Floats]:
    """Return (step, path) for each of the data's columns that differs by path."""
    found = {}
    for place, source in enumerate(encoding.sources(history) if own_X else ()):
        if len(values := own_X.get(source.column, data.y[:0])) > source.lag:
            values = values[: len(values) - source.lag]
            own = np.tile(data.exog[len(data.y) :, place, None], values.shape[1])
            own[-len(values) :] = encoding.encoded(history, source, values)
            found[place] = own
    return found


def _future(
    series: FittedSeries, data: Data, seed: int, plugin: bool, own_X: dict[int, Floats]
) -> Floats:
    """Return the levels (step, path) after the last value that the models see."""
    mixture, settings = series.mixture, series.settings
    signed, every_X = Signed(mixture, data, series.signs, series.excess), own_X
    data, own_X = (
        signed.held(),
        {c: x for c, x in own_X.items() if c not in series.signs},
    )
    if (excess := series.excess(data)) is not None:
        held_back = excess.held_back[-len(excess.beyond) :]
        own_X = {c: values - held_back[:, c, None] for c, values in own_X.items()}
        data = excess.modest(data)
    if plugin:
        each_own = np.array([model.plugin(data) for model in mixture])
        if series.signs:
            each_own += signed.moves(None, seed, {}).T[..., None]
        return mean_of([*each_own], mixture, series.scale)
    places: Ints | None = None
    picker, each = None, settings.paths_per_replicate
    if series.shocks is not None:
        picker = partial(
            _picks, series, series.start + np.arange(len(data.y), len(data.exog))
        )
    elif series.even_draws and settings.regressor is None and not series.exact:
        picker = partial(_even_picks, mixture, seed, len(data.exog) - len(data.y))
    if mixture[0].pooled:  # a path has the same refit for every series
        places = np.random.default_rng(settings.seed).permutation(
            settings.n_replicates * each
        )
    elif series.shocks is not None:
        places = _places(series, data, seed)
    by_sign = None
    if series.signs:
        total = settings.n_replicates * each
        places = shuffled(total, seed) if places is None else places
        own_seed = child_seed(seed, Purpose.EXCESS, 0)
        by_sign = signed.moves(inverse(places) // each, own_seed, every_X)
    simulate = partial(mixture_paths, mixture, data, each, seed, places, picker)
    levels = simulate()
    forecast = Forecast(
        series, data, seed, excess, simulate(own_X) - levels if own_X else None, by_sign
    )
    for step in STEPS_ON_LEVELS:
        levels = step(levels, forecast)
    return levels


def _picks(series: FittedSeries, dates: Ints, model: Model, paths: Ints) -> Ints:
    assert series.shocks is not None
    own, settings = series.positions(model), series.settings
    count = settings.n_replicates * settings.paths_per_replicate
    return series.shocks.future_picks(own, model.noise.values, dates, paths, count)


def _even_picks(
    mixture: list[Model], seed: int, steps: int, model: Model, paths: Ints
) -> Ints:
    seed = child_seed(seed, Purpose.STRATA, mixture.index(model))
    return even_picks(
        model.noise.values.argsort(kind="stable"), seed, steps, len(paths)
    )


def _places(series: FittedSeries, data: Data, seed: int) -> Ints:
    """Give the replicates that forecast high to the paths that draw high spare shocks.

    Series that share their shocks have been misled alike by them, so their errors of
    estimation go together as the shocks do.
    """
    lead, each = series.mixture[0], series.settings.paths_per_replicate
    assert series.shocks is not None
    positions = series.shocks.spare_positions()
    data = data.with_usual_future(2 * len(positions), series.seasons.first)
    centres = np.hstack([model.replicate_centres(data) for model in series.mixture])
    order = series.scale.restore(centres).sum(axis=0).argsort(kind="stable")
    numbers = np.arange(len(order) * each)
    picks = _picks(series, positions, lead, numbers)
    spare = lead.noise.values[picks].sum(axis=0)
    places = np.empty_like(numbers)
    ties = np.random.default_rng(seed).permutation(numbers)
    places[(order[:, None] * each + np.arange(each)).ravel()] = ties[
        _stable_order(spare[ties])
    ]
    return places


def _stable_order(values: Floats) -> Ints:
    """Return what a stable ``argsort`` does, in a quarter of its time."""
    order = values.argsort()
    runs = np.diff(values[order], prepend=0) != 0
    return np.asarray(
        np.sort(runs.cumsum() << (bits := len(order).bit_length()) | order)
        & (1 << bits) - 1
    )


def _past(
    series: FittedSeries, data: Data, times: Ints, seed: int, plugin: bool
) -> Floats:
    """Return the levels (time, path) that are forecast from the date before."""
    mixture, each = series.mixture, series.settings.paths_per_replicate
    if plugin:  # from the models that have their lags by then
        return mean_of(
            [m.past(data, times, None) for m in mixture], mixture, series.scale
        )
    parts, first = [], 0
    for number, model in enumerate(mixture):
        paths = np.arange(first, first := first + model.count * each)
        if series.shocks is None:
            keys = stream_keys(seed + number, Purpose.PAST, times)
            places = np.arange(float(len(model.noise.values)))
            picks = draws(places, keys, Purpose.PAST, len(paths)).astype(int)
        else:
            picks = series.shocks.picks(
                series.positions(model), series.start + times, paths
            )
        parts.append(model.past(data, times, picks))
    # Where only some models have their lags yet, those models' paths are repeated.
    holes = np.isnan(levels := np.hstack(parts))
    for row in np.flatnonzero(holes.any(axis=1) & ~holes.all(axis=1)):
        levels[row, holes[row]] = np.resize(levels[row, ~holes[row]], holes[row].sum())
    return levels
