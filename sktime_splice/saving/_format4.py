"""Turn the records of formats 1 to 4 into those of format 5.

Those formats saved each record under the names of its class and its fields, and left
out any field that did not yet exist. Both sides here are plain containers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice._format import RECORD, State
from sktime_splice.saving import _running_median  # noqa: F401
from sktime_splice.saving._format2 import OLDER

_RENAMED = {
    "History": "history",
    "Timeline": "timeline",
    "Layout": "layout",
    "Rules": "rules",
    "Bounds": "bounds",
    "Shocks": "shocks",
    "Layer": "layer",
    "Stage": "stage",
    "Trees": "trees",
    "Opaque": "opaque",
    "Feed": "feed",
    "TermModels": "term_models",
    "Encoding": "encoding",
    "Settings": "settings",
    "Diagnostics": "diagnostics",
    "Bootstrap": "bootstrap",
    "NoiseDrivers": "noise_drivers",
    "DateEffect": "date_effect",
    "Curve": "curve",
    "Curves": "curves",
    "CommonScale": "common_scale",
    "RunningMedian": "running_median",
    "Lumps": "lump_law",
}
_NONE = np.empty(0, int)


def record(kind: str, /, **fields: Any) -> State:
    """Return a record of format 5."""
    return {RECORD: kind, **fields}


def upgraded(value: Any, version: int, done: dict[int, Any]) -> Any:
    """Return a saved value with every record in format 5; lists stay shared."""
    if type(value) is list:
        if id(value) not in done:
            done[id(value)] = [upgraded(item, version, done) for item in value]
        return done[id(value)]
    if type(value) is not dict:
        return value
    fields = {key: upgraded(item, version, done) for key, item in value.items()}
    if (name := fields.pop(RECORD, None)) is None:
        return fields
    if name in _RENAMED:
        return record(_RENAMED[name], **fields)
    if version <= 2 and name in OLDER:
        fields = OLDER[name](fields)
    return _CHANGED[name](**fields) if name in _CHANGED else fields


def _calendar(local: bool = False, **fields: Any) -> State:
    return record("calendar" if local else "western_calendar", **fields)


def _seasons(weeks_by_date: bool = False, **fields: Any) -> State:
    weeks = fields.get("by_calendar") and len(fields["periods"]) == 1
    return record(
        "counted_weeks" if weeks and not weeks_by_date else "seasons", **fields
    )


def _smoother(doubt: float = 0.0, **fields: Any) -> State:
    if doubt and fields["long_period"] > 1:
        return record("damped_smoother", zeros=doubt, **fields)
    return record("smoother", **fields)


def _profile(doubt: float = 0.0, **fields: Any) -> State:
    return record("profile", error=doubt, **fields)


def _width(trust: float = 1.0, **fields: Any) -> State:
    return record("width", **fields)  # its factors have been corrected already


def _noise(draws_scale: bool = False, by_driver: Any = None, **fields: Any) -> State:
    if draws_scale:
        return record("old_noise", **fields)
    fields = {k: v for k, v in fields.items() if k not in ("own_share", "later_scale")}
    return record("noise", by_driver=by_driver, **fields)


def _box_cox(transform: State) -> State:
    return record("box_cox", power=transform["boxcox"], offset=transform["offset"])


def _outliers(scale: State, **fields: Any) -> State:
    return record("outliers", scale=_box_cox(scale), **fields)


def _special_dates(scale: State, **fields: Any) -> State:
    return record("special_dates", scale=_box_cox(scale), **fields)


def _recipe(
    transform: State,
    smoother: Any = None,
    lumps: Any = None,
    calendar: int = 0,
    **fields: Any,
) -> State:
    differences = record("differences", **{k: transform[k] for k in ("d", "D", "sp")})
    return record(
        "recipe", filter=smoother or differences, sp=transform["sp"], **fields
    )


def _model(component: State, predictive: bool, plain: bool, dropped: bool) -> State:
    old, count, bootstrap = (
        component[k] for k in ("recipe", "n_replicates", "bootstrap")
    )
    recipe = _recipe(**old)
    if plain:
        original = bootstrap["original"]
        return record(
            "plain",
            recipe=recipe,
            mean=2 * float(original["intercept"][0]),
            means=2 * bootstrap["refits"][0]["intercept"],
            shocks=bootstrap["noise"]["values"],
            columns=original["linear"].shape[1] - 1,
            for_few_values=not dropped,
        )
    model = record(
        "regression",
        count=count,
        recipe=recipe,
        bootstrap=bootstrap,
        predictive=predictive,
    )
    if (law := old.get("lumps")) is None:
        return model
    return record(
        "lumps_on_a_regression",
        count=count,
        law=law,
        residuals=bootstrap["residuals"],
        stand_in=model,
    )


def _zeros(life: State | None) -> list[State]:
    """Split a life into closures and pauses. Without one, no update looks for them."""
    if life is None:
        return [
            record("rejected", name=n) for n in ("launch", "closed dates", "pauses")
        ]
    hidden, spans, found = life["hidden"], life["pauses"], []
    paused = ((spans[:, :1] <= hidden) & (hidden < spans.sum(axis=1)[:, None])).any(
        axis=0
    )
    places, values = life["closed_places"], life["closed_values"]
    if len(hidden) and len(places) + len(values):
        found.append(
            record("closures", places=places, values=values, hidden=hidden[~paused])
        )
    if len(spans):
        own = {"stop": life["stop"], "spacing": life["spacing"]}
        found.append(record("pauses", spans=spans, hidden=hidden[paused], **own))
    return found


def series_record(
    mixture: list[State],
    outliers: State | None = None,
    repaired: Floats | None = None,
    width: State | None = None,
    episode: float = 0.0,
    life: State | None = None,
    plain: bool = False,
    special_dates: State | None = None,
    **fields: Any,
) -> State:
    """Return a fitted series, from its old fields."""
    settings, lead, y = fields["settings"], mixture[0], fields["history"]["y"]
    y = y[fields["start"] : np.flatnonzero(~np.isnan(y))[-1] + 1]
    unknown = [np.flatnonzero(np.isnan(y)), outliers["times"] if outliers else _NONE]
    stop = life["stop"] if life else len(y)
    times = np.unique(np.concatenate([*unknown, life["hidden"] if life else _NONE]))
    scale = record("scale", box_cox=_box_cox(lead["recipe"]["transform"]))
    if episode:
        scale = record("widened_scale", box_cox=scale["box_cox"], variance=episode)
    dropped = bool(fields.get("dropped"))
    return record(
        "series",
        adjustments=[*_zeros(life), *filter(None, [special_dates, outliers]), scale],
        adjusted=y[:stop] if repaired is None and stop < len(y) else repaired,
        unknown=times[times < stop],
        mixture=[
            _model(each, settings["predictive"], plain, dropped) for each in mixture
        ],
        leading=record(
            "leading",
            recipe=_recipe(**lead["recipe"]),
            regressor=lead["bootstrap"]["regressor"],
        ),
        width=width,
        curbs_X=life is not None and (settings["regressor"] is None or plain),
        **fields,
    )


# Any other old record stays a dictionary, for the record that holds it to take apart.
_CHANGED: dict[str, Callable[..., State]] = {
    "Calendar": _calendar,
    "Seasons": _seasons,
    "Smoother": _smoother,
    "Profile": _profile,
    "Width": _width,
    "Noise": _noise,
    "Outliers": _outliers,
    "SpecialDates": _special_dates,
    "FittedSeries": series_record,
}
