"""The transformers of a pathwise pipeline, as stages that whole paths pass through."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sktime.transformations.compose import OptionalPassthrough, TransformerPipeline
from sktime.transformations.difference import Differencer

from sktime_splice._arrays import Floats
from sktime_splice.forecasting._pathwise import map_paths
from sktime_splice.preparation._transform import changes, difference, integrate


def fit_step(step: Any, y: pd.Series, X: Any) -> tuple[Any, list[Any], pd.Series]:
    """Return a fitted copy of a step, the plain stages inside it, and its output."""
    stages, output = [], y
    for part in _parts(step):
        stages.append(part.clone().fit(output, X))
        output = transform(stages[-1], output, X)
    is_plain = len(stages) == 1 and type(stages[0]) is type(step)
    return stages[0] if is_plain else step.clone().fit(y, X), stages, output


def transform(stage: Any, y: pd.Series, X: Any) -> pd.Series:
    """Pass the whole history through a fitted stage.

    ``Differencer`` would pad its first values with zeros, which are not data, and it
    loses the level on ``update``. So differences are taken and undone here.
    """
    if not isinstance(stage, Differencer):
        return _one_series(stage, stage.transform(y, X))
    spans = _spans(stage)
    if len(y) <= sum(spans):
        raise ValueError(
            f"y has {len(y)} values, and {stage} needs at least {sum(spans) + 1}. Give "
            "a longer series."
        )
    return pd.Series(
        changes(y.to_numpy(float), spans), y.index[sum(spans) :], name=y.name
    )


def invert(
    stage: Any, paths: Floats, past: pd.Series, index: pd.Index, X: Any
) -> Floats:
    """Undo a stage on paths (step, path) that follow its input ``past``."""
    if isinstance(stage, Differencer):
        return integrate(paths, past.to_numpy(float), _spans(stage))
    if stage.get_tag("skip-inverse-transform", False):
        return paths
    return map_paths(
        lambda path: stage.inverse_transform(path.rename(past.name), X), paths, index
    )


def apply(
    stage: Any, paths: Floats, past: pd.Series, index: pd.Index, X: Any
) -> Floats:
    """Pass paths that follow ``past`` through a stage after the forecaster."""
    if isinstance(stage, Differencer):
        spans = _spans(stage)
        start = np.tile(past.to_numpy(float)[-sum(spans) :, None], paths.shape[1])
        return difference(np.vstack([start, paths]), spans)
    return map_paths(
        lambda path: stage.transform(path.rename(past.name), X), paths, index
    )


def _parts(transformer: Any) -> Iterator[Any]:
    if isinstance(transformer, TransformerPipeline):
        for _, step in transformer.steps_:
            yield from _parts(step)
    elif isinstance(transformer, OptionalPassthrough):
        if not transformer.passthrough:
            yield from _parts(transformer.transformer)
    else:
        yield transformer


def _spans(differencer: Any) -> list[int]:
    return [int(lag) for lag in np.atleast_1d(differencer.lags)]


def _one_series(stage: Any, output: Any) -> pd.Series:
    if isinstance(output, pd.DataFrame):
        if output.shape[1] != 1:
            raise ValueError(
                f"{type(stage).__name__} turns y into {output.shape[1]} columns, and a "
                "pathwise pipeline needs one. Apply it to X, in a ForecastingPipeline."
            )
        output = output.iloc[:, 0]
    return output
