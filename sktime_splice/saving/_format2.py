"""Turn what formats 1 and 2 have in common into the names and fields of format 4."""

import sys

from sktime_splice._format import RECORD, State
from sktime_splice.composition import _exogenous, _multiplexer, _pipeline
from sktime_splice.saving._old_kinds import episode_variance


def _noise(fields: State) -> State:
    return {"values": fields.pop("pool"), "draws_scale": True, **fields}


def _series(fields: State) -> State:
    mixture, outliers = fields.pop("pool"), fields.get("outliers")
    episode = 0.0 if outliers is None else episode_variance(outliers, fields["fitted"])
    width = None
    if (spread := mixture[0]["bootstrap"].get("spread")) is not None:
        # A rough model used to apply it itself.
        width = {RECORD: "width", "factors": spread, "about_mean": True}
    return {"mixture": mixture, "width": width, "episode": episode, **fields}


OLDER = {"Noise": _noise, "FittedSeries": _series}

# A pickle names the module of each public class, and these were in `forecasting`.
for _module in (_exogenous, _multiplexer, _pipeline):
    sys.modules[_module.__name__.replace("composition", "forecasting")] = _module
