"""Choose the rates of a smoother, and the shape of a yearly pattern."""

from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.preparation._recipe import Profile
from sktime_splice.preparation._smoother import Smoother, gains

LEVEL_RATES = (0.0, 0.01, 0.03, 0.1, 0.3, 0.6)
SEASON_RATES = (0.01, 0.05, 0.15, 0.4, 0.8)
LONG_SEASONS = ((0.1, 0.0), (0.3, 0.0), (0.1, 3.0))  # the rate, and the doubt
FEWEST_CYCLES = 2  # of a season, before it gets a profile
PATTERN_WIDTHS = (0.001, 0.008, 0.03)  # of the kernel, in years
PATTERN_SHARES = (0.5, 1.0)
_PATTERN_GAIN = 0.02  # in log error, that a pattern must bring


def best_smoothers(
    levels: Floats,
    known: Bools,
    phases: Ints,
    periods: tuple[int, ...],
    steps: int,
    scored: int,
) -> list[Smoother]:
    """Return the rates that forecast best with the first season, and with both."""
    short, long = (*periods, 1, 1)[:2]
    families = [
        [
            Smoother(level, rate, short_period=short)
            for level, rate in product(
                LEVEL_RATES, SEASON_RATES if short > 1 else [0.0]
            )
            if level or rate
        ]
    ]
    if long > 1:
        families.append(
            [
                Smoother(level, rate, *second, short, long)
                for level, rate, second in product(
                    LEVEL_RATES, SEASON_RATES, LONG_SEASONS
                )
            ]
        )
    return [
        min(family, key=_Judge(levels, known, phases, family[0], steps, scored))
        for family in families
    ]


def best_profile(
    levels: Floats,
    known: Bools,
    phases: Ints,
    size: int,
    smoother: Smoother,
    steps: int,
    scored: int,
) -> Profile | None:
    """Return the yearly pattern that most helps a smoother's forecasts, if any does."""
    places = phases[:, -1]
    years = np.append(0, np.cumsum(np.diff(places) < 0))
    left = _detrended(levels, known, phases, years, size, smoother.short_period)
    sums, counts = np.zeros((2, years[-1] + 1, size))
    np.add.at(sums, (years, places), left * known)
    np.add.at(counts, (years, places), 1.0 * known)
    judge = _Judge(levels, known, phases, smoother, steps, scored)
    rates = [smoother._replace(level=rate) for rate in LEVEL_RATES[1:]]
    best, lowest = None, min(map(judge, rates)) - _PATTERN_GAIN
    for width in PATTERN_WIDTHS:
        # Years run on into each other, so each is smoothed with its true neighbours.
        own, seen = (
            gaussian_filter1d(table.ravel(), width * size, mode="constant").reshape(
                -1, size
            )
            for table in (sums, counts)
        )
        others = (own.sum(axis=0) - own) / (seen.sum(axis=0) - seen + 0.3)
        table = own.sum(axis=0) / (seen.sum(axis=0) + 0.3)
        for share in PATTERN_SHARES:
            judge.levels = levels - share * others[years, places]
            if (cost := min(map(judge, rates))) < lowest:
                best, lowest = (
                    Profile(share * others[years, places], share * table),
                    cost,
                )
    return best


def _detrended(
    levels: Floats, known: Bools, phases: Ints, years: Ints, size: int, short: int
) -> Floats:
    """Take out the mean of the year around each date, and any shorter season."""
    n, span = len(levels), min(int(np.bincount(years).max()), len(levels))
    span = max(span, min(size if short in (1, 7) else size * short // 7, n))
    sums = np.append(0, np.cumsum(levels - levels.mean()))
    means = (sums[span:] - sums[:-span]) / span
    middle = np.arange(len(means)) + (span - 1) / 2
    left = levels - levels.mean() - np.interp(np.arange(n), middle, means)
    if short > 1:
        first = phases[:, 0]
        left -= (np.bincount(first, left) / np.maximum(np.bincount(first), 1))[first]
    return np.asarray(left)


class _Judge:
    """The mean log error of a smoother at a few steps, from the latest dates."""

    def __init__(
        self,
        levels: Floats,
        known: Bools,
        phases: Ints,
        like: Smoother,
        steps: int,
        scored: int,
    ) -> None:
        self.levels, self._known, self._slots = (
            levels,
            known,
            like.slots(phases, len(levels)),
        )
        self._first = max(len(levels) - scored, like.warm_up)
        most = max(min(steps, (len(levels) - self._first) // 2), 1)
        self._steps = np.unique(np.linspace(1, most, 6).round()).astype(np.int64)

    def __call__(self, rates: Smoother) -> float:
        return _cost(
            rates, self.levels, self._known, self._slots, self._steps, self._first
        )


@kernel()
def _cost(
    rates: Smoother, values: Floats, known: Bools, slots: Ints, steps: Ints, first: int
) -> float:
    """Allow for a regression on the last error, as the lags will make one."""
    n, size = len(values), 1 + rates.short_period + rates.long_period
    state, counts = np.zeros(size), np.zeros(size)
    lost = max(rates.short_period, rates.long_period)
    for t in range(lost):
        state[0] += values[t] / lost
    misses, lasts = np.full((len(steps), n), np.nan), np.zeros(n)
    for t in range(n):
        short, long = slots[t, 0], slots[t, 1]
        on_level, on_short, on_long = gains(rates, counts, short, long)
        error = values[t] - state[0] - state[short] - state[long]
        state[0] += on_level * error
        state[short] += on_short * error
        state[long] += on_long * error
        if t + 1 >= first:
            lasts[t] = error
            for k in range(len(steps)):
                then = t + steps[k]
                if then < n and known[then]:
                    ahead = state[0] + state[slots[then, 0]] + state[slots[then, 1]]
                    misses[k, t] = values[then] - ahead
    cost = 0.0
    for k in range(len(steps)):
        product = square = total = count = 0.0
        for t in range(first - 1, n):
            if not np.isnan(misses[k, t]):
                product += misses[k, t] * lasts[t]
                square += lasts[t] ** 2
                count += 1.0
        slope = min(max(product / (square + 1e-300), 0.0), 1.0)
        for t in range(first - 1, n):
            if not np.isnan(misses[k, t]):
                total += abs(misses[k, t] - slope * lasts[t])
        cost += np.log(total / max(count, 1.0) + 1e-300)
    return cost / len(steps)
