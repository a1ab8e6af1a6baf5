"""Closed forms for a fit by penalised least squares on a known basis."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from sktime_splice._arrays import Floats


class LeastSquares(NamedTuple):
    """The problem of minimising ``|y - basis @ b|^2 + b @ penalty @ b``."""

    basis: Floats  # (row, term); column 0 is the constant, or zeros if there is none
    penalty: Floats  # (term, term)

    def leverage(self) -> Floats:
        """Return the diagonal of B A^-1 B', where A = B'B + P."""
        centred, root = self._factors()
        whitened = centred @ root
        return np.asarray(np.einsum("ij,ij->i", whitened, whitened))

    def _factors(self) -> tuple[Floats, Floats]:
        """Return the centred basis, and a root R of its A^-1 = RR'."""
        shift = self.basis[0, 0] * self.basis.sum(axis=0) / len(self.basis)
        shift[0] = 0
        centred, change = self.basis - shift, np.eye(len(shift))
        change[0] -= shift
        gram = centred.T @ centred + change.T @ self.penalty @ change
        scale = np.sqrt(gram.diagonal())
        scale[scale == 0] = 1
        gram /= scale[:, None] * scale
        lower, failed = dpotrf(gram, lower=True)
        if (
            not failed and lower.diagonal().min() > 1e-3
        ):  # far quicker, where it is safe
            return centred, dtrtri(lower, lower=True)[0].T / scale[:, None]
        values, vectors = np.linalg.eigh(gram)
        kept = values > 1e-11
        root = vectors[:, kept] / np.sqrt(values[kept])
        return centred, root / scale[:, None]
