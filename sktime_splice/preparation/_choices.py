"""Resolve "auto": the transforms, the lags, and how to weigh the candidates."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.preparation._autoregression import (
    is_stationary,
    select_lags,
    without_exog,
)
from sktime_splice.preparation._recipe import Recipe
from sktime_splice.preparation._ridge import Columns, RidgeFit, fit_ridge
from sktime_splice.preparation._transform import Transform, difference

RECENT = 5000  # choices look no further back than this, plus the lags
FILTER_ROUNDS = 2
FILTER_ALLOWANCE = 1.01  # in a near tie, take X to act only in its own period
SCORED = 72  # candidates are compared on this many of the latest errors
MAX_SEASONAL_COLUMNS = 53
SHARPNESS = 1.3  # weight = exp(SHARPNESS * sqrt(errors) * mean log score)
MIN_WEIGHT = 0.1  # relative to the heaviest
BOTH_DIFFERENCES = 0.1  # prior weight; together they blow up on noisy series
# The log likelihood that each Box-Cox lambda must make up. The square root is rarely
# far wrong, while a log turns a noisy or a fast-growing series into wild upper bounds.
SEASONAL_HANDICAPS = {0.5: 0, None: 3, 0.0: 5}
PLAIN_HANDICAPS = {None: 0, 0.5: 12, 0.0: 20}
MAX_PERSISTENCE = 0.99  # a model of the levels is pooled if its slopes sum to less


class Request(NamedTuple):
    """The forecaster's arguments, any of which but ``sp`` may still be "auto"."""

    lags: Any
    sp: int
    boxcox: Any
    offset: float
    d: Any
    D: Any
    n_exog: int
    default_regressor: bool


class Candidate(NamedTuple):
    """A recipe that will get a share of the replicates."""

    recipe: Recipe
    weight: float
    ridge: Floats | None  # the default regressor's penalty


def choose(y: Floats, exog: Floats, request: Request) -> list[Candidate]:
    """Return the recipes to pool, the leading one first.

    Only the default regressor pools; any other gets the single best recipe.
    """
    shapes = _feasible_shapes(len(y), request)
    keep = RECENT + 2 * max(_needed(shape, request) for shape in shapes)
    y, exog = y[-keep:], exog[-keep:]
    settled = _settled_shape(y, exog, shapes, request)
    if settled is not None:
        shapes = [settled]
    elif request.boxcox == "auto" and (y + request.offset).min() > 0:
        boxcox = _best_boxcox(y, exog, shapes, request)
        shapes = [shape._replace(boxcox=boxcox) for shape in shapes]

    if not request.default_regressor:
        shapes = [shape for shape in shapes if shape.lost] or shapes
        if len(shapes) > 1:
            shapes = [_weighted(y, exog, shapes, request)[0].recipe.transform]
        return [Candidate(_plain_recipe(y, exog, shapes[0], request), 1.0, None)]
    return _weighted(y, exog, shapes, request)


def _needed(shape: Transform, request: Request) -> int:
    """Return the shortest series that leaves two more rows than columns."""
    lags = [1] if isinstance(request.lags, str) else request.lags
    return int(shape.lost + lags[-1] + len(lags) + request.n_exog + 2)


def _feasible_shapes(n: int, request: Request) -> list[Transform]:
    """List the differences that the arguments and the length allow, fewest first."""
    boxcox = None if request.boxcox == "auto" else request.boxcox
    plain = (0, 1) if request.d == "auto" else (request.d,)
    seasonal = (0, 1)[: 1 + (request.sp > 1)] if request.D == "auto" else (request.D,)
    shapes = [
        Transform(boxcox, request.offset, d, D, request.sp)
        for D, d in product(seasonal, plain)
    ]
    if n < (needed := _needed(shapes[0], request)):
        raise ValueError(
            f"y has {n} values, and the lags, differences and columns asked for need "
            f"at least {needed}. Give a longer series, or use fewer lags or "
            "differences; 'auto' scales them down."
        )
    return [shape for shape in shapes if _needed(shape, request) <= n]


def _settled_shape(
    y: Floats, exog: Floats, shapes: list[Transform], request: Request
) -> Transform | None:
    """Return the shape that makes the series constant or leaves it stationary."""
    if len(shapes) == 1 and request.boxcox != "auto":
        return shapes[0]
    for shape in shapes:
        if not np.ptp(shape.apply(y)):
            return shape
    if not shapes[0].lost:
        longest = _longest_lags(len(y), shapes[0], 1)
        if is_stationary(without_exog(shapes[0].apply(y), exog), longest, request.sp):
            return shapes[0]
    return None


