"""Days or weeks that are zero for a part of each year: an item's, or one weekday's."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows
from sktime_splice.adjustments._launch import BY_CHANCE
from sktime_splice.autoregression._robust import FEWEST, FEWEST_CYCLES
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._date_rules import WEEK
from sktime_splice.preparation._seasons import DAYS_IN_YEAR


@saved("off_season", "hidden lags weights")
@dataclass(frozen=True, eq=False)
class OffSeason(Adjustment):
    """The models see the zeros as gaps. Each path is off when an earlier year was."""

    name, title, part = "off season", "Zeros", "season"
    hidden: Ints  # the times of the zeros
    lags: Ints  # whole weeks, about one or more years back
    weights: Floats  # of each lag, by how well it foretold the last year

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return the zeros that come in a few long spells, alike in each year."""
        timeline, zero, n = context.history.timeline, data.y == 0, len(data.y)
        if not timeline.counts_years or zero.sum() < FEWEST:
            return None
        *shorter, _ = timeline.seasonal_periods
        week, weeks = max([1, *shorter]), DAYS_IN_YEAR / WEEK
        if n < week * (weeks + FEWEST):
            return None
        off = np.zeros(n, bool)
        for day in range(week):
            off[day::week] = _seasonal(
                zero[day::week], data.known[day::week], int(weeks)
            )
        if not off.any():
            return None
        years = np.round(weeks * np.arange(1, FEWEST_CYCLES + 1)).astype(int)
        lags = week * (years[:, None] + np.arange(-2, 2 + 1)).ravel()
        lags = lags[lags <= n - week]
        # The latest week counts for more, as a season may have come early or late.
        misses = np.array([_misses(off, lag, week, int(weeks)) for lag in lags])
        weights = np.exp(
            -(misses - misses.min()) / len(np.unique(off.nonzero()[0] % week))
        )
        return cls(np.flatnonzero(off), lags, weights / weights.sum())

    find_later = find

    def moved_on(self, data: Data, context: Context) -> Self | None:
        """Look again, as the season may have changed."""
        return self.find(data, context)

    def rival(self, data: Data, context: Context) -> None:
        """Return none. Past years chose it, and closed dates would have hindsight."""

    def idle(self, raw: Data) -> Bools:
        return np.bincount(self.hidden, minlength=len(raw.exog)) > 0

    def marks(self, raw: Data, context: Context) -> Bools:
        """Mark the dates on which nearly every path is off."""
        times = np.arange(len(raw.exog))
        off = self._then(times, np.minimum(times, len(raw.y))) @ self.weights
        return np.asarray(off > 1 - BY_CHANCE)

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        """Put the past zeros back, and copy an earlier year's into the future."""
        n = len(rows.raw.y)
        if rows.quantiles is not None:
            chance = self._then(rows.times, rows.origins) @ self.weights
            return np.where(rows.quantiles < chance[:, None], 0.0, paths)
        off = self._then(rows.times, np.full(len(rows.times), n))
        if rows.plugin:
            off = 2 * off @ self.weights[:, None] > 1
        else:
            random = np.random.default_rng([rows.seed, len(self.hidden)])
            off = off[:, random.choice(len(self.lags), paths.shape[1], p=self.weights)]
        off[rows.times < n] = np.isin(rows.times[rows.times < n], self.hidden)[:, None]
        return np.where(off, 0.0, paths)

    def words(self, data: Data, context: Context) -> str:
        return f"{len(self.hidden)} out of season, as in other years"

    def _then(self, times: Ints, origins: Ints) -> Bools:
        """Return (time, lag): whether it was off, enough lags back to be known."""
        turns = np.maximum(times - origins, 0)[:, None] // self.lags + 1
        return np.isin(times[:, None] - turns * self.lags, self.hidden)


def _seasonal(zero: Bools, known: Bools, year: int) -> Bools:
    """Mark the zeros of one weekday that belong to a season."""
    zero, none = zero[np.maximum.accumulate(np.arange(len(zero)) * known)], zero & False
    spells = np.cumsum(np.diff(zero, prepend=False) & zero) * zero
    if not 2 <= spells.max() <= 2 * (len(zero) // year + 1):
        return none
    now, before = zero[year:][-year:], zero[:-year][-year:]
    by_chance = now.mean() * (1 - before.mean()) + before.mean() * (1 - now.mean())
    if 2 * (now != before).mean() >= by_chance or 2 * (now & before).sum() < FEWEST:
        return none
    again = np.zeros(len(zero), bool)
    again[year:] = zero[:-year]
    again[:-year] |= zero[year:]
    found = zero & np.isin(spells, spells[zero & again])
    if found[-1]:  # zeros that outlast the last year's may be the end of the item
        found[np.flatnonzero(found & again)[-1] + 1 :] = False
    return np.asarray(found & known)


def _misses(off: Bools, lag: int, week: int, weeks: int) -> float:
    """Count the dates of the last year on which the lag was wrong."""
    wrong = (off[lag:] != off[:-lag])[-week * weeks :]
    return float(wrong.mean() * week * weeks + 2 * wrong[-week:].sum())
