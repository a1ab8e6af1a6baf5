"""How y and X become one regression, and how its paths become y's again."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints, as_floats
from sktime_splice.preparation._curves import Curves, waves
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._lumps import Lumps
from sktime_splice.preparation._running_median import RunningMedian
from sktime_splice.preparation._smoother import Smoother
from sktime_splice.preparation._transform import (
    Transform,
    changes,
    difference,
    integrate,
)

_LEVEL = 8  # the latest values, from which a level is mostly known


class Data(NamedTuple):
    """A series with no gaps. ``exog`` and ``phases`` may run on into the future."""

    y: Floats  # (time,)
    known: Bools  # (time,): false where the value was filled in or set aside
    exog: Floats  # (time, column)
    phases: Ints  # (time, season)
    year: int = 0  # the places in the last season, if that is a year after a week

    def last(self, count: int) -> "Data":
        """Return the latest values."""
        rows = slice(max(len(self.y) - count, 0), len(self.y))
        y, known = self.y[rows], self.known[rows]
        return Data(y, known, self.exog[rows], self.phases[rows], self.year)

    def drivers(self, rows: Any) -> Floats:
        """Return (row, driver): what the noise's size may follow, X and the year."""
        if not self.year:
            return np.asarray(self.exog[rows])
        return np.hstack(
            [self.exog[rows], waves(self.phases[rows, -1], self.year, 2)[:, 1:]]
        )


class Profile(NamedTuple):
    """A fixed pattern of the longest season, which is taken out after Box-Cox."""

    past: Floats  # for each fitted date, from the other years alone
    table: Floats  # for each place in the year
    unpaired: Ints | None = None  # the dates that no other year has a value for
    short: Floats | None = None  # a pattern to add, for each place in the first season
    doubt: float = 0.0  # if it is borrowed, how unsure its size is, as a share

    def values(self, phases: Ints) -> Floats:
        """Return the pattern from the first fitted date on."""
        later = self.table[phases[len(self.past) :, -1]]
        values = np.append(self.past[: len(phases)], later)
        return values if self.short is None else values + self.short[phases[:, 0]]

    def departures(self, phases: Ints, steps: int, paths: int, seed: int) -> Floats:
        """Return (step, path): what each path's own size of the pattern adds."""
        values = self.values(phases)
        swings = values[-steps:] - values[:-steps][-_LEVEL:].mean()
        return np.outer(
            swings, np.random.default_rng(seed).normal(0, self.doubt, paths)
        )


class CommonScale(NamedTuple):
    """How one series enters a regression that a whole panel shares."""

    centre: float
    unit: float
    keys: Floats  # columns that follow those of X, and say which series it is
    names: list[str]  # of those
    labels: dict[int, list[Any]]  # by their number, for any that hold codes


