"""Fit, move on and simulate all the series of a panel, each by its name."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from sktime_splice._limits import MAX_REFIT_BYTES, check_size
from sktime_splice._notices import Doubt
from sktime_splice.candidates._limits import refit_bytes
from sktime_splice.given._global import fit_global_regressor
from sktime_splice.given._local import fit_given_regressor
from sktime_splice.mixture._fit import Job
from sktime_splice.mixture._steps import fit_default_model
from sktime_splice.panel._backend import (
    Backend,
    SeriesRunner,
    attempt_each,
    raise_failures,
    run_each,
)
from sktime_splice.panel._doubts import (
    doubts_of_fit,
    doubts_of_horizon,
    doubts_of_X,
    warning_of,
)
from sktime_splice.panel._extra_paths import with_extras
from sktime_splice.panel._extra_shares import with_extra_models
from sktime_splice.panel._keys import Key, stream_of, streams_of
from sktime_splice.panel._peeling import layers_of
from sktime_splice.panel._series import FittedSeries, Panel, moved_on, outgrown
from sktime_splice.panel._shocks import Shocks, share_shocks
from sktime_splice.panel._simulation import check_paths, path_count, series_paths
from sktime_splice.panel._sources import Ask, Sources
from sktime_splice.panel._totals import Histories
from sktime_splice.panel._X_futures import paths_with_unknown_X
from sktime_splice.panel._X_models import distinct_models, with_X_models
from sktime_splice.preparation._columns import check_named, check_signed
from sktime_splice.preparation._settings import Settings


def fit_panel(
    old: Panel,
    data: Histories,
    settings: Settings,
    refit: bool,
    backend: Backend,
    lenders: Histories,
    key_names: list[Any],
) -> tuple[Panel, list[str]]:
    """Fit the series that are new or, with ``refit``, changed; move the others on.

    Also return any warning. The ``lenders`` are only learnt from.
    """
    one_model = settings.pooling == "global"
    sizes = [refit_bytes(settings, h.exog.shape[1], len(h.y)) for h in data.values()]
    size = max(sizes) if one_model else sum(sizes)
    remedy = "Lower n_replicates, or fit fewer series at once."
    check_size(size, MAX_REFIT_BYTES, "The refits' size in bytes", remedy)
    for history in data.values():
        check_named(history, settings.unknown_X, "unknown_X")
        check_signed(history, settings.signs)
    changed = {
        key for key in data if key not in old or old[key].history is not data[key]
    }
    to_fit = [
        key
        for key in data
        if key not in old
        or (refit and (key in changed or old[key].moved))
        or (key in changed and outgrown(old[key], data[key]))
    ]
    to_fit = list(data) if one_model and refit and to_fit else to_fit
    # A series with no values fails at once, before any time goes on the others.
    spans = {key: partial(getattr, data[key], "span") for key in to_fit}
    raise_failures(attempt_each(spans), len(data) > 1)
    verbose, named = backend.verbose if len(data) == 1 else 0, len(data) > 1
    still = changed - {*to_fit}
    moves = {
        key: partial(moved_on, old[key], data[key]) for key in data if key in still
    }
    done = run_each(moves, backend, "Series", named) if moves else {}
    done = {key: series._replace(history=data[key]) for key, series in done.items()}
    windows: dict[Key, Any] = {}
    if to_fit:
        wide = len({column for _, column in data}) > 1
        streams = streams_of(lenders | data, count := len(data) + len(lenders))
        # A series keeps its stream, unless it has to give way to a namesake.
        streams |= {
            k: old[k].stream for k in old if streams.get(k) == stream_of(k, count)
        }
        jobs = {
            key: Job(
                history,
                settings,
                streams[key],
                backend.verbose if one_model else verbose,
                len(to_fit) * (key == to_fit[0]),
                named or bool(key[0]) or bool(lenders),
                dict(zip(key_names, key[0], strict=False))
                | ({"column": key[1]} if wide else {}),
            )
            for key, history in (lenders | data).items()
        }
        unchanged = dict.fromkeys(lenders.keys() - data.keys())
        unchanged |= {key: old[key].width for key in old.keys() - {*to_fit}}
        held = {k: own.lesson for k in unchanged if k in old and (own := old[k].learnt)}
        fit: Any = partial(fit_default_model, held=held)
        fit = fit if settings.regressor is None else fit_given_regressor
        fit = fit_global_regressor if one_model else fit
        for key, own in fit(jobs, unchanged, SeriesRunner(backend, named)).items():
            fields = {"stream": jobs[key].stream, "even_draws": True, **own.fields()}
            done[key], windows[key] = FittedSeries(data[key], **fields), own.windows
    if done and settings.extra_models:
        done = with_extra_models(done, windows, SeriesRunner(backend, named))
    if done and settings.unknown_X:
        done = with_X_models(done, old, {*to_fit}, SeriesRunner(backend, named))
    panel = {key: done[key] if key in done else old[key] for key in data}
    if (to_fit and len(panel) > 1) or settings.unknown_X:
        panel = _with_shared_shocks(panel, settings.seed)
    panel = _with_runs_from_the_cutoff(panel)
    doubts = {key: doubts_of_fit(panel[key]) for key in panel if key in done}
    return panel, warning_of(doubts, panel)


def _with_shared_shocks(panel: Panel, seed: int) -> Panel:
    """Link the series to one another, and to the models of their unknown X."""
    linked = [s for s in (*panel.values(), *distinct_models(panel)) if s.has_shocks]
    swing = any(series.even_draws for series in panel.values())
    shocks = share_shocks([series.residuals() for series in linked], seed, swing)
    return _with_shocks(panel, linked, shocks)


def _with_runs_from_the_cutoff(panel: Panel) -> Panel:
    """Start the runs of shared swings after the latest cutoff of each grid of dates."""
    every = (*panel.values(), *distinct_models(panel))
    linked = [(s, own) for s in every if (own := s.shocks) and own.swings]
    ends: dict[bytes, int] = {}
    for series, own in linked:
        grid, end = own.dates.tobytes(), own.offset + len(series.history.y)
        ends[grid] = max(ends.get(grid, end), end)
    shocks = [own.with_anchor(ends[own.dates.tobytes()]) for _, own in linked]
    return _with_shocks(panel, [s for s, _ in linked], shocks) if linked else panel


def _with_shocks(
    panel: Panel, linked: list[FittedSeries], shocks: Sequence[Shocks | None]
) -> Panel:
    new = {id(s): s._replace(shocks=own) for s, own in zip(linked, shocks, strict=True)}
    return {
        key: new.get(id(series), series)._replace(
            X_models={c: new.get(id(m), m) for c, m in series.X_models.items()}
        )
        for key, series in panel.items()
    }


def panel_sources(panel: Panel, asks: dict[Key, Ask], own_X: dict[Key, Any]) -> Sources:
    """Check what is asked of each series, and say how to simulate it."""
    doubts: dict[Key, list[Doubt]] = {}

    def source(key: Key) -> Any:
        series, ask = panel[key], asks[key]
        check_paths(series, ask)
        positions = len(series.history.y) + np.arange(ask.ahead)
        unknown = [name in series.settings.unknown_X for name in series.history.columns]
        needed = series.encoding.needed(series.history, ask.ahead)
        needed[:, unknown] = False
        future = series.history.rows_of(
            own_X[key], positions, needed & (not ask.layers)
        )
        if ask.layers:
            return partial(layers_of, series, ask, future)
        if ask.ahead:
            doubts[key] = doubts_of_X(series, future)
            doubts[key] += doubts_of_horizon(series, ask.ahead)
        paths = paths_with_unknown_X if any(unknown) else series_paths
        own: Any = partial(paths, series, ask, future)
        if ask.ahead and series.extras:
            own, failures = with_extras(series, ask, future, own)
            doubts[key] += failures
        return own

    each = attempt_each({key: partial(source, key) for key in asks})
    raise_failures(each)
    key = next(iter(asks))
    return Sources(each, path_count(panel[key], asks[key]), doubts=doubts)
