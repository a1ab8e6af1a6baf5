"""Set spikes and shifts aside, and put the shifts back."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sktime_splice._advice import advice
from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice._notices import SHOWN, Doubt, date_text, figure
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows
from sktime_splice.adjustments._gaps import refilled
from sktime_splice.adjustments._scale import likeliest_scale
from sktime_splice.adjustments.outliers._recurrence import episodes_of
from sktime_splice.adjustments.outliers._search import (
    lone_value,
    search_outliers,
    spike_sizes,
)
from sktime_splice.autoregression._robust_kernels import SHIFT, SPIKE
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._transform import BoxCox


@saved("outliers", "scale times kinds sizes lasting forward")
@dataclass(frozen=True, eq=False)
class Outliers(Adjustment):
    """Spikes are filled in, and every value is moved to the level of the fit's end."""

    name, title, by_hand = "outliers", "Outliers", True
    scale: BoxCox  # of the sizes
    times: Ints
    kinds: Ints
    sizes: Floats
    lasting: float = 0.0  # the chance that a wild last value is a shift, not a spike
    forward: bool = False  # whether recurring gaps are filled from the past alone

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return those that the settings ask for, or None if they ask for none."""
        listed = context.history.positions_of(context.settings.outliers, "outliers")
        if not (len(listed) or _searched(context)):
            return None
        found = cls._on(scale := likeliest_scale(data, context), data, context)
        may_log = context.settings.boxcox == "auto" and scale.power != 0
        log = scale._replace(power=0.0)
        if may_log and (found.kinds == SHIFT).any() and not log.refuses(data.y).any():
            # A great shift mostly takes the season and the noise with it, so there the
            # log wins a tie.
            other = cls._on(log, data, context)
            great = np.abs(other.sizes[other.kinds == SHIFT]) > np.log(2) / 2
            if great.any() and len(other.times) <= len(found.times):
                return other
        return found

    @classmethod
    def _on(cls, scale: BoxCox, data: Data, context: Context) -> Self:
        data = data._replace(y=scale.within(data.y))
        if _searched(context):  # nothing tells what a wild last value is
            times, kinds, sizes = search_outliers(data, context.seasons, scale)
            # A fall in a total has one more likely cause: a period that is not over.
            fell = len(times) and times[-1] == len(data.y) - 1 and sizes[-1] < 0
            causes = 2 + 2 * bool(fell and np.nanmin(data.y) >= 0)
            return cls(scale, times, kinds, sizes, 1 / causes, True)
        listed = context.history.positions_of(context.settings.outliers, "outliers")
        times = np.intersect1d(listed - data.start, np.flatnonzero(data.known))
        levels = scale.levels(data.y)
        if np.isnan(np.delete(levels, times)).all():
            raise ValueError("outliers lists every date of y. List fewer.")
        sizes = spike_sizes(times, levels, data, context.seasons)
        return cls(scale, times, np.full(len(times), SPIKE), sizes, forward=True)

    def moved_on(self, data: Data, context: Context) -> Self:
        """Keep those that the fit found, but for its last value, and add any later."""
        found = replace(self._on(self.scale, data, context), forward=self.forward)
        last = (context.fitted or 0) - 1
        if not _searched(context):
            return found
        old, new = self.times < min(last, len(data.y)), found.times >= last
        return replace(
            found,
            times=np.append(self.times[old], found.times[new]),
            kinds=np.append(self.kinds[old], found.kinds[new]),
            sizes=np.append(self.sizes[old], found.sizes[new]),
        )

    def rival(self, data: Data, context: Context) -> Adjustment | None:
        """Keep only a wild last value, which no error can yet judge."""
        last = self.times == len(data.y) - 1
        if last.all() or not _searched(context):
            return None
        return replace(
            self, times=self.times[last], kinds=self.kinds[last], sizes=self.sizes[last]
        )

    def offsets(self, n: int, context: Context) -> Floats:
        """Return how far the shifts put each date from the level that models know."""
        sizes = np.bincount(self.times, self.sizes * (self.kinds == SHIFT), n)
        shifted = sizes.cumsum(dtype=float)[:n]
        return np.asarray(
            shifted - shifted[max(min((context.fitted or n) - 2, n - 1), 0)]
        )

    def lift(self, n: int, context: Context) -> tuple[BoxCox, Floats]:
        return self.scale, self.offsets(n, context)

    def remove(self, data: Data, context: Context) -> Data:
        """Return the series without them, and without its gaps."""
        if not len(self.times) and data.known.all():
            return data
        moves, spikes = self.offsets(len(data.y), context), self.spikes()
        known = data.known.copy()
        known[self.times] = False
        whole = refilled(data, self.scale, context.seasons, self.forward, moves, spikes)
        return whole._replace(known=known)

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        """Put back the shifts before each origin.

        A wild last value may be a shift too, so some paths go on from it. A forecast
        that makes no draws goes on from a share of it.
        """
        if not len(self.times):
            return paths
        n, last = rows.stop, np.maximum(rows.origins - 1, 0)
        lift = self.offsets(n, context)[last, None]
        wild = np.bincount(self.times, self.sizes, n)[last, None]
        if rows.quantiles is not None:  # hindsight must not tell what a wild value was
            paths = np.where(wild == 0, paths, np.nan)
        elif (wild := wild * (rows.origins[:, None] == n)).any():
            draws = np.random.default_rng([rows.seed, n]).random(paths.shape[1])
            lift = lift + wild * (self.lasting if rows.plugin else draws < self.lasting)
        return self.scale.moved(paths, lift) if lift.any() else paths

    def surprises(self, y: Floats, scale: BoxCox) -> Floats | None:
        """Return each one's size, and the sum of the earlier shifts that came in runs.

        A lone shift is over at once, but a run, as in 2020, shows an unsettled series.
        """
        if not len(times := self.times):
            return None
        moved = np.append(self.scale.moved(y[times], self.sizes), y)
        levels, episodes = scale.levels(scale.within(moved)), episodes_of(times)
        sizes = levels[: len(times)] - levels[len(times) + times]
        in_runs = (self.kinds == SHIFT) & (np.bincount(episodes)[episodes] > 1)
        carried = np.bincount(times + 1, sizes * in_runs, len(y) + 1).cumsum()[:-1]
        return np.array([np.bincount(times, sizes, len(y)), carried])

    def spikes(self) -> Ints:
        return self.times[self.kinds == SPIKE]

    def breaks(self, raw: Data) -> Ints:
        """Return the shifts, and a wild last value."""
        unsure = (self.times == len(raw.y) - 1) & (self.lasting > 0)
        return self.times[(self.kinds == SHIFT) | unsure]

    def table(self, data: Data, context: Context) -> tuple[Any, Any, Floats]:
        """Return their dates, their kinds, and their sizes in y's units."""
        scale, shifts = self.scale, self.kinds == SHIFT
        level = scale.levels(scale.within(data.y)) + self.offsets(len(data.y), context)
        without = level[self.times] - self.sizes * shifts
        return (
            context.history.timeline.labels(data.start + self.times),
            np.where(shifts, "shift", "spike").astype(object),
            scale.restore(without + self.sizes) - scale.restore(without),
        )

    def words(self, data: Data, context: Context) -> str:
        if not (count := len(self.times)):
            return "none"
        dates, kinds, sizes = self.table(data, context)
        largest = np.sort(np.argsort(-np.abs(sizes), kind="stable")[:SHOWN])
        each = [
            f"{date_text(dates[i])} {kinds[i]} of {figure(sizes[i], 4, True)}"
            for i in largest
        ]
        each += [f"{count - SHOWN} more" + advice("more in", table="outliers_")] * (
            count > SHOWN
        )
        return "kept out of the fit: " + "; ".join(each)

    def doubts(self, data: Data, context: Context) -> Iterator[Doubt]:
        if len(data.y) - 1 in self.times and not self._may_be_incomplete:
            yield Doubt(
                "wild end",
                "The last value is far from its forecast. It may be a spike or a new "
                "level, and the intervals allow for both until the next value tells.",
            )

    def warnings(self, raw: Data, context: Context) -> Iterator[Doubt]:
        if self._may_be_incomplete:
            yield Doubt(
                "low end",
                "The last value is far below its forecast. Its period may not be "
                "complete, so the forecast stays near the old level, and the intervals "
                "allow for a new one. If it is not complete, leave it out.",
            )
        if _searched(context):
            for time in np.setdiff1d(lone_value(context.raw(raw.start)), self.times):
                (date,) = context.history.timeline.labels(np.array([raw.start + time]))
                yield Doubt(
                    "lone value",
                    f"The value on {date_text(date)} dwarfs all the others. It was "
                    "kept, since it may be that date's own pattern, so the forecast "
                    "may repeat it. If it is a mistake, correct it or make it NaN.",
                )

    @property
    def _may_be_incomplete(self) -> bool:
        return 0 < self.lasting < 1 / 2


def _searched(context: Context) -> bool:
    return context.settings.outliers == "auto" and not context.settings.by_hand
