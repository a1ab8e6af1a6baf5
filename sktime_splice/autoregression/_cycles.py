"""Find a cycle that is not the calendar's, such as a delivery every 30 days."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from sktime_splice._arrays import Floats, Ints, mean
from sktime_splice.autoregression._lags import LONGEST_LAG
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.autoregression._robust import CLIP, FEWEST_CYCLES, FEWEST_VALUES
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._seasons import Seasons

# A cycle must have come so many times, and stand out by as many standard errors.
REPEATS = 5
EXPLAINED = 0.25  # and its fixed pattern must explain this share of the surprises


def find_cycle(data: Data, seasons: Seasons, calendars: list[Ints]) -> int | None:
    """Return its period. Each of ``calendars`` gives the dates places in a month."""
    times = np.arange(len(data.y))
    if data.known.sum() < FEWEST_VALUES:
        return None
    y = np.interp(times, times[data.known], data.y[data.known])
    # A difference removes the trend and the calendar's season, and leaves other cycles.
    usable = [p for p in seasons.periods if FEWEST_CYCLES * p <= len(y)]
    span = max([1, *usable[: 1 if seasons.year else None]])
    z = without_exog(y[span:] - y[:-span], data.exog[span:] - data.exog[:-span])
    if not (square := z @ z):
        return None
    z = z[1:] - z[:-1] * max(float(z[1:] @ z[:-1] / square), 0)
    z = z.clip(-(most := 2 * CLIP * mean(np.abs(z))), most)
    longest = min(len(z) // REPEATS, LONGEST_LAG, seasons.year // 2 or LONGEST_LAG)
    if longest < FEWEST_CYCLES or not (z := z - mean(z)).any():
        return None
    periods = np.arange(FEWEST_CYCLES, longest + 1)
    shares, pairs = _shares(z, periods)
    # A multiple of the period explains as much, but less surely.
    least = np.where(span % periods > 0, shares - REPEATS / np.sqrt(pairs), 0)
    if least[best := least.argmax()] < EXPLAINED / REPEATS or shares[best] < EXPLAINED:
        return None
    own = _explained(y, times % periods[best])
    if any(_explained(y, places) >= own for places in calendars):
        return None  # a pay day is the calendar's, though nearly a cycle
    return int(periods[best])


def _shares(z: Floats, periods: Ints) -> tuple[Floats, Floats]:
    """Return the correlation of values whole periods apart, and the count of pairs."""
    n, size = len(z), next_fast_len(2 * len(z), True)
    products = irfft(np.abs(rfft(z, size)) ** 2, size)[:n]
    counts = (n - 1) // periods
    firsts, owners = counts.cumsum() - counts, periods.repeat(counts)
    lags = owners * (np.arange(len(owners)) - firsts.repeat(counts) + 1)
    pairs = np.add.reduceat(n - lags, firsts)
    return np.add.reduceat(products[lags], firsts) / pairs * n / products[0], pairs


def _explained(y: Floats, places: Ints) -> float:
    """Return how much of the changes a mean for each place explains, beyond chance."""
    changes, places = np.diff(y), places[1:]
    counts = np.bincount(places)
    left = changes - (np.bincount(places, changes) / counts.clip(1))[places]
    return float(-(left @ left) / (len(left) - np.count_nonzero(counts)))
