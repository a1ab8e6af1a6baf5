"""The lags that a series can afford."""

import numpy as np

from sktime_splice._arrays import Ints
from sktime_splice.preparation._recipe import Data, Recipe

MAX_SEASONAL_COLUMNS = 53  # one for each week; a longer season would need too many
LONGEST_LAG = 400  # a longer one would make every simulation slow
LENGTH_PER_LAG = 2.5  # the longest lag leaves most of the values as rows
# Without a season, there is a lag for every so many values, between these two counts.
# With one, the lags after the second count are only those next to it.
VALUES_PER_LAG, FEWEST_LAGS, MOST_LAGS = 10, 3, 12


def longest_lags(n: int, sp: int) -> Ints:
    """Return the most lags for ``n`` values, up to a season and one step."""
    most = max(int(n / LENGTH_PER_LAG), 1)
    if not 1 < sp < most:
        count = max(n // VALUES_PER_LAG, FEWEST_LAGS)
        return np.arange(1, min(count, MOST_LAGS, most) + 1)
    lags = np.arange(1, sp + 2)
    return lags[(lags <= MOST_LAGS) | (lags >= sp - 1)]


def spare_rows(recipe: Recipe, data: Data) -> int:
    """Return the rows beyond the two more than lags and X that a fit needs."""
    rows = len(data.y) - recipe.warm_up - int(recipe.lags[-1])
    if rows > 0 and (usable := recipe.usable(data.known)) is not None:
        rows = int(usable.sum())
    return int(rows - len(recipe.lags) - recipe.exog(data).shape[1] - 2)


def affordable(recipe: Recipe, data: Data) -> Recipe:
    """Drop the longest lags while there are too few rows for them."""
    while len(recipe.lags) > 1 and spare_rows(recipe, data) < 0:
        recipe = recipe._replace(lags=recipe.lags[: len(recipe.lags) // 2])
    return recipe
