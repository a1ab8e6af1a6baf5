"""The search for the thresholds that minimise the residual sum of squares."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.regressors._algebra_kernels import (
    SAME_VALUE,
    TIE,
    back_substitute,
    centre,
    factorise,
)

_STARTS = 9  # evenly spaced first cuts from which a pair of cuts is refined


@kernel()
def search_thresholds(
    columns: Floats,
    targets: Floats,
    features: Ints,
    order: Ints,
    min_size: int,
    chosen: Ints,
    thresholds: Floats,
) -> None:
    """Write each data set's best threshold column, and its one or two thresholds.

    ``columns`` is (set, column, row), and ``order[set, i]`` sorts the column
    ``features[i]``. A threshold is the largest value of the regime below it; one
    that no split allows stays infinite.
    """
    n = columns.shape[2]
    rows, means = np.empty((n, columns.shape[1] + 2)), np.empty(columns.shape[1] + 1)
    values = np.empty(n)
    for b in range(len(columns)):
        _centred_rows(columns[b], targets[b], rows, means)
        best = np.inf
        for i in range(len(features)):
            for r in range(n):
                values[r] = columns[b, features[i], order[b, i, r]]
            if thresholds.shape[1] == 1:
                low, rss = _best_cut(rows, order[b, i], values, min_size)
                high = low
            else:
                low, high, rss = _best_cuts(rows, order[b, i], values, min_size)
            if rss < best * (1.0 - TIE):
                best, chosen[b] = rss, features[i]
                thresholds[b, -1] = values[high - 1]
                thresholds[b, 0] = values[low - 1]


@kernel()
def fit_regimes(
    columns: Floats, targets: Floats, regimes: Ints, coef: Floats, rss: Floats
) -> None:
    """Write each regime's (intercept, slopes) to ``coef``, and each set's RSS."""
    n_columns, n = columns.shape[1:]
    rows, means = np.empty((n, n_columns + 2)), np.empty(n_columns + 1)
    lower = np.empty((n_columns + 2, n_columns + 2))
    for b in range(len(columns)):
        _centred_rows(columns[b], targets[b], rows, means)
        for regime in range(coef.shape[1]):
            gram = np.zeros((n_columns + 2, n_columns + 2))
            for r in range(n):
                if regimes[b, r] == regime:
                    _add_row(gram, rows[r])
            rss[b] += factorise(gram, lower)
            line = coef[b, regime]
            back_substitute(lower, line)
            line[0] += means[n_columns]
            for j in range(n_columns):
                line[0] -= line[j + 1] * means[j]


@kernel(inner=True)
def _centred_rows(columns: Floats, target: Floats, rows: Floats, means: Floats) -> None:
    """Write rows of (1, centred columns, centred target)."""
    centred = np.empty(len(target))
    for j in range(len(columns) + 1):
        means[j] = centre(columns[j] if j < len(columns) else target, centred)
        for r in range(len(target)):
            rows[r, 0], rows[r, j + 1] = 1.0, centred[r]


@kernel(inner=True)
def _add_row(gram: Floats, row: Floats) -> None:
    for i in range(len(row)):
        for j in range(i + 1):
            gram[i, j] += row[i] * row[j]


@kernel(inner=True)
def _best_cut(
    rows: Floats, order: Ints, values: Floats, min_size: int
) -> tuple[int, float]:
    """Return the size of the best lower regime of some sorted rows, and the RSS."""
    n, width = len(order), rows.shape[1]
    lower, below = np.empty((width, width)), np.empty(n + 1)
    gram = np.zeros((width, width))
    for cut in range(1, n - min_size + 1):
        _add_row(gram, rows[order[cut - 1]])
        if cut >= min_size:
            below[cut] = factorise(gram, lower)
    best_cut, best = 0, np.inf
    apart = SAME_VALUE * (values[-1] - values[0]) if n else 0.0
    gram = np.zeros((width, width))
    for cut in range(n - 1, min_size - 1, -1):
        _add_row(gram, rows[order[cut]])
        if n - cut >= min_size and values[cut] - values[cut - 1] > apart:
            rss = below[cut] + factorise(gram, lower)
            if rss < best * (1.0 - TIE):
                best_cut, best = cut, rss
    return best_cut, best


@kernel(inner=True)
def _segment_rss(rows: Floats, order: Ints) -> float:
    width = rows.shape[1]
    gram = np.zeros((width, width))
    for r in order:
        _add_row(gram, rows[r])
    return factorise(gram, np.empty((width, width)))


@kernel(inner=True)
def _best_cuts(
    rows: Floats, order: Ints, values: Floats, min_size: int
) -> tuple[int, int, float]:
    """Return two cuts and their RSS, moving each in turn to its best place.

    All pairs would cost n squared fits. Several starts keep this search, which
    costs a few times n, out of local minima.
    """
    n = len(order)
    best_low, best_high, best = 0, 0, np.inf
    for start in range(_STARTS):
        low = min_size + start * max(n - 3 * min_size, 0) // (_STARTS - 1)
        while low < n and values[low - 1] == values[low]:
            low += 1
        last = np.inf
        while True:
            cut, rss = _best_cut(rows, order[low:], values[low:], min_size)
            if rss == np.inf:
                break
            high = low + cut
            low, rss = _best_cut(rows, order[:high], values[:high], min_size)
            rss += _segment_rss(rows, order[high:])
            if rss < best * (1.0 - TIE):
                best_low, best_high, best = low, high, rss
            if not rss < last * (1.0 - TIE):
                break
            last = rss
    return best_low, best_high, best
