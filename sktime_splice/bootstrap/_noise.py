"""The noise that the bootstrap resamples, and its recent volatility."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Keys, as_floats
from sktime_splice._jit import kernel

HALF_LIVES = (np.inf, 12.0)  # what "auto" chooses from: constant, or recent
_LEAST_SHARE = 0.1
_PRIOR_WEIGHT = 3.0  # in residuals, of the overall scale in each forecast of it


class Noise(NamedTuple):
    """Centred residuals, and how the future's noise compares with them."""

    pool: Floats
    half_life: float = np.inf
    recent_scale: float = 1.0  # recent volatility over the pool's
    sample_size: float = np.inf  # the effective number of residuals behind that
    own_share: float = 1.0  # of the pool's variance, what the refits do not add again

    def scales(self, keys: Keys, steps: int) -> Floats:
        """Return the factor (refit, step, path) on each draw of future noise."""
        by_path = np.full(keys.shape, self.recent_scale)
        if np.isfinite(self.sample_size):  # the scale is itself an estimate
            size = max(self.sample_size, 4.0)
            random = np.random.default_rng(keys.flat[0])
            by_path *= np.sqrt(size / random.chisquare(size, keys.shape))
        if self.own_share == 1:
            return by_path[:, None]
        # The estimation error in a residual hits a real forecast once, at its origin.
        # A rough refit brings it in afresh at each step, so later ones yield it twice.
        by_step = np.where(np.arange(steps), self.own_share, np.sqrt(self.own_share))
        return by_path[:, None] * by_step[:, None]

    def net_of(self, predictions: Floats) -> "Noise":
        """Leave room for the spread of the refits' predictions (refit, row).

        A cross-fitted residual already holds the regressor's estimation error. For a
        forest that is a third of its variance, which the refits would add again.
        """
        share = 1 - predictions.var(axis=0, ddof=1).mean() / self.pool.var()
        return self._replace(own_share=max(float(share), _LEAST_SHARE))


def make_noise(residuals: Floats, volatility: float | str | None) -> Noise:
    """Centre the residuals and, unless ``volatility`` is None, even out their scale."""
    pool = residuals[np.isfinite(residuals)]
    pool = pool - pool.mean()
    spread = pool.std()
    if volatility is None or spread == 0:
        return Noise(pool)
    half_life = _best_half_life(pool) if volatility == "auto" else float(volatility)
    decay = 0.5 ** (1 / half_life)
    weights = _two_sided(np.ones_like(pool), decay)
    local = np.sqrt(
        np.maximum(_two_sided((pool / spread) ** 2, decay) / weights, 1e-12)
    )
    pool = pool / local
    pool -= pool.mean()
    ratio = pool.std() / spread
    sample_size = weights[-1] ** 2 / (decay ** (2.0 * np.arange(len(pool)))).sum()
    return Noise(pool / ratio, half_life, float(local[-1]), float(sample_size))


def _best_half_life(residuals: Floats) -> float:
    """Pick the half-life under which past residuals best foretell the next one's size.

    The likelihood is Laplace's, so that one outlier does not decide.
    """
    sizes = np.abs(residuals) / np.abs(residuals).mean()

    def likelihood(half_life: float) -> float:
        decay = 0.5 ** (1 / half_life)
        sums = _decayed_sums(sizes[:-1], decay) + _PRIOR_WEIGHT
        scale = sums / (_decayed_sums(np.ones(len(sums)), decay) + _PRIOR_WEIGHT)
        return -float((np.log(scale) + sizes[1:] / scale).sum())

    return max(HALF_LIVES, key=likelihood)


def _two_sided(values: Floats, decay: float) -> Floats:
    """Return the sum over s of values[s] * decay ** |t - s|, for each t."""
    backward = _decayed_sums(as_floats(values[::-1]), decay)[::-1]
    return _decayed_sums(values, decay) + backward - values


@kernel()
def _decayed_sums(values: Floats, decay: float) -> Floats:
    sums, running = np.empty(len(values)), 0.0
    for t in range(len(values)):
        sums[t] = running = values[t] + decay * running
    return sums
