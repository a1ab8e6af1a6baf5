"""Search an autoregression's residuals for spikes and shifts (Chen and Liu, 1993).

A spike or a shift of size w at time t adds w times a known shape to the residuals from
t on. So its size is a regression of the residuals on that shape.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._jit import kernel

SPIKE, SHIFT = range(2)
MOST_ROUNDS = 30  # of an iteration that settles slowly, here or elsewhere


class Shapes(NamedTuple):
    """What a unit spike and a unit shift do to the residuals, where it is not zero."""

    delays: Ints  # (tap,)
    values: Floats  # (kind, tap)
    weights: Floats  # (time,): the precision of each residual


@kernel(inner=True, in_place=True)
def _regress(shapes: Shapes, kind: int, t: int, errors: Floats) -> tuple[float, float]:
    """Return the weighted product of a shape with the residuals, and with itself."""
    product, square = 0.0, 1e-300
    for tap in range(len(shapes.delays)):
        then = t + shapes.delays[tap]
        if then >= len(errors):
            break
        weighted = shapes.values[kind, tap] * shapes.weights[then]
        product += weighted * errors[then]
        square += weighted * shapes.values[kind, tap]
    return product, square


@kernel(inner=True, in_place=True)
def _remove(shapes: Shapes, kind: int, t: int, size: float, errors: Floats) -> None:
    for tap in range(len(shapes.delays)):
        then = t + shapes.delays[tap]
        if then < len(errors):
            errors[then] -= size * shapes.values[kind, tap]


@kernel(inner=True, in_place=True)
def _settle(
    shapes: Shapes, active: Bools, sizes: Floats, errors: Floats, low: int, high: int
) -> None:
    """Re-estimate the active effects between two times together, one after another."""
    for _ in range(MOST_ROUNDS):
        moved = 0.0
        for t in range(max(low, 0), min(high, len(errors))):
            for kind in range(2):
                if active[kind, t]:
                    product, square = _regress(shapes, kind, t, errors)
                    _remove(shapes, kind, t, product / square, errors)
                    sizes[kind, t] += product / square
                    moved = max(moved, product**2 / square)
        if moved < 1e-6:
            break


@kernel(in_place=True)
def search(
    shapes: Shapes,
    errors: Floats,
    gaps: Bools,
    critical: float,
    most: int,
    active: Bools,
    sizes: Floats,
    scores: Floats,
    peaks: Floats,
) -> None:
    """Take out the gaps, then the worst outlier again and again, all in place.

    A gap is a spike whose place is known, and ``active`` (kind, time) starts with
    those. ``sizes`` gets each effect, and ``scores`` its t-ratio when it was found, or
    else that of what is left there. ``peaks`` is room for the size and the place of the
    worst in each block of times, so that a long series is not read anew for each find.
    """
    n, reach = len(errors), shapes.delays[-1] + 1
    low, high, size = 0 * n, n, n // len(peaks) + 1
    for found in range(most + 1):
        _settle(shapes, active, sizes, errors, low, high)
        if critical == np.inf:  # only the gaps are wanted
            break
        stop = min((high + reach - 1) // size + 1, len(peaks))
        for block in range(max(low - reach, 0) // size, stop):
            peaks[block, 0] = 0.0
            for t in range(block * size, min((block + 1) * size, n)):
                for kind in range(2):
                    if not active[kind, t]:
                        product, square = _regress(shapes, kind, t, errors)
                        # A shift needs values on both sides, or else it is a spike.
                        allowed = not gaps[t] and (kind == SPIKE or 1 < t < n - 1)
                        scores[kind, t] = product / np.sqrt(square) * allowed
                        if abs(scores[kind, t]) > peaks[block, 0]:
                            peaks[block, 0] = abs(scores[kind, t])
                            peaks[block, 1] = 2 * t + kind
        place, worst = -1, critical
        for block in range(len(peaks)):
            if peaks[block, 0] > worst:
                place, worst = int(peaks[block, 1]), peaks[block, 0]
        if place < 0 or found == most:
            break
        active[place % 2, place // 2] = True
        low, high = place // 2 - reach, place // 2 + reach
