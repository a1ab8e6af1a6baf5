"""Fit the extra models to each series, and weigh them at a few past origins."""

from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.candidates._candidate import QUANTILES
from sktime_splice.mixture._blends import SHARES, Windows, capped_losses
from sktime_splice.mixture._fit import Runner
from sktime_splice.panel._extra_model import EXTRA_LEVELS, Extra, Rows
from sktime_splice.panel._keys import Key
from sktime_splice.panel._series import FittedSeries, Panel

# The log odds against a whole share, before any errors are seen.
RELUCTANCE = 8.0


class Tried(NamedTuple):
    """An extra model of one series, and its past losses at each share."""

    extra: Extra
    losses: Floats | None = None  # (share,)
    dates: int = 0


def with_extra_models(
    done: Panel, windows: dict[Key, Windows | None], runner: Runner
) -> Panel:
    """Fit them afresh. A series with no entry in ``windows`` keeps its shares."""
    tasks = {key: partial(_tried, own, windows.get(key)) for key, own in done.items()}
    tried, panel = runner.run(tasks), defaultdict(list)
    for own in tried.values():
        for each in (each for each in own if each.losses is not None):
            panel[each.extra.name].append(each)
    usual = {
        name: (np.mean([each.losses for each in own], axis=0), min(len(own), 2))
        for name, own in panel.items()
    }
    found = {}
    for key, series in done.items():
        given, before = series.settings.extra_share, series.extras
        if given != "auto":
            shares = [given / len(tried[key])] * len(tried[key])
        elif key not in windows:
            shares = [each.share for each in before]
        else:
            shares = [
                _share(each, *usual.get(each.extra.name, (None, 0)))
                for each in tried[key]
            ]
        extras = [
            each.extra._replace(
                share=share / max(sum(shares), 1) * (not each.extra.failure)
            )
            for each, share in zip(tried[key], shares, strict=True)
        ]
        found[key] = series._replace(extras=extras)
    return found


def rows_of(series: FittedSeries) -> Rows:
    """Return what a series' extra models see."""
    return Rows(series.history, series.start, series.settings.unknown_X, series.seed)


def failure_of(name: str, error: Exception, share: Any) -> str:
    """Say why a model is dropped; one whose share was given cannot be."""
    text = f"The extra model {name!r} failed: {type(error).__name__}: {error}".rstrip(
        "."
    )
    if share != "auto":
        raise ValueError(f"{text}. With extra_share='auto', it is left out.") from error
    return f"{text}. It is left out."


def _tried(series: FittedSeries, windows: Windows | None) -> list[Tried]:
    settings, rows, found = series.settings, rows_of(series), []
    for name, forecaster in settings.extra_models:
        try:
            extra = Extra.fitted(name, forecaster, rows, len(series.history.y))
            losses = _losses(name, forecaster, rows, windows) if windows else (None, 0)
            found.append(Tried(extra, *losses))
        except Exception as error:
            failure = failure_of(name, error, settings.extra_share)
            found.append(Tried(Extra(name, None, 0, 0.0, failure)))
    return found


def _losses(
    name: str, forecaster: Any, rows: Rows, windows: Windows
) -> tuple[Any, int]:
    """Return the mean loss of each share, and the number of forecasts."""
    history, parts = rows.history, []
    for origin, ours in windows.items():
        stop = origin + len(ours)
        try:
            model = Extra.fitted(name, forecaster, rows, origin)
            theirs = model.forecast(rows, history.exog[:stop])[-len(ours) :]
        except Exception:
            if origin == max(windows):
                raise
            continue  # it may need more values than an early origin has
        if theirs.shape[1] == 1:
            theirs = theirs + ours - ours[:, 1:2]
        else:
            theirs = np.array(
                [np.interp(QUANTILES, EXTRA_LEVELS, row) for row in theirs]
            )
        parts.append(history.y[origin:stop, None] - np.array([ours, theirs]))
    errors = np.concatenate(parts, axis=1)
    ours, theirs = errors[:, np.isfinite(errors).all(axis=(0, 2))]
    if not len(ours):
        return None, 0
    losses = capped_losses(ours + SHARES[:, None, None] * (theirs - ours)).mean(axis=0)
    # Only the shares that lose little matter, and a wild one must not hide their order.
    return np.log(losses / (losses.min() + 1e-300) + 1e-300).clip(0, 1), len(ours)


def _share(own: Tried, panel: Floats | None, count: int) -> float:
    """Return the mean share, weighted by a series' losses and its panel's."""
    if panel is None:
        return 0.0
    losses = count * panel + (panel if own.losses is None else own.losses)
    logs = -np.sqrt(own.dates or len(SHARES)) * losses - RELUCTANCE * SHARES
    odds = np.exp(logs - logs.max())
    # A mean never reaches either end, so the least and the most count as those.
    return float(np.interp(odds @ SHARES / odds.sum(), SHARES[[1, -2]], [0, 1]))
