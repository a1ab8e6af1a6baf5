"""The length of each period, where periods differ by whole days or weeks."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._uneven import Uneven


@saved("length", "")
@dataclass(frozen=True, eq=False)
class Length(Adjustment):
    """The models see each value as if its period had the mean length."""

    name, title, part = "the periods' lengths", "Calendar", "calendar"

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return it if values per day are the smoother, as those of a stock are not."""
        if not isinstance(context.history.timeline, Uneven) or data.known.sum() < 2:
            return None
        both = data.y, cls().remove(data, context).y
        plain, daily = (np.abs(np.diff(y[data.known])).mean() for y in both)
        return cls() if daily < plain else None

    def remove(self, data: Data, context: Context) -> Data:
        return data._replace(
            y=data.y / _of(data.start + np.arange(len(data.y)), context)
        )

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        return paths * _of(rows.raw.start + rows.times, context)[:, None]

    def words(self, data: Data, context: Context) -> str:
        return "a longer period has more, in proportion"


def _of(positions: Ints, context: Context) -> Floats:
    timeline: Any = context.history.timeline
    return np.asarray(timeline.lengths(positions))
