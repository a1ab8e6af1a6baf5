"""Fit, move on and simulate all the series of a panel, each by its name."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from sktime_splice._limits import MAX_REFIT_BYTES, check_size
from sktime_splice._notices import listed
from sktime_splice.automatic._component import mixture_diagnostics
from sktime_splice.automatic._fit import Job
from sktime_splice.automatic._given import fit_given_regressor
from sktime_splice.automatic._settings import Settings
from sktime_splice.automatic._steps import fit_default_model
from sktime_splice.automatic.describe._limits import refit_bytes
from sktime_splice.bootstrap._agreement import GROSS
from sktime_splice.bootstrap._forms import looser_forms
from sktime_splice.panel._backend import (
    Backend,
    SeriesRunner,
    attempt_each,
    raise_failures,
    run_each,
)
from sktime_splice.panel._keys import Key, describe_all, stream_of
from sktime_splice.panel._series import FittedSeries, moved_on
from sktime_splice.panel._shocks import share_shocks
from sktime_splice.panel._simulation import check_paths, path_count, series_paths
from sktime_splice.panel._sources import Ask, Sources
from sktime_splice.panel._totals import Histories

Panel = dict[Key, FittedSeries]


def fit_panel(
    old: Panel, data: Histories, settings: Settings, refit: bool, backend: Backend
) -> tuple[Panel, list[str]]:
    """Fit the series that are new or, with ``refit``, changed; move the others on.

    Also return any warnings, one of each kind.
    """
    size = sum(refit_bytes(settings, h.exog.shape[1], len(h.y)) for h in data.values())
    remedy = "Lower n_replicates, or fit fewer series at once."
    check_size(size, MAX_REFIT_BYTES, "The refits' size in bytes", remedy)
    changed = {
        key for key in data if key not in old or old[key].history is not data[key]
    }
    to_fit = [
        k for k in data if k not in old or (refit and (k in changed or old[k].moved))
    ]
    verbose, named = backend.verbose if len(data) == 1 else 0, len(data) > 1
    still = changed - {*to_fit}
    moves = {
        key: partial(moved_on, old[key], data[key]) for key in data if key in still
    }
    done = run_each(moves, backend, "Series", named) if moves else {}
    done = {key: series._replace(history=data[key]) for key, series in done.items()}
    if to_fit:
        jobs = {
            key: Job(
                history,
                settings,
                old[key].stream if key in old else stream_of(key, len(data)),
                verbose,
                len(to_fit) * (key == to_fit[0]),
            )
            for key, history in data.items()
        }
        unchanged = {key: old[key].width for key in old.keys() - {*to_fit}}
        fit = fit_default_model if settings.regressor is None else fit_given_regressor
        done |= {
            key: FittedSeries(data[key], stream=jobs[key].stream, **own._asdict())
            for key, own in fit(jobs, unchanged, SeriesRunner(backend, named)).items()
        }
    panel = {key: done[key] if key in done else old[key] for key in data}
    if to_fit and len(panel) > 1:
        shocks = share_shocks(
            [series.residuals() for series in panel.values()], settings.seed
        )
        panel = {
            key: series._replace(shocks=own)
            for (key, series), own in zip(panel.items(), shocks, strict=True)
        }
    return panel, _warnings({key: panel[key] for key in panel if key in done}, panel)


def panel_sources(panel: Panel, asks: dict[Key, Ask], own_X: dict[Key, Any]) -> Sources:
    """Check what is asked of each series, and say how to simulate it."""

    def source(key: Key) -> Any:
        series, ask = panel[key], asks[key]
        check_paths(series, ask)
        positions = len(series.history.y) + np.arange(ask.ahead)
        return partial(
            series_paths, series, ask, series.history.rows_of(own_X[key], positions)
        )

    each = attempt_each({key: partial(source, key) for key in asks})
    raise_failures(each)
    key = next(iter(asks))
    return Sources(each, path_count(panel[key], asks[key]))


def _warnings(fresh: Panel, panel: Panel) -> list[str]:
    found: dict[str, tuple[str, list[Key]]] = {}
    for key, series in fresh.items():
        for kind, text in _doubts(series):
            found.setdefault(kind, (text, []))[1].append(key)
    if len(panel) == 1:
        return [text for text, _ in found.values()]
    messages = []
    for text, keys in found.values():
        first, *others = describe_all(keys, panel)
        also = f" The like holds for {listed(others)}." if others else ""
        messages.append(f"Series {first}: {text}{also}")
    return messages


def _doubts(series: FittedSeries) -> Iterator[tuple[str, str]]:
    if series.moved:
        history = series.history
        if (bad := series.mixture[0].recipe.transform.refuses(history.y)).any():
            yield (
                "range",
                (
                    f"y is {history.y[bad][0]:g} at "
                    f"{history.timeline.labels([bad.argmax()])[0]}"
                    ", which the fitted Box-Cox transform cannot take, so "
                    "half the least "
                    "other value stands in for it. Refit, with update_params=True."
                ),
            )
        return
    counts = mixture_diagnostics(series.mixture)
    if counts.refitted_in_form:
        accepted, attempted = counts.accepted, counts.attempted
        yield (
            "form",
            (
                f"Only {accepted} of {attempted} refits had the original's form, an "
                f"acceptance rate of {accepted / attempted:.1%}. The other "
                f"{counts.refitted_in_form} replicates re-estimate that form without "
                "a search, so they leave out the doubt about it. Try "
                f"{looser_forms(series.settings.form)}."
            ),
        )
    if counts.disagreement > GROSS:
        yield (
            "astray",
            (
                "The refits disagree with the original fit: their forecasts lie "
                f"{counts.disagreement:.1f} standard deviations from its own, so the "
                "intervals may be much too wide or off centre. Try a "
                "steadier regressor or fewer lags, and compare with method='fixed'."
            ),
        )
