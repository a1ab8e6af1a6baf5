"""Find spikes and shifts in level, and fill gaps, with one robust autoregression."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, pdtrc

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.automatic._outlier_kernels import SHIFT, SPIKE, Shapes, search
from sktime_splice.automatic._recipes import LONGEST_LAG, longest_lags
from sktime_splice.automatic._ridge import Columns, fit_ridge
from sktime_splice.automatic._tune import T
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import Transform

FEWEST_VALUES = 24  # below this, an outlier cannot be told from the noise
_FITTED = 5000  # the latest values, to which the autoregression is fitted
_CLIP = 3.5  # robust deviations, beyond which a change does not sway that fit
SHOULDER = 2.5


class Outliers(NamedTuple):
    """What was set aside. Sizes are on the scale of ``scale``."""

    scale: Transform
    times: Ints
    kinds: Ints
    sizes: Floats
    lasting: float = 0.0  # the chance that a wild last value is a shift, not a spike

    def where(self, keep: Bools) -> "Outliers":
        """Return some of them."""
        return self._replace(
            times=self.times[keep], kinds=self.kinds[keep], sizes=self.sizes[keep]
        )

    def shifted(self, n: int) -> Floats:
        """Return, for each time, the sum of the shifts up to it."""
        shifts = self.kinds == SHIFT
        return np.bincount(self.times[shifts], self.sizes[shifts], n).cumsum(
            dtype=float
        )[:n]


def no_outliers(scale: Transform) -> Outliers:
    """Return an empty set."""
    return Outliers(scale, np.empty(0, int), np.empty(0, int), np.empty(0))


def working_scale(
    y: Floats, sp: int, boxcox: float | str | None, offset: float
) -> Transform:
    """Return the user's Box-Cox, or else the log if that evens out the changes."""
    if boxcox != "auto":
        return Transform(boxcox, offset, 0, 0, sp)  # type: ignore[arg-type]
    plain = Transform(None, offset, 0, 0, sp)
    if not np.nanmin(y) + offset > 0:
        return plain
    logs, lag = np.log(y + offset), sp if 3 * sp <= len(y) else 1

    def roughness(values: Floats) -> float:
        changes = np.diff(values[lag:] - values[:-lag]) if lag > 1 else np.diff(values)
        sizes = np.sort(np.abs(changes[~np.isnan(changes)]))
        return float(np.log(sizes[: int(0.9 * len(sizes))].sum() + 1e-300))

    better = roughness(logs) + np.nanmean(logs) < roughness(y)
    return plain._replace(boxcox=0.0) if better else plain


def filled(levels: Floats, data: Data, seasons: Seasons) -> Floats:
    """Return the levels with each NaN replaced by its likeliest value."""
    if not (gaps := np.isnan(levels)).any():
        return levels
    guess = _first_guess(levels, data, seasons)
    for _ in range(2):
        if (model := _Model.of(guess, gaps, data, seasons)) is None:
            break
        guess = guess - model.search(np.inf)[0][SPIKE]
    return guess


def find_outliers(data: Data, seasons: Seasons, scale: Transform) -> Outliers:
    """Return the one-off spikes and shifts of a series with NaN for its gaps."""
    levels, found = scale.levels(data.y), no_outliers(scale)
    gaps = np.isnan(levels)
    if (n := len(levels) - gaps.sum()) < FEWEST_VALUES:
        return found
    levels = _first_guess(levels, data, seasons)
    critical = -ndtri(T("OA", 0.016) / n / 2) + T("OS", 6.0) / n
    effects = np.zeros(len(levels))
    for last in (False, True):
        model = _Model.of(
            levels, gaps, data, seasons, effects, _least_noise(data, scale)
        )
        if model is None:
            return found
        sizes, scores = model.search(critical - 0.5 * (not last))
        effects = sizes[SPIKE] + sizes[SHIFT].cumsum()
        if not sizes[:, ~gaps].any():
            return found
    kinds, times = np.nonzero((sizes != 0) & ~gaps)
    order = times.argsort(kind="stable")
    kinds, times = kinds[order], times[order]
    found = Outliers(scale, times, kinds, sizes[kinds, times], model.lasting)
    keep = _one_off(found, scores, model.left[~gaps], seasons)
    return found.where(keep)


