"""A pipeline's transformers, as stages that one series' paths pass through."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.transformations.compose import (
    MultiplexTransformer,
    OptionalPassthrough,
    TransformerPipeline,
)
from sktime.transformations.detrend import Deseasonalizer
from sktime.transformations.difference import Differencer

from sktime_splice._arrays import Floats
from sktime_splice._format import saved
from sktime_splice.composition._pathwise import map_paths
from sktime_splice.preparation._transform import changes, difference, integrate
from sktime_splice.regressors._inspection import library_of

# These are known to act on each value and its date alone, so they need no trial.
_AFFINE = (
    "Deseasonalizer",
    "Detrender",
    "StandardScaler",
    "MaxAbsScaler",
    "RobustScaler",
)
_BY_VALUE = ("LogTransformer", "BoxCoxTransformer")
_TRIAL = 3  # the last values that a step must invert without having been fitted to them


@saved("stage", "step past with_past")
class Stage(NamedTuple):
    """A fitted transformer that holds no others, and the series that enters it."""

    step: Any
    past: pd.Series
    with_past: bool = False  # whether it inverts a path only if its past comes first


class Dates(NamedTuple):
    """The rows of some paths: dates up to the cutoff, then every date after it."""

    index: pd.Index
    n_past: int
    X: pd.DataFrame | None


def plain_parts(transformer: Any) -> Iterator[Any]:
    """Look through the wrappers that only pick transformers or chain them."""
    if isinstance(transformer, TransformerPipeline):
        for _, step in transformer.steps_:
            yield from plain_parts(step)
    elif isinstance(transformer, OptionalPassthrough):
        if not transformer.passthrough:
            yield from plain_parts(transformer.transformer)
    elif isinstance(transformer, MultiplexTransformer):
        yield from plain_parts(transformer.transformer_)
    else:
        yield transformer


def fit_stage(
    step: Any, inverted: bool, y: pd.Series, X: Any
) -> tuple[Stage, pd.Series]:
    """Return a stage that was fitted to y, and its output."""
    own = isinstance(step, Differencer)  # it refuses gaps, which do no harm here
    stage = Stage(step.clone().fit(y.fillna(0) if own else y, _rows(X, y.index)), y)
    output = transform(stage.step, y, X)
    known = own or _shortcut(step) or isinstance(step, Deseasonalizer)
    if inverted and not known and _has_inverse(stage.step):
        stage = stage._replace(with_past=_needs_past(stage, output, X))
    return stage, output


def moved_stage(stage: Stage, y: pd.Series, X: Any) -> tuple[Stage, pd.Series]:
    """Return the same stage with another input, and its output."""
    return stage._replace(past=y), transform(stage.step, y, X)


def transform(step: Any, y: pd.Series, X: Any) -> pd.Series:
    """Pass the whole history through a fitted step.

    ``Differencer`` would pad its first values with zeros, which are not data, and it
    loses the level on ``update``. So differences are taken and undone here.
    """
    if not isinstance(step, Differencer):
        return _one_series(step, step.transform(y, _rows(X, y.index)))
    spans = _spans(step)
    if len(y) <= sum(spans):
        raise ValueError(
            f"y has {len(y)} values, and {step} needs at least {sum(spans) + 1}. Give "
            "a longer series."
        )
    return pd.Series(
        changes(y.to_numpy(float), spans), y.index[sum(spans) :], name=y.name
    )


def invert(stage: Stage, dates: Dates, paths: Floats) -> Floats:
    """Undo a stage on paths (row, path)."""
    step, past, split = stage.step, stage.past, dates.n_past
    if isinstance(step, Differencer):
        before = paths[:split] + _carried(stage, dates)
        return np.vstack(
            [before, integrate(paths[split:], _start(stage, dates), _spans(step))]
        )
    if not _has_inverse(step):
        return paths
    if not stage.with_past:
        return _mapped(step.inverse_transform, stage, dates, paths)
    if split:
        raise NotImplementedError(
            f"{type(step).__name__} inverts a date only with those before it, so this "
            "pipeline has no in-sample forecasts. Ask for dates after the cutoff."
        )
    output = transform(step, past, dates.X)
    return map_paths(partial(_after, step, output, dates.X), paths, dates.index)


def apply(stage: Stage, dates: Dates, paths: Floats) -> Floats:
    """Pass paths (row, path) through a stage that comes after the forecaster."""
    if not isinstance(stage.step, Differencer):
        return _mapped(stage.step.transform, stage, dates, paths)
    spans, split = _spans(stage.step), dates.n_past
    start = np.tile(_start(stage, dates)[-sum(spans) :, None], paths.shape[1])
    later = (
        difference(np.vstack([start, paths[split:]]), spans)
        if split < len(paths)
        else paths[:0]
    )
    return np.vstack([paths[:split] - _carried(stage, dates), later])


def _mapped(method: Any, stage: Stage, dates: Dates, paths: Floats) -> Floats:
    """Apply a method to the rows that have a forecast."""
    rows = ~np.isnan(paths).all(axis=1)
    result, index = np.full(paths.shape, np.nan), dates.index[rows]

    def function(path: pd.Series) -> pd.Series:
        X = _rows(dates.X, path.index)
        return _one_series(stage.step, method(path.rename(stage.past.name), X))

    def in_phase(path: pd.Series) -> pd.Series:
        # A Deseasonalizer is right only on every date in turn, from its first.
        whole = stage.past.index.append(dates.index[dates.n_past :])
        return function(path.reindex(whole).fillna(1.0))

    if rows.any() and isinstance(stage.step, Deseasonalizer):
        result[rows] = map_paths(in_phase, paths[rows], index, "affine")
    elif rows.any():
        result[rows] = map_paths(function, paths[rows], index, _shortcut(stage.step))
    return result


def _after(step: Any, output: pd.Series, X: Any, path: pd.Series) -> pd.Series:
    whole = pd.concat([output, path]).rename(output.name)
    return _one_series(step, step.inverse_transform(whole, _rows(X, whole.index)))[
        -len(path) :
    ]


def _needs_past(stage: Stage, output: pd.Series, X: Any) -> bool:
    """Try how a step inverts dates that it has not seen; refuse it if it cannot."""
    step, y = stage.step, stage.past

    def restores(attempt: Any, count: int) -> bool:
        try:
            found = np.asarray(attempt().reindex(y.index[-count:]), float).ravel()
        except Exception:
            return False
        return bool(
            np.allclose(found, y.iloc[-count:], 1e-6, 1e-6 * y.std(), equal_nan=True)
        )

    # Only a step that can restore its own data can be held to that for new dates.
    back = partial(step.inverse_transform, output, _rows(X, output.index))
    if not restores(back, len(y) // 2):
        if _only_cleans(step, y, output, X):
            return False
        raise _refusal(step)
    try:
        earlier = step.clone().fit(y.iloc[:-_TRIAL], _rows(X, y.index[:-_TRIAL]))
    except Exception:  # too short to try
        return False

    def alone() -> Any:
        new = transform(earlier, y, X).iloc[-_TRIAL:]
        return earlier.inverse_transform(new, _rows(X, new.index))

    def after_past() -> Any:
        whole = transform(earlier, y, X)
        return _after(earlier, whole.iloc[:-_TRIAL], X, whole.iloc[-_TRIAL:])

    holds_differences = any(
        isinstance(p, Differencer) for p in step.get_params().values()
    )
    if not holds_differences and restores(alone, _TRIAL):
        return False
    if restores(after_past, _TRIAL):
        return True
    raise _refusal(step)


def _only_cleans(step: Any, y: pd.Series, output: pd.Series, X: Any) -> bool:
    """Tell whether a step keeps most values, or maps each value whatever its date."""
    if np.isclose(output, y.reindex(output.index), 1e-6, 0).mean() > 0.5:
        return True
    order = np.random.default_rng(0).permutation(len(y))
    shuffled = transform(step, y.iloc[order].set_axis(y.index), X)
    return len(output) == len(y) and np.allclose(
        shuffled, output.iloc[order], equal_nan=True
    )


def _refusal(step: Any) -> TypeError:
    return TypeError(
        f"{type(step).__name__} cannot invert future dates, so it would give wrong "
        "forecasts. Leave it out, as the forecaster finds seasons and trends itself, "
        "or use Deseasonalizer, Detrender or Differencer."
    )


def _shortcut(step: Any) -> str | None:
    if isinstance(step, TabularToSeriesAdaptor) and not step.fit_in_transform:
        step = step.transformer
    name = type(step).__name__ if library_of(step) in ("sktime", "sklearn") else None
    return "affine" if name in _AFFINE else "by value" if name in _BY_VALUE else None


def _has_inverse(step: Any) -> bool:
    return not step.get_tag("skip-inverse-transform", False)


def _start(stage: Stage, dates: Dates) -> Floats:
    """Return the values from which differences go on."""
    last = stage.past.iloc[-sum(_spans(stage.step)) :]
    if dates.n_past < len(dates.index) and last.isna().any():
        raise ValueError(
            f"{stage.step} needs the value at {last.isna().idxmax()}, which "
            "is missing. "
            "Use the forecaster's own d and D, which allow gaps, or put an "
            "Imputer first."
        )
    return np.asarray(last, float)


def _carried(stage: Stage, dates: Dates) -> Floats:
    """Return the part of each past value that the values before it fix."""
    known = stage.past - transform(stage.step, stage.past, None)
    return np.asarray(known.reindex(dates.index[: dates.n_past]), float)[:, None]


def _rows(X: Any, index: pd.Index) -> Any:
    return None if X is None else X.reindex(index)


def _spans(differencer: Any) -> list[int]:
    return [int(lag) for lag in np.atleast_1d(differencer.lags)]


def _one_series(step: Any, output: Any) -> pd.Series:
    if isinstance(output, pd.Series):
        return output
    if (count := 0 if output is None else output.shape[1]) != 1:
        raise ValueError(
            f"{type(step).__name__} turns y into {count} columns, and a pathwise "
            "pipeline needs one. Apply it to X, with **; note that ** binds before *."
        )
    return output.iloc[:, 0]
