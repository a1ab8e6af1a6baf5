"""Turn what formats 1 and 2 have in common into today's names and fields."""

import sys
from typing import Any

from sktime_splice._format import OLD_RECORDS
from sktime_splice.automatic._width import Width
from sktime_splice.composition import _exogenous, _multiplexer, _pipeline
from sktime_splice.panel._old_widening import episode_variance

Fields = dict[str, Any]


def _noise(fields: Fields) -> Fields:
    return {"values": fields.pop("pool"), "draws_scale": True, **fields}


def _series(fields: Fields) -> Fields:
    mixture, outliers = fields.pop("pool"), fields.get("outliers")
    episode = 0.0 if outliers is None else episode_variance(outliers, fields["fitted"])
    spread = mixture[0].bootstrap.spread  # which a rough model used to apply itself
    width = None if spread is None else Width(spread, about_mean=True)
    return {"mixture": mixture, "width": width, "episode": episode, **fields}


OLD_RECORDS.update(Noise=_noise, FittedSeries=_series)

# A pickle names the module of each public class, and these were in `forecasting`.
for _module in (_exogenous, _multiplexer, _pipeline):
    sys.modules[_module.__name__.replace("composition", "forecasting")] = _module
