"""Statistics of sample paths, held as (step, path)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats


def quantiles(paths: Floats, levels: Sequence[float]) -> Floats:
    """Return (step, level)."""
    last = paths.shape[1] - 1
    places = np.multiply(levels, last)
    below = np.floor(places).astype(int)
    above = np.minimum(below + 1, last)
    ordered = _sorted_tails(paths, int(np.minimum(above, last - below).max()) + 1)
    low, high = ordered[:, below], ordered[:, above]
    with np.errstate(invalid="ignore"):  # infinite paths are reported by the caller
        found = low + (places - below) * (high - low)
    return np.where(np.isnan(ordered[:, -1:]), np.nan, found)


def _sorted_tails(paths: Floats, depth: int) -> Floats:
    """Sort each row's least and greatest ``depth`` values, and no others."""
    if 8 * depth > paths.shape[1]:
        return np.sort(paths, axis=1)
    ordered = np.partition(paths, depth, axis=1)
    ordered[:, depth:].partition(-depth, axis=1)
    ordered[:, :depth].sort(axis=1)
    ordered[:, -depth:].sort(axis=1)
    return ordered


def intervals(paths: Floats, coverages: Sequence[float]) -> Floats:
    """Return a lower and an upper column for each coverage, with equal tails."""
    return quantiles(paths, ends_of(coverages))


def bands(paths: Floats, coverages: Sequence[float]) -> Floats:
    """Return bounds, at one rank for all steps, that hold whole paths.

    A path's depth is its nearest rank to either edge at any step. A new path would
    have to fall between ranks that it took no part in, so the bounds lie one rank
    outside the depth that the wanted share of these paths reaches.
    """
    ordered, n = np.sort(paths, axis=1), paths.shape[1]
    depth = np.full(n, n)
    for row, values in zip(ordered, paths, strict=True):
        from_below = np.searchsorted(row, values, "right") - 1
        from_above = n - 1 - np.searchsorted(row, values, "left")
        depth = np.minimum(depth, np.minimum(from_below, from_above))
    depth.sort()
    columns = []
    for coverage in coverages:
        outside = int((1 - coverage) * n)
        rank = max(min(depth[min(outside, n - 1)], outside // 2) - 1, 0)
        columns += [ordered[:, rank], ordered[:, n - 1 - rank]]
    return np.column_stack(columns)


def medians(paths: Floats) -> Floats:
    """Return (step, 1)."""
    return quantiles(paths, [0.5])


def means(paths: Floats) -> Floats:
    """Return (step, 1)."""
    return np.asarray(paths.mean(axis=1, keepdims=True))


def variances(paths: Floats) -> Floats:
    """Return (step, 1)."""
    return np.asarray(paths.var(axis=1, keepdims=True))


def covariances(paths: Floats) -> Floats:
    """Return (step, step)."""
    return np.atleast_2d(np.cov(paths, ddof=0))


def totals(paths: Floats, coverages: Sequence[float]) -> Floats:
    """Return intervals for the running total."""
    return intervals(paths.cumsum(axis=0), coverages)


def table_columns(
    paths: Floats, centre: str | None, levels: Sequence[float], above: Any
) -> Floats:
    """Return any "median" or "mean", the quantiles, and any chance to pass a limit."""
    parts = [means(paths)] if centre == "mean" else []
    parts.append(quantiles(paths, [*[0.5] * (centre == "median"), *levels]))
    if above is not None:
        parts.append(means(np.where(np.isnan(paths + above), np.nan, paths > above)))
    return np.hstack(parts)


def ends_of(coverages: Sequence[float]) -> list[float]:
    """Return the levels of the lower and the upper end of each interval."""
    return [(1 + side * c) / 2 for c in coverages for side in (-1, 1)]
