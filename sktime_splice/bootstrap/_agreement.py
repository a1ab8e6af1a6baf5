"""How far a refit's forecast lies from the original's."""

import numpy as np

from sktime_splice._arrays import Bools, Floats, mean, variance
from sktime_splice.bootstrap._replicates import Process
from sktime_splice.bootstrap._roots import growth_rate, linear_in_lags, roots_within
from sktime_splice.bootstrap._simulation import noise_free_paths, noisy_buffers, run
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.regressors._flatten import Opaque, Predictor
from sktime_splice.regressors._terms import TermModels

# A sound refit moves the forecast by less than the noise does: by about the root of
# (coefficients / rows) of it. One that moves it by several times as much is broken.
STRAY = 3.0
GROSS = 3**0.5  # a root mean square distance at which the refits double the width
# Over a run as long as the series, a linear refit may outgrow the original by e to
# this power. With no slack, few refits of a cycle would pass: it has many unit roots.
EXCESS_GROWTH = 0.25
_PATHS = 64  # enough for the spread of the original's own paths
_SLOW_CHECKS = 5  # refits that the last check runs, of those that are not compiled


class OriginalForecast:
    """The original's forecast and its spread, over two seasons or at least 8 steps."""

    def __init__(self, process: Process, seed: int) -> None:
        self._observed = observed = process.observed
        self._steps = max(min(2 * process.sp, len(observed.z)), 8)
        cycle = process.cycle
        self._exog = observed.exog[cycle[np.arange(self._steps) % len(cycle)]]
        keys = stream_keys(seed, Purpose.ORIGINAL_FORECAST, [np.arange(_PATHS + 1)])
        buffers = noisy_buffers(
            observed.tail[:, None], self._steps, process.noise, keys
        )
        buffers[0, observed.p :, 0] = 0
        run(process.model, observed, self._exog, buffers)
        self._centre = buffers[0, observed.p :, 0]
        paths = buffers[0, observed.p :, 1:]
        self._variance = variance((paths - paths.sum(axis=1)[:, None] / _PATHS).ravel())
        slack, self._radius = (
            EXCESS_GROWTH / len(observed.z),
            np.inf,
        )
        if isinstance(model := process.model, TermModels):
            self._radius = 1 + slack
            if linear_in_lags(model, len(observed.lags))[0]:
                self._radius = growth_rate(model, observed.lags, slack / 8) + slack

    def distances(self, models: Predictor) -> Floats:
        """Return each noise-free forecast's distance, in spreads of the original's."""
        paths = noise_free_paths([models], self._observed, self._exog)
        with np.errstate(all="ignore"):
            squares = ((paths - self._centre[:, None]) ** 2).sum(axis=0)
            return np.asarray(np.sqrt(squares / self._steps / self._variance))

    def judge(self, models: Predictor) -> tuple[Floats, Bools]:
        """Return the refits' distances, and mark those that neither stray nor explode.

        One that is not compiled is too slow to try, and the guard bounds it.
        """
        if isinstance(models, Opaque):
            return np.zeros(1), np.ones(1, bool)
        distances = self.distances(models)
        close = distances <= STRAY
        if isinstance(models, TermModels):
            lags = self._observed.lags
            guarded = ~linear_in_lags(models, len(lags))
            close &= guarded | roots_within(models, lags, self._radius)
        return distances, close

    def disagreement(self, refits: list[Predictor], judged: list[Floats]) -> float:
        """Return the root mean square of the refits' distances."""
        if any(isinstance(model, Opaque) for model in refits):
            judged = [self.distances(model) for model in refits[:_SLOW_CHECKS]]
        distances = np.concatenate(judged)
        return float(mean(np.fmin(distances, 1e9) ** 2) ** (1 / 2))
