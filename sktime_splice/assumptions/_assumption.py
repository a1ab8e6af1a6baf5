"""One thing that is assumed, and the cells of the paths that it is about."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice._notices import figure
from sktime_splice.panel._bounds import Bounds
from sktime_splice.panel._grouping import members_of
from sktime_splice.panel._keys import Key, describe_all, is_total
from sktime_splice.panel._totals import Histories, latest_values

VALUE, TOTAL_OF, FACTOR = "value", "total", "factor"


@saved("assumption", "kind key first last number date")
class Assumption(NamedTuple):
    """A value, a period's total or a factor, of a series or of a sum of series."""

    kind: str
    key: Key
    first: int  # step from the cutoff; a period may have begun before it
    last: int
    number: float
    date: str

    def words(self, among: Sequence[Key]) -> str:
        """Name it, for a message."""
        named = len(among) > 1 or among[0][0]
        of = f" of {describe_all([self.key], among)[0]}" if named else ""
        return f"the {self.kind}{of} for {self.date} ({figure(self.number, 10)})"


class Cells(NamedTuple):
    """The series and future steps that assumptions are about, one after another."""

    keys: list[Key]
    steps: int
    members: list[Ints]  # of each assumption: the numbers of its series

    @classmethod
    def of(cls, assumed: Sequence[Assumption], data: Histories) -> "Cells":
        """Find them. A total's key stands for its series."""
        own = series_of(assumed, data)
        keys = list(dict.fromkeys(key for each in own for key in each))
        place = {key: number for number, key in enumerate(keys)}
        members = [np.array([place[key] for key in each]) for each in own]
        return cls(keys, max(each.last for each in assumed), members)

    def under(self, assumed: Sequence[Assumption]) -> list[Ints]:
        """Return the numbers of each one's cells."""
        return [
            (own[:, None] * self.steps + np.arange(max(a.first, 1) - 1, a.last)).ravel()
            for a, own in zip(assumed, self.members, strict=True)
        ]

    def rules(self, bounds: Mapping[Key, Bounds]) -> list[Bounds]:
        """Return each series' bounds."""
        return [bounds.get(key, Bounds()) for key in self.keys]


def series_of(assumed: Sequence[Assumption], data: Histories) -> list[list[Key]]:
    """Return the series that each one is about."""
    totals = members_of([each.key for each in assumed if is_total(each.key)], data)
    return [totals.get(each.key, [each.key]) for each in assumed]


def observed(assumption: Assumption, key: Key, data: Histories) -> Floats:
    """Return a series' values in the part of a period that is over; NaN in any gap."""
    return latest_values(data[key], max(1 - assumption.first, 0))
