"""Apply a function of one series to thousands of paths, in as few calls as is right."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats

SeriesMap = Callable[[pd.Series], pd.Series]


def map_paths(function: SeriesMap, paths: Floats, index: pd.Index) -> Floats:
    """Return ``function`` of each path in (step, path), whose dates are ``index``.

    A call for each path is always right, but takes seconds. So shortcuts are tried
    first, and one is used if it agrees with such calls on a few paths, among them
    those that go highest and lowest.
    """

    def call(values: Floats) -> Floats:
        result = function(pd.Series(values.copy(), index))
        return np.asarray(result.reindex(index), float).reshape(len(index))

    ends = [paths.min(axis=0).argmin(), paths.max(axis=0).argmax()]
    probes = np.unique(
        [0, paths.shape[1] // 2, *ends, paths[0].argmin(), paths[0].argmax()]
    )
    if paths.shape[1] > len(probes):
        expected = np.column_stack([call(paths[:, path]) for path in probes])
        tolerance = 1e-7 * np.ptp(expected) + 1e-12 * np.abs(expected).max()
        shortcuts = (
            lambda: _by_value(function, paths),
            lambda: _affine(call, paths, np.ones((1, len(paths)))),
            lambda: _affine(call, paths, np.eye(len(paths))),
        )
        for shortcut in shortcuts:
            try:
                with np.errstate(all="ignore"):
                    result = shortcut()
            except Exception:  # it needs real dates or values: try the next
                continue
            if np.abs(result[:, probes] - expected).max() <= tolerance:
                return result
    return np.column_stack([call(path) for path in paths.T])


def _by_value(function: SeriesMap, paths: Floats) -> Floats:
    """Make one call on all the values, which is right if dates do not matter."""
    result = function(pd.Series(paths.flatten()))
    return np.asarray(result, float).reshape(paths.shape)


def _affine(call: Callable[[Floats], Floats], paths: Floats, nudges: Floats) -> Floats:
    """Read off an affine map: one nudge if steps are separate, or else one for each."""
    centre = paths.mean(axis=1)
    size = np.ptp(paths) or 1.0
    base = call(centre)
    slopes = (
        np.column_stack([call(centre + size * nudge) - base for nudge in nudges]) / size
    )
    deviation = paths - centre[:, None]
    return base[:, None] + (
        slopes * deviation if len(nudges) == 1 else slopes @ deviation
    )
