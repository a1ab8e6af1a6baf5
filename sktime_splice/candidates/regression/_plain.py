"""A plain, wide forecast, for a series that is too short for any candidate."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from sktime_splice._arrays import Floats, Ints, midpoints
from sktime_splice._format import saved
from sktime_splice._notices import Doubt
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.autoregression._robust import FEWEST
from sktime_splice.bootstrap._noise import Noise
from sktime_splice.bootstrap._simulation import noisy_buffers
from sktime_splice.candidates._candidate import Draws, Model
from sktime_splice.candidates._description import Description
from sktime_splice.candidates._effects import Effects
from sktime_splice.candidates.regression._names import Leading
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._regressor import ridge_regressor
from sktime_splice.candidates.regression.curves._curves import CurveEffects
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._decay import decayed_sums
from sktime_splice.preparation._seasons import Seasons

# The noise, over the level, that is assumed before any is seen; it is about that of a
# shop's weekly sales of one item. It counts as two values.
USUAL_NOISE = 0.4


@saved("plain", "recipe mean means shocks columns for_few_values")
@dataclass(frozen=True, eq=False)
class Plain(Model):
    """Each step goes halfway to the recent mean, with noise that is mostly assumed."""

    recipe: Recipe  # X and the seasons act only as its profile and curves are borrowed
    mean: float
    means: Floats  # each replicate's draw of that
    shocks: Floats
    columns: int  # of X, of which its recursion takes no notice
    for_few_values: bool  # or else because every candidate was wild

    assumed, residuals = True, np.empty(0)
    count = property(lambda self: len(self.means))
    noise = property(lambda self: Noise(self.shocks))
    borrowed = property(lambda self: self.recipe.borrowed)

    @classmethod
    def of(cls, series: Description, borrowed: Recipe | None) -> tuple[Self, int]:
        """Return the model, and the number of errors that its spread is worth."""
        data, count = series.whole, series.settings.n_replicates
        recipe = borrowed or Recipe.plain(series.seasons.first)
        recipe = recipe._replace(lags=np.array([1])).carried_back(data)
        y = recipe.levels(data)[data.known][-FEWEST:]
        n, weights = len(y), np.arange(1.0, len(y) + 1)
        mean, size = (np.average(values, weights=weights) for values in (y, np.abs(y)))
        size = 1.0 if series.scale.power == 0 else size
        assumed = (
            2 * (USUAL_NOISE * size or 1.0) ** 2
        )  # all zeros: they count something
        spread = np.sqrt((assumed + ((y - mean) ** 2).sum()) / (n + 1))
        means, shocks = (ndtri(midpoints(k)) for k in (count, series.span))
        means, shocks = mean + spread / np.sqrt(n) * means, spread * shocks
        columns = recipe.exog(data).shape[1]
        return cls(recipe, mean, means, shocks, columns, series.form.too_short), n + 2

    def paths(self, data: Data, draws: Draws) -> Floats:
        steps, keys = len(data.exog) - len(data.y), draws.keys
        moves = noisy_buffers(
            np.empty((0, 1)), steps, self.shocks, keys.reshape(1, -1)
        )[0]
        moves += self.means.repeat(keys.shape[1]) / 2
        return self.recipe.departed(self._run(moves, data), data, draws)

    def plugin(self, data: Data) -> Floats:
        return self._run(
            np.full((len(data.exog) - len(data.y), 1), self.mean / 2), data
        )

    def past(self, data: Data, times: Ints, picks: Ints | None) -> Floats:
        levels = self.recipe.levels(data)
        centres = data.y - levels + (self.mean + np.append(np.nan, levels[:-1])) / 2
        return np.asarray(
            centres[times, None] + (0 if picks is None else self.shocks[picks])
        )

    def leading(self) -> Leading:
        """Return its recursion, as a regressor."""
        slopes = np.append([self.mean / 2, 1 / 2], np.zeros(self.columns))
        return Leading(self.recipe, ridge_regressor(slopes, np.eye(len(slopes))))

    def effects(self, data: Data, refits: bool = True) -> Effects | None:
        return (
            CurveEffects(self.recipe, data, self.count, refits)
            if self.recipe.curves
            else None
        )

    def seasons_in_use(self, seasons: Seasons) -> set[int]:
        return self.recipe.seasons_in_use(seasons)

    def words(self, seasons: Seasons) -> str:
        return "the mean of the latest values"

    def details(self, data: Data, context: Context, y: str) -> Iterator[str]:
        yield f"No regression: each step of {y} goes halfway to {self.mean:.4g}."

    def warnings(self, data: Data, context: Context) -> Iterator[Doubt]:
        if self.for_few_values:
            count, borrowed = int(data.known.sum()), " and ".join(self.borrowed)
            rest = (
                f"borrows {borrowed}"
                if borrowed
                else "takes no notice of X or of seasons"
            )
            yield Doubt(
                "few values",
                f"Only {count} value{'s' * (count > 1)} since the series began can be "
                "used, too few for a regression. The forecast stays near their mean, "
                f"with a width that is mostly assumed, and {rest}.",
            )

    def _run(self, moves: Floats, data: Data) -> Floats:
        moves[:1] += self.recipe.levels(data)[-1] / 2
        return self.recipe.future_levels(decayed_sums(moves, 1 / 2), data)
