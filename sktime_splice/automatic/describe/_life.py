"""When a series is alive: its launch, its pauses, and the dates that are always zero.

The models see only the dates on which it was alive. The zeros go back into the paths.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaln

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.automatic.describe._robust import FEWEST, FEWEST_CYCLES
from sktime_splice.preparation._recipe import Data

BY_CHANCE = 0.05  # a run or a pattern that is less likely than this has a cause
# Before its length is known, this share of pauses never end. The others outlast d steps
# with a chance of 1 / d. So the longer a pause, the likelier it is the end.
FINAL = 0.1


class Life(NamedTuple):
    """Times count from the launch."""

    stop: int  # the time after the last value that the models see
    closed_places: Ints  # (rule, 2): a season, and a place in it that is always zero
    closed_values: Floats  # (rule, 2): a column of X, and a value at which y is zero
    hidden: Ints  # the times of the zeros that those or a pause explain
    pauses: Ints  # (pause, 2): the first time and the length; the last may go on
    paused: bool = False  # whether it does
    spacing: float = 1.0  # the usual steps from one value that is not zero to the next

    def visible(self, raw: Data, future: bool) -> Data:
        """Make the explained zeros gaps, with the X of the last date that was open."""
        y, exog = raw.y[: self.stop], raw.exog
        if len(self.hidden) or len(self.closed_values):
            shut = self.closed(raw)
            shut[: len(raw.y)] = False
            shut[self.hidden] = True
            y = np.where(shut[: self.stop], np.nan, y)
            exog = exog[np.maximum.accumulate(np.arange(len(exog)) * ~shut)]
        rows = slice(None if future else self.stop)
        return Data(y, ~np.isnan(y), exog[rows], raw.phases[rows], raw.year)

    def closed(self, raw: Data) -> Bools:
        """Mark the dates, past and future, that a rule makes zero."""
        shut = np.zeros(len(raw.exog), bool)
        for season in np.unique(self.closed_places[:, 0]):
            places = self.closed_places[self.closed_places[:, 0] == season, 1]
            shut |= np.isin(raw.phases[:, season], places)
        for column, value in self.closed_values:
            shut |= raw.exog[:, int(column)] == value
        return shut

    @property
    def ended(self) -> float:
        """The chance that the present pause is the end."""
        return float(self._fates()[0]) if self.paused else 0.0

    def in_pause(self, steps: int, paths: int, seed: int) -> Bools:
        """Return (step, path): the present pause goes on, and others come as before."""
        off, left = np.zeros((steps, paths), bool), np.zeros(paths)
        random, earlier = np.random.default_rng(seed), self._earlier()
        if self.paused:
            length, fates = self.pauses[-1, 1], self._fates()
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

    def _earlier(self) -> Ints:
        return self.pauses[: len(self.pauses) - self.paused, 1]

    def _fates(self) -> Floats:
        """Return the chances of the end, of a new kind of pause and of each old one."""
        length = self.pauses[-1, 1]
        like = np.ones(np.count_nonzero(self._earlier() >= length))
        weights = np.append([FINAL, (1 - FINAL) * self.spacing / length], like)
        return np.asarray(weights / weights.sum())


def launch(y: Floats) -> int:
    """Return the position at which a series comes alive; it has some known value.

    Zeros before that say nothing. Nor does a flat run, if the series then keeps moving.
    """
    times = np.flatnonzero(~np.isnan(y))
    values = y[times]
    run = int(np.argmax(values != values[0]))
    if run and values[0] == 0:
        return int(times[run]) + launch(y[times[run] :])
    moves = np.diff(values[run:]) != 0
    stays = len(moves) - moves.sum()
    lively = run and moves.sum() > max(stays, 1)
    odd = lively and _run_chance(run - 1, stays, moves.sum()) < BY_CHANCE / len(values)
    return int(times[run if odd else 0])


def find_life(raw: Data) -> Life:
    """Explain what can be explained of the zeros in the values from the launch on."""
    n, zero, sold = len(raw.y), raw.y == 0, raw.known & (raw.y != 0)
    none = np.empty((0, 2), int)
    life = Life(n, none, np.empty((0, 2)), none[:, 0], none)
    if not (zero.any() and sold.any()):
        return life
    life = life._replace(closed_values=_closed_values(raw.exog[:n], zero, sold))
    zero &= ~life.closed(raw)[:n]
    places = [np.empty((0, 2), int)]
    for season, phases in enumerate(raw.phases[:n].T):
        found = _closed_places(phases, zero, sold)
        places.append(np.column_stack([np.full(len(found), season), found]))
        zero &= ~np.isin(phases, found)
    life = life._replace(closed_places=np.vstack(places))
    hidden = life.closed(raw)[:n] & (raw.y == 0)
    pauses, spacing = _pauses(zero, sold)
    for first, length in pauses:
        hidden[first : first + length] |= zero[first : first + length]
    stop = int(np.flatnonzero(raw.known & ~hidden)[-1]) + 1
    return life._replace(
        stop=stop,
        hidden=np.flatnonzero(hidden),
        pauses=pauses,
        paused=bool(len(pauses) and pauses[-1, 0] >= stop),
        spacing=spacing,
    )


def _run_chance(length: Any, like: Any, unlike: Any) -> Floats:
    """Return the chance of a run, where so many other values were like it or not."""
    a, b = like + 1 / 2, unlike + 1 / 2  # Jeffreys' prior
    return np.asarray(np.exp(betaln(a + length, b) - betaln(a, b)))


def _closed_values(exog: Floats, zero: Bools, sold: Bools) -> Floats:
    """Find a flag, or a price of 0, with which y has always been zero."""
    rules = []
    for column, values in enumerate(exog.T):
        seen = np.unique(values[zero | sold])
        for value in seen if len(seen) == 2 else seen[:1][seen[:1] == 0]:
            count = np.count_nonzero(zero & (values == value))
            if count > 1 and not (values[sold] == value).any():
                chance = _run_chance(count, zero.sum() - count, sold.sum())
                rules += [(column, value)] * bool(chance * exog.shape[1] < BY_CHANCE)
    return np.reshape(rules, (-1, 2))


def _closed_places(places: Ints, zero: Bools, sold: Bools) -> Ints:
    """Find the places in a season that were always zero, or have long been."""
    size, times = places.max() + 1, np.arange(len(places))
    last_sale = np.full(size, -1)
    np.maximum.at(last_sale, places[sold], times[sold])
    since = zero & (times > last_sale[places])
    # The zeros of one long pause count once, so each is numbered by its run.
    visits = np.unique(sold.cumsum()[since] * size + places[since])
    counts = np.bincount(visits % size, minlength=size)
    suspects = counts >= np.where(last_sale < 0, 2, FEWEST)
    final = zero & (times > last_sale.max())
    # A place that came only once goes with the suspects if it is in a run of theirs.
    runs = sold.cumsum()
    beside = zero & np.isin(runs, runs[since & suspects[places]])
    never = (last_sale < 0) & (np.bincount(places[beside], minlength=size) > 0)
    others = np.count_nonzero(zero & ~final & ~(suspects | never)[places])
    chances = _run_chance(counts, others, sold.sum())
    if others:
        return np.flatnonzero(suspects & (chances * size < BY_CHANCE))
    # With no other zero they stand together, and so does a place that came only once.
    together = chances[suspects].prod() * size < BY_CHANCE
    return np.flatnonzero((suspects | (never & (suspects & never).any())) & together)


def _pauses(zero: Bools, sold: Bools) -> tuple[Ints, float]:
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
        if _run_chance(lengths[run], others, sales) * (sales + 1) >= BY_CHANCE:
            break
        odd[run] = True
    spacing = 1 + lengths[~odd].sum() / (sales + 1)
    first, last = times[firsts[odd]], times[(firsts + lengths - 1)[odd]]
    return np.column_stack([first, last - first + 1]), float(spacing)
