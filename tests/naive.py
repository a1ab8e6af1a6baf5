"""Slow twins of the kernels, short enough to check by eye."""

from itertools import combinations

import numpy as np


def least_squares(basis, y):
    """Return the fitted values."""
    return basis @ np.linalg.lstsq(basis, y, rcond=None)[0]


def rss(basis, y):
    return ((y - least_squares(basis, y)) ** 2).sum()


def design(z, lags):
    return np.array([[z[t - lag] for lag in lags] for t in range(max(lags), len(z))])


def recursion(function, start, noise, lags):
    values = list(start)
    for step, shock in enumerate(noise):
        values.append(function(np.array([values[-lag] for lag in lags]), step) + shock)
    return np.array(values)


def splice_point(values, tail, first):
    p = len(tail)
    places = range(first, len(values) - p + 1)
    return min(places, key=lambda t: np.linalg.norm(values[t : t + p] - tail))


def thresholds(X, y, feature, n_regimes, min_size):
    """Try every way to cut one column."""
    basis, x = np.column_stack([np.ones(len(y)), X]), X[:, feature]

    def cost(cuts):
        regimes = [np.searchsorted(cuts, x) == r for r in range(n_regimes)]
        if min(rows.sum() for rows in regimes) < min_size:
            return np.inf
        return sum(rss(basis[rows], y[rows]) for rows in regimes)

    return min(combinations(np.unique(x), n_regimes - 1), key=cost)


def mars(X, y, degree, max_terms, penalty, minspan, endspan):
    """Return MARS's fitted values, with a full regression for every candidate."""
    n = len(y)

    def gcv(terms, size=None):
        size = size or len(terms)
        return (
            rss(np.transpose(terms), y)
            / (1 - (size + penalty * (size - 1) / 2) / n) ** 2
        )

    terms, used = [np.ones(n)], [set()]
    while len(terms) + 2 <= max_terms:
        candidates = []
        for parent, columns in zip(terms, used, strict=True):
            for j in set(range(X.shape[1])) - columns if len(columns) < degree else []:
                x, edge = X[:, j], endspan * (2 if columns else 1)
                values = np.sort(x[parent != 0])[::-1]
                line = [parent * (x - values[-1])]
                candidates.append((line, line, columns | {j}))
                for t in values[edge : max(len(values) - edge, 0) : minspan]:
                    pair = [
                        parent * np.maximum(x - t, 0),
                        parent * np.maximum(t - x, 0),
                    ]
                    candidates.append((pair, line, columns | {j}))
        new, line, columns = min(
            candidates, key=lambda c: rss(np.transpose(terms + c[0]), y)
        )
        if np.linalg.matrix_rank(terms + line) > len(terms) and gcv(
            terms + line
        ) <= gcv(terms + new):
            new = line
        for term in new:
            if np.linalg.matrix_rank([*terms, term]) > len(terms):
                terms.append(term)
                used.append(columns)

    models = [terms]
    while len(terms) > 1:
        fewer = [terms[:i] + terms[i + 1 :] for i in range(1, len(terms))]
        models.append(terms := min(fewer, key=gcv))
    return least_squares(np.transpose(min(models, key=gcv)), y)
