"""Fit a regressor of the user's: one transform, and columns that suit it."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._component import Component
from sktime_splice.automatic._few_values import plain_fit
from sktime_splice.automatic._fit import Fit, Job, Runner
from sktime_splice.automatic._mixture import plan_for, weigh
from sktime_splice.automatic._past_errors import try_candidates
from sktime_splice.automatic._settings import Settings
from sktime_splice.automatic._width import Width, width_of_given
from sktime_splice.automatic.describe._description import Description, describe
from sktime_splice.automatic.describe._robust import FEWEST_CYCLES, ROUNDS
from sktime_splice.automatic.propose._differences import differences
from sktime_splice.automatic.regression._autoregression import select_lags, without_exog
from sktime_splice.automatic.regression._lags import (
    LONGEST_LAG,
    affordable,
    longest_lags,
)
from sktime_splice.automatic.share._sharing import Shared
from sktime_splice.bootstrap._method import fit_bootstrap
from sktime_splice.preparation._columns import Encoding, column_names, raw_data
from sktime_splice.preparation._history import History
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Data, Recipe
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import Transform, difference
from sktime_splice.regressors._feed import Feed
from sktime_splice.regressors._inspection import (
    declared_codes,
    is_additive,
    is_plain_line,
    legal_names,
    library_of,
    selected_dtype,
    takes_category,
    unsearched,
    variance_power,
)

ODD_STEPS = 10  # a column that counts round may break its count once in so many steps


def fit_given_regressor(
    panel: Mapping[Any, Job], unchanged: Mapping[Any, Width | None], runner: Runner
) -> dict[Any, Fit]:
    """Fit the regressor to each series that has changed, on its own."""
    return runner.run(
        {key: partial(_fit, job) for key, job in panel.items() if key not in unchanged}
    )


def _fit(job: Job) -> Fit:
    history, regressor = job.history, job.settings.regressor
    series = describe(history, job.settings, for_its_loss(job.settings), job.in_panel)
    if series.too_short:
        return plain_fit(series)
    settings, data = series.settings, series.whole
    weights = transform_weights(series)
    transform = max(weights, key=weights.__getitem__, default=series.differences[0])
    recipe = with_lags(series.data, transform, series.seasons, settings)
    recipe = in_own_period(
        recipe,
        lambda slopes: recipe._replace(exog_filter=slopes).regression(series.data)[0],
        settings,
    )
    encoding = with_whole_categories(series.encoding, history, regressor)
    if encoding.coded:
        exog = raw_data(history, series.start, series.seasons, encoding).exog
        data = data._replace(exog=exog)
    recipe = with_codes(recipe, data.exog, encoding, history, regressor)
    feed = feed_of(recipe, encoding, history, series.start, regressor)
    plan, observed = plan_for(settings, recipe), recipe.regression(data)[0]
    rows = slice(recipe.warm_up + observed.p, None)
    phases, drivers = data.phases[rows, :1].ravel(), data.drivers(rows)
    with job.workers() as workers:
        bootstrap = fit_bootstrap(
            regressor, observed, plan._replace(feed=feed), workers, phases, drivers
        )
    width = width_of_given(bootstrap)
    mixture = [Component(recipe, settings.n_replicates, bootstrap)]
    return Fit.of(series._replace(encoding=encoding), mixture, width)


def transform_weights(series: Description) -> dict[Transform, float]:
    """Weigh the differences. The default regressor stands in, as it is quick."""
    candidates = list(differences(series))
    if len(candidates) == 1:
        return {candidates[0].recipe.transform: 1.0}
    trial = try_candidates(series, candidates)
    if not trial.candidates:  # its latest values are too few, or too few for X
        return {}
    transforms = (each.recipe.transform for each in trial.candidates)
    return dict(zip(transforms, weigh(trial, Shared()), strict=True))


def with_lags(
    data: Data, shape: Transform, seasons: Seasons, settings: Settings
) -> Recipe:
    """Return a recipe with the given lags, or with those that BIC picks."""
    if not isinstance(settings.lags, str):
        return Recipe(shape, settings.lags)
    z = without_exog(shape.apply(data.y), difference(data.exog, shape.spans))
    longest, n_exog = longest_lags(len(z), shape.sp), data.exog.shape[1]
    longest = longest[(2 * longest + n_exog + 2 <= len(z)) | (longest == 1)]
    longer = [
        p for p in seasons.periods[1:] if p <= min(len(z) / FEWEST_CYCLES, LONGEST_LAG)
    ]
    longest = np.union1d(longest, [p + i for p in longer for i in (0, 1)]).astype(int)
    lags = select_lags(z, longest, [shape.sp, *longer])
    return affordable(Recipe(shape, lags), data)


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


def with_whole_categories(
    encoding: Encoding, history: History, regressor: Any
) -> Encoding:
    """Keep as one column each category that the regressor takes so.

    If it picks booleans by their dtype, a column of 0 and 1 is such a category.
    """
    coded = [name for name in encoding.seen if takes_category(regressor, str(name))]
    flags = {
        name: [0, 1]
        for column, name in enumerate(history.columns)
        if name not in encoding.seen and history.is_flag(column)
    }
    flags = flags if flags and selected_dtype(regressor, ["bool"]) else {}
    return encoding._replace(coded=(*coded, *flags), seen=encoding.seen | flags)


def with_codes(
    recipe: Recipe, exog: Floats, encoding: Encoding, history: History, regressor: Any
) -> Recipe:
    """Keep codes out of the differences, where they would mean nothing.

    A change in y owes as much to the earlier category as to the present one. So that
    gets a column too, unless the present one tells it, as a weekday does, or the
    regressor lists its categories itself.
    """
    if not (recipe.warm_up and exog.shape[1]):
        return recipe
    names = column_names(recipe, encoding.names(history), history, 0)
    declared, whole = declared_codes(regressor, names), encoding.labels(history)
    raw = np.array(
        [
            column in whole
            or name in declared
            or (not is_additive(regressor) and _counts_round(exog[:, column]))
            for column, name in enumerate(names[len(recipe.lags) :])
        ]
    )
    impulse = np.eye(2 * recipe.warm_up + 1)[recipe.warm_up]
    lags = np.flatnonzero(difference(impulse, recipe.transform.spans))[1:]
    echoes = [
        (column, int(lag))
        for column in whole
        if names[len(recipe.lags) + column] not in declared
        for lag in lags
        if len(set(zip(exog[lag:, column], exog[:-lag, column], strict=True)))
        > len(set(exog[lag:, column]))
    ]
    return (
        recipe._replace(raw_columns=raw, echoes=tuple(echoes)) if raw.any() else recipe
    )


def feed_of(
    recipe: Recipe, encoding: Encoding, history: History, start: int, regressor: Any
) -> Feed:
    """Return the names of a regression's columns, and the labels behind its codes."""
    given, labels = encoding.names(history), encoding.labels(history)
    for place, (column, _) in enumerate(recipe.echoes, len(given)):
        labels[place] = labels[column]
    for number, own in recipe.common.labels.items() if recipe.common else ():
        labels[len(given) + len(recipe.echoes) + number] = own
    names, first = column_names(recipe, given, history, start), len(recipe.lags)
    text = (
        selected_dtype(regressor, ["category", "object", "string"]) if labels else None
    )
    flags = selected_dtype(regressor, ["bool"]) if labels else None
    dtypes = {
        first + column: (flags if own == [False, True] else None) or text or "category"
        for column, own in labels.items()
    }
    if library_of(unsearched(regressor)) == "catboost":  # it refuses codes as floats
        declared = declared_codes(regressor, names)
        dtypes = {names.index(name): "int64" for name in declared} | dtypes
    dtypes = {column: dtype for column, dtype in dtypes.items() if dtype != "category"}
    return Feed(
        legal_names(regressor, names),
        {first + column: own for column, own in labels.items()},
        dtypes,
    )


def _counts_round(values: Floats) -> bool:
    """Tell whether a column counts up and starts again, as a weekday does."""
    steps = np.diff(values)
    restarts = np.count_nonzero((steps < -1) & (values[1:] == values.min()))
    rises = np.count_nonzero(steps == 1)
    others = np.count_nonzero(steps) - rises - restarts  # as after a holiday
    return bool(
        restarts and 2 * (rises - restarts) >= restarts and ODD_STEPS * others <= rises
    )
