"""The columns of X as a regressor of the user's wants them."""

from typing import Any

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.adjustments._adjustment import as_modelled
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._names import column_names
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.preparation._columns import Encoding
from sktime_splice.preparation._history import History
from sktime_splice.preparation._transform import difference
from sktime_splice.regressors._inspection import (
    declared_codes,
    is_additive,
    selected_dtype,
    takes_category,
)

ODD_STEPS = 10  # a column that counts round may break its count once in so many steps


def with_whole_categories(series: Description, regressor: Any) -> Description:
    """Keep as one column each category that the regressor takes so.

    If it picks booleans by their dtype, a column of 0 and 1 is such a category.
    """
    encoding, history = series.context.encoding, series.context.history
    coded = [name for name in encoding.seen if takes_category(regressor, str(name))]
    flags = {
        name: [0, 1]
        for column, name in enumerate(history.columns)
        if name not in encoding.seen and history.is_flag(column)
    }
    flags = flags if flags and selected_dtype(regressor, ["bool"]) else {}
    if not (coded or flags):
        return series
    encoding = encoding._replace(coded=(*coded, *flags), seen=encoding.seen | flags)
    context, whole = series.context.under(encoding=encoding), series.whole
    exog = as_modelled(context.raw(whole.start), series.adjustments, context).exog
    return series._replace(
        context=context, whole=whole._replace(exog=exog[: len(whole.y)])
    )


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
    lags = np.flatnonzero(difference(impulse, recipe.filter.spans))[1:]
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


def _counts_round(values: Floats) -> bool:
    """Tell whether a column counts up and starts again, as a weekday does."""
    steps = np.diff(values)
    restarts = np.count_nonzero((steps < -1) & (values[1:] == values.min()))
    rises = np.count_nonzero(steps == 1)
    others = np.count_nonzero(steps) - rises - restarts  # as after a holiday
    return bool(
        restarts and 2 * (rises - restarts) >= restarts and ODD_STEPS * others <= rises
    )
