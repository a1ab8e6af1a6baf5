"""Make linear refits draws around the original fit, where they would not be."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.bootstrap._least_squares import LeastSquares
from sktime_splice.bootstrap._stability import linear_in_lags
from sktime_splice.regressors._terms import TermModels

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
    """Correct, in place, the two things that a ridge does to its linear refits.

    It shrinks them a second time, as their replicates come from a shrunk model: so
    their mean is moved to the original. It also makes them agree more than the data
    warrant: so each gets a draw of the uncertainty that the penalty hides.
    """
    lines = np.vstack([_lines(models)[models.n_terms == 0] for models in refits])
    if original.n_terms[0] or len(lines) < _FEWEST_TO_CENTRE:
        return
    shift = _lines(original) - lines.mean(axis=0)
    spread, random = noise * problem.hidden_spread(), np.random.default_rng(seed)
    for models in refits:
        draws = random.normal(size=(len(models.n_terms), len(spread))) @ spread.T
        _move(models, (shift + draws) * (models.n_terms == 0)[:, None])


def _lines(models: TermModels) -> Floats:
    return np.column_stack([models.intercept, models.linear])


def _move(models: TermModels, shift: Floats) -> None:
    models.intercept[:] += shift[:, 0]
    models.linear[:] += shift[:, 1:]
