"""How y and X become one regression."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._transform import Transform, difference


class Recipe(NamedTuple):
    """A transform, the lags, and what is done to the exogenous columns."""

    transform: Transform
    lags: Ints
    seasonal: bool = False  # whether a column for each season follows those of X
    # Slopes a, to use x[t] - a @ x[t - lags] in place of x[t] (Cochrane and Orcutt).
    # An effect then stays in its own period, and does not echo through the lags.
    exog_filter: Floats | None = None

    def columns(self, exog: Floats) -> Floats:
        """Return the regression's exogenous columns, from the series' first date on."""
        spans, sp = self.transform.spans, self.transform.sp
        columns = difference(exog, spans)
        if self.exog_filter is not None:
            p = self.lags[-1]
            padded = np.vstack([np.tile(columns[:p].mean(axis=0), (p, 1)), columns])
            for slope, lag in zip(self.exog_filter, self.lags, strict=True):
                columns = columns - slope * padded[p - lag : len(padded) - lag]
        if self.seasonal:
            seasons = (np.eye(sp) - 1 / sp)[np.arange(len(exog)) % sp]
            columns = np.hstack([columns, difference(seasons, spans)])
        return as_floats(columns)

    def regression(self, y: Floats, exog: Floats) -> Lagged:
        """Transform the series, and difference the columns as it is differenced."""
        return Lagged(self.transform.apply(y), self.columns(exog), self.lags)
