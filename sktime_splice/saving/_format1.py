"""Turn forecasters that were saved in format 1 into today's.

Format 1 held one series in a forecaster, and a panel as a table of such forecasters.
What it saved keeps its paths until it is refitted: no bounds, and no shared shocks.
"""

import copy
from functools import singledispatch
from typing import Any

import pandas as pd

from sktime_splice._format import typed
from sktime_splice.composition._layers import Layer, SeriesInTransit, move_layer
from sktime_splice.composition._pipeline import PathwisePipeline
from sktime_splice.composition._stages import Stage, plain_parts
from sktime_splice.forecasting._settings import Rules, read_rules
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.forecasting._tables import Layout
from sktime_splice.panel._backend import Backend
from sktime_splice.panel._keys import Key
from sktime_splice.preparation._columns import Encoding
from sktime_splice.preparation._history import History
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.saving._format4 import series_record

_NEW_ARGUMENTS = {
    "outliers": "auto",
    "bounds": "auto",
    "reconcile": None,
    "errors": "raise",
}
_FRAMES = ("pd.Series", "pd.DataFrame", "pd-multiindex", "pd_multiindex_hier")


@singledispatch
def from_format1(owner: Any, state: dict[str, Any]) -> dict[str, Any]:
    """Turn an object's attributes of format 1 into today's."""
    return state


@from_format1.register(SpliceBootstrapForecaster)
def upgrade_forecaster(forecaster: Any, state: dict[str, Any]) -> dict[str, Any]:
    """Return the state of a ``SpliceBootstrapForecaster``, or of a preset."""
    state = _NEW_ARGUMENTS | state
    if "_pool" not in state and "forecasters_" not in state:
        return state
    vars(forecaster).update(
        {name: state[name] for name in forecaster.get_param_names() if name in state}
    )
    members = old_members(state)
    seed = state.pop("_seed") if members is None else _first(members)._settings.seed
    given = forecaster._arguments() | {"random_state": seed}
    settings = forecaster._read_settings(given)
    if members is None:
        key, history = old_history(state)
        mixture = state.pop("_pool")
        recipe, residuals = mixture[0]["recipe"], mixture[0]["bootstrap"]["residuals"]
        d, D, sp = (recipe["transform"][name] for name in ("d", "D", "sp"))
        fitted = len(residuals) + d + D * sp + int(recipe["lags"][-1])
        own = series_record(
            mixture,
            history={"y": history.y},
            settings=settings._asdict(),
            seasons=Seasons((sp,) if sp > 1 else ()),
            encoding=Encoding(settings.calendar),
            start=0,
            fitted=fitted,
            stream=state.pop("_stream"),
            moved=fitted != len(history.y),
        )
        one = typed(
            own | {"history": history, "settings": settings._replace(outliers=None)}
        )
        series = {key: one}
    else:
        series = {key: member._only() for key, member in members.items()}
    state |= {"_settings": settings, "_series": series}
    rules = read_rules(given, settings)
    return finish(state, {key: one.history for key, one in series.items()}, rules)