def _least_noise(data: Data, scale: Transform) -> float:
    """Counts, and other whole numbers, are never surer than to a unit."""
    y = data.y[~np.isnan(data.y)]
    return 0.0 if scale.boxcox is not None or (y % 1).any() else 1.0


def _one_off(found: Outliers, scores: Floats, left: Floats, seasons: Seasons) -> Bools:
    """Mark those that do not recur: neither by season, nor as part of a heavy tail."""
    times, n = found.times, scores.shape[1]
    ratios = scores[found.kinds, times]
    keep = np.ones(len(times), bool)
    if seasons.periods and (period := seasons.periods[-1]) > 24 and n > period:
        near = np.arange(-1, 2)
        for i, (t, kind) in enumerate(zip(times, found.kinds, strict=True)):
            for other in (t - period + near, t + period + near):
                echoes = scores[:, other[(other >= 0) & (other < n)]] / ratios[i]
                keep[i] &= not (echoes > 0.5).any()
    # Outliers close together are one episode, as large as its largest.
    apart = np.diff(times, prepend=-n) > T("OG", 3)
    episodes = apart.cumsum() - 1
    peaks = np.maximum.reduceat(np.abs(ratios), np.flatnonzero(apart))
    shoulders = np.count_nonzero(np.abs(left) > SHOULDER)
    usual = 2 * ndtr(-SHOULDER) * len(left)
    heavy = pdtrc(max(shoulders - 1, 0), usual) < T("OH", 0.02)
    if heavy or len(peaks) > T("OK", 4) + len(left) * T("OR", 0.008):
        typical = np.sort(np.append(peaks, np.sort(np.abs(left))[-4:]))[-4]
        keep &= (peaks > T("OI", 2.0) * typical)[episodes]
    return keep


def _first_guess(levels: Floats, data: Data, seasons: Seasons) -> Floats:
    """Fill gaps by a line between their ends, on top of the seasonal pattern."""
    if (known := ~np.isnan(levels)).all():
        return levels
    time, guess = np.arange(len(levels)), np.zeros(len(levels))
    for _ in range(3):
        pattern = _pattern(guess, known, data, seasons)
        line = np.interp(time, time[known], (levels - pattern)[known])
        guess = np.where(known, levels, pattern + line)
    return guess