def _longest_lags(n: int, shape: Transform, seasons: int) -> Ints:
    """Return the most lags that a series of this length can afford."""
    n, sp = n - shape.lost, shape.sp
    most = max(int(n / 2.5), 1)
    if not 1 < sp < most:
        return np.arange(1, min(max(n // 10, 3), 12, most) + 1)
    reach = seasons * sp + 1 if seasons * sp + 1 <= most else sp + 1
    lags = np.arange(1, reach + 1)
    return lags[(lags <= 12) | (sp <= 12) | ((lags + 1) % sp <= 2)]


def _plain_recipe(
    y: Floats, exog: Floats, shape: Transform, request: Request
) -> Recipe:
    if not isinstance(request.lags, str):
        return Recipe(shape, request.lags)
    z = without_exog(shape.apply(y), difference(exog, shape.spans))
    longest = _longest_lags(len(y), shape, 1)
    longest = longest[2 * longest + exog.shape[1] + 2 <= max(len(z), exog.shape[1] + 4)]
    return Recipe(shape, select_lags(z, longest, shape.sp))


def _ridge_recipe(
    y: Floats, exog: Floats, shape: Transform, request: Request
) -> tuple[Recipe, RidgeFit]:
    """Fit the default regressor's linear part, with seasonal columns if they help."""
    lags = request.lags
    if isinstance(lags, str):
        lags = _longest_lags(len(y), shape, 2 if shape.d else 1)
    seasonal = (
        request.default_regressor
        and request.D == "auto"
        and not shape.D
        and 1 < shape.sp <= min(len(y) // 2, MAX_SEASONAL_COLUMNS)
    )

    def fitted(recipe: Recipe) -> tuple[Recipe, RidgeFit]:
        columns = Columns(exog.shape[1], shape.sp * recipe.seasonal)
        data = recipe.regression(y, exog)
        return recipe, fit_ridge(data, columns, shape.sp, shape.lost > 0)

    recipe, fit = fitted(Recipe(shape, lags, seasonal))
    if seasonal and not fit.seasonal:
        recipe, fit = fitted(Recipe(shape, lags))
    if not (exog.shape[1] and request.default_regressor):
        return recipe, fit
    filtered, refit = recipe, fit
    for _ in range(FILTER_ROUNDS):
        filtered, refit = fitted(recipe._replace(exog_filter=refit.coef[: len(lags)]))
    better = refit.errors.std() < FILTER_ALLOWANCE * fit.errors.std()
    return (filtered, refit) if better else (recipe, fit)


def _log_score(y: Floats, shape: Transform, errors: Floats) -> float:
    """Return the mean log density of the last leave-one-out errors, on y's scale."""
    score = -np.log(np.mean(errors**2) + 1e-300) / 2
    if shape.boxcox is not None:
        score += (shape.boxcox - 1) * np.log(y[-len(errors) :] + shape.offset).mean()
    return float(score)


def _best_boxcox(
    y: Floats, exog: Floats, shapes: list[Transform], request: Request
) -> float | None:
    """Compare the lambdas on one plain difference, or on the nearest shape allowed."""
    shape = max(shapes, key=lambda shape: (shape.d > 0, -shape.D))
    handicaps = SEASONAL_HANDICAPS if shape.sp > 1 else PLAIN_HANDICAPS

    def likelihood(boxcox: float | None) -> float:
        trial = shape._replace(boxcox=boxcox)
        errors = _ridge_recipe(y, exog, trial, request)[1].errors[-SCORED:]
        return len(errors) * _log_score(y, trial, errors) - handicaps[boxcox]

    return max(handicaps, key=likelihood)


def _weighted(
    y: Floats, exog: Floats, shapes: list[Transform], request: Request
) -> list[Candidate]:
    """Weigh the shapes by their leave-one-out scores over the dates they share."""
    fits = [_ridge_recipe(y, exog, shape, request) for shape in shapes]
    shared = min(SCORED, *(len(fit.errors) for _, fit in fits))
    scores = np.empty(len(fits))
    for i, ((shape, lags, *_), fit) in enumerate(fits):
        scores[i] = SHARPNESS * shared**0.5 * _log_score(y, shape, fit.errors[-shared:])
        if shape.d and shape.D:
            scores[i] += np.log(BOTH_DIFFERENCES)
        if (
            not shape.lost
            and len(fits) > 1
            and fit.coef[: len(lags)].sum() > MAX_PERSISTENCE
        ):
            scores[i] = -np.inf
    weights = np.exp(scores - scores.max())
    # The series was not found stationary, so a differenced shape leads, however light.
    lead, *rest = sorted(
        range(len(fits)), key=lambda i: (not shapes[i].lost, -scores[i])
    )
    weights[lead] = max(weights[lead], MIN_WEIGHT)
    kept = [lead, *(i for i in rest if weights[i] >= MIN_WEIGHT)]
    weights /= weights[kept].sum()
    return [Candidate(fits[i][0], float(weights[i]), fits[i][1].penalty) for i in kept]
