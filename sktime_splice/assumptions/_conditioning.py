"""Move every path as far as it is linked to the values and totals that are assumed.

Each path's gaps from those are regressed out of it, as in an ensemble Kalman filter.
That is exact for normal paths. Steps that are nearer normal as logs are moved as logs.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.panel._mint import shrinkage_of


class Centred(NamedTuple):
    """Paths (row, path) on the scale on which each row is moved."""

    paths: Floats
    logged: Bools  # (row,)
    errors: Floats  # (row, path), from their mean

    @classmethod
    def of(cls, paths: Floats) -> "Centred":
        """Take the log of each positive row that it makes less skewed."""
        errors = paths - paths.mean(axis=1, keepdims=True)
        logged = np.zeros(len(paths), bool)
        if len(rows := np.flatnonzero(paths.min(axis=1) > 0)):
            logs = np.log(paths[rows])
            logs -= logs.mean(axis=1, keepdims=True)
            better = _skew(logs) < _skew(errors[rows])
            logged[rows[better]], errors[rows[better]] = True, logs[better]
        return cls(paths, logged, errors)

    def moved(self, moves: Floats) -> Floats:
        """Return the paths after some moves. A great rise in a log goes on straight."""
        found, logs = self.paths + moves, moves[self.logged]
        factors = np.exp(np.minimum(logs, 1)) * np.maximum(logs, 1)
        found[self.logged] = self.paths[self.logged] * factors
        return found


class Conditioning(NamedTuple):
    """What the assumed sums say of each path."""

    sums: Floats  # (assumption, path): their errors
    pulls: Floats  # (assumption, path): their gaps, over their covariance
    shrinkage: float  # of the links between series

    def moved(self, paths: Floats) -> Floats:
        """Return the paths of a series that no assumption is about."""
        own = Centred.of(paths)
        return own.moved((1 - self.shrinkage) * (own.errors @ self.sums.T) @ self.pulls)


def conditioned(
    paths: list[Floats], steps: int, under: list[Ints], targets: Floats, n_dates: float
) -> tuple[list[Floats], Conditioning]:
    """Return each series' moved paths (step, path), and how to move any other's.

    ``under`` numbers each sum's cells, series by series over their first ``steps``.
    """
    series = [Centred.of(own) for own in paths]
    values = np.vstack([each.paths[:steps] for each in series])
    errors = np.vstack([each.errors[:steps] for each in series])
    logged = np.concatenate([each.logged[:steps] for each in series])
    slopes = np.where(logged, values.mean(axis=1), 1)
    gaps, weights = np.empty(targets.shape), np.zeros((len(under), len(values)))
    for gap, row, cells, target in zip(gaps, weights, under, targets, strict=True):
        total, row[cells] = values[cells].sum(axis=0), slopes[cells]
        by_logs = logged[cells].all() and target.min() > 0
        gap[:] = row.sum() * np.log(target / total) if by_logs else target - total
    parts = []  # each series' part in the sums that it is in
    for number, own in enumerate(np.hsplit(weights, len(series))):
        rows = np.flatnonzero(own.any(axis=1))
        parts.append((rows, own[rows] @ errors[number * steps :][:steps]))
    sums, apart = np.zeros(targets.shape), np.zeros((len(under), len(under)))
    for rows, part in parts:
        sums[rows] += part
        apart[np.ix_(rows, rows)] += part @ part.T
    # The links between series rest on few dates, so with several they are shrunk.
    firsts = np.array([part.sum(axis=0) for _, part in parts])
    shrinkage = (
        shrinkage_of(firsts, (firsts**2).sum(axis=1), n_dates, 0) if paths[1:] else 0.0
    )
    covariance = (1 - shrinkage) * sums @ sums.T + shrinkage * apart
    # A sum that differs between the paths by rounding alone tells nothing of others.
    floor = (1e-9 * np.abs(targets).max(axis=1)) ** 2 * targets.shape[1]
    scale = np.sqrt(
        np.where(covariance.diagonal() > floor, covariance.diagonal(), np.inf)
    )
    inverse = np.linalg.pinv(covariance / scale / scale[:, None], 1e-6, hermitian=True)
    pulls = inverse / scale / scale[:, None] @ gaps
    moved = []
    for each, (rows, part) in zip(series, parts, strict=True):
        links = (1 - shrinkage) * each.errors @ sums.T
        links[:, rows] += shrinkage * each.errors @ part.T
        moved.append(each.moved(links @ pulls))
    return moved, Conditioning(sums, pulls, shrinkage)


def _skew(errors: Floats) -> Floats:
    squares = errors * errors
    cubes = np.abs(np.einsum("ij,ij->i", squares, errors))
    return np.asarray(cubes / (squares.sum(axis=1) ** 1.5 + 1e-300))