def _pattern(levels: Floats, known: Bools, data: Data, seasons: Seasons) -> Floats:
    """Return the fixed seasonal profiles, shrunk by how little they stand out."""
    n, total = len(levels), np.zeros(len(levels))
    for number, period in enumerate(seasons.periods):
        if n < 3 * period or (
            seasons.yearly and number and number == len(seasons.periods) - 1
        ):
            break
        left, places = levels - total, data.phases[:n, number]
        sums = np.append(0, np.cumsum(left - left[0]))
        means = (sums[period:] - sums[:-period]) / period
        left = (
            left
            - left[0]
            - np.interp(np.arange(n), np.arange(len(means)) + (period - 1) / 2, means)
        )
        seen, values = places[known], left[known]
        counts = np.bincount(seen, minlength=period)
        ordered, starts = values[np.lexsort([values, seen])], counts.cumsum() - counts
        pairs = np.minimum(
            [starts + (counts - 1) // 2, starts + counts // 2], len(seen) - 1
        )
        medians = ordered[pairs].mean(axis=0) * (counts > 0)
        errors = values - medians[seen]
        errors = errors.clip(*_CLIP * _deviation(errors) * np.array([-1, 1]))
        profile = medians + np.bincount(seen, errors, period) / np.maximum(counts, 1)
        noise = errors.var() / max(len(seen) / period - 1, 1)
        total += max(1 - noise / (profile.var() + 1e-300), 0) * profile[places]
    return total


def _deviation(errors: Floats) -> float:
    """Return a standard deviation that the largest tenth of the errors cannot sway."""
    sizes = np.abs(errors)
    place = int(0.8 * (len(sizes) - 1))
    return float(np.partition(sizes, place)[place] / ndtri(0.9))


class _Model(NamedTuple):
    """An autoregression of the changes, with its residuals in standard deviations."""

    shapes: Shapes
    errors: Floats
    gaps: Bools
    noise: float
    lasting: float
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
    ) -> "_Model | None":
        """Fit to the levels less known effects; return None if that leaves no noise."""
        n, sp = len(levels), seasons.first if seasons.first <= LONGEST_LAG else 1
        if n - gaps.sum() < 8:
            return None
        pattern = _pattern(levels - effects, ~gaps, data, seasons)
        changes, clean = np.diff(levels - pattern), np.diff(levels - effects - pattern)
        both = ~(gaps[1:] | gaps[:-1])
        both |= both.sum() < 8
        centre = np.median(clean[both])
        if data.exog.shape[1]:
            centre = centre + _explained(
                clean - centre, np.diff(data.exog[:n], axis=0), both
            )
        changes, clean = changes - centre, clean - centre
        if (limit := _CLIP * _deviation(clean[both])) > 0 and np.ndim(effects) == 0:
            clean = clean.clip(-limit, limit)
        lags = longest_lags(min(n, _FITTED), Transform(None, 0, 1, 0, sp), 2)
        recent = Lagged(
            clean[-_FITTED:].copy(), np.empty((min(n - 1, _FITTED), 0)), lags
        )
        slopes = fit_ridge(recent, Columns(0, 0), sp, True).coef
        taps = np.zeros(lags[-1] + 2)
        taps[0], taps[lags] = 1, -slopes
        errors, tidy = (
            np.convolve(values, taps)[: n - 1] for values in (changes, clean)
        )
        middle = np.median(tidy)
        errors, tidy = errors - middle, tidy - middle
        rough = _deviation(tidy[both])
        noise = np.sqrt(np.mean(np.minimum(tidy[both] ** 2, (3 * rough) ** 2)))
        noise = max(
            noise * (1 + T("OD", 0.5) * (sp * pattern.any() + 2) / n), least_noise
        )
        if (
            noise <= 1e-9 * np.abs(levels).max()
            and not np.abs(errors).max() > 1e3 * noise
        ):
            return None
        noise = max(noise, 1e-6 * np.abs(errors).max())
        if not noise > 0:
            return None
        # The first residuals lack some lags, and so are less sure.
        unseen = np.append(np.cumsum(taps[:0:-1] ** 2)[::-1], np.zeros(n))[: n - 1]
        weights = np.append(0, 1 / (1 + unseen * min(clean.var() / noise**2, 1e6)))
        values = np.vstack([np.diff(taps, prepend=0), taps])
        delays = np.flatnonzero(values.any(axis=0))
        shapes = Shapes(delays, np.ascontiguousarray(values[:, delays]), weights)
        lasting = float(np.clip(1 / max(taps.sum(), 0.1), 0.3, 0.7))
        return cls(
            shapes, np.append(0, errors / noise), gaps, noise, lasting, np.empty(n)
        )

    def search(self, critical: float) -> tuple[Floats, Floats]:
        """Return the sizes and the t-ratios, each as (kind, time)."""
        sizes, scores = np.zeros((2, 2, len(self.errors)))
        self.left[:] = self.errors
        most = min(10 + len(self.errors) // 10, 400)
        search(self.shapes, self.left, self.gaps, critical, most, sizes, scores)
        self.left[:] *= np.sqrt(self.shapes.weights)
        return sizes * self.noise, scores


def _explained(changes: Floats, columns: Floats, rows: Bools) -> Floats:
    """Return what X explains of the changes, by least squares reweighted against outliers."""
    scale = columns.std(axis=0)
    columns = columns[:, scale > 0] / scale[scale > 0]
    if not 0 < 2 * columns.shape[1] < rows.sum():
        return np.zeros(len(changes))
    weights = 1.0 * rows
    for _ in range(3):
        coef = np.linalg.lstsq(
            columns * weights[:, None], changes * weights, rcond=None
        )[0]
        left = np.abs(changes - columns @ coef)
        weights = rows / np.maximum(left / (2 * _deviation(left[rows]) + 1e-300), 1)
    return np.asarray(columns @ coef)
