"""Runs of zeros that are too long for chance, such as a stock-out or a closure."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice._notices import Doubt
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rejected, Rows
from sktime_splice.adjustments._launch import BY_CHANCE, run_chance
from sktime_splice.autoregression._robust import FEWEST, FEWEST_CYCLES
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.preparation._data import Data

# Before its length is known, this share of pauses never end. The others outlast d steps
# with a chance of 1 / d. So the longer a pause, the likelier it is the end.
FINAL = 0.1


@saved("pauses", "spans hidden stop spacing")
@dataclass(frozen=True, eq=False)
class Pauses(Adjustment):
    """The models see them as gaps, and each path draws pauses of its own."""

    name, title, part = "pauses", "Zeros", "outliers"
    spans: Ints  # (pause, 2): the first time and the length; the last may go on
    hidden: Ints  # the times of the zeros in them
    stop: int  # the time after the last value that is in none
    spacing: float  # the usual steps from one value that is not zero to the next

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return them, from the zeros that no closed date explains."""
        zero = data.y == 0
        if not (zero.any() and (sold := data.known & ~zero).any()):
            return None
        return cls._of(data, *_long_runs(zero, sold))

    find_later = find

    @classmethod
    def _of(cls, data: Data, spans: Ints, spacing: float) -> Self | None:
        hidden = np.zeros(len(data.y), bool)
        for first, length in spans:
            hidden[first : first + length] = data.y[first : first + length] == 0
        stop = int(np.flatnonzero(data.known & ~hidden)[-1]) + 1
        return cls(spans, np.flatnonzero(hidden), stop, spacing) if len(spans) else None

    def moved_on(self, data: Data, context: Context) -> Self | None:
        """Look again, as a pause may have begun or ended."""
        return self.find(data, context)

    def rival(self, data: Data, context: Context) -> Adjustment | None:
        """Take the zeros as they came, but for a pause that no error can yet judge."""
        if not len(self._earlier):
            return None
        present = self.spans[len(self._earlier) :]
        return self._of(data, present, self.spacing) or Rejected(self.name)

    @property
    def goes_on(self) -> bool:
        """Whether the series ends in a pause."""
        return bool(self.spans[-1, 0] >= self.stop)

    def idle(self, raw: Data) -> Bools:
        return np.bincount(self.hidden, minlength=len(raw.exog)) > 0

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        """Put back the past pauses, and draw the future ones."""
        if rows.quantiles is not None:
            first, length = self.spans[
                np.searchsorted(self.spans[:, 0], rows.origins) - 1
            ].T
            so_far = np.where(
                rows.origins <= first + length, rows.origins - first, 0
            ).clip(0)
            lasting = so_far / (so_far + rows.times - rows.origins + 1)
            chance = (so_far > 0) * FINAL + (1 - FINAL) * lasting
            return np.where(rows.quantiles < chance[:, None], 0.0, paths)
        paths[np.isin(rows.times, self.hidden)] = 0
        if (steps := rows.times - len(rows.raw.y))[-1] >= 0:
            count = context.settings.n_replicates * context.settings.paths_per_replicate
            seed = child_seed(rows.seed, Purpose.PAUSES, 0)
            off = self._drawn(steps[-1] + 1, count, seed)[steps[steps >= 0]]
            off = 2 * off.sum(axis=1, keepdims=True) > count if rows.plugin else off
            paths[-len(off) :][off] = 0
        return paths

    def words(self, data: Data, context: Context) -> str:
        count, longest = len(self.spans), self.spans[:, 1].max()
        return f"{count} pause{'s' * (count > 1)}, of up to {longest} steps"

    def warnings(self, raw: Data, context: Context) -> Iterator[Doubt]:
        if self.goes_on:
            first, length = self.spans[-1]
            date = context.history.timeline.labels([raw.start + first])[0]
            yield Doubt(
                "ended",
                f"y has been zero since {date}, for {length} steps, which chance does "
                f"not explain. {self._fates()[0]:.0%} of the paths take that for the "
                "end, and the rest for a pause. If you know better, drop the series, "
                "or make those zeros NaN.",
            )

    def _drawn(self, steps: int, paths: int, seed: int) -> Bools:
        """Return (step, path): the present pause goes on, and others come as before."""
        off, left = np.zeros((steps, paths), bool), np.zeros(paths)
        random, earlier = np.random.default_rng(seed), self._earlier
        if self.goes_on:
            length, fates = self.spans[-1, 1], self._fates()
            ends = np.append([np.inf, 0], earlier[earlier >= length] - length)
            drawn = random.choice(len(fates), paths, p=fates)
            unlike_any = np.floor(length * random.pareto(1, paths))
            left = np.where(drawn == 1, unlike_any, ends[drawn])
        rate = len(earlier) / max(self.stop - earlier.sum(), len(earlier), 1)
        for step in range(steps):
            if rate:
                chance = random.random(paths) / rate
                starts = (left < 1) & (chance < 1)
                left[starts] = earlier[(chance[starts] * len(earlier)).astype(int)]
            off[step] = left >= 1
            left -= 1
        return off

    @property
    def _earlier(self) -> Ints:
        return self.spans[: len(self.spans) - self.goes_on, 1]

    def _fates(self) -> Floats:
        """Return the chances of the end, of a new kind of pause and of each old one."""
        length = self.spans[-1, 1]
        like = np.ones(np.count_nonzero(self._earlier >= length))
        weights = np.append([FINAL, (1 - FINAL) * self.spacing / length], like)
        return np.asarray(weights / weights.sum())


def _long_runs(zero: Bools, sold: Bools) -> tuple[Ints, float]:
    """Return the runs of zeros that are too long for chance, and the usual spacing."""
    times, runs = np.flatnonzero(zero), sold.cumsum()[zero]
    _, firsts, lengths = np.unique(runs, return_index=True, return_counts=True)
    sales, odd = int(sold.sum()) - 1, np.zeros(len(lengths), bool)  # less the launch
    slow = sales < max(FEWEST_CYCLES * len(lengths), FEWEST)
    for run in np.argsort(-lengths, kind="stable"):
        if slow and runs[firsts[run]] <= sales:
            continue  # a slow mover's gaps are all its own, but for the last
        # In a series that mostly sells, runs of half its length may be pauses too.
        usual = ~odd & (slow | (2 * lengths < lengths[run]) | (lengths <= 2))
        others = lengths[usual].sum() - usual[run] * lengths[run]
        if run_chance(lengths[run], others, sales) * (sales + 1) >= BY_CHANCE:
            break
        odd[run] = True
    spacing = 1 + lengths[~odd].sum() / (sales + 1)
    first, last = times[firsts[odd]], times[(firsts + lengths - 1)[odd]]
    return np.column_stack([first, last - first + 1]), float(spacing)
