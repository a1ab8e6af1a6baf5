"""The columns that all the series of a panel share, when one regressor fits them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._recipe import CommonScale
from sktime_splice.mixture._fit import Job
from sktime_splice.preparation._columns import Encoding
from sktime_splice.preparation._history import History
from sktime_splice.regressors._inspection import is_additive, takes_category

MOST_INDICATORS = 100  # for one level of the keys; a tree gets more as one number
MOST_CATEGORIES = 255  # that every booster takes as a category


def all_levels(histories: Sequence[History]) -> dict[Any, list[Any]]:
    """Return every level that each category has in any series."""
    found: dict[Any, dict[Any, None]] = {}
    for history in histories:
        for name, levels in history.levels.items():
            found.setdefault(name, {}).update(dict.fromkeys(levels))
    return {name: sorted(levels, key=str) for name, levels in found.items()}


def common_encodings(
    jobs: Sequence[Job], described: Sequence[Description]
) -> list[Encoding]:
    """Give every series the levels that any of them saw, in one order."""
    histories = [job.history for job in jobs]
    if len({(*h.columns, None, *h.levels) for h in histories}) > 1:
        raise ValueError(
            "pooling='global' needs the same columns of X for every series, those of "
            "pretrain included. Give them all the same ones, in one order."
        )
    seen = {
        name: {
            history.levels[name][code]
            for history, series in zip(histories, described, strict=True)
            for code in series.context.encoding.seen[name]
        }
        for name in histories[0].levels
    }
    return [
        series.context.encoding._replace(
            seen={
                name: [
                    history.levels[name].index(level)
                    for level in sorted(levels, key=str)
                ]
                for name, levels in seen.items()
            }
        )
        for history, series in zip(histories, described, strict=True)
    ]


def key_columns(jobs: Sequence[Job], regressor: Any) -> list[CommonScale]:
    """Return each series' keys as columns, with its scale still to be set."""
    parts: list[Floats] = [np.empty((len(jobs), 0))]
    names: list[str] = []
    labels = {}
    for name in dict.fromkeys(name for job in jobs for name in job.keys):
        own = [str(job.keys.get(name, "")) for job in jobs]
        levels, codes = np.unique(own, return_inverse=True)
        if len(levels) == 1:
            continue
        whole = takes_category(regressor, name) and len(levels) <= MOST_CATEGORIES
        if whole:
            labels[len(names)] = levels.tolist()
        if not whole and len(levels) <= MOST_INDICATORS:
            parts.append(np.eye(len(levels))[codes, 1:])
            names += [f"{name}={level}" for level in levels[1:]]
        elif whole or not is_additive(regressor):  # the scale gives a line its level
            parts.append(codes[:, None].astype(float))
            names.append(name)
    return [CommonScale(0.0, 1.0, row, names, labels) for row in np.hstack(parts)]


def common_units(described: Sequence[Description]) -> list[dict[str, Any]]:
    """Return the fields of each series' recipe that put its X in the panel's units.

    A positive column, such as a price, is a share of the series' own usual value. Every
    column of amounts is then divided by its usual spread, so that no penalty hides it.
    """
    parts, first = [series.whole.exog for series in described], described[0]
    exog = np.vstack(parts)
    centres, factors = (
        np.zeros((len(parts), exog.shape[1])),
        np.ones((len(parts), exog.shape[1])),
    )
    coded = first.context.encoding.labels(first.context.history)
    for c in range(exog.shape[1] - first.calendar_columns):
        if c in coded or np.isin(exog[:, c], (0, 1)).all():
            continue
        columns, sizes = [part[:, c] for part in parts], np.ones(len(parts))
        varies = np.array([np.ptp(x) > 0 for x in columns])
        if not varies.any():  # it describes the series
            factors[:, c] = 1 / (
                exog[:, c].std() if np.ptp(exog[:, c]) else abs(exog[0, c])
            )
            continue
        if np.median([x.min() for x in columns]) > 0:
            centres[:, c] = [
                np.median(x[x > 0]) if (x > 0).any() else 0 for x in columns
            ]
            sizes = np.where(centres[:, c] > 0, centres[:, c], np.median(centres[:, c]))
        spreads = np.array([x.std() for x in columns]) / sizes
        factors[:, c] = 1 / (sizes * np.median(spreads[varies]))
    each = list(zip(parts, centres, factors, strict=True))
    seen = np.vstack([(part - centre) * factor for part, centre, factor in each])
    ends = np.array([seen.min(axis=0), seen.max(axis=0)])
    return [
        {"X_centres": centre, "X_factors": factor, "X_range": ends / factor + centre}
        for _, centre, factor in each
    ]
