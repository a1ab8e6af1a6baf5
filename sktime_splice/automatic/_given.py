"""Suit the transform and the columns to a regressor of the user's."""

from typing import Any

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._settings import Settings
from sktime_splice.preparation._columns import Encoding, column_names
from sktime_splice.preparation._history import History
from sktime_splice.preparation._recipe import Recipe
from sktime_splice.preparation._transform import difference
from sktime_splice.regressors._feed import Feed
from sktime_splice.regressors._inspection import (
    declared_codes,
    is_additive,
    legal_names,
    takes_category,
    variance_power,
)


def for_its_loss(settings: Settings) -> Settings:
    """Leave y as it is for a loss that models the level of a positive series."""
    if settings.regressor is None or variance_power(settings.regressor) < 1:
        return settings
    plain: dict[str, Any] = {"boxcox": None, "d": 0, "D": 0}
    return settings._replace(
        **{
            name: value
            for name, value in plain.items()
            if getattr(settings, name) == "auto"
        }
    )


def with_whole_categories(encoding: Encoding, regressor: Any) -> Encoding:
    """Keep as one column each category that the regressor takes so."""
    coded = (name for name in encoding.seen if takes_category(regressor, str(name)))
    return encoding._replace(coded=tuple(coded))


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
    names, first = column_names(recipe, given, history, start), len(recipe.lags)
    return Feed(
        legal_names(regressor, names),
        {first + column: own for column, own in labels.items()},
    )


def _counts_round(values: Floats) -> bool:
    """Tell whether a column counts up and starts again, as a weekday does."""
    steps = np.diff(values)
    restarts = np.count_nonzero((steps < -1) & (values[1:] == values.min()))
    rises = np.count_nonzero(steps == 1)
    others = np.count_nonzero(steps) - rises - restarts  # as after a holiday
    return bool(restarts and rises >= 1.5 * restarts and 10 * others <= rises)
