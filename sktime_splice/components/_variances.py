"""How fast a series' level, slope and season change, beside its noise.

The model is Harvey's (1989) basic structural one. A plain and a seasonal difference
leave a sum of moving averages, whose periodogram gives a quick likelihood (Sykulski and
others, 2019).
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve
from scipy.signal.windows import tukey

from sktime_splice._arrays import Floats

# Each row has the variances of the noise, the level and the slope, and a season's
# share. Real seasons are never quite fixed, so that share has a floor.
_GRID = np.array(
    [
        *product(
            [1.0],
            np.geomspace(1e-3, 30, 8),
            np.geomspace(1e-6, 1, 5),
            np.geomspace(0.015, 1, 6),
        )
    ]
)
_TAPERED = 0.2  # the share of the values that fade, so that no frequency hides another
LATEST = 3000


class Variances(NamedTuple):
    """Those of one step's changes, over the noise's."""

    level: float
    slope: float
    # In a cycle, each wave of the season changes by this share of what the noise and
    # the level have at its frequency. So all change equally fast, as in the airline
    # model.
    season: float


def likeliest_variances(y: Floats, period: int) -> tuple[Variances, float]:
    """Return their mean under the likelihood, and the log of its mean for one value."""
    y, plain = y[-LATEST:], np.array([1.0, -1.0])
    seasonal = np.concatenate([[1.0], np.zeros(period - 1), [-1.0]])
    both = np.convolve(plain, seasonal)
    changes = np.convolve(y, both, "valid")
    taper = tukey((n := len(changes)) + 2, _TAPERED)[1:-1]
    seen = np.abs(np.fft.rfft(changes * taper)) ** 2 + 1e-300
    overlaps, expected = fftconvolve(taper, taper[::-1])[n - 1 :], []
    for weights in (both, seasonal, np.ones(period), plain, plain[:1]):
        own = np.correlate(weights, weights, "full")[len(weights) - 1 :][:n]
        own *= overlaps[: len(own)]
        expected.append(2 * np.fft.rfft(own, n).real - own[0])
    moving = (period > 1) * _GRID[:, -1:] * _GRID[:, :2]
    spectra = np.hstack([_GRID[:, :-1], moving]) @ np.array(expected)
    logs = -np.log(spectra).sum(axis=1) - len(seen) * np.log(
        (seen / spectra).mean(axis=1)
    )
    odds = np.exp(logs - logs.max())
    roots = np.sqrt(_GRID / _GRID[:, :2].sum(axis=1, keepdims=True))
    noise, level, slope, _ = (odds @ roots) ** 2
    season = (odds @ np.sqrt(_GRID[:, -1]) / odds.sum()) ** 2
    found = Variances(level / noise, slope / noise, season)
    return found, float(logs.max() + np.log(odds.mean())) / len(seen) / 2
