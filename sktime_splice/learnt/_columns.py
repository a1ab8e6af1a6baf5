"""The rows that the trees see: one for each origin and step of a series.

An origin is the first time that a forecast has not seen. Each row has its own centre
and unit, from the values before its origin, so that rows of any size are alike. Both
are on the series' Box-Cox scale.
"""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.autoregression._robust import FEWEST, FEWEST_VALUES
from sktime_splice.learnt._column_kernels import (
    CHANGES,
    LAGS,
    PER_CYCLE,
    SEASONAL_CHANGES,
    STATES,
    write_columns,
)
from sktime_splice.learnt._slopes import HALF_LIVES, running_slopes
from sktime_splice.learnt._spans import RATIO, Spans
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._date_columns import date_columns
from sktime_splice.preparation._timeline import Timeline
from sktime_splice.preparation._transform import BoxCox

# The share of the whole past's deviation in a row's unit. Without it, the unit would
# collapse after a run of zeros.
LONG_RUN = 0.4
LEAST_UNIT = 0.002  # of the whole series' deviation, for an origin in a first flat run


class Table(NamedTuple):
    """Some rows. The target and the moves are ``arcsinh((level - centre) / unit)``."""

    # (row, column), in single precision. The first ``moves`` columns are signed
    # distances, in which the target may well be linear. The log of the step is next.
    columns: Any
    moves: int
    centres: Floats
    units: Floats
    scale: BoxCox  # which turns y into a level

    def scaled(self, y: Floats) -> Floats:
        """Return the target for values of y."""
        levels = self.scale.levels(y)
        return np.asarray(np.arcsinh((levels - self.centres) / self.units))

    def restored(self, targets: Floats) -> Floats:
        """Return y for targets (row, quantile)."""
        levels = self.centres[:, None] + self.units[:, None] * np.sinh(targets)
        return self.scale.restore(levels)


