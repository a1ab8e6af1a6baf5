"""One robust autoregression, which fills gaps and in which outliers stand out."""

from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

from sktime_splice._arrays import Bools, Floats, Ints, mean, median, variance
from sktime_splice.autoregression._lags import (
    LENGTH_PER_LAG,
    LONGEST_LAG,
    MAX_SEASONAL_COLUMNS,
    MOST_LAGS,
    longest_lags,
)
from sktime_splice.autoregression._ridge import RidgeForm, fit_ridge
from sktime_splice.autoregression._robust_kernels import SPIKE, Shapes, search
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import difference

RECENT = 5000  # the latest values, which are enough to choose or fit a linear model
# Changes, errors and losses are cut at this many times their mean size, so that a few
# wild ones do not decide.
CLIP = 5.0
_DEVIATIONS = 3.5  # robust deviations, beyond which a change does not sway the fit
_BULK = 0.8  # the quantile of the errors' sizes from which a robust deviation is read
FEWEST = 8  # values, that give a usable spread
FEWEST_VALUES = 24  # below this, a season or an outlier cannot be told from the noise
ROUNDS = 3  # of an iteration here or elsewhere, which has all but settled by then
FEWEST_CYCLES = 3  # for a median of each place in a season to outvote an outlier


def filled(
    levels: Floats, data: Data, seasons: Seasons, forecast: Bools | None = None
) -> Floats:
    """Return the levels with each NaN replaced by its likeliest value.

    Those that are marked to be ``forecast`` go by the earlier values alone. As lags,
    they would otherwise give away the next value, and a regression would learn that.
    """
    if not (gaps := np.isnan(levels)).any():
        return levels
    guess = first_guess(levels, data, seasons)
    for _ in range(2):
        if (model := RobustModel.of(guess, gaps, data, seasons)) is None:
            break
        guess = guess - model.search(np.inf)[0][SPIKE]
    if forecast is None or model is None:
        return guess
    level = _running_level(guess - model.pattern, ~gaps)
    return np.where(forecast, model.pattern + level, guess)


def _running_level(values: Floats, known: Bools) -> Floats:
    """Smooth the known values at the rate that best foretells each next one."""
    seen, rates = values[known], 1 / np.exp2(np.arange(FEWEST))
    counts = np.array(
        [lfilter([1], [1, rate - 1], np.ones(len(seen))) for rate in rates]
    )
    levels = np.array([lfilter([1], [1, rate - 1], seen) for rate in rates]) / counts
    best = np.abs(seen[1:] - levels[:, :-1]).sum(axis=1).argmin()
    return np.asarray(levels[best, np.maximum(known.cumsum() - 1, 0)])


def first_guess(levels: Floats, data: Data, seasons: Seasons) -> Floats:
    """Fill gaps by a line between their ends, on top of the seasonal pattern."""
    if (known := ~np.isnan(levels)).all():
        return levels
    time, guess = np.arange(len(levels)), np.zeros(len(levels))
    for _ in range(ROUNDS):
        pattern = pattern_of(guess, known, data, seasons)
        line = np.interp(time, time[known], (levels - pattern)[known])
        guess = np.where(known, levels, pattern + line)
    return guess


