"""Dates that are always zero: a place in a season, or a value of a column of X."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows
from sktime_splice.adjustments._launch import BY_CHANCE, run_chance
from sktime_splice.autoregression._robust import FEWEST, FEWEST_CYCLES
from sktime_splice.preparation._data import Data


@saved("closures", "places values hidden")
@dataclass(frozen=True, eq=False)
class Closures(Adjustment):
    """The models see those dates as gaps, and the zeros go back into the paths."""

    name, title, part = "closed dates", "Zeros", "calendar"
    places: Ints  # (rule, 2): a season, and a place in it that is always zero
    values: Floats  # (rule, 2): a column of X, and a value at which y is zero
    hidden: Ints  # the times of the zeros that those explain

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return the rules that chance cannot explain."""
        zero = data.y == 0
        if not (zero.any() and (sold := data.known & ~zero).any()):
            return None
        places = [np.empty((0, 2), int)]
        rules = cls(places[0], _closed_values(data.exog, zero, sold), np.empty(0, int))
        left = zero & ~rules.closed(data)
        for season, phases in enumerate(data.phases.T):
            found = _closed_places(phases, left, sold)
            places.append(np.column_stack([np.full(len(found), season), found]))
            left &= ~np.isin(phases, found)
        if data.phases.shape[1]:
            for season in sorted({0, opening_season(data, context)}):
                left &= ~_before_opening(data.phases[: len(zero), season], left, sold)
        hidden = np.flatnonzero(zero & ~left)
        return cls(np.vstack(places), rules.values, hidden) if len(hidden) else None

    find_later = find

    def moved_on(self, data: Data, context: Context) -> Self | None:
        """Look again, as a sale on such a date ends its rule."""
        return self.find(data, context)

    def closed(self, raw: Data) -> Bools:
        """Mark the dates, past and future, that a rule makes zero."""
        shut = np.zeros(len(raw.exog), bool)
        for season in np.unique(self.places[:, 0]):
            places = self.places[self.places[:, 0] == season, 1]
            shut |= np.isin(raw.phases[:, season], places)
        for column, value in self.values:
            shut |= raw.exog[:, int(column)] == value
        return shut

    def idle(self, raw: Data) -> Bools:
        """Mark the zeros that it explains, and the closed dates to come."""
        shut = self.closed(raw)
        shut[: len(raw.y)] = False
        shut[self.hidden[self.hidden < len(shut)]] = True
        return shut

    def marks(self, raw: Data, context: Context) -> Bools:
        return self.closed(raw)

    def causes(self, raw: Data) -> dict[int, Bools]:
        return {int(c): raw.exog[:, int(c)] == value for c, value in self.values}

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        """Make the closed dates zero; by each path's own X, if it has one."""
        simulated = np.isin(self.values[:, 0], list(rows.own_X))
        ahead = np.count_nonzero(rows.raw.start + rows.times >= len(context.history.y))
        for column, value in self.values[simulated]:
            paths[-ahead:][rows.own_X[int(column)][-ahead:] == value] = 0
        shut = replace(self, values=self.values[~simulated]).closed(rows.raw)
        shut[self.hidden] = True
        paths[shut[np.maximum(rows.times, 0)] & (rows.times >= 0)] = 0
        return paths

    def words(self, data: Data, context: Context) -> str:
        count, found = len(self.places), []
        if count:
            found.append(f"{count} place{'s' * (count > 1)} in the season always zero")
        if not (count or len(self.values)):
            found.append("a place in the season was closed, and has opened")
        names = context.encoding._replace(coded=()).names(context.history)
        found += [f"zero whenever {names[int(c)]} is {x:g}" for c, x in self.values]
        return "; ".join(found)


def opening_season(data: Data, context: Context) -> int:
    """Return the season that opening times follow, which for hours is the week."""
    periods = context.seasons.periods
    short = periods[: len(periods) - context.seasons.yearly]
    return max(sum(FEWEST_CYCLES * period < len(data.y) for period in short) - 1, 0)


def zero_turns(places: Ints, zero: Bools, sold: Bools) -> Ints:
    """Count the zeros at each place. Those of one long pause count once."""
    size = places.max() + 1
    visits = np.unique(sold.cumsum()[zero] * size + places[zero])
    return np.bincount(visits % size, minlength=size)


def unlikely(chances: Floats) -> Ints:
    """Return the places that chance does not explain (Benjamini and Hochberg, 1995).

    The more of them there are, as with the hours of a closed day, the less each needs.
    """
    ordered = np.sort(chances)
    bars = BY_CHANCE * np.arange(1, len(chances) + 1) / len(chances)
    return np.flatnonzero(chances <= ordered[ordered < bars].max(initial=-1))


def _closed_values(exog: Floats, zero: Bools, sold: Bools) -> Floats:
    """Find a flag, or a price of 0, with which y has always been zero."""
    rules = []
    for column, values in enumerate(exog.T):
        seen = np.unique(values[zero | sold])
        for value in seen if len(seen) == 2 else seen[:1][seen[:1] == 0]:
            count = np.count_nonzero(zero & (values == value))
            if count > 1 and not (values[sold] == value).any():
                chance = run_chance(count, zero.sum() - count, sold.sum())
                rules += [(column, value)] * bool(chance * exog.shape[1] < BY_CHANCE)
    return np.reshape(rules, (-1, 2))


def _closed_places(places: Ints, zero: Bools, sold: Bools) -> Ints:
    """Find the places in a season that were always zero, or have long been."""
    size, times = places.max() + 1, np.arange(len(places))
    last_sale = np.full(size, -1)
    np.maximum.at(last_sale, places[sold], times[sold])
    since = zero & (times > last_sale[places])
    counts = zero_turns(places, since, sold)
    suspects = counts >= np.where(last_sale < 0, 2, FEWEST)
    final = zero & (times > last_sale.max())
    # A place that came only once goes with the suspects if it is in a run of theirs.
    runs = sold.cumsum()
    beside = zero & np.isin(runs, runs[since & suspects[places]])
    never = (last_sale < 0) & (np.bincount(places[beside], minlength=size) > 0)
    others = np.count_nonzero(zero & ~final & ~(suspects | never)[places])
    chances = run_chance(counts, others, sold.sum())
    if others:
        return unlikely(np.where(suspects, chances, 1))
    # With no other zero they stand together, and so does a place that came only once.
    together = chances[suspects].prod() * size < BY_CHANCE
    return np.flatnonzero((suspects | (never & (suspects & never).any())) & together)


def _before_opening(places: Ints, zero: Bools, sold: Bools) -> Bools:
    """Mark the zeros of a place that was long closed, and has since sold twice."""
    found, runs = np.zeros(len(zero), bool), sold.cumsum()
    seen, zeros = np.flatnonzero(zero | sold), np.count_nonzero(zero)
    # Such a place has had so many zeros in a row, which few places have.
    seen = seen[places[seen].argsort(kind="stable")]
    spells = (sold[seen] | (np.diff(places[seen], prepend=-1) > 0)).cumsum()
    long = np.bincount(spells, zero[seen])[spells] >= FEWEST
    for place in np.unique(places[seen[long]]):
        visits = seen[places[seen] == place]
        stop = np.flatnonzero(zero[visits])[-1] + 1
        first = np.flatnonzero(np.append(True, sold[visits[:stop]]))[-1]
        count = len(np.unique(runs[visits[first:stop]]))  # a long pause counts once
        chance = run_chance(count, zeros - (stop - first), runs[-1])
        if (
            count >= FEWEST
            and len(visits) - stop > 1
            and chance * len(zero) < BY_CHANCE
        ):
            found[visits[first:stop]] = True
    return found
