"""Minimum-trace reconciliation (Wickramasuriya, Athanasopoulos and Hyndman, 2019).

The gap between each total and its members' sum is shared out, path by path. Each row
has weights of its own, as a series that is sure at one step may be unsure at another.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, diags, eye, hstack

from sktime_splice._arrays import Floats
from sktime_splice.panel._grouping import members_of
from sktime_splice.panel._keys import is_total
from sktime_splice.panel._sources import Paths

_LEAST_SHRINKAGE = 0.01  # so that a total with one member leaves a matrix to invert
_SAMPLED = 300  # series, whose correlations say how far to shrink


def reconciled(
    paths: Paths, weighed_by: Paths, rows: Sequence[int], n_dates: float
) -> Paths:
    """Return the bottom series' paths.

    Each row is weighed by the covariance in that entry of ``rows`` of ``weighed_by``.
    """
    bottom = [key for key in paths if not is_total(key)]
    members = members_of([key for key in paths if is_total(key)], bottom)
    keys, place = [*members, *bottom], {key: i for i, key in enumerate(bottom)}
    columns = [place[key] for own in members.values() for key in own]
    starts = np.cumsum([0, *map(len, members.values())])
    sums = csr_array((np.ones(len(columns)), columns, starts))
    constraints = csr_array(hstack([eye(len(members)), -sums]))
    found = np.empty((len(bottom), *paths[bottom[0]].shape))
    for row, other in enumerate(rows):
        values = np.array([paths[key][row] for key in keys])
        sample = np.array([weighed_by[key][other] for key in keys])
        # In the sample, a series has no forecast until its lags are known.
        known = np.isfinite(values).all(axis=1) & np.isfinite(sample).all(axis=1)
        usable = constraints[np.flatnonzero(abs(constraints) @ (1.0 - known) == 0)]
        if usable.shape[0]:
            sample[~known] = 0
            values += _gain(sample, usable, n_dates) @ (usable @ values)
        found[:, row] = values[len(members) :]
    return dict(zip(bottom, found, strict=True))


def _gain(sample: Floats, constraints: csr_array, n_dates: float) -> Floats:
    """Return -W C' (C W C')^-1, where C x = 0 if x adds up, and W is x's covariance."""
    errors = sample - sample.mean(axis=1, keepdims=True)
    errors /= np.sqrt(errors.shape[1])
    variance = np.einsum("ij,ij->i", errors, errors)
    shrinkage = shrinkage_of(errors, variance, n_dates, _LEAST_SHRINKAGE)
    across = (1 - shrinkage) * errors @ (constraints @ errors).T
    across += shrinkage * (diags(variance) @ constraints.T).toarray()
    inner = constraints @ across
    scale = np.sqrt(np.where(inner.diagonal() > 0, inner.diagonal(), 1))
    inner = inner / scale / scale[:, None] + 1e-12 * np.eye(len(scale))
    return np.asarray(-np.linalg.solve(inner, (across / scale).T).T / scale)


def shrinkage_of(
    errors: Floats, variance: Floats, n_dates: float, least: float
) -> float:
    """Weigh the correlations' sampling variance, as Schäfer and Strimmer (2005) do.

    They rest on ``n_dates`` residuals, however many paths there are.
    """
    some = np.argsort(variance)[(variance == 0).sum() :]
    some = some[:: len(some) // _SAMPLED + 1]
    unit = errors[some] / np.sqrt(variance[some, None])
    squares = (unit @ unit.T)[np.triu_indices(len(some), 1)] ** 2
    noise = ((1 - squares) ** 2).sum() / n_dates
    return float(np.clip(noise / (squares.sum() or 1.0), least, 1))