def pattern_of(levels: Floats, known: Bools, data: Data, seasons: Seasons) -> Floats:
    """Return the fixed seasonal profiles, shrunk by how little they stand out."""
    n, total = len(levels), np.zeros(len(levels))
    for number, period in enumerate(seasons.periods):
        if n < FEWEST_CYCLES * period or (
            seasons.yearly and number and number == len(seasons.periods) - 1
        ):
            break
        left, places = levels - total, data.phases[:n, number]
        sums = np.concatenate([[0], (left - left[0]).cumsum()])
        means = (sums[period:] - sums[:-period]) / period
        left = (
            left
            - left[0]
            - np.interp(np.arange(n), np.arange(len(means)) + (period - 1) / 2, means)
        )
        seen, values = places[known], left[known]
        counts = np.bincount(seen, minlength=period)
        ordered, starts = sorted_in_groups(values, seen), counts.cumsum() - counts
        middle = [starts + (counts - 1) // 2, starts + counts // 2]
        medians = ordered.take(middle, mode="clip").sum(axis=0) * (counts > 0) / 2
        errors = values - medians[seen]
        errors = _clipped(errors, _DEVIATIONS * deviation(errors))
        profile = medians + np.bincount(seen, errors, period) / np.maximum(counts, 1)
        noise = variance(errors) / max(len(seen) / period - 1, 1)
        total += max(1 - noise / (variance(profile) + 1e-300), 0) * profile[places]
    return total


def sorted_in_groups(values: Floats, groups: Ints) -> Floats:
    """Sort by group, and within each by value. There are under 65,536 groups."""
    order = values.argsort()
    return values[order[groups[order].astype(np.uint16).argsort(kind="stable")]]


def deviation(errors: Floats) -> float:
    """Return a standard deviation that the largest fifth of the errors cannot sway."""
    sizes = np.abs(errors)
    place = int(_BULK * (len(sizes) - 1))
    sizes.partition(place)
    return float(sizes[place] / ndtri((1 + _BULK) / 2))


def _clipped(values: Floats, limit: float) -> Floats:
    return np.asarray(np.minimum(np.maximum(values, -limit), limit))


class RobustModel(NamedTuple):
    """An autoregression of the changes, with its residuals in standard deviations."""

    shapes: Shapes
    errors: Floats
    gaps: Bools
    noise: float
    pattern: Floats  # what the seasons and X explain of the levels
    left: Floats  # the residuals after the latest search

    @classmethod
    def of(
        cls,
        levels: Floats,
        gaps: Bools,
        data: Data,
        seasons: Seasons,
        effects: Floats | float = 0.0,
        least_noise: float = 0.0,
    ) -> "RobustModel | None":
        """Fit to the levels less known effects; return None if that leaves no noise."""
        n, sp = len(levels), seasons.first if seasons.first <= LONGEST_LAG else 1
        if n - gaps.sum() < FEWEST:
            return None
        pattern = pattern_of(levels - effects, ~gaps, data, seasons)
        changes, clean = (
            difference(z - pattern, [1]) for z in (levels, levels - effects)
        )
        both = ~(gaps[1:] | gaps[:-1])
        both |= both.sum() < FEWEST
        centre: Any = median(clean[both])
        if data.exog.shape[1]:
            columns = np.diff(data.exog[:n], axis=0)
            if pattern.any():  # it has taken the seasonal part of X's effect with it
                columns = _with_seasons(columns, data.phases[1:n, 0], seasons.first)
            explained = _explained(clean - centre, columns, both)
            centre, pattern = (
                centre + explained,
                pattern + np.append(0, explained.cumsum()),
            )
        changes, clean = changes - centre, clean - centre
        if (limit := _DEVIATIONS * deviation(clean[both])) > 0 and np.ndim(
            effects
        ) == 0:
            clean = _clipped(clean, limit)
        lags = longest_lags(min(n, RECENT) - 1, sp)
        if lags[-1] == sp + 1 > 2 and n > LENGTH_PER_LAG * 2 * lags[-1]:
            more = sp + lags[(sp <= MOST_LAGS) | (lags >= sp - 1)]
            lags = np.array(sorted({*lags.tolist(), *more.tolist()}))
        recent = Lagged(clean[-RECENT:].copy(), np.empty((min(n - 1, RECENT), 0)), lags)
        slopes = fit_ridge(recent, RidgeForm(sp, True, ahead=False)).slopes
        taps = np.zeros(lags[-1] + 2)
        taps[0], taps[lags] = 1, -slopes
        errors, tidy = (
            np.convolve(values, taps)[: n - 1] for values in (changes, clean)
        )
        middle = median(tidy)
        errors, tidy = errors - middle, tidy - middle
        rough = deviation(tidy[both])
        noise = mean(np.minimum(tidy[both] ** 2, (_DEVIATIONS * rough) ** 2)) ** (1 / 2)
        noise = max(noise * np.sqrt(1 + (sp * pattern.any() + 2) / n), least_noise)
        if not (largest := np.abs(errors).max()) > 1e-9 * np.abs(levels).max():
            return None
        noise = max(noise, 1e-6 * largest)
        # The first residuals lack some lags, and so are less sure.
        unseen, weights = (taps[:0:-1] ** 2).cumsum()[::-1][: n - 1], np.ones(n)
        weights[0] = 0
        weights[1 : len(unseen) + 1] /= 1 + unseen * min(
            variance(clean) / noise**2, 1e6
        )
        values = np.array([taps, taps])
        values[SPIKE, 1:] -= taps[:-1]
        delays = np.flatnonzero(values.any(axis=0))
        shapes = Shapes(delays, np.ascontiguousarray(values[:, delays]), weights)
        return cls(
            shapes,
            np.concatenate([[0], errors / noise]),
            gaps,
            noise,
            pattern,
            np.empty(n),
        )

    def search(self, critical: float) -> tuple[Floats, Floats]:
        """Return the sizes and the t-ratios, each as (kind, time)."""
        sizes, scores = np.zeros((2, 2, len(self.errors)))
        self.left[:] = self.errors
        most = min(len(self.errors) // 2, LONGEST_LAG)
        active = np.array([self.gaps, np.zeros_like(self.gaps)])
        found = active, sizes, scores, np.zeros((isqrt(len(self.errors)), 2))
        search(self.shapes, self.left, self.gaps, critical, most, *found)
        self.left[:] *= np.sqrt(self.shapes.weights)
        return sizes * self.noise, scores


def _with_seasons(columns: Floats, places: Ints, period: int) -> Floats:
    """Add a column for each place of a short season; take a long one's means out."""
    if period <= MAX_SEASONAL_COLUMNS and FEWEST_CYCLES * period < len(places):
        return np.hstack([columns, np.eye(period)[places]])
    means = np.zeros((period, columns.shape[1]))
    np.add.at(means, places, columns / np.bincount(places)[places, None])
    return np.asarray(columns - means[places])


def _explained(changes: Floats, columns: Floats, rows: Bools) -> Floats:
    """Return what X explains of the changes, by robust least squares."""
    scale = columns.std(axis=0)
    columns = columns[:, scale > 0] / scale[scale > 0]
    if not 0 < 2 * columns.shape[1] < rows.sum():
        return np.zeros(len(changes))
    weights = 1.0 * rows
    for _ in range(ROUNDS):
        weighted = columns.T * weights**2
        coef = np.linalg.lstsq(weighted @ columns, weighted @ changes, 1e-12)[0]
        left = np.abs(changes - columns @ coef)
        weights = rows / np.maximum(left / (2 * deviation(left[rows]) + 1e-300), 1)
    return np.asarray(columns @ coef)
