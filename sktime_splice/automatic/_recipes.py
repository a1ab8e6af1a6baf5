"""Complete a recipe: its lags, its seasonal columns, and how X enters."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.automatic._autoregression import select_lags, without_exog
from sktime_splice.automatic._ridge import Columns, RidgeFit, fit_ridge
from sktime_splice.automatic._settings import Settings
from sktime_splice.preparation._recipe import Data, Recipe
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import Transform, difference
from sktime_splice.regressors._inspection import is_plain_line

FILTER_ROUNDS = 2
FILTER_ALLOWANCE = 1.01  # in a near tie, take X to act only in its own period
MAX_SEASONAL_COLUMNS = 53
LONGEST_LAG = 400  # that a smoother's errors, or a second season, are given


class Trial(NamedTuple):
    """A recipe, and the default regressor's linear part fitted to it."""

    recipe: Recipe
    fit: RidgeFit


def longest_lags(n: int, shape: Transform, seasons: int) -> Ints:
    """Return the most lags that a series of this length can afford."""
    n, sp = n - shape.warm_up, shape.sp
    most = max(int(n / 2.5), 1)
    if not 1 < sp < most:
        return np.arange(1, min(max(n // 10, 3), 12, most) + 1)
    reach = seasons * sp + 1 if seasons * sp + 1 <= most else sp + 1
    lags = np.arange(1, reach + 1)
    return lags[(lags <= 12) | (sp <= 12) | ((lags + 1) % sp <= 2)]


def plain_recipe(
    data: Data, shape: Transform, seasons: Seasons, settings: Settings
) -> Recipe:
    """Return the recipe for a regressor of the user's, with its lags picked by BIC."""
    if not isinstance(settings.lags, str):
        return _in_own_period(Recipe(shape, settings.lags), data, settings)
    z = without_exog(shape.apply(data.y), difference(data.exog, shape.spans))
    longest, n_exog = longest_lags(len(data.y), shape, 1), data.exog.shape[1]
    longest = longest[2 * longest + n_exog + 2 <= max(len(z), n_exog + 4)]
    longer = [p for p in seasons.periods[1:] if p <= min(len(z) / 3, LONGEST_LAG)]
    longest = np.union1d(longest, [p + i for p in longer for i in (0, 1)]).astype(int)
    lags = select_lags(z, longest, [shape.sp, *longer])
    return _in_own_period(_affordable(Recipe(shape, lags), data), data, settings)


def _in_own_period(recipe: Recipe, data: Data, settings: Settings) -> Recipe:
    """Give a plain linear regressor X net of its own lags, if the data prefer that."""
    columns = data.exog.shape[1]
    if settings.by_hand or not columns or not is_plain_line(settings.regressor):
        return recipe

    def fitted(slopes: Floats | None) -> tuple[Floats, float]:
        observed = recipe._replace(exog_filter=slopes).regression(data)[0]
        design, target = observed.design(), observed.target - observed.target.mean()
        design -= design.mean(axis=0)
        scale = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
        coef = np.linalg.lstsq(design / scale, target, rcond=None)[0] / scale
        return coef[:-columns], float((target - design @ coef).std())

    if len(recipe.regression(data)[0].target) < 2 * (len(recipe.lags) + columns):
        return recipe
    slopes, plain = fitted(None)
    for _ in range(2 * FILTER_ROUNDS):
        slopes, filtered = fitted(slopes)
    return recipe._replace(exog_filter=slopes) if filtered < plain else recipe


def ridge_trial(
    data: Data, recipe: Recipe, settings: Settings, yearly: bool = False
) -> Trial:
    """Fit the default regressor's linear part, with seasonal columns if they help."""
    shape, n, default = recipe.transform, len(data.y), settings.regressor is None
    own_season = recipe.smoother is not None and recipe.smoother.short_period > 1
    if isinstance(settings.lags, str):
        short = shape._replace(sp=1) if own_season and shape.sp > LONGEST_LAG else shape
        lags = longest_lags(
            n - recipe.warm_up + shape.warm_up, short, 1 + (shape.d > 0)
        )
        recipe = _affordable(recipe._replace(lags=lags), data)
    else:
        recipe = recipe._replace(lags=settings.lags)
    seasonal = (
        default
        and settings.D == "auto"
        and not (shape.D or own_season)
        and not (yearly and shape.sp > 7)
        and 1 < shape.sp <= min(n // 2, MAX_SEASONAL_COLUMNS)
    )

    def fitted(recipe: Recipe) -> Trial:
        columns = Columns(data.exog.shape[1], shape.sp * recipe.seasonal)
        observed = recipe.regression(data)[0]
        return Trial(recipe, fit_ridge(observed, columns, shape.sp, recipe.warm_up > 0))

    trial = fitted(recipe._replace(seasonal=seasonal))
    if seasonal and not trial.fit.seasonal:
        trial = fitted(recipe)
    if not (data.exog.shape[1] and default):
        return trial
    filtered = trial
    for _ in range(FILTER_ROUNDS):
        slopes = filtered.fit.coef[: len(recipe.lags)]
        filtered = fitted(trial.recipe._replace(exog_filter=slopes))
    spreads = [np.nanstd(each.fit.errors) for each in (filtered, trial)]
    return filtered if spreads[0] < FILTER_ALLOWANCE * spreads[1] else trial


def _affordable(recipe: Recipe, data: Data) -> Recipe:
    """Drop the longest lags while gaps leave too few rows for them."""
    while len(recipe.lags) > 1 and (usable := recipe.usable(data.known)) is not None:
        if usable.sum() >= len(recipe.lags) + data.exog.shape[1] + 2:
            break
        recipe = recipe._replace(lags=recipe.lags[: len(recipe.lags) // 2])
    return recipe