class Track(NamedTuple):
    """A series as the trees read it. Its times count from ``start``."""

    y: Floats  # NaN for a gap
    filled: Floats  # its levels, with the last known one in each gap, and less ``base``
    sums: Floats  # (kind, time): running totals
    base: float  # its first level; without that, the squares keep their precision
    exog: Floats  # (time, column): from its mean, in half ranges; it may run on past y
    slopes: Floats  # of y on ``exog``: (half-life, count of short spans seen, column)
    timeline: Timeline
    start: int
    spans: Spans
    proportional: bool  # whether its unit falls with its level, which is above zero
    scale: BoxCox

    @classmethod
    def of(
        cls,
        raw: Data,
        context: Context,
        names: list[str],
        spans: Spans,
        scale: BoxCox,
        hidden: Any = (),
        half_lives: tuple[int, ...] = HALF_LIVES,
        proportional: bool = True,
    ) -> "Track":
        """Read the named columns, and take the ``hidden`` times as gaps.

        The trees also see closed dates and returns, which the ``scale`` may not take.
        They then read the square root of y, or else y itself.
        """
        history, y, n = context.history, raw.y.copy(), len(raw.y)
        listed = history.positions_of(context.settings.outliers, "outliers") - raw.start
        y[[time for time in (*hidden, *listed) if 0 <= time < n]] = np.nan
        if not (known := ~np.isnan(y)).any():
            y, known = raw.y, raw.known
        first = int(known.argmax())
        latest = np.maximum.accumulate(np.where(known, np.arange(n), first))
        scales = scale, BoxCox(1 / 2), BoxCox(None)
        scale = next(each for each in scales if not each.refuses(y).any())
        levels = scale.levels(y)
        filled = levels[latest] - (base := levels[first])
        earlier = np.maximum(np.arange(n) - np.array([[1], [spans.short]]), 0)
        terms = [filled, filled**2, *np.abs(filled - filled[earlier]), y[latest] == 0]
        sums = np.zeros((len(terms), n + 1))
        np.cumsum(terms, axis=1, out=sums[:, 1:])
        exog = np.zeros((len(raw.exog), len(names)))
        own = column_names(context) if names else []
        for place, name in enumerate(names):
            if name in own:
                x = raw.exog[:, own.index(name)]
                exog[:, place] = in_half_ranges(x, x[:n])
        slopes = running_slopes(filled, exog, known, spans.short, half_lives)
        dates = history.timeline, raw.start, spans
        proportional &= scale.power is None and bool(filled.min() + base > 0)
        return cls(y, filled, sums, base, exog, slopes, *dates, proportional, scale)

    def table(self, origins: Ints, steps: Ints, now: Floats | None = None) -> Table:
        """Return the rows that forecast so many ``steps`` from each origin.

        ``now`` (row, column) stands in for X on the date that is forecast.
        """
        origins, steps = (np.array(each, np.int64) for each in (origins, steps))
        spans, y, times = self.spans, self.filled, origins + steps - 1
        if not (0 < origins.min() <= origins.max() <= len(y) and steps.min() > 0):
            raise ValueError(
                "Each origin needs a value before it, and a step after it."
            )
        windows, spread = np.array(spans.windows), float(y.std())
        moves = LAGS + len(windows) + 2 * PER_CYCLE
        own = np.empty((len(origins), moves + STATES), np.float32)
        units = np.empty((2, len(origins)))
        wide = max(RATIO * spans.short, FEWEST_VALUES)
        lengths = np.array([spans.short, spans.long, 2 * spans.short, wide])
        floor = LEAST_UNIT * spread + 1e-9 * abs(self.base) or 1e-9
        write_columns(
            *(as_floats(y), self.sums, origins, steps, windows, lengths),
            *(
                np.array([LONG_RUN, floor, self.base * self.proportional]),
                np.empty(FEWEST),
                np.empty(own.shape[1]),
            ),
            *(own, units),
        )
        own[:, moves] += self.base / units[1]
        if self.scale.power is not None:  # on any scale, it is y over its unit in y
            own[:, moves] = self.scale.power * own[:, moves] + 1 / units[1]
        np.arcsinh(own, out=own)
        by_X = self._of_X(origins, times, now, units[1])
        # These two tell the series of a panel apart.
        traits = self.sums[[CHANGES, SEASONAL_CHANGES], -1] / (len(y) * spread or 1)
        columns = np.hstack(
            [
                own[:, :moves],
                by_X,
                np.log(np.minimum(steps, spans.reach))[:, None],
                own[:, moves:],
                date_columns(self.timeline, self.start + times, spans.long),
                np.broadcast_to(traits, (len(times), len(traits))),
            ],
            dtype=np.float32,
        )
        centres = units[0] + self.base
        return Table(columns, moves + by_X.shape[1], centres, units[1], self.scale)

    def _of_X(
        self, origins: Ints, times: Ints, now: Floats | None, units: Floats
    ) -> Floats:
        """Return X at each time, and how far it lies from what the lags of y had.

        Last come the moves of y that the series' own slopes give those distances.
        """
        if not self.exog.shape[1]:
            return np.empty((len(times), 0))
        x, now = self.exog, self.exog[times] if now is None else now
        sums = np.vstack([0 * x[:1], x.cumsum(axis=0)])

        def mean(stops: Ints, window: int) -> Floats:
            firsts = np.maximum(stops - window, 0)
            return np.asarray((sums[stops] - sums[firsts]) / (stops - firsts)[:, None])

        others = [mean(origins, 2 * self.spans.short), x[origins - 1], x[times - 1]]
        others.append(mean(times, self.spans.short))
        for period in self.spans[:2]:
            back = period * ((times - origins) // period + 1)
            others.append(x[np.maximum(times - back, 0)])
        distances = now - np.array(others)
        slopes = self.slopes[:, None, origins // self.spans.short]
        moves = np.arcsinh((slopes * distances).sum(axis=-1) / units)
        return np.hstack([now, *distances, moves.reshape(-1, len(times)).T])


def column_names(context: Context) -> list[str]:
    """Return the names of the columns of ``context.raw``."""
    return context.encoding._replace(coded=()).names(context.history)


def in_half_ranges(x: Floats, past: Floats) -> Floats:
    """Scale some values of a column by its past, and keep them within its range."""
    low, high = past.min(), past.max()
    return np.asarray(2 * (x.clip(low, high) - past.mean()) / (high - low or np.inf))
