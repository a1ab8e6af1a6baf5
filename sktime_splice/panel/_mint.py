"""Minimum-trace reconciliation (Wickramasuriya, Athanasopoulos and Hyndman, 2019)."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.panel._keys import Key, is_total, members_of_totals
from sktime_splice.panel._sources import Paths

_LEAST_SHRINKAGE = 0.01  # so that a total with one member leaves a matrix to invert


class Mint(NamedTuple):
    """Shares out, path by path, the gap between each total and its members' sum."""

    bottom: list[Key]
    totals: list[Key]
    sums: Floats  # (total, bottom): 1 for a member
    gain: Floats  # (bottom, total)

    def __call__(self, paths: Paths) -> Paths:
        """Return the bottom series' reconciled paths."""
        bottom, totals = (
            np.array([paths[key].ravel() for key in keys])
            for keys in (self.bottom, self.totals)
        )
        # In the sample, a series has no forecast until its lags are known.
        unknown = self.sums @ np.isnan(bottom) > 0
        excess = np.where(unknown, 0, totals - self.sums @ np.nan_to_num(bottom))
        bottom += self.gain @ np.nan_to_num(excess)
        shape = paths[self.bottom[0]].shape
        return dict(zip(self.bottom, bottom.reshape(-1, *shape), strict=True))


def fit_mint(first_step: Paths, n_dates: float) -> Mint:
    """Weigh the series by the covariance of their paths one step ahead.

    Those rest on ``n_dates`` residuals, so the correlations are shrunk by their
    sampling variance, as Schäfer and Strimmer (2005) do.
    """
    members = members_of_totals(first_step)
    bottom, totals = [key for key in first_step if not is_total(key)], list(members)
    errors = np.vstack([first_step[key] for key in totals + bottom])
    errors -= errors.mean(axis=1, keepdims=True)
    spread = errors.std(axis=1)
    errors /= np.where(spread > 0, spread, 1)[:, None]
    correlation = errors @ errors.T / errors.shape[1]
    squares = correlation[np.triu_indices(len(spread), 1)] ** 2
    doubt = ((1 - squares) ** 2).sum() / n_dates
    shrinkage = np.clip(doubt / (squares.sum() or 1.0), _LEAST_SHRINKAGE, 1)
    correlation *= 1 - shrinkage
    np.fill_diagonal(correlation, 1)

    place = {key: number for number, key in enumerate(bottom)}
    sums = np.zeros((len(totals), len(bottom)))
    for row, keys in zip(sums, members.values(), strict=True):
        row[[place[key] for key in keys]] = 1
    # With C x = 0 for coherent x, and covariance W, x moves by -W C' (C W C')^-1 C x.
    constraints = np.hstack([np.eye(len(totals)), -sums]) * spread
    scale = np.linalg.norm(constraints, axis=1)
    scale[scale == 0] = 1
    constraints /= scale[:, None]
    across = correlation @ constraints.T
    inverse = np.linalg.pinv(constraints @ across, hermitian=True) / scale
    return Mint(
        bottom, totals, sums, -(spread[:, None] * across @ inverse)[len(totals) :]
    )
