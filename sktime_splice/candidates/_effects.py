"""What a model can say of X."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.signal import lfilter

from sktime_splice._arrays import Bools, Floats


class Effects(ABC):
    """A model's effects of its columns, in levels: the fit's, then its refits'."""

    warm_up = 0  # the first values, which measured no slope
    lent_range: Floats | None = None  # (2, column): the ends that other series showed

    def echo(self) -> Floats:
        """Return the shares of an effect that fall on its own and later steps."""
        return np.ones(1)

    def by_date(self, column: int, baseline: float, steady: Floats) -> Floats:
        """Return a column's effect on each date, given its value's ``steady`` one."""
        return np.asarray(lfilter(self.echo(), 1, steady))

    @abstractmethod
    def slopes(self, labels: dict[int, list[Any]]) -> Floats:
        """Return (fit, effect): what a unit of each column adds, or each label."""

    @abstractmethod
    def held_at(self, columns: dict[int, Floats]) -> Floats:
        """Return (fit, point): the level, but for a constant, with columns held so."""

    @abstractmethod
    def slopes_beyond(self, low: Floats, high: Floats, above: Bools) -> Floats:
        """Return (replicate, column): the slopes above each range, or else below it."""
