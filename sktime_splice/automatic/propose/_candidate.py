"""What each kind of candidate hands in."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sktime_splice.preparation._curves import Curves
from sktime_splice.preparation._recipe import Recipe

AUTO_LAGS = np.empty(0, int)  # in a recipe: as many as the series can afford


class Candidate(NamedTuple):
    """One way to turn a series into a regression on its lags."""

    name: str  # the same for every series, so that a panel can compare notes
    recipe: Recipe
    prior: float = 1.0  # its weight before any errors are seen
    has_season: bool = False  # whether the recipe takes out the shortest season
    follows_clock: bool = False  # whether it does so by the place in the season
    # Gives the recipe's curves as the first so many values alone would have made them.
    as_of: Callable[[int], Curves] | None = None
