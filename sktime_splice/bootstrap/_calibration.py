"""Make a rough model's paths as wide as its errors really were, step by step.

A cross-fitted residual already holds the error of estimation, and a rough refit adds
its own at every step. Such models also forget a shock too soon. The two faults pull
opposite ways, by amounts that depend on the regressor, so they are measured.
"""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.bootstrap._cross_fit import CrossFit
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._transform import integrate
from sktime_splice.regressors._flatten import Opaque, Predictor, predict_model

STEPS = 12  # the most that are measured; later ones keep the last factor
_ROWS_PER_STEP = 12
_ORIGINS, _PANEL_ORIGINS = 250, 1000  # for each fold
_PATHS = 8  # from each origin
_REFITS, _SPREAD_ORIGINS = 6, 100  # enough to measure the spread of the paths


def spread_factors(
    fits: CrossFit,
    models: list[Predictor],
    observed: Lagged,
    spans: list[int],
    seed: int,
    panel: bool = False,
) -> Floats:
    """Return, by step, the real errors' size over the spread of the models' paths.

    Both are taken after the differences with these ``spans`` are undone. The origins
    are a series' latest, or are spread over all of a panel.
    """
    steps = int(np.clip(len(fits.folds) // _ROWS_PER_STEP, 1, STEPS))
    own = observed.on_all_rows(np.where(np.isnan(fits.errors), np.nan, fits.folds))
    folds = np.append(own, np.full(steps, np.nan))  # NaN for a row with no error
    noise = fits.errors[np.isfinite(fits.errors)]
    walker = _Walker(observed, noise - noise.mean(), steps, spans, seed)
    squares, counts = np.zeros((2, steps))
    for fold, model in enumerate(fits.models):
        rows = np.flatnonzero(folds == fold)
        rows = rows[:: len(rows) // _PANEL_ORIGINS + 1] if panel else rows[-_ORIGINS:]
        if model is not None and len(rows):
            paths = walker.paths(model, rows, _PATHS)
            # The mean of a few paths has an error of its own, which is known.
            found = (walker.actual(rows) - paths.mean(axis=2)) ** 2
            found -= paths.var(axis=2, ddof=1) / _PATHS
            unseen = folds[rows + np.arange(steps)[:, None]] == fold
            unseen &= np.isfinite(found)
            squares += np.where(unseen, found, 0).sum(axis=1)
            counts += unseen.sum(axis=1)
    rows = np.flatnonzero(folds >= 0)
    rows = rows[:: -(-len(rows) // _SPREAD_ORIGINS)]
    some = models[:_REFITS]
    paths = np.dstack(
        [walker.paths(model, rows, -(-_PATHS // len(some))) for model in some]
    )
    with np.errstate(all="ignore"):
        factors = np.sqrt(squares / counts / paths.var(axis=2, ddof=1).mean(axis=1))
        # As Student's t does, allow for the few windows that do not overlap.
        factors *= 1 + np.arange(1, steps + 1) / (1.5 * counts)
    sound = np.logical_and.accumulate(factors > 0) & np.isfinite(factors)
    return np.asarray(factors[sound] if sound.any() else np.ones(1))


class _Walker:
    """Simulates from many observed origins at once, each with its own rows of X."""

    def __init__(
        self, observed: Lagged, noise: Floats, steps: int, spans: list[int], seed: int
    ) -> None:
        self._observed, self._noise, self._spans = observed, noise, spans
        self._steps, self._random = steps, np.random.default_rng(seed)

    def actual(self, rows: Ints) -> Floats:
        """Return (step, origin): what followed, from each of these rows on."""
        return self._integrated(self._observed.z[self._times(rows)])

    def paths(self, model: Predictor, rows: Ints, count: int) -> Floats:
        """Return (step, origin, path)."""
        z, exog, lags, _ = self._observed
        times = self._times(np.repeat(rows, count))
        values = self._random.choice(self._noise, times.shape)
        guard = (z.min(), z.max()) if isinstance(model, Opaque) else (-np.inf, np.inf)
        for step, now in enumerate(times):
            past = z[now - lags[:, None]]
            past[lags <= step] = values[step - lags[lags <= step]]
            design = np.hstack(
                [np.fmin(np.fmax(past.T, guard[0]), guard[1]), exog[now]]
            )
            values[step] += np.clip(predict_model(model, design), *guard)
        return self._integrated(values).reshape(self._steps, len(rows), count)

    def _times(self, rows: Ints) -> Ints:
        times = self._observed.p + rows + np.arange(self._steps)[:, None]
        return np.asarray(np.minimum(times, len(self._observed.z) - 1))

    def _integrated(self, values: Floats) -> Floats:
        return integrate(values, np.zeros(sum(self._spans)), self._spans)
