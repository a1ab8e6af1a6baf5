"""Missing values, which are filled in so that they can serve as lags."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Adjustment, Context
from sktime_splice.adjustments._scale import likeliest_scale
from sktime_splice.autoregression._robust import filled
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import BoxCox


@saved("gaps", "")
@dataclass(frozen=True, eq=False)
class Gaps(Adjustment):
    """Fills those that no other adjustment has. No model is fitted to predict them."""

    name, by_hand = "gaps", True

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        return cls() if np.isnan(data.y).any() else None

    find_later = find

    def rival(self, data: Data, context: Context) -> None:
        """Return none, as a regression cannot do without its lags."""

    def remove(self, data: Data, context: Context) -> Data:
        if self.find(data, context) is None:
            return data
        return refilled(data, likeliest_scale(data, context), context.seasons)


def refilled(
    data: Data, scale: BoxCox, seasons: Seasons, moves: Any = 0.0, spikes: Any = ()
) -> Data:
    """Take some ``moves`` from the levels, and fill the gaps and the ``spikes``."""
    levels = scale.levels(scale.within(data.y)) - moves
    levels[list(spikes)] = np.nan
    changed = np.isnan(levels) | (moves != 0)
    y = np.where(changed, scale.restore(filled(levels, data, seasons)), data.y)
    if not np.any(moves) and (least := np.nanmin(data.y)) + scale.offset >= 0:
        y = np.maximum(y, least)  # a filled value must not bar a transform
    return data._replace(y=scale.within(y))