@from_format1.register(PathwisePipeline)
def upgrade_pipeline(_: Any, state: dict[str, Any]) -> dict[str, Any]:
    """Return the state of a ``PathwisePipeline``."""
    if "_history" not in state and "forecasters_" not in state:
        return state
    steps = list(state["steps_"])
    place = next(
        i for i, (_, step) in enumerate(steps) if hasattr(step, "sample_paths")
    )
    if (members := old_members(state)) is None:
        key, history = old_history(state)
        X, inner = history.frame(), steps[place][1]
        data = {key: history._replace(exog=history.exog[:, :0], columns=[])}
        table = SeriesInTransit.of(data, {}, X, state["_layout"], Backend())
        for side in ("_before", "_after"):
            old, state[side], passing = state[side], [], table
            for step in (part for each in old for part in plain_parts(each)):
                stage = Stage(step, passing.series[key])
                layer, passing = move_layer(Layer({key: stage}), step, passing, False)
                state[side].append(layer)
        inner = _gathered({key: inner}, Layout([], True, state["_layout"].name))
        # Its forecaster may have seen values after the pipeline's cutoff.
        inner._move_back({(): table.series[key].index[-1:]})
        inner._settle(inner._data, None, refit=False)
    else:
        data = {key: next(iter(one._data.values())) for key, one in members.items()}
        for side in ("_before", "_after"):
            state[side] = _layers_of(members, side)
        X, levels = _first(members)._X_seen, state["_layout"].levels
        if X is not None and levels:
            parts = {row: one._X_seen for (row, _), one in members.items()}
            X = pd.concat(parts, names=[*levels, X.index.name])
        inner = _gathered(
            {key: one.forecaster_ for key, one in members.items()}, Layout(levels)
        )
    steps[place] = (steps[place][0], inner)
    state.pop("_stream", None)
    state |= {
        "steps_": steps,
        "_X_seen": X,
        "_unseen": dict.fromkeys(data, 0),
        "_inner_keys": list(data),
    }
    return finish(state, data, inner._rules)


def _gathered(members: dict[Key, Any], layout: Layout) -> Any:
    """Return one forecaster for the series of several that are alike."""
    whole = copy.copy(_first(members))
    data = {key: _first(one._data) for key, one in members.items()}
    state = vars(whole) | {"_layout": layout}
    if "_series" in state:
        state["_series"] = {key: _first(one._series) for key, one in members.items()}
    else:  # a pipeline inside a pipeline
        steps = [
            (
                name,
                _gathered({k: one.forecaster_ for k, one in members.items()}, layout)
                if step is whole.forecaster_
                else step,
            )
            for name, step in whole.steps_
        ]
        state |= {
            "steps_": steps,
            "_unseen": dict.fromkeys(data, 0),
            "_inner_keys": list(data),
        }
        for side in ("_before", "_after"):
            state[side] = _layers_of(members, side)
    vars(whole).update(finish(state, data, whole._rules))
    return whole


def _layers_of(members: dict[Key, Any], side: str) -> list[Layer]:
    return [
        Layer(
            {key: _first(getattr(one, side)[i].stages) for key, one in members.items()}
        )
        for i in range(len(getattr(_first(members), side)))
    ]


def old_members(state: dict[str, Any]) -> dict[Key, Any] | None:
    """Take a panel's forecasters, already upgraded, out of its state."""
    if (table := state.pop("forecasters_", None)) is None:
        return None
    schema = vars(state.pop("_y_schema"))
    levels = list(schema.get("X_mi_index_names") or [])[:-1]
    state["_layout"] = Layout(levels, container=_container(state))
    columns = state["_y_metadata"]["feature_names"]
    rows = [
        (r if isinstance(r, tuple) else (r,)) if levels else () for r in table.index
    ]
    return {
        (row, column): member
        for row, members in zip(rows, table.to_numpy(), strict=True)
        for column, member in zip(columns, members, strict=True)
    }


def old_history(state: dict[str, Any]) -> tuple[Key, History]:
    """Take one series' history out of its state."""
    is_series = state["_y_metadata"]["mtype"] == "pd.Series"
    state["_layout"] = Layout([], is_series, state.pop("_name"), _container(state))
    (column,) = state["_y_metadata"]["feature_names"]
    return ((), column), state.pop("_history").until(state.pop("_origin"))


def finish(
    state: dict[str, Any], data: dict[Key, History], rules: Rules
) -> dict[str, Any]:
    """Add what every fitted forecaster has today."""
    latest = max((history.cutoff for history in data.values()), key=lambda d: d[0])
    return state | {
        "_data": data,
        "_rules": rules,
        "_bounds": {},
        "_unbounded": True,
        "_latest": latest,
        "_is_vectorized": False,
    }


def _container(state: dict[str, Any]) -> str | None:
    mtype = state["_y_metadata"]["mtype"]
    return None if mtype in _FRAMES else str(mtype)


def _first(members: dict[Any, Any]) -> Any:
    return next(iter(members.values()))
