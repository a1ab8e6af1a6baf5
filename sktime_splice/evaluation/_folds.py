"""Cut the series at each origin, so that no model can see beyond it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arguments import check_integer, is_integer
from sktime_splice._arrays import Floats, Ints
from sktime_splice.autoregression._robust import FEWEST
from sktime_splice.panel._grouping import members_of_totals
from sktime_splice.panel._keys import Key
from sktime_splice.panel._totals import Histories, aligned
from sktime_splice.preparation._history import History

TOO_YOUNG, NOTHING_AFTER = f"under {FEWEST} values", "no value to compare with"


class Fold(NamedTuple):
    """What is known at one origin, which is the last date that the models see."""

    origin: Any
    past: Histories
    actual: dict[Key, Floats]  # at the steps that are scored
    left_out: dict[Key, str]
    totals: Histories = {}  # of the series in ``past``, if any model adds them up


def origins_of(data: Histories, origins: Any, horizon: int) -> pd.Index:
    """Return dates a horizon apart, or nearer if the series are short for that."""
    if len({history.timeline.spacing for history in data.values()}) > 1:
        raise ValueError(
            "The series' dates are spaced in several ways, so they have no origins in "
            "common. Backtest each frequency apart."
        )
    known = [
        own.until(own.span[1] - 1) for own in data.values() if np.isfinite(own.y).any()
    ]
    if not known:
        raise ValueError("y has no value that is not missing.")
    end = max((history.cutoff for history in known), key=lambda date: date[0])
    oldest = min(known, key=lambda history: history.timeline.first[0])
    n = int(oldest.timeline.positions(end, "y")[0]) + 1
    if isinstance(origins, list | tuple | pd.Index) and len(origins):
        return oldest.timeline.labels(oldest.positions_of(list(origins), "origins"))
    if not is_integer(origins):
        raise ValueError(
            f"origins must be a count or a list of dates; got {origins!r}."
        )
    check_integer("origins", origins, 1, 100_000)
    if (spare := n - horizon - FEWEST) < origins - 1:
        raise ValueError(
            f"y spans {n} dates, and {origins} origins with {horizon} steps need "
            f"{n - spare + origins - 1}. Use fewer origins or steps."
        )
    room = min(spare, n - horizon - n // 3)  # the first fit keeps a third of the dates
    spacing = int(np.clip(room // max(origins - 1, 1), 1, horizon))
    return oldest.timeline.labels(n - 1 - horizon - spacing * np.arange(origins)[::-1])


def folds_of(
    data: Histories, origins: pd.Index, steps: Ints, grouping: str | None
) -> list[Fold]:
    """Return a fold for each origin. A series that is left out is so for all models."""
    folds = [Fold(origin, {}, {}, {}, {}) for origin in origins]
    places: dict[Any, Ints] = {}
    for key, history in data.items():
        if (first := history.timeline.first[0]) not in places:
            places[first] = history.timeline.positions(origins, "origins")
        for fold, place in zip(folds, places[first].tolist(), strict=True):
            if np.isfinite(history.y[: max(place + 1, 0)]).sum() < FEWEST:
                fold.left_out[key] = TOO_YOUNG
                continue
            later = np.append(history.y[place + 1 :], np.full(steps[-1], np.nan))
            if np.isnan(actual := later[steps - 1]).all():
                fold.left_out[key] = NOTHING_AFTER
                continue
            y = history.y[: place + 1]
            fold.past[key], fold.actual[key] = _history(history, y), actual
    for fold in folds:
        if grouping and fold.past:
            fold.totals.update(whole_totals(fold.past, grouping))
            for total, members in members_of_totals(fold.past, grouping).items():
                fold.actual[total] = np.sum([fold.actual[k] for k in members], axis=0)
    if not any(fold.past for fold in folds):
        raise ValueError(
            f"No series has {FEWEST} values up to an origin, and one after it. Use "
            "other origins."
        )
    return folds


def whole_totals(data: Histories, grouping: str) -> Histories:
    """Return every total over all its dates. A series adds nothing before it begins."""
    data, totals = aligned(data)[0], {}
    for total, members in members_of_totals(data, grouping).items():
        longest = max(
            (data[key] for key in members), key=lambda history: len(history.y)
        )
        parts = [
            np.pad(data[k].y, (len(longest.y) - len(data[k].y), 0)) for k in members
        ]
        totals[total] = _history(longest, np.sum(parts, axis=0))
    return totals


def _history(like: History, y: Any) -> History:
    return History(like.timeline, y.copy(), np.empty((len(y), 0)), [])
