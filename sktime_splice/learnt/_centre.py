"""The centre of the learnt forecast: a line, which carries a trend or a slope on.

Trees cannot do that. The dates are dealt into folds, and a line is fitted without each,
so that there is also a forecast of dates that it has not seen.
"""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.autoregression._robust import ROUNDS
from sktime_splice.regressors._trees import Trees, predict_trees

FOLDS = 4
PENALTY = 100.0  # of the line's ridge, in rows


@saved("centre", "moves lines boosters")
class Centre(NamedTuple):
    """Its table starts with the ``moves``, which enter the line, and the step's log."""

    moves: int
    lines: Floats  # (fold, term): each leaves its fold out
    # Of the line's errors, in format 5 alone: each leaves out every other fold.
    boosters: list[Trees]

    def of(self, table: Any, fold: int) -> Floats:
        """Return each row's centre, without a fold, or for -1 from all the lines."""
        line, boosters = self.lines.mean(axis=0), self.boosters
        if fold >= 0:
            line, boosters = self.lines[fold], boosters[fold % 2 :: 2]
        # Not a matrix product, whose rounding would depend on the other rows.
        centres = (_terms(table, self.moves) * line).sum(axis=1)
        if boosters:
            design = np.column_stack([table, centres])
            centres += np.mean([predict_trees(b, design) for b in boosters], axis=0)
        return np.asarray(centres)


def fit_centre(
    table: Any, moves: int, targets: Floats, folds: Ints
) -> tuple[Centre, Floats]:
    """Return it, and each row's centre from the line that has not seen the row."""
    lines, centres = _fit_lines(_terms(table, moves), targets, folds)
    return Centre(moves, lines, []), centres


def _terms(table: Any, moves: int) -> Any:
    """Return the line's terms. Each slope may fade or grow with the step."""
    fading = np.exp(-table[:, moves, None] / 2)
    own = np.column_stack([table[:, :moves], np.ones(len(table), np.float32)])
    return np.hstack([own, own * fading])


def _fit_lines(terms: Any, targets: Floats, folds: Ints) -> tuple[Floats, Floats]:
    """Return a robust ridge without each fold, and each row's forecast from its own."""
    groups = [np.flatnonzero(folds == fold) for fold in range(FOLDS)]
    parts = [(rows, np.column_stack([terms[rows], targets[rows]])) for rows in groups]
    weights, centres = np.ones(len(targets)), np.zeros(len(targets))
    penalty = PENALTY * np.eye(terms.shape[1])
    for _ in range(ROUNDS):
        weighted = (part * weights[rows, None] for rows, part in parts)
        grams = np.array([each.T @ each for each in weighted])
        others = grams.sum(axis=0) - grams
        lines = np.linalg.solve(others[:, :-1, :-1] + penalty, others[:, :-1, -1:])
        for (rows, part), line in zip(parts, lines[..., 0], strict=True):
            centres[rows] = part[:, :-1] @ line
        misses = np.abs(targets - centres)
        weights = np.maximum(misses / (np.median(misses) + 1e-9), 1) ** (-1 / 2)
    return lines[..., 0], centres
