"""Apply a function of one series to thousands of paths, in as few calls as is right."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats

SeriesMap = Callable[[pd.Series], pd.Series]
_SAMPLED = 6  # real paths among the probes


def map_paths(
    function: SeriesMap, paths: Floats, index: pd.Index, known: str | None = None
) -> Floats:
    """Return ``function`` of each path in (step, path), whose dates are ``index``.

    A call for each path is always right, but takes seconds. One or two do if the
    function is ``known`` to act "by value" or to be "affine" on each date, and a few
    if it proves to act on each value and its date alone.
    """

    def call(values: Floats) -> Floats:
        result = function(pd.Series(values.copy(), index))
        return np.asarray(result.reindex(index), float).reshape(len(index))

    if known == "by value":
        return _at_once(function, index, paths)
    if known == "affine" and paths.shape[1] > 2:
        centre, size = paths.mean(axis=1), np.ptp(paths) or 1.0
        base = call(centre)
        slopes = (call(centre + size) - base) / size
        return base[:, None] + slopes[:, None] * (paths - centre[:, None])
    if paths.shape[1] > 2 * _SAMPLED:
        result = _by_value(function, call, paths, index)
        if result is not None:
            return result
    return np.column_stack([call(path) for path in paths.T])


def _at_once(function: SeriesMap, index: pd.Index, values: Floats) -> Floats:
    result = function(pd.Series(values.flatten(), index.repeat(values.shape[1])))
    return np.asarray(result, float).reshape(values.shape)


def _by_value(
    function: SeriesMap,
    call: Callable[[Floats], Floats],
    paths: Floats,
    index: pd.Index,
) -> Floats | None:
    """Pass all the values at once, each with its own date; None if that may be wrong.

    Every value must come out the same in another order and in other company, so none
    depends on its neighbours. And single calls must agree: on some real paths, and on
    the lowest and the highest values of every date.
    """
    rows, random = np.arange(len(paths))[:, None], np.random.default_rng(0)
    at_once = partial(_at_once, function, index)
    order = random.permuted(np.tile(np.arange(paths.shape[1]), (len(paths), 1)), axis=1)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = at_once(paths)
            halves = np.array_split(paths[rows, order], 2, axis=1)
            again = np.hstack([at_once(half) for half in halves])
    except Exception:  # it needs one value for each date
        return None
    finite = result[np.isfinite(result)]
    tolerance = 1e-9 * np.ptp(finite) if finite.size else 0.0

    def same(one: Floats, other: Floats) -> bool:
        return bool(np.allclose(one, other, 1e-12, tolerance, equal_nan=True))

    if not same(result[rows, order], again):
        return None
    ends = np.column_stack([paths.argmin(axis=1), paths.argmax(axis=1)])
    zigzag = np.where(rows % 2, ends, ends[:, ::-1])
    real = np.tile(np.arange(_SAMPLED), (len(paths), 1))
    for probe in np.hstack([ends, zigzag, real]).T[:, :, None]:
        if not same(result[rows, probe].ravel(), call(paths[rows, probe].ravel())):
            return None
    return result