class Recipe(NamedTuple):
    """A transform, the lags, and what is done to the exogenous columns."""

    transform: Transform
    lags: Ints
    seasonal: bool = False  # whether a column for each season follows those of X
    # Slopes a, to use x[t] - a @ x[t - lags] in place of x[t] (Cochrane and Orcutt).
    # An effect then stays in its own period, and does not echo through the lags.
    exog_filter: Floats | None = None
    smoother: Smoother | RunningMedian | None = None  # in place of differences
    profile: Profile | None = None
    raw_columns: Bools | None = None  # those of X that are not differenced
    echoes: tuple[tuple[int, int], ...] = ()  # (column, lag): earlier codes to add
    lumps: Lumps | None = None  # if so, they make the paths, and not the regression
    curves: Curves | None = None  # if so, they carry X, and the regression has none
    calendar: int = 0  # the last so many columns of X are a month's, and are not shrunk
    borrowed: tuple[str, ...] = ()  # what it has from other series, in words
    X_range: Floats | None = None  # (2, column): the range of X in those series
    common: CommonScale | None = None

    @property
    def warm_up(self) -> int:
        """The number of first values that the transforms use up."""
        return self.smoother.warm_up if self.smoother else self.transform.warm_up

    @property
    def unit(self) -> float:
        """What one unit of the regression's target is, after Box-Cox."""
        return self.common.unit if self.common else 1.0

    def levels(self, data: Data) -> Floats:
        """Return y after Box-Cox, without the profile and the curves."""
        levels = self.transform.levels(data.y)
        if self.profile or self.curves:
            return levels - self.pattern(data)[: len(levels)]
        return levels

    def exog(self, data: Data) -> Floats:
        """Return the columns of X that the regression takes."""
        return data.exog[:, :0] if self.curves else data.exog

    def pattern(self, data: Data) -> Floats:
        """Return the sum of the profile and the curves for every date of the data."""
        pattern = np.zeros(len(data.phases))
        if self.profile:
            pattern += self.profile.values(data.phases)
        if self.curves:
            pattern += self.curves.values(data.exog, data.phases)
        return pattern

    def regression(self, data: Data) -> tuple[Lagged, Floats]:
        """Return the observed regression, and the columns of the steps after it."""
        levels, columns = self.levels(data), self._columns(data)
        if self.smoother:
            z = self.smoother.errors(levels[:, None], data.phases)[:, 0].copy()
        else:
            z = changes(levels, self.transform.spans)
        if self.common:
            z = (z - self.common.centre) / self.unit
            columns = np.hstack([columns, np.tile(self.common.keys, (len(columns), 1))])
            if (
                lacking := self.lags[-1] - len(z)
            ) > 0:  # usual values stand in for lags
                z, columns = (
                    np.pad(z, (lacking, 0)),
                    np.pad(columns, ((lacking, 0), (0, 0)), "edge"),
                )
        observed = Lagged(z, columns[: len(z)], self.lags, self.usable(data.known))
        return observed, columns[len(z) :]

    def usable(self, known: Bools) -> Bools | None:
        """Mark the rows whose target owes nothing to a filled value; None for all."""
        if self.profile is not None and self.profile.unpaired is not None:
            known = known & ~np.isin(np.arange(len(known)), self.profile.unpaired)
        if known.all():
            return None
        rows = known
        for span in self.transform.spans:
            rows = rows[span:] & rows[:-span]
        if not self.transform.d:  # a filled value leans on the one after it
            apart = rows & np.append(True, known[:-1])[len(known) - len(rows) :]
            rows = apart if 2 * apart.sum() > rows.sum() else rows
        return rows[self.warm_up - self.transform.warm_up + self.lags[-1] :]

    def integrate(self, paths: Floats, data: Data) -> Floats:
        """Turn paths (step, path) of the regression's target into levels."""
        if self.common:
            paths = self.common.centre + self.unit * paths
        if self.smoother:
            return self.smoother.undo(paths, self.levels(data), data.phases)
        return integrate(paths, self.levels(data), self.transform.spans)

    def future_levels(self, paths: Floats, data: Data) -> Floats:
        """Do the same, and put the profile and the curves back."""
        levels = self.integrate(paths, data)
        if self.profile or self.curves:
            return levels + self.pattern(data)[len(data.y) :, None]
        return levels

    def response(self, data: Data, steps: int) -> Floats:
        """Return what one unit of the target adds to the level, then and later."""
        if self.smoother:
            return self.smoother.response(len(data.y), steps)
        impulse = np.zeros((steps, 1))
        impulse[0] = 1
        return integrate(impulse, np.zeros(self.warm_up), self.transform.spans)[:, 0]

    def past_levels(
        self, paths: Floats, z: Floats, origins: Ints, data: Data
    ) -> Floats:
        """Turn forecasts (step, origin) of the observed target z into levels.

        They are NaN beyond the data, and where a yearly pattern has no other year.
        """
        steps, levels = np.arange(len(paths)), self.levels(data)
        times = np.minimum(origins + steps[:, None], len(levels) - 1)
        if self.smoother:
            found = self.smoother.undo_from(paths, levels, data.phases, origins)
        else:  # each error of the target is carried on as any shock is
            errors = z[times - self.warm_up] - paths
            found = levels[times] - accumulated(errors, self.response(data, len(paths)))
        if self.profile or self.curves:
            pattern = self.pattern(data)
            if self.profile and self.profile.unpaired is not None:
                pattern[self.profile.unpaired] = np.nan
            found += pattern[times]
        return np.where(origins + steps[:, None] < len(levels), found, np.nan)

    def carried_back(self, whole: Data) -> "Recipe":
        """Extend a yearly pattern over earlier dates, of which it knew nothing."""
        if self.profile is None or len(self.profile.past) == len(whole.y):
            return self
        past, table = self.profile[:2]
        earlier = table[whole.phases[: len(whole.y) - len(past), -1]]
        return self._replace(
            profile=self.profile._replace(past=np.append(earlier, past), unpaired=None)
        )

    def own_columns(self, data: Data, own_X: Mapping[int, Floats]) -> dict[int, Floats]:
        """Return how far some paths' future columns lie from the data's.

        Both ``own_X`` and the result hold (step, path), by the place of the column.
        """
        if self.curves or not own_X:
            return {}
        n, steps = len(data.y), len(data.exog) - len(data.y)
        apart = {c: values - data.exog[n:, c, None] for c, values in own_X.items()}
        # The transforms are linear, so an impulse at each step tells all that they do.
        bare = self._replace(seasonal=False, raw_columns=None, echoes=())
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
        columns, sp = self._changes(data.exog, data), self.transform.sp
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
            columns = np.hstack([columns, self._changes(seasons, data)])
        return as_floats(columns)

    def _changes(self, columns: Floats, data: Data) -> Floats:
        if self.smoother and columns.shape[1]:
            return self.smoother.errors(columns, data.phases)
        return difference(columns, self.transform.spans)[
            self.warm_up - self.transform.warm_up :
        ]


def accumulated(shocks: Floats, response: Floats) -> Floats:
    """Return (step, path): what the shocks up to each step add to its level."""
    steps = np.arange(len(shocks))
    return np.asarray(np.tril(response[np.abs(steps[:, None] - steps)]) @ shocks)
