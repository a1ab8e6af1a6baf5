"""sktime's aggregators and reconcilers, which act on all of a path's series at once."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice.forecasting._tables import Layout, join, join_y, split_y
from sktime_splice.panel._grouping import members_of_totals
from sktime_splice.panel._keys import Key
from sktime_splice.panel._sources import Paths

_PROBES = 8


def is_hierarchical(step: Any) -> bool:
    """Tell whether a transformer needs all the series together."""
    return any(".hierarchical." in kind.__module__ for kind in type(step).__mro__)


def transform_all(
    step: Any, series: dict[Key, pd.Series], layout: Layout
) -> dict[Key, pd.Series]:
    """Pass histories through a fitted step. A total is unknown if any member is."""
    output = split_y(step.transform(as_table(series, layout)))
    for total, members in members_of_totals(series, "nested").items():
        if total in output:
            parts = [series[key].reindex(output[total].index) for key in members]
            output[total] = output[total].mask(np.isnan(parts).any(axis=0))
    given = {
        key: output[key].mask(series[key].isna()) for key in series if key in output
    }
    return output | given


def as_table(series: dict[Key, pd.Series], layout: Layout) -> pd.DataFrame:
    """Return the histories as these steps take them: sorted, and with no NaN."""
    return join_y(series, layout).fillna(0).sort_index()


def on_paths(method: Callable[..., Any], levels: list[Any], paths: Paths) -> Paths:
    """Apply a step's method to every row of every path, as if each were a date.

    A linear step is read off as a matrix, from one date for each series.
    """
    shape = next(iter(paths.values())).shape
    values = np.array([own.ravel() for own in paths.values()])
    unknown, values = np.isnan(values).any(axis=0), np.nan_to_num(values)
    call = partial(_call, method, list(paths), levels)
    size, random = np.abs(values).max() or 1.0, np.random.default_rng(0)
    wild = size * random.normal(size=(len(values), _PROBES))
    probes = np.hstack(
        [wild, values[:, random.integers(values.shape[1], size=_PROBES)]]
    )
    result = None
    if values.shape[1] > len(values) + 2 * _PROBES:
        with np.errstate(all="ignore"):
            keys, found = call(np.hstack([np.eye(len(values)), probes]))
        matrix, expected = np.split(found, [len(values)], axis=1)
        if np.allclose(matrix @ probes, expected, 0, 1e-9 * size):
            result = matrix @ values
    if result is None:
        keys, result = call(values)
    result[:, unknown] = np.nan
    return dict(zip(keys, result.reshape(-1, *shape), strict=True))


def _call(
    method: Callable[..., Any], keys: list[Key], levels: list[Any], values: Floats
) -> tuple[list[Key], Floats]:
    dates = pd.RangeIndex(values.shape[1], name="path")
    rows = {key: (dates, row[:, None]) for key, row in zip(keys, values, strict=True)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*__total")  # said once, at the fit
        output = split_y(method(join(rows, levels).sort_index()).sort_index())
    return list(output), np.array([part.to_numpy(float) for part in output.values()])
