"""Finish paths: apply each series' bounds, and make the series add up."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sktime_splice.panel._backend import Backend, run_each
from sktime_splice.panel._bounds import Bounds
from sktime_splice.panel._keys import Key
from sktime_splice.panel._mint import fit_mint
from sktime_splice.panel._sources import Ask, Sources, Statistic
from sktime_splice.panel._totals import Histories


def finished(
    own: Callable[[dict[Key, Ask]], Sources],
    asks: dict[Key, Ask],
    data: Histories,
    bounds: dict[Key, Bounds],
    reconcile: str | None,
    backend: Backend,
) -> Sources:
    """Return the sources of the final paths, from those of each series' own."""
    limits: dict[Key, Statistic] = {
        key: partial(rule.apply, len(data[key].y) - 1, asks[key])
        for key, rule in bounds.items()
        if key in asks
    }
    sources = own(asks)
    if reconcile == "mint":
        sources = sources.then_all(partial(_mint, own, asks, data, backend))
    if limits:  # after MinT, which could take a small series below zero
        sources = sources.then_each(limits)
    return sources._replace(summed=reconcile is not None)


def _mint(
    own: Callable[[dict[Key, Ask]], Sources],
    asks: dict[Key, Ask],
    data: Histories,
    backend: Backend,
    paths: dict[Key, np.ndarray],
) -> dict[Key, np.ndarray]:
    ask = next(iter(asks.values()))
    if ask.ahead and not ask.plugin:
        first = {key: rows[len(ask.past)][None] for key, rows in paths.items()}
    else:  # the last known step, which needs no X, stands in for the next
        last = Ask(np.array([0]), 0) if not ask.ahead else Ask(ask.past[:0], 1)
        first = run_each(own(dict.fromkeys(asks, last)).each, backend, "Weights")
    dates = np.median([np.isfinite(history.y).sum() for history in data.values()])
    return fit_mint(first, float(dates))(paths)
