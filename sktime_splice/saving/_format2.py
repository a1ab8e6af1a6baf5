"""Turn what formats 1 and 2 have in common into today's names and fields."""

import sys
from typing import Any

from sktime_splice._format import OLD_RECORDS
from sktime_splice.composition import _exogenous, _multiplexer, _pipeline

Fields = dict[str, Any]


def _noise(fields: Fields) -> Fields:
    return {"values": fields.pop("pool"), **fields}


def _series(fields: Fields) -> Fields:
    return {"mixture": fields.pop("pool"), **fields}


OLD_RECORDS.update(Noise=_noise, FittedSeries=_series)

# A pickle names the module of each public class, and these were in `forecasting`.
for _module in (_exogenous, _multiplexer, _pipeline):
    sys.modules[_module.__name__.replace("composition", "forecasting")] = _module
