"""The arrays that the MARS kernels pass to one another."""

from typing import NamedTuple

from sktime_splice._arrays import Floats, Ints


class MarsSettings(NamedTuple):
    """The regressor's arguments, with every default filled in."""

    max_degree: int
    max_terms: int
    penalty: float
    threshold: float
    minspan: int  # 0 for Friedman's formula, which depends on the parent
    endspan: int
    ridge: bool  # every column starts in the model, and stays


class MarsData(NamedTuple):
    """One data set, with standardised columns."""

    x: Floats  # (column, row)
    raw: Floats  # (column, row), as given
    weight: Floats  # (row,)
    searched: Ints  # the columns in which terms are sought
    order: Ints  # (searched, row): the rows by increasing value


class Basis(NamedTuple):
    """The terms so far, and the QR factors of their weighted values.

    A ridge penalty is carried as extra rows below the data, on which the target
    and all hinges are zero. Term 0 is the intercept.
    """

    values: Floats  # (term, row), times the root of the row's weight
    q: Floats  # (term, row + penalty row), orthonormal
    r: Floats  # (term, term): values[j] = sum over i of r[j, i] q[i]
    projection: Floats  # (term,): the target on each q
    residual: Floats  # (row + penalty row,)
    parent: Ints  # (term,): a term is its parent times one factor
    feature: Ints  # (term,): that factor's column,
    kind: Ints  # (term,): its kind,
    knot_row: Ints  # (term,): and the row whose value is its knot
    degree: Ints  # (term,)


class Sweeps(NamedTuple):
    """Running sums for each pair of a parent b and a column x.

    With l = b x and c = b max(x - t, 0), and a prime for the part orthogonal to the
    basis, these are all that the gain of a knot t needs. A new basis vector changes
    each by one product, so no pair is ever swept against an old one again.
    """

    first: Ints  # (term,): the first of this parent's pairs
    stop: Ints  # (term,): the pair after its last
    absorbed: Ints  # (term,): the basis vectors that its sums already allow for
    feature: Ints  # (pair,)
    n_rows: Ints  # (pair,)
    n_knots: Ints  # (pair,)
    rows: Ints  # (pair, row): where b is not zero, by decreasing x
    knots: Ints  # (pair, knot): the knot's place in `rows`
    linear: Floats  # (pair, 3): l.l, l'.l', l'.residual
    hinge: Floats  # (pair, 4, knot): c.c, c'.c', c'.residual, c'.l'
    vectors: Floats  # (2, row), scratch
    products: Floats  # (2, knot), scratch
