"""Counter-based random streams: a draw depends only on a key and a step.

Each replicate and each path has its own key, so no result depends on threads,
batches or the horizon. The mixer is the SplitMix64 finaliser.
"""

from enum import IntEnum
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats, Keys
from sktime_splice._jit import kernel

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_LOW_HALF = np.uint64(0xFFFFFFFF)


class Purpose(IntEnum):
    """Keeps apart the streams that one seed feeds."""

    REPLICATE = 1
    IN_FORM = 2
    REGRESSOR = 3
    FUTURE = 4
    MODEL = 5
    SERIES = 6
    PILOT = 7
    ORIGINAL_FORECAST = 8
    ANCHORED = 9
    PRIOR = 10
    SHARED = 11
    BOUNDS = 12
    PAST = 13
    WIDTH = 14
    PAUSES = 15
    EXCESS = 16
    DATES = 17
    TREES = 18
    STRATA = 19
    SWINGS = 20


def stream_keys(seed: int, purpose: Purpose, numbers: Any) -> Keys:
    """Return the key of each numbered stream."""
    keys = np.array(numbers, np.uint64, ndmin=1)
    _derive(np.uint64(seed % 2**64), np.uint64(purpose), keys.reshape(-1))
    return keys


def child_seed(seed: int, purpose: Purpose, number: int) -> int:
    """Return the seed of one numbered stream."""
    return int(stream_keys(seed, purpose, number)[0])


def draws(noise: Floats, keys: Keys, purpose: Purpose, count: int) -> Floats:
    """Return (key, draw) from the noise, apart from each key's other streams."""
    own = keys.copy()
    _derive(np.uint64(0), np.uint64(purpose), own)
    out = np.empty((len(keys), count))
    _resample_rows(noise, own, out)
    return out


@kernel(inner=True)
def _mix(state: Any) -> Any:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@kernel(inner=True)
def random_bits(key: Any, number: int) -> Any:
    """Return the 64 bits that a key draws at a number, which may be negative."""
    return _mix(key + np.uint64(number + 1) * _GAMMA)


@kernel(in_place=True)
def _derive(seed: Any, purpose: Any, numbers: Keys) -> None:
    root = _mix(_mix(seed + _GAMMA) + purpose * _GAMMA)
    for i in range(len(numbers)):
        numbers[i] = _mix(root + numbers[i] * _GAMMA)


@kernel(in_place=True)
def _resample_rows(noise: Floats, keys: Keys, out: Floats) -> None:
    """Fill out (key, time) with the draws that :func:`resample` gives each key."""
    size, half = np.uint64(len(noise)), np.uint64(32)
    for row in range(len(out)):
        for t in range(0, out.shape[1], 2):
            bits = _mix(keys[row] + np.uint64(t + 1) * _GAMMA)
            out[row, t] = noise[((bits >> half) * size) >> half]
            if t + 1 < out.shape[1]:
                out[row, t + 1] = noise[((bits & _LOW_HALF) * size) >> half]


@kernel(in_place=True)
def resample(noise: Floats, keys: Keys, first: int, picks: Any, out: Floats) -> None:
    """Fill out (model, time, lane), from time ``first``, with draws from the noise.

    ``keys`` is (model, lane), and ``noise`` has a row for each model or one for all.
    ``picks`` is room for (2, lane) 32-bit numbers.
    """
    size, half = np.uint64(noise.shape[1]), np.uint64(32)
    n_times, n_lanes = out.shape[1:]
    for model in range(len(out)):
        row = np.uint64(model % len(noise))
        for t in range(first, n_times, 2):  # each half of a 64-bit number is a draw
            counter = np.uint64(t - first + 1) * _GAMMA
            for lane in range(n_lanes):  # apart from the look-ups, this vectorises
                bits = _mix(keys[model, lane] + counter)
                picks[0, lane] = ((bits >> half) * size) >> half
                picks[1, lane] = ((bits & _LOW_HALF) * size) >> half
            for i in range(1 + (t + 1 < n_times)):
                time = np.uint64(t + i)
                for lane in range(n_lanes):
                    out[model, time, lane] = noise[row, picks[i, lane]]
