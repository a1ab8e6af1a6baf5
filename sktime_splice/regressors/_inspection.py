"""What a regressor's configuration says about the columns and targets it wants."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from sklearn.compose import ColumnTransformer, make_column_selector
from sklearn.pipeline import Pipeline

from sktime_splice.regressors._feed import picks_dtype

_LIBRARIES = ("sklearn", "lightgbm", "xgboost", "catboost", "numpy", "scipy")
_ENCODERS = ("OneHotEncoder", "OrdinalEncoder", "TargetEncoder")
_CATEGORY_ARGUMENTS = ("categorical_features", "categorical_feature", "cat_features")
_PLAIN = (str, int, float, np.generic, np.ndarray, slice, range, type(None))


def library_of(thing: Any) -> str:
    """Return the top package that defines a function, or an object's class."""
    module = getattr(thing, "__module__", None) or type(thing).__module__
    return str(module).partition(".")[0]


def arguments_of(thing: Any) -> dict[str, Any]:
    """Return an estimator's own arguments; anything else has none."""
    if isinstance(thing, type) or not hasattr(thing, "get_params"):
        return {}
    try:
        return dict(thing.get_params(deep=False))
    except TypeError:  # it takes no `deep`
        return dict(thing.get_params())


def parts(thing: Any) -> Iterator[Any]:
    """Yield a regressor and all that its arguments hold, a search's grid included."""
    if isinstance(thing, dict):
        inside = [*thing, *thing.values()]
    elif isinstance(thing, list | tuple):
        inside = list(thing)
    else:
        yield thing
        inside = list(arguments_of(thing).values())
    for part in inside:
        yield from parts(part)


def unsearched(regressor: Any) -> Any:
    """Look through searches to the estimator that they tune, or have chosen."""
    if hasattr(regressor, "best_estimator_"):
        return unsearched(regressor.best_estimator_)
    if type(regressor).__name__.endswith("SearchCV"):
        return unsearched(regressor.estimator)
    return regressor


def final_estimator(regressor: Any) -> Any:
    """Look through pipelines and searches to the estimator that predicts."""
    regressor = unsearched(regressor)
    return (
        final_estimator(regressor[-1]) if isinstance(regressor, Pipeline) else regressor
    )


def takes_frames(regressor: Any) -> bool:
    """Tell whether it holds none of the user's code, which may count on arrays."""
    return all(
        isinstance(part, _PLAIN) or library_of(part) in _LIBRARIES
        for part in parts(regressor)
    )


def uses_names(regressor: Any, names: Sequence[str]) -> bool:
    """Tell whether its arguments pick any of these columns by name or by type."""
    return any(
        isinstance(part, make_column_selector) or np.isin(_texts(part), names).any()
        for part in parts(regressor)
    )


def selected_dtype(regressor: Any, choices: Sequence[str]) -> str | None:
    """Return the first dtype that one of its selectors picks apart from floats."""
    wanted = [
        part
        for part in parts(regressor)
        if isinstance(part, make_column_selector) and part.dtype_include is not None
    ]
    for dtype in choices:
        if any(picks_dtype(part.dtype_include, dtype) for part in wanted):
            return dtype
    return None


def takes_category(regressor: Any, name: str) -> bool:
    """Tell whether it wants a column of labels whole, and not as indicators."""
    core = unsearched(regressor)
    if type(core).__name__ == "HistGradientBoostingRegressor":
        if isinstance(declared := core.categorical_features, str):
            return declared == "from_dtype"
        return declared is not None and name in (_texts(np.array(declared)) or [name])
    if library_of(core) == "catboost":
        listed = arguments_of(core).get("cat_features")
        return listed is not None and name in (_texts(np.array(listed)) or [name])
    if library_of(core) == "lightgbm" or getattr(core, "enable_categorical", False):
        return True
    encodes = any(type(part).__name__ in _ENCODERS for part in parts(regressor))
    by_position = not any(map(_texts, _selections(regressor)))
    return uses_names(regressor, [name]) or (encodes and by_position)


def declared_codes(regressor: Any, names: Sequence[str]) -> set[str]:
    """Return the columns that its arguments call categories, or send to an encoder."""
    chosen = []
    for part in parts(regressor):
        arguments = arguments_of(part)
        chosen += [arguments[name] for name in _CATEGORY_ARGUMENTS if name in arguments]
        if isinstance(part, ColumnTransformer):
            for _, step, columns in part.transformers:
                if any(type(each).__name__ in _ENCODERS for each in parts(step)):
                    chosen.append(columns)
    found: set[str] = set()
    for columns in map(np.atleast_1d, chosen):
        if columns.dtype.kind == "b":
            columns = np.flatnonzero(columns)
        if columns.dtype.kind in "iu":
            columns = np.array(names)[columns[np.abs(columns + 0.5) < len(names)]]
        found.update(set(names).intersection(columns.tolist()))
    return found


def is_additive(regressor: Any) -> bool:
    """Tell whether it is a linear model or ours, whose X is differenced as y is."""
    final = final_estimator(regressor)
    modules = [kind.__module__ for kind in type(final).__mro__]
    return any(".linear_model" in m or m.startswith("sktime_splice") for m in modules)


def is_plain_line(regressor: Any) -> bool:
    """Tell whether it is one of scikit-learn's linear models, with no step or link."""
    linear = type(regressor).__module__.startswith("sklearn.linear_model")
    return linear and not variance_power(regressor)


def legal_names(regressor: Any, names: list[str]) -> list[str]:
    """Replace the characters that LightGBM and XGBoost refuse in a name."""
    boosted = any(
        library_of(part) in ("lightgbm", "xgboost") for part in parts(regressor)
    )
    if not boosted or uses_names(regressor, names):
        return names
    return [re.sub(r'[][{}<":,]', "_", name) for name in names]


def variance_power(regressor: Any) -> float:
    """Return 1 for a Poisson loss, 2 for a gamma loss, a Tweedie's own, or else 0."""
    final, powers = (
        final_estimator(regressor),
        {"poisson": 1, "tweedie": 1.5, "gamma": 2},
    )
    if type(final).__name__ == "TweedieRegressor":
        return float(final.power)
    arguments = arguments_of(final)
    words = [
        arguments.get(name)
        for name in ("loss", "criterion", "objective", "loss_function")
    ]
    text = " ".join([type(final).__name__, *(w for w in words if isinstance(w, str))])
    return next((power for word, power in powers.items() if word in text.lower()), 0)


def _selections(regressor: Any) -> Iterator[Any]:
    for part in parts(regressor):
        if isinstance(part, ColumnTransformer):
            yield from (np.atleast_1d(step[2]) for step in part.transformers)


def _texts(part: Any) -> list[str]:
    if isinstance(part, str):
        return [part]
    listed = np.ndim(part) == 1 if hasattr(part, "dtype") else False
    return [value for value in part if isinstance(value, str)] if listed else []
