"""Shocks that series share: each future date replays one past date for all of them.

A series that has no residual on that date takes one of its own dates on which the
other series moved alike. Those stand-ins are spread evenly over its dates, so each
series still draws every one of its residuals equally often.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, Keys
from sktime_splice._format import saved
from sktime_splice._jit import kernel
from sktime_splice._limits import MAX_VALUES, check_size
from sktime_splice.bootstrap._streams import Purpose, random_bits, stream_keys
from sktime_splice.panel._swings import SPAN, Swings, find_swings
from sktime_splice.preparation._timeline import Timeline

_CLIP = 3.0  # in standard deviations, so that one date does not decide who moves alike
_NO_DATE = -1_099_511_627_776


@saved("shocks", "seed offset dates affinity swings")
class Shocks(NamedTuple):
    """One series' part in a panel's shocks. Dates are numbered alike for all."""

    seed: int
    offset: int  # the number of this series' first date
    dates: Ints  # those on which any series has a residual
    affinity: Floats  # (date,): this series' residual, as the other series foretell it
    swings: Swings | None = None

    def picks(self, own: Ints, positions: Ints, paths: Ints) -> Ints:
        """Return (position, path): which of the residuals at ``own`` to use."""
        slots, donors = self._slots(own)
        keys = stream_keys(self.seed, Purpose.SHARED, paths)
        out = np.empty((len(positions), len(keys)), np.int64)
        _pick(keys, positions + self.offset, slots, int((slots < 0).sum()), donors, out)
        return out

    def future_picks(
        self, own: Ints, values: Floats, positions: Ints, paths: Ints, count: int
    ) -> Ints:
        """Do the same for dates in a row and some of ``count`` paths.

        The residuals have these ``values``.
        """
        if self.swings is None or not (served := self.swings.serves(paths)).any():
            return self.picks(own, positions, paths)
        slots, donors = self._slots(own)
        lacking = slots < 0
        slots[lacking] = donors[(-1 - slots[lacking]) * len(donors) // lacking.sum()]
        errors, order = _scaled(values)[slots], values.argsort(kind="stable")
        dates = positions + self.offset
        swung = self.swings.picks(errors, order, self.seed, dates, paths[served], count)
        if served.all():
            return swung
        picks = np.hstack([swung, self.picks(own, positions, paths[~served])])
        sources = np.where(served, served.cumsum(), (~served).cumsum() + served.sum())
        return picks.take(sources - 1, axis=1)

    def with_anchor(self, date: int) -> "Shocks":
        """Return it with a run of its swings starting on a date."""
        return self._replace(swings=self.swings and self.swings._replace(anchor=date))

    def spare_positions(self) -> Ints:
        """Return positions in a row, whose draws belong to no real date."""
        if self.swings is None:
            return _NO_DATE + np.arange(SPAN // 2)
        first = self.swings.anchor + _NO_DATE * self.swings.length - self.offset
        return first + np.arange(self.swings.length)

    def _slots(self, own: Ints) -> tuple[Ints, Ints]:
        """Return each date's slot, and the residuals in the order of their affinity."""
        places = np.searchsorted(self.dates, own + self.offset)
        shared = (
            self.dates[np.minimum(places, len(self.dates) - 1)] == own + self.offset
        )
        slots = np.full(len(self.dates), -1)
        slots[places[shared]] = np.flatnonzero(shared)
        lacking = np.flatnonzero(slots < 0)
        slots[lacking[self.affinity[lacking].argsort()]] = -1 - np.arange(len(lacking))
        donors = np.flatnonzero(shared)[self.affinity[places[shared]].argsort()]
        return slots, donors


class Residuals(NamedTuple):
    """A series' residuals, and the positions on its timeline that have one."""

    timeline: Timeline
    values: Floats  # those of the leading model
    positions: Ints
    any_model: Ints  # where any model of its mixture has one


def share_shocks(
    series: list[Residuals], seed: int, swing: bool
) -> list[Shocks | None]:
    """Link the series whose dates fall on one grid; a series alone gets None.

    Without ``swing``, they share only single dates.
    """
    linked: list[Shocks | None] = [None] * len(series)
    for offsets in _grids([one.timeline for one in series]):
        if len(offsets) == 1:
            continue
        dates = np.unique(
            np.concatenate([series[i].any_model + at for i, at in offsets.items()])
        )
        remedy = "Fit fewer series at once."
        check_size(len(dates) * len(offsets), MAX_VALUES, "Series x dates", remedy)
        table = np.zeros((len(offsets), len(dates)))
        for row, (i, offset) in zip(table, offsets.items(), strict=True):
            _, values, positions, _ = series[i]
            row[np.searchsorted(dates, positions + offset)] = _scaled(values)
        swings = find_swings(table) if swing else None
        for row, (i, offset) in zip(_affinity(table), offsets.items(), strict=True):
            linked[i] = Shocks(seed, offset, dates, row, swings)
    return linked


def _scaled(values: Floats) -> Floats:
    return np.clip(values / (values.std() or 1.0), -_CLIP, _CLIP)


def _grids(timelines: list[Timeline]) -> list[dict[int, int]]:
    """Group the timelines that share their dates, and number their first dates."""
    starts: dict[object, tuple[int, int]] = {}
    anchors: dict[object, list[tuple[int, Timeline]]] = {}
    groups: list[dict[int, int]] = []
    for number, timeline in enumerate(timelines):
        spacing = timeline.spacing
        if (start := (spacing, timeline.first[0])) not in starts:
            for group, anchor in anchors.setdefault(spacing, []):
                try:
                    starts[start] = group, int(anchor.positions(timeline.first, "y")[0])
                    break
                except ValueError:  # the same step, out of phase
                    continue
            else:
                starts[start] = len(groups), 0
                anchors[spacing].append((len(groups), timeline))
                groups.append({})
        groups[starts[start][0]][number] = starts[start][1]
    return groups


def _affinity(table: Floats) -> Floats:
    """Weigh the other series' residuals by how each went with this one on other dates.

    For Z (series, date) that is Z Z' Z, less the terms in a series' own row or a
    date's own column, which would make unrelated series look alike.
    """
    squares = table**2
    product = np.linalg.multi_dot([table, table.T, table])
    own = squares.sum(axis=1, keepdims=True) + squares.sum(axis=0) - squares
    present = table != 0
    found = (product - table * own) / np.maximum(present.sum(axis=0) - present, 1)
    # Where nothing foretells a series, its dates must fall in an order of their own.
    for row, values in zip(found, table, strict=True):
        random = np.random.default_rng(np.abs(values).sum().view(np.uint64))
        row += 1e-6 * random.random(len(row))
    return np.asarray(found)


@kernel()
def _pick(
    keys: Keys, dates: Ints, slots: Ints, n_lacking: int, donors: Ints, out: Ints
) -> None:
    """Draw slots: a residual's place, or -1 less the rank of a date that lacks one."""
    half, stretch = np.uint64(32), len(donors) / max(n_lacking, 1) / 2.0**32
    size, last = np.uint64(len(slots)), len(donors) - 1
    for step in range(len(out)):
        row, date = out[step], dates[step]
        for path in range(len(keys)):  # with no look-up in it, this vectorises
            row[path] = random_bits(keys[path], date)
        for path in range(len(keys)):  # and with no branch, this is never mispredicted
            bits = np.uint64(row[path])
            slot = slots[((bits >> half) * size) >> half]
            rank = int((((-1 - slot) << 32) + np.int64(np.uint32(bits))) * stretch)
            donor = donors[np.uint64(min(max(rank, 0), last))]
            row[path] = slot + (slot < 0) * (donor - slot)
