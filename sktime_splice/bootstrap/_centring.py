"""Make linear refits draws around the original fit, where they would not be."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.bootstrap._least_squares import LeastSquares
from sktime_splice.bootstrap._stability import linear_in_lags
from sktime_splice.regressors._terms import TermModels, sum_terms

_ROWS = 2000  # enough to fit one line
_FEWEST_TO_CENTRE = 10  # fewer refits would lose much of their spread


def undo_stabilising(
    refits: list[TermModels], original: TermModels, simulated: TermModels, n_lags: int
) -> None:
    """Add back, in place, whatever was changed to make the simulation stable."""
    shift = _lines(original) - _lines(simulated)
    for models in refits:
        _move(models, shift * linear_in_lags(models, n_lags)[:, None])


def undo_ridge(
    refits: list[TermModels],
    original: TermModels,
    problem: LeastSquares,
    noise: float,
    seed: int,
) -> None:
    """Correct, in place, the two things that a ridge does to its refits.

    It shrinks them a second time, as their replicates come from a shrunk model: so
    their mean is moved to the original. It also makes them agree more than the data
    warrant: so each gets a draw of the uncertainty that the penalty hides.
    """
    lines = np.vstack([_lines(models) for models in refits])
    if len(lines) < _FEWEST_TO_CENTRE:
        return
    shift, size = _lines(original) - lines.mean(axis=0), lines.shape[1]
    design = problem.basis[:: -(-len(problem.basis) // _ROWS), 1:size]
    # Hinges cannot be averaged, so the line that best fits their shortfall stands in.
    hinges = sum(_hinge_total(models, design) for models in refits) / len(lines)
    if (shortfall := _hinge_total(original, design) - hinges).any():
        centre, scale = design.mean(axis=0), design.std(axis=0)
        scale[np.ptp(design, axis=0) == 0] = np.inf
        slopes = np.linalg.lstsq((design - centre) / scale, shortfall, 1e-6)[0] / scale
        shift += np.append(shortfall.mean() - slopes @ centre, slopes)
    linear = LeastSquares(problem.basis[:, :size], problem.penalty[:size, :size])
    spread, random = noise * linear.hidden_spread(), np.random.default_rng(seed)
    for models in refits:
        _move(models, shift + random.normal(size=(len(models.linear), size)) @ spread.T)


def _hinge_total(models: TermModels, design: Floats) -> Floats:
    """Return the sum, over a stack, of everything but the linear parts."""
    total = np.zeros(len(design))
    for m in np.flatnonzero(models.n_terms).tolist():
        total += sum_terms(models, m, design)
    return total


def _lines(models: TermModels) -> Floats:
    return np.column_stack([models.intercept, models.linear])


def _move(models: TermModels, shift: Floats) -> None:
    models.intercept[:] += shift[:, 0]
    models.linear[:] += shift[:, 1:]
