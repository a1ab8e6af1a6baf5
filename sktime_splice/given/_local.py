"""Fit a regressor of the user's: one transform, and columns that suit it."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.autoregression._lags import LONGEST_LAG, longest_lags
from sktime_splice.autoregression._least_squares import select_lags, without_exog
from sktime_splice.autoregression._robust import FEWEST_CYCLES, ROUNDS
from sktime_splice.bootstrap._method import Plan
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._differences import differences
from sktime_splice.candidates.regression._model import fit_regression, plan_for
from sktime_splice.candidates.regression._names import feed_of
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.given._columns import with_codes, with_whole_categories
from sktime_splice.mixture._fit import Fit, Job, Runner, plain_fit
from sktime_splice.mixture._past_errors import try_candidates
from sktime_splice.mixture._weights import weigh
from sktime_splice.mixture._width import Width, width_of_given
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._settings import Settings
from sktime_splice.preparation._transform import Differences, difference
from sktime_splice.regressors._inspection import (
    is_plain_line,
    variance_power,
)


def fit_given_regressor(
    panel: Mapping[Any, Job], unchanged: Mapping[Any, Width | None], runner: Runner
) -> dict[Any, Fit]:
    """Fit the regressor to each series that has changed, on its own."""
    return runner.run(
        {key: partial(_fit, job) for key, job in panel.items() if key not in unchanged}
    )


def _fit(job: Job) -> Fit:
    history, regressor = job.history, job.settings.regressor
    series = job.describe(allowed=for_its_loss(job.settings))
    if series.form.too_short:
        return plain_fit(series)
    settings, weights = series.settings, difference_weights(series)
    shape = max(weights, key=weights.__getitem__, default=series.form.differences[0])
    recipe = with_lags(series.data, shape, series.seasons, settings)
    recipe = in_own_period(
        recipe,
        lambda slopes: recipe._replace(exog_filter=slopes).regression(series.data)[0],
        settings,
    )
    series = with_whole_categories(series, regressor)
    context, data = series.context, series.whole
    recipe = with_codes(recipe, data.exog, context.encoding, history, regressor)
    plan = sole_plan(recipe, context, data.start)
    with job.workers() as workers:
        model = fit_regression(regressor, recipe, data, data, plan, workers)
    return Fit.of(series, [model], width_of_given(model.bootstrap))


def sole_plan(recipe: Recipe, context: Context, start: int) -> Plan:
    """Return the arguments of a bootstrap that has all the replicates."""
    settings = context.settings
    seed = child_seed(settings.seed, Purpose.MODEL, 0)
    plan = plan_for(settings, recipe, settings.n_replicates, seed)
    return plan._replace(feed=feed_of(recipe, context, start))


def difference_weights(series: Description) -> dict[Differences, float]:
    """Weigh the differences. The default regressor stands in, as it is quick."""
    candidates = list(differences(series))
    shapes: dict[str, Any] = {each.name: each.recipe.filter for each in candidates}
    if len(shapes) == 1:
        return dict.fromkeys(shapes.values(), 1.0)
    if not (trial := try_candidates(series, candidates)).tried:
        return {}  # its latest values are too few, or too few for X
    tried = (shapes[each.candidate.name] for each in trial.tried)
    return dict(zip(tried, weigh(trial), strict=True))


def with_lags(
    data: Data, shape: Differences, seasons: Seasons, settings: Settings
) -> Recipe:
    """Return a recipe with the given lags, or with those that BIC picks."""
    if not isinstance(settings.lags, str):
        return Recipe(shape, settings.lags, shape.sp)
    z = without_exog(shape.errors(data.y), difference(data.exog, shape.spans))
    longest, n_exog = longest_lags(len(z), shape.sp), data.exog.shape[1]
    longest = longest[(2 * longest + n_exog + 2 <= len(z)) | (longest == 1)]
    longer = [
        p for p in seasons.periods[1:] if p <= min(len(z) / FEWEST_CYCLES, LONGEST_LAG)
    ]
    longest = np.union1d(longest, [p + i for p in longer for i in (0, 1)]).astype(int)
    lags = select_lags(z, longest, [shape.sp, *longer])
    return Recipe(shape, lags, shape.sp).affordable(data)


def in_own_period(
    recipe: Recipe, regression: Callable[[Floats | None], Lagged], settings: Settings
) -> Recipe:
    """Give a plain linear regressor X net of its own lags, if the data prefer that.

    ``regression`` gives the data under a filter of X.
    """
    if settings.by_hand or not is_plain_line(settings.regressor):
        return recipe
    unfiltered = regression(None)
    if not (columns := unfiltered.exog.shape[1]):
        return recipe

    def fitted(slopes: Floats | None) -> tuple[Floats, float]:
        observed = regression(slopes)
        design, target = observed.design(), observed.target - observed.target.mean()
        design -= design.mean(axis=0)
        scale = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
        coef = np.linalg.lstsq(design / scale, target, rcond=None)[0] / scale
        return coef[:-columns], float((target - design @ coef).std())

    if len(unfiltered.target) < 2 * (len(recipe.lags) + columns):
        return recipe
    slopes, plain = fitted(None)
    for _ in range(ROUNDS + 1):
        slopes, filtered = fitted(slopes)
    return recipe._replace(exog_filter=slopes) if filtered < plain else recipe


def for_its_loss(settings: Settings) -> Settings:
    """Leave y as it is for a loss that models the level of a positive series."""
    if variance_power(settings.regressor) < 1:
        return settings
    plain: dict[str, Any] = {"boxcox": None, "d": 0, "D": 0}
    return settings._replace(
        **{
            name: value
            for name, value in plain.items()
            if getattr(settings, name) == "auto"
        }
    )
