"""How the levels and X become one regression, and how its paths become levels again."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints, as_floats
from sktime_splice._format import saved
from sktime_splice.autoregression._lags import spare_rows, usable_rows
from sktime_splice.candidates._candidate import Draws
from sktime_splice.candidates.regression._profile import Profile
from sktime_splice.candidates.regression._smoother import Smoother
from sktime_splice.candidates.regression.curves._curves import Curves
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import Differences

AUTO_LAGS = np.empty(0, int)  # in a recipe: as many as the series can afford


@saved("common_scale", "centre unit keys names labels")
class CommonScale(NamedTuple):
    """How one series enters a regression that a whole panel shares."""

    centre: float
    unit: float
    keys: Floats  # columns that follow those of X, and say which series it is
    names: list[str]  # of those
    labels: dict[int, list[Any]]  # by their number, for any that hold codes


@saved(
    "recipe",
    "filter lags sp profile curves seasonal exog_filter raw_columns echoes common "
    "borrowed X_range X_centres X_factors",
)
class Recipe(NamedTuple):
    """What is taken out of the levels, the lags, and what is done to the columns."""

    filter: Differences | Smoother  # which turns the levels into the target, z
    lags: Ints
    sp: int
    profile: Profile | None = None
    curves: Curves | None = None  # if so, they carry X, and the regression has none
    seasonal: bool = False  # whether a column for each season follows those of X
    # Slopes a, to use x[t] - a @ x[t - lags] in place of x[t] (Cochrane and Orcutt).
    # An effect then stays in its own period, and does not echo through the lags.
    exog_filter: Floats | None = None
    raw_columns: Bools | None = None  # those of X that are not differenced
    echoes: tuple[tuple[int, int], ...] = ()  # (column, lag): earlier codes to add
    common: CommonScale | None = None
    borrowed: tuple[str, ...] = ()  # what it has from other series, in words
    X_range: Floats | None = None  # (2, column): the range of X in those series
    # The regression sees (x - centre) * factor. A factor of 0 leaves a column out.
    X_centres: Any = 0.0
    X_factors: Any = 1.0

    @classmethod
    def plain(cls, sp: int, **fields: Any) -> "Recipe":
        """Return one that takes no differences, and has its lags still to choose."""
        return cls(Differences(0, 0, sp), AUTO_LAGS, sp, **fields)

    @property
    def warm_up(self) -> int:
        """The number of first values that the filter uses up."""
        return self.filter.warm_up

    @property
    def first_row(self) -> int:
        """The time of the first value that has all its lags."""
        return self.filter.warm_up + int(self.lags[-1])

    @property
    def unit(self) -> float:
        """What one unit of the regression's target is, in levels."""
        return self.common.unit if self.common else 1.0

    def levels(self, data: Data) -> Floats:
        """Return the levels without the profile and the curves."""
        if self.profile or self.curves:
            return np.asarray(data.y - self.pattern(data)[: len(data.y)])
        return data.y

    def exog(self, data: Data) -> Floats:
        """Return the columns of X that the regression takes."""
        if self.curves:
            return data.exog[:, :0]
        if not np.ndim(self.X_factors):
            return data.exog
        return np.asarray((data.exog - self.X_centres) * self.X_factors)

    def pattern(self, data: Data) -> Floats:
        """Return the sum of the profile and the curves for every date of the data."""
        pattern = np.zeros(len(data.phases))
        if self.profile:
            pattern += self.profile.values(data.phases)
        if self.curves:
            pattern += self.curves.values(data.exog, data.phases)
        return pattern

    def departed(self, paths: Floats, data: Data, draws: Draws) -> Floats:
        """Add, in place, how far each path's own profile and curves lie from those."""
        steps, keys = len(paths), draws.keys
        if self.profile and self.profile.error:
            paths += self.profile.departures(
                data.phases, steps, keys.size, int(keys[0, 0])
            )
        if self.curves:
            paths += self.curves.departures(
                data.exog, data.phases, steps, keys.shape, draws.own_X
            )
        return paths

    def regression(
        self, data: Data, levels: Floats | None = None
    ) -> tuple[Lagged, Floats]:
        """Return the observed regression, and the columns of the steps after it."""
        levels, columns = (
            self.levels(data) if levels is None else levels,
            self._columns(data),
        )
        z = as_floats(self.filter.errors(levels, data.phases))
        if self.common:
            z = (z - self.common.centre) / self.unit
            columns = np.hstack([columns, np.tile(self.common.keys, (len(columns), 1))])
            if (
                lacking := self.lags[-1] - len(z)
            ) > 0:  # usual values stand in for lags
                z = np.pad(z, (lacking, 0))
                columns = np.pad(columns, ((lacking, 0), (0, 0)), "edge")
        usable = usable_rows(self._paired(data), self.filter.spans, self.first_row)
        return Lagged(z, columns[: len(z)], self.lags, usable), columns[len(z) :]

    def spare_rows(self, data: Data) -> int:
        """Return the rows beyond those that a fit needs."""
        columns = len(self.lags) + self.exog(data).shape[1]
        return spare_rows(
            self._paired(data), self.filter.spans, self.first_row, columns
        )

    def affordable(self, data: Data) -> "Recipe":
        """Drop the longest lags while there are too few rows for them."""
        while len(self.lags) > 1 and self.spare_rows(data) < 0:
            self = self._replace(lags=self.lags[: len(self.lags) // 2])
        return self

    def future_levels(self, paths: Floats, data: Data) -> Floats:
        """Turn paths (step, path) of the regression's target into levels."""
        if self.common:
            paths = self.common.centre + self.unit * paths
        if not (self.profile or self.curves):
            return self.filter.undo(paths, data.y, data.phases)
        past, later = np.split(self.pattern(data), [len(data.y)])
        return self.filter.undo(paths, data.y - past, data.phases) + later[:, None]

    def carried_back(self, whole: Data) -> "Recipe":
        """Extend it from the latest values to all of them."""
        return self._replace(profile=self.profile and self.profile.carried_back(whole))

    def seasons_in_use(self, seasons: Seasons) -> set[int]:
        """Return the periods that it follows."""
        lagged = {period for period in seasons.periods if period in self.lags}
        return {
            *lagged,
            *self.filter.periods,
            *seasons.periods[-1:] * bool(self.profile),
        }

    def words(self, seasons: Seasons) -> str:
        """Say what a regression under it forecasts from."""
        text = self.filter.words()
        if self.common:
            text += ", by one regressor for all the series"
        elif self.borrowed:
            text += f", with {' and '.join(self.borrowed)} from other series"
        elif self.profile:
            text += (
                f", with the pattern of earlier {'years' if seasons.year else 'cycles'}"
            )
        return text + ", with curved effects of X" * bool(
            self.curves and self.X_range is None
        )

    def own_columns(self, data: Data, own_X: Mapping[int, Floats]) -> dict[int, Floats]:
        """Return how far some paths' future columns lie from the data's.

        Both ``own_X`` and the result hold (step, path), by the place of the column.
        """
        if self.curves or not own_X:
            return {}
        n, steps = len(data.y), len(data.exog) - len(data.y)
        factors = np.ones(data.exog.shape[1]) * self.X_factors
        apart = {c: (x - data.exog[n:, c, None]) * factors[c] for c, x in own_X.items()}
        # The transforms are linear, so an impulse at each step tells all that they do.
        bare = self._replace(seasonal=False, raw_columns=None, echoes=(), X_factors=1.0)
        impulses = data._replace(exog=np.eye(n + steps, steps, -n))
        response = bare._columns(impulses)[-steps:]
        found = {
            c: own
            if self.raw_columns is not None and self.raw_columns[c]
            else response @ own
            for c, own in apart.items()
        }
        for place, (column, lag) in enumerate(self.echoes, data.exog.shape[1]):
            if column in apart:
                found[place] = np.eye(steps, k=-lag) @ apart[column]
        return found

    def _columns(self, data: Data) -> Floats:
        data = data._replace(exog=self.exog(data))
        if not (data.exog.shape[1] or self.seasonal):
            return np.empty((len(data.exog) - self.warm_up, 0))
        columns, sp = data.exog[self.warm_up :], self.sp
        if columns.shape[1]:
            columns = self.filter.errors(data.exog, data.phases)
        if self.raw_columns is not None:
            columns = np.where(self.raw_columns, data.exog[self.warm_up :], columns)
        if self.echoes:
            earlier = [
                data.exog[self.warm_up - lag : -lag, c] for c, lag in self.echoes
            ]
            columns = np.column_stack([columns, *earlier])
        if self.exog_filter is not None:
            p = self.lags[-1]
            padded = np.vstack([np.tile(columns[:p].mean(axis=0), (p, 1)), columns])
            for slope, lag in zip(self.exog_filter, self.lags, strict=True):
                columns = columns - slope * padded[p - lag : len(padded) - lag]
        if self.seasonal:
            seasons = (np.eye(sp) - 1 / sp)[data.phases[:, 0]]
            columns = np.hstack([columns, self.filter.errors(seasons, data.phases)])
        return as_floats(columns)

    def _paired(self, data: Data) -> Bools:
        """Mark the known values that a profile has from another year, if it has any."""
        if self.profile is None or self.profile.unpaired is None:
            return data.known
        known = data.known.copy()
        known[self.profile.unpaired[self.profile.unpaired < len(known)]] = False
        return known
