"""The names of a regression's columns, and what users are shown of it."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.preparation._history import History
from sktime_splice.regressors._feed import Feed
from sktime_splice.regressors._inspection import (
    declared_codes,
    legal_names,
    library_of,
    selected_dtype,
    unsearched,
)


@saved("leading", "recipe regressor")
class Leading(NamedTuple):
    """The regression that ``regressor_``, ``lags_`` and ``design_matrix`` describe."""

    recipe: Recipe
    regressor: Any


def feed_of(recipe: Recipe, context: Context, start: int) -> Feed:
    """Return the names of a regression's columns, and the labels behind its codes."""
    history, encoding, regressor = (
        context.history,
        context.encoding,
        context.settings.regressor,
    )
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


def column_names(
    recipe: Recipe, given: list[str], history: History, start: int
) -> list[str]:
    """Return the names of a regression's columns: the lags, X, and any seasons."""
    given = [] if recipe.curves else given
    names = [f"lag_{lag}" for lag in recipe.lags]
    names = [f"y_{name}" if name in given else name for name in names] + given
    names += [f"{given[column]}_lag_{lag}" for column, lag in recipe.echoes]
    if recipe.common:
        names += [f"key_{n}" if n in names else n for n in recipe.common.names]
    if not recipe.seasonal:
        return names
    timeline, sp = history.timeline, recipe.sp
    pattern = {(12, 1): "%b", (7, 0): "%a", (5, 0): "%a", (6, 0): "%a", (24, 0): "%Hh"}
    style = (
        pattern.get((sp, timeline.months))
        if timeline.seasonal_periods[:1] == (sp,)
        else None
    )
    places = [str(place + 1) for place in range(sp)]
    if (sp, timeline.months) == (4, 3):
        places = [
            f"Q{q}" for q in timeline.as_periods().labels(start + np.arange(4)).quarter
        ]
    elif (
        style
        and len(
            set(found := timeline.timestamps(start + np.arange(sp)).strftime(style))
        )
        == sp
    ):
        places = list(found)
    return names + [f"season_{place}" for place in places]
