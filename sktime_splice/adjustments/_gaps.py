"""Missing values, which are filled in so that they can serve as lags."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sktime_splice._arrays import Bools
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Adjustment, Context
from sktime_splice.adjustments._scale import likeliest_scale
from sktime_splice.autoregression._robust import filled
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import BoxCox


@saved("gaps", "forward")
@dataclass(frozen=True, eq=False)
class Gaps(Adjustment):
    """Fills those that no other adjustment has. No model is fitted to predict them."""

    name, by_hand = "gaps", True
    forward: bool = False  # whether recurring ones are filled from the past alone

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        return cls(True) if np.isnan(data.y).any() else None

    find_later = find

    def rival(self, data: Data, context: Context) -> None:
        """Return none, as a regression cannot do without its lags."""

    def remove(self, data: Data, context: Context) -> Data:
        if self.find(data, context) is None:
            return data
        scale = likeliest_scale(data, context)
        return refilled(data, scale, context.seasons, self.forward)


def refilled(
    data: Data,
    scale: BoxCox,
    seasons: Seasons,
    forward: bool,
    moves: Any = 0.0,
    spikes: Any = (),
) -> Data:
    """Take some ``moves`` from the levels, and fill the gaps and the ``spikes``."""
    levels = scale.levels(scale.within(data.y)) - moves
    gaps = _recurring(np.isnan(levels), data, seasons) if forward else None
    levels[list(spikes)] = np.nan
    changed = np.isnan(levels) | (moves != 0)
    y = np.where(changed, scale.restore(filled(levels, data, seasons, gaps)), data.y)
    if not np.any(moves) and (least := np.nanmin(data.y)) + scale.offset >= 0:
        y = np.maximum(y, least)  # a filled value must not bar a transform
    return data._replace(y=scale.within(y))


def _recurring(gaps: Bools, data: Data, seasons: Seasons) -> Bools | None:
    """Mark the gaps at places that mostly have one, such as a shop's nights.

    A rare gap is better bridged, as a forecast across it would end in a jump.
    """
    if not gaps.any():
        return None
    found = np.zeros(len(gaps), bool)
    for places in data.phases[: len(gaps), : len(seasons.periods) - seasons.yearly].T:
        missing = np.bincount(places, gaps)
        found |= (missing > np.maximum(np.bincount(places) - missing, 1))[places]
    return found & gaps if found.any() else None
