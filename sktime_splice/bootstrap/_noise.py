"""The noise that the bootstrap resamples, and its recent volatility."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, Keys, mean, variance
from sktime_splice._format import saved
from sktime_splice.bootstrap._noise_drivers import NoiseDrivers, find_drivers
from sktime_splice.preparation._decay import decayed_sums

HALF_LIFE = 12.0  # that "auto" tries; for a season of twice that or more, two seasons
# The scale of the noise to come is less sure than the past's. It is known as if from at
# most so many residuals, and at least so many, lest its draws be wild.
BEST_SAMPLE, FEWEST_RESIDUALS = 30, 4.0
_PRIOR_WEIGHT = 3.0  # in residuals, of the overall scale in each forecast of a scale


@saved("noise", "values half_life recent_scale sample_size by_phase by_driver")
class Noise(NamedTuple):
    """Centred residuals, and how the future's noise compares with them."""

    values: Floats
    half_life: float = np.inf
    recent_scale: float = 1.0  # recent volatility over that of `values`
    sample_size: float = np.inf  # the effective number of residuals behind that
    by_phase: Floats | None = None  # the scale at each place in the season
    by_driver: NoiseDrivers | None = None

    def driven(self, drivers: Floats, own: Mapping[int, Floats] = {}) -> Floats:
        """Return (row, path): the factor that X and the year put on the noise."""
        if self.by_driver is None:
            return np.ones((len(drivers), 1))
        return self.by_driver.sizes(drivers, own)

    def past_scales(self, residuals: Floats, rows: Ints, phases: Ints) -> Floats:
        """Return the factor on the noise of some rows, or of the nearest with any."""
        scales = np.ones(len(rows)) if self.by_phase is None else self.by_phase[phases]
        if not np.isfinite(self.half_life):
            return scales
        seen = np.flatnonzero(np.isfinite(residuals))
        errors = residuals[seen] - residuals[seen].mean()
        local = _local_scales(errors / errors.std(), self.half_life)[0]
        return np.asarray(scales * np.interp(rows, seen, local))

    def scales(self, keys: Keys, steps: int, phases: Ints) -> Floats:
        """Return the factor on future noise; it broadcasts to (refit, step, path)."""
        by_step = np.full(steps, self.recent_scale)
        if self.by_phase is not None:
            by_step *= self.by_phase[phases]
        return by_step[None, :, None]

    def scales_from(self, phases: Ints, steps: int) -> Floats | float:
        """Return the factor (step, origin), had the future begun at these phases."""
        if self.by_phase is None:
            return self.recent_scale
        places = (phases + np.arange(steps)[:, None]) % len(self.by_phase)
        return np.asarray(self.recent_scale * self.by_phase[places])


def make_noise(
    residuals: Floats,
    volatility: float | str | None,
    phases: Ints | None = None,
    sp: int = 1,
    drivers: Floats | None = None,
) -> Noise:
    """Centre the residuals and, unless ``volatility`` is None, even out their scale."""
    seen = np.isfinite(residuals)
    values = residuals[seen] - mean(residuals[seen])
    if volatility is None or not values.any():
        return Noise(values)
    by_phase = by_driver = None
    if volatility == "auto" and drivers is not None:
        drivers = drivers[seen]
        by_driver = find_drivers(values, drivers)
        values = values / by_driver.sizes(drivers)[:, 0] if by_driver else values
    if volatility == "auto" and phases is not None and sp > 1:
        by_phase = _scales_by_phase(values, phases[seen], sp)
        values = values if by_phase is None else values / by_phase[phases[seen]]
    spread = variance(values) ** (1 / 2)
    half_life = (
        _best_half_life(values, sp) if volatility == "auto" else float(volatility)
    )
    local, sample_size = _local_scales(values / spread, half_life)
    if volatility == "auto":
        # The variance of a sample variance grows with the kurtosis, less 1.
        squares = (values / local) ** 2
        heaviness = max(variance(squares) / mean(squares) ** 2 / 2, 1)
        sample_size = 1 / (
            min(heaviness / sample_size, 1 / 2 / FEWEST_RESIDUALS) + 1 / BEST_SAMPLE
        )
    values = values / local
    values -= mean(values)
    values *= spread / np.sqrt(variance(values))
    return Noise(
        values,
        half_life,
        float(local[-1]),
        sample_size,
        by_phase=by_phase,
        by_driver=by_driver,
    )


def _local_scales(errors: Floats, half_life: float) -> tuple[Floats, float]:
    """Return the scale around each error, and the effective sample behind the last."""
    if half_life == np.inf:
        return np.full(len(errors), mean(errors**2) ** (1 / 2)), len(errors)
    decay = np.exp2(-1 / half_life)
    weights = _two_sided(np.ones_like(errors), decay)
    local = np.sqrt(np.maximum(_two_sided(errors**2, decay) / weights, 1e-12))
    return local, weights[-1] ** 2 / (decay ** (2.0 * np.arange(len(errors)))).sum()


def _scales_by_phase(errors: Floats, phases: Ints, sp: int) -> Floats | None:
    """Return the noise's scale through the season, or None if one scale does as well.

    Each place borrows from the whole, by as much as best foretells the size of each
    error from the others.
    """
    sizes = np.abs(errors) / mean(np.abs(errors))
    sums, counts = np.bincount(phases, sizes, sp), np.bincount(phases, minlength=sp)
    best, highest = None, 1.0 - len(sizes)
    for prior in (1.0, _PRIOR_WEIGHT**2):
        others = (sums[phases] - sizes + prior) / (counts[phases] - 1 + prior)
        if (likelihood := -(np.log(others) + sizes / others).sum()) > highest:
            best, highest = (sums + prior) / (counts + prior), likelihood
    return best


def _best_half_life(residuals: Floats, sp: int) -> float:
    """Pick the half-life under which past residuals best foretell the next one's size.

    The likelihood is Laplace's, so that one outlier does not decide.
    """
    sizes = np.abs(residuals) / mean(np.abs(residuals))
    table = np.ones((len(sizes) - 1, 2))
    table[:, 0] = sizes[:-1]

    def likelihood(half_life: float) -> float:
        sums, counts = (decayed_sums(table, 2 ** (-1 / half_life)) + _PRIOR_WEIGHT).T
        scale = sums / counts
        return -float((np.log(scale) + sizes[1:] / scale).sum())

    return max(np.inf, HALF_LIFE if sp < 2 * HALF_LIFE else 2.0 * sp, key=likelihood)


def _two_sided(values: Floats, decay: float) -> Floats:
    """Return the sum over s of values[s] * decay ** |t - s|, for each t."""
    backward = decayed_sums(values[::-1], decay)[::-1]
    return decayed_sums(values, decay) + backward - values
