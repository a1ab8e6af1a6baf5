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
    usable = [p for p in seasons.periods if FEWEST_CYCLES * p <= len(y)]
    season = max([1, *usable[: 1 if seasons.year else None]])
    longest = min(len(y) // REPEATS, LONGEST_LAG, seasons.year // 2 or LONGEST_LAG)
    if period := _clearest(y, data.exog, season, 1, FEWEST_CYCLES, longest):
        own = _explained(y, times % period)
        # A pay day is the calendar's, though nearly a cycle.
        return None if any(_explained(y, at) >= own for at in calendars) else period
    # A long smooth cycle hardly shows in single steps, so take longer strides.
    # The lags carry a short one, and a half or a third of a year is the year's.
    longest, stride = min(longest, seasons.year // REPEATS or longest), REPEATS
    while not period and (shortest := FEWEST_CYCLES * stride) <= longest:
        period = _clearest(y, data.exog, season, stride, shortest, longest)
        stride *= FEWEST_CYCLES
    return period


def _clearest(
    y: Floats, exog: Floats, season: int, stride: int, shortest: int, longest: int
) -> int | None:
    """Return the period that best explains the surprises a stride ahead, if any."""
    # A difference removes the trend and the calendar's season, and leaves other cycles.
    span = season * -(-stride // season)
    z = without_exog(y[span:] - y[:-span], exog[span:] - exog[:-span])
    if not (square := z @ z):
        return None
    z = z[stride:] - z[:-stride] * max(float(z[stride:] @ z[:-stride] / square), 0)
    z = z.clip(-(most := 2 * CLIP * mean(np.abs(z))), most)
    periods = np.arange(shortest, min(len(z) // REPEATS, longest) + 1)
    if not len(periods) or not (z := z - mean(z)).any():
        return None
    shares, pairs = _shares(z, periods)
    # A multiple of the period explains as much, but less surely.
    least = np.where(
        season % periods > 0, shares - REPEATS / np.sqrt(pairs / stride), 0
    )
    if least[best := least.argmax()] < EXPLAINED / REPEATS or shares[best] < EXPLAINED:
        return None
    if stride == 1:
        return int(periods[best])
    wave = z @ np.exp(2j * np.pi / periods[best] * np.arange(len(z)))
    # One wave must make half of a smooth cycle, or it is a multiple of a short one.
    smooth = 2 * abs(wave) ** 2 / (len(z) * (z @ z)) > shares[best] / 2
    return int(periods[best]) if smooth else None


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
