"""What the trees see of a series' own past, for any origin and step."""

from typing import Any

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.learnt._spans import RATIO

# The rows of ``sums``, which holds running totals from 0.
VALUES, SQUARES, CHANGES, SEASONAL_CHANGES, ZEROS = range(5)
LAGS = 3  # the latest values that are columns
# The signed columns for each of the two cycles, and the states that follow them all.
PER_CYCLE, STATES = 13, 7


@kernel(inner=True, in_place=True)
def _mean(sums: Floats, stop: int, window: int) -> float:
    first = max(stop - window, 0)
    return float((sums[stop] - sums[first]) / (stop - first))


@kernel(inner=True, in_place=True)
def _deviation(sums: Floats, stop: int, window: int) -> float:
    square = _mean(sums[SQUARES], stop, window)
    return float(np.sqrt(max(square - _mean(sums[VALUES], stop, window) ** 2, 0.0)))


@kernel(inner=True, in_place=True)
def _earlier_cycles(
    y: Floats,
    totals: Floats,
    origin: int,
    time: int,
    period: int,
    window: int,
    near: int,
    ranked: Floats,
    out: Floats,
) -> None:
    """Write what the same place did in earlier cycles, as moves from the centre.

    ``ranked`` has room for as many cycles as are compared. In order, ``out`` gets the
    last two values; the median, least and most; and the mean of their neighbourhoods.
    Then come the mean moves of the value and of its neighbourhood from the centre of
    their day, and how far the last value lies above its own earlier ones. Last are the
    latest cycle's move from its centre and from its origin, the mean of many cycles,
    and the last value's change over one.
    """
    centre, last = _mean(totals, origin, window), y[origin - 1]
    back = period * ((time - origin) // period + 1)
    for j in range(len(out)):
        out[j] = 0.0
    cycles, paired = max((time - back) // period + 1, 0), 0
    count = min(cycles, len(ranked))
    for k in range(count):
        then = time - back - period * k
        value, place = y[then], k
        while place and ranked[place - 1] > value:
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = value
        stop = min(then + near + 1, origin)
        smooth = _mean(totals, stop, stop - then + near)
        out[5] += smooth - centre
        if k < 2:
            out[k] = value - centre
        start = origin - back - period * k  # the origin's own place in that cycle
        if start > 0:
            level = _mean(totals, start, window)
            out[6] += value - level
            out[7] += smooth - level
            out[8] += last - y[start - 1]
            if not k:
                out[9], out[10] = value - level, value - y[start - 1]
            paired += 1
    if count:
        out[2] = (ranked[(count - 1) // 2] + ranked[count // 2]) / 2 - centre
        out[3], out[4] = ranked[0] - centre, ranked[count - 1] - centre
        out[5] /= count
        cycles = min(cycles, RATIO * len(ranked))
        for k in range(cycles):
            out[11] += (y[time - back - period * k] - centre) / cycles
    for j in range(6, 9):
        out[j] /= max(paired, 1)
    if origin > period:
        out[12] = last - y[origin - 1 - period]


@kernel(in_place=True)
def write_columns(
    y: Floats,
    sums: Floats,
    origins: Ints,
    steps: Ints,
    windows: Ints,
    spans: Ints,
    floors: Floats,
    ranked: Floats,
    row: Floats,
    out: Any,
    units: Floats,
) -> None:
    """Fill ``out`` (row, column) with the moves and then the states, in its unit.

    ``spans`` holds the two cycles, and the windows of the centre and of the unit.
    ``floors`` holds the long run's share in the unit, and a constant that is added.
    Last is what y was lowered by, if that share falls with the level, or else 0.
    ``units`` (2, row) receives each row's centre and unit.
    """
    short, long, recent, wide, totals = spans[0], spans[1], spans[2], spans[3], sums[0]
    for i in range(len(origins)):
        origin, time = origins[i], origins[i] + steps[i] - 1
        centre, overall = (
            _mean(totals, origin, recent),
            _deviation(sums, origin, origin),
        )
        share = floors[0]
        if floors[2] > 0.0:  # the swings of a higher level say little of a low one's
            now = _mean(totals, origin, wide) + floors[2]
            share *= min(now / (_mean(totals, origin, origin) + floors[2]), 1.0)
        unit = _deviation(sums, origin, wide) + share * overall + floors[1]
        units[0, i], units[1, i] = centre, unit
        for j in range(LAGS):
            row[j] = y[max(origin - 1 - j, 0)] - centre
        for j in range(len(windows)):
            row[LAGS + j] = _mean(totals, origin, windows[j]) - centre
        j = LAGS + len(windows)
        for period, near in ((short, short // 8 + 1), (long, short // 2)):
            own = row[j : j + PER_CYCLE]
            _earlier_cycles(y, totals, origin, time, period, recent, near, ranked, own)
            j += PER_CYCLE
        row[j], row[j + 1] = centre, overall
        row[j + 2] = _deviation(sums, origin, max(short, LAGS))
        row[j + 3] = _mean(sums[CHANGES], origin, short)
        row[j + 4] = _mean(sums[CHANGES], origin, 2 * wide)
        row[j + 5] = _mean(sums[SEASONAL_CHANGES], origin, wide)
        row[j + 6] = _mean(sums[ZEROS], origin, wide) * unit
        for j in range(len(row)):
            out[i, j] = row[j] / unit
