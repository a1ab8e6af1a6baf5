"""A prior on the slope of a positive column, in the column's own units.

A ridge measures each column by its spread. A price that moved once, by a cent, would
then explain whatever else happened on that date, with a huge slope.
"""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.candidates._description import Description

TELLING = 0.05  # a lone move by this share of a column's level weighs as the prior does


def firmness(series: Description, first: int = 0) -> Floats:
    """Return the penalty on each squared slope, from the rows from ``first`` on.

    It fades as more dates have moves, since no one wild value can then pass for them.
    """
    data = series.data
    exog = (
        data.exog[first:][data.known[first:]] if data.known[first:].any() else data.exog
    )
    level = np.median(exog, axis=0)
    squares = (exog - level) ** 2
    shares = squares / np.where(squares.any(axis=0), squares.sum(axis=0), 1)
    lone = (shares**2).sum(axis=0) + ~squares.any(axis=0)  # 1 over the count of moves
    return np.asarray(series.positive_columns * (TELLING * level * lone) ** 2)
