"""A plain, wide forecast, for a series that is too short for any regression."""

import numpy as np
from scipy.special import ndtri

from sktime_splice.automatic._component import Component
from sktime_splice.automatic._fit import Fit
from sktime_splice.automatic._width import Width
from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.describe._robust import FEWEST
from sktime_splice.automatic.propose._candidate import AUTO_LAGS
from sktime_splice.automatic.regression._regressor import ridge_regressor
from sktime_splice.bootstrap._attempts import Diagnostics
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.bootstrap._noise import Noise
from sktime_splice.preparation._recipe import Recipe
from sktime_splice.regressors._terms import linear_models

# The noise, over the level, that is assumed before any is seen; it is about that of a
# shop's weekly sales of one item. It counts as two values.
USUAL_NOISE = 0.4


def plain_fit(
    series: Description, dropped: tuple[str, ...] = (), borrowed: Recipe | None = None
) -> Fit:
    """Go halfway from each value to the recent mean, with noise that is mostly assumed.

    The refits are draws of that mean. X and the seasons act only as they are borrowed.
    """
    data, count = series.whole, series.settings.n_replicates
    recipe = borrowed or Recipe(series.scale._replace(boxcox=None), AUTO_LAGS)
    recipe = recipe._replace(lags=np.array([1])).carried_back(data)
    levels = recipe.levels(data)
    y = levels[data.known][-FEWEST:]
    n, weights = len(y), np.arange(1.0, len(y) + 1)
    mean, size = (np.average(values, weights=weights) for values in (y, np.abs(y)))
    size = 1.0 if recipe.transform.boxcox == 0 else size
    assumed = 2 * (USUAL_NOISE * size or 1.0) ** 2  # all zeros: they count something
    spread = np.sqrt((assumed + ((y - mean) ** 2).sum()) / (n + 1))
    slopes = np.append(1 / 2, np.zeros(recipe.exog(data).shape[1]))
    regressor = ridge_regressor(np.append(mean / 2, slopes), np.eye(len(slopes) + 1))
    means = mean + spread / np.sqrt(n) * ndtri((np.arange(count) + 1 / 2) / count)
    bootstrap = Bootstrap(
        regressor,
        regressor._model,
        [linear_models(means / 2, np.tile(slopes, (count, 1)))],
        np.where(data.known[1:], levels[1:] - (mean + levels[:-1]) / 2, np.nan),
        Noise(spread * ndtri((np.arange(series.span) + 1 / 2) / series.span)),
        np.empty((0, 0)),
        Diagnostics(count, count, 0, 0, 0, np.zeros(count), 0.0, True, count),
    )
    width = Width(np.ones(1), n + 2)
    fit = Fit.of(series, [Component(recipe, count, bootstrap)], width)
    return fit._replace(plain=True, dropped=dropped)
