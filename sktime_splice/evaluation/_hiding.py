"""Keep the future from a model: its unknown columns, and what it was pretrained on."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from sktime_splice.composition._composite import innermost
from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._settings import read_unknown
from sktime_splice.preparation._history import History


def without_unknown(X: Any, fitted: Any) -> Any:
    """Blank the future of the columns that the model in use does not know ahead."""
    if X is None:
        return None
    core: Any = innermost(fitted)
    if isinstance(core, PathForecaster) and core.is_fitted:
        names = read_unknown(getattr(core, "unknown_X", None))
    else:  # as in an ensemble, where any member may be in use
        names = tuple(name for each in _unknowns(fitted) for name in read_unknown(each))
    X = X.copy()
    X[[name for name in dict.fromkeys(names) if name in X]] = np.nan
    return X


def _unknowns(forecaster: Any) -> Iterator[Any]:
    for name, value in forecaster.get_params().items():
        if (last := name.rpartition("__")[2]) == "unknown_X":
            yield value
        elif last in ("param_grid", "param_distributions"):
            for grid in value if isinstance(value, list) else [value]:
                for key, choices in grid.items():
                    yield from choices if key.endswith("unknown_X") else ()


def cut_pretraining(fresh: Any, past: History) -> None:
    """Drop, in a clone, the values of pretrained series that come after the origin."""
    for part in _parts(fresh):
        lesson = getattr(part, "pretrained_", None)
        if isinstance(lesson, BaseForecaster):  # a pipeline keeps its inner forecaster
            part.pretrained_ = lesson = lesson.clone()
            cut_pretraining(lesson, past)
        elif lesson and isinstance(part, PathForecaster):
            cut = {key: _until(own, past) for key, own in lesson.items()}
            kept = {key: own for key, own in cut.items() if np.isfinite(own.y).any()}
            part.pretrained_ = kept


def _parts(value: Any) -> list[Any]:
    """Return each forecaster in one, with the copies that sktime's composites keep."""
    found: dict[int, Any] = {}
    waiting = [value]
    while waiting:
        if isinstance(value := waiting.pop(), list | tuple):
            waiting += value
        elif isinstance(value, BaseForecaster) and id(value) not in found:
            found[id(value)] = value
            waiting += [
                own for name, own in vars(value).items() if name != "pretrained_"
            ]
    return list(found.values())


def _until(history: History, past: History) -> History:
    dated = [not isinstance(own.cutoff[0], int | np.integer) for own in (history, past)]
    if dated[0] != dated[1]:  # they have no calendar in common
        return history
    # A value is known once its step is over.
    ends: list[pd.Index] = [
        (own.timeline.timestamps if dated[0] else own.timeline.labels)(positions)
        for own, positions in (
            (history, 1 + np.arange(len(history.y))),
            (past, [len(past.y)]),
        )
    ]
    return history.until(int((ends[0] <= ends[1][0]).sum()) - 1)._replace(later=None)
