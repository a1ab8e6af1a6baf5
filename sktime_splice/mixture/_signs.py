"""Columns that may move y only one way, such as a price.

The models simulate with such a column at its usual value. Each path then takes the
effect of its own refit, which is kept flat wherever it would turn. So every path moves
the right way, and with them every quantile and total.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from sktime_splice._arrays import Floats, Ints
from sktime_splice.autoregression._robust import FEWEST
from sktime_splice.candidates._candidate import Model
from sktime_splice.candidates._effects import Effects
from sktime_splice.mixture._extrapolation import Excess
from sktime_splice.preparation._data import Data

# Effects are drawn straight between fixed points: across the range, and beyond it in
# units of the column's size.
_WITHIN = np.linspace(0, 1, 33)
_BEYOND = 2.0 ** np.arange(-7, 10, 1 / 2)


def usual_values(exog: Floats) -> Floats:
    """Return a value of each column from its latest rows."""
    return np.asarray(np.quantile(exog[-FEWEST:], 1 / 2, axis=0, method="lower"))


def one_way(table: Floats, place: int, sign: int) -> Floats:
    """Return effects (ascending point, fit) from one point, flat where they turn."""
    table = sign * (table - table[place])
    below = np.minimum.accumulate(table[place::-1])[:0:-1]
    return sign * np.concatenate([below, np.maximum.accumulate(table[place:])])


class Signed(NamedTuple):
    """The signed columns of one forecast."""

    mixture: list[Model]
    data: Data
    signs: Mapping[int, int]  # by the place of the column
    excess: Callable[[Data], Excess | None]

    def held(self) -> Data:
        """Return the data with those columns at their usual values in the future."""
        if not self.signs:
            return self.data
        exog, n, columns = self.data.exog.copy(), len(self.data.y), list(self.signs)
        exog[n:, columns] = usual_values(exog[:n])[columns]
        return self.data._replace(exog=exog)

    def moves(
        self, replicates: Ints | None, seed: int, own_X: Mapping[int, Floats]
    ) -> Floats:
        """Return (step, path), for each path's replicate; with None, (step, model)."""
        data, n = self.data, len(self.data.y)
        effects = [model.effects(data) for model in self.mixture]
        models = np.arange(len(effects))
        if replicates is not None:
            models = models.repeat([model.count for model in self.mixture])[replicates]
        total = np.zeros((len(data.exog) - n, len(models)))
        for column, sign in self.signs.items():
            values = own_X.get(column, data.exog[n:, column, None])
            grid, place = self._grid(column, values)
            table = self._table(effects, column, grid, replicates, seed)
            total += _between(grid, one_way(table, place, sign), values)
        for number, each in enumerate(effects):
            if each and len(echo := each.echo().clip(0)) > 1:
                own = models == number
                # With no second term below the line, scipy loops over the paths.
                total[:, own] = lfilter(echo[: len(total)], [1, 0], total[:, own], 0)
        return total

    def _grid(self, column: int, values: Floats) -> tuple[Floats, int]:
        """Return the points that span the values, and the place of the usual one."""
        past = self.data.exog[: len(self.data.y), column]
        low, high, usual = past.min(), past.max(), float(usual_values(past))
        far = _BEYOND * (max(high - low, abs(usual)) or 1)
        grid = np.unique(
            [usual, *(low + _WITHIN * (high - low)), *low - far, *high + far]
        )
        first = np.searchsorted(grid, min(values.min(), usual)) - 1
        stop = np.searchsorted(grid, max(values.max(), usual), "right") + 1
        grid = grid[max(first, 0) : stop]
        return grid, int(np.searchsorted(grid, usual))

    def _table(
        self,
        effects: list[Effects | None],
        column: int,
        grid: Floats,
        replicates: Ints | None,
        seed: int,
    ) -> Floats:
        """Return (point, path), but for a constant."""
        data, n = self.data, len(self.data.y)
        rows = np.append(np.arange(n), np.full(len(grid), n - 1))
        trial = data._replace(exog=data.exog[rows], phases=data.phases[rows])
        trial.exog[n:, column] = grid
        if (excess := self.excess(trial)) is not None:
            excess = excess.of(column)
            grid = excess.modest(trial).exog[n:, column]
        parts = []
        for model, each in zip(self.mixture, effects, strict=True):
            fits = each.held_at({column: grid}) if each else np.zeros((1, len(grid)))
            refits = fits[1:] if len(fits) > 1 else fits
            shape = model.count, len(grid)
            parts.append(fits[:1] if replicates is None else np.resize(refits, shape))
        table = np.vstack(parts).T
        if replicates is None:
            return table
        table = table[:, replicates]
        return table if excess is None else table + excess.draws(len(replicates), seed)


def _between(grid: Floats, table: Floats, values: Floats) -> Floats:
    """Read a table (point, path) at values (step, path) or (step, 1)."""
    places = np.interp(values, grid, np.arange(len(grid)))
    below = np.minimum(places.astype(int), len(grid) - 2)
    low, high = (np.take_along_axis(table, below + i, axis=0) for i in (0, 1))
    return np.asarray(low + (places - below) * (high - low))
