"""Make replicates by the chosen method where the seam is narrow; else anchor them."""

import numpy as np

from sktime_splice._arrays import Floats, Keys, variance
from sktime_splice.bootstrap._replicates import (
    Process,
    Replicates,
    anchor,
    anchored,
    backcast,
    mirror,
    nearest_windows,
    simulate,
    splice,
    unspliced,
)
from sktime_splice.bootstrap._roots import linear_in_lags, roots_within
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.regressors._flatten import Opaque
from sktime_splice.regressors._terms import TermModels

# In residual standard deviations. Two unrelated stretches of pure noise are 1.4 apart,
# so a nearest window beyond this differs from the observed one by more than noise.
WIDE_SEAM = 2.0
_PILOT = 8  # long simulations that tell whether more are worth their cost
_SHORT = 500  # values
# Beyond this many, the last p values hardly move a linear refit, so a splice gives
# nothing, and the default regressor's replicates are anchored.
_LONG = 1000


class Scheme:
    """Draws the replicates of one fit.

    The paper assumes that a long simulation comes back to the observed values. Near
    a unit root it does not: a trend runs off, and a cycle fades or changes shape. A
    refit would then learn from another series, and from the jump at the seam. Such
    a replicate is anchored: it keeps the observed lags, and only its targets are
    drawn anew.
    """

    def __init__(
        self,
        process: Process,
        method: str,
        search_length: int,
        mirror: bool,
        seed: int,
        pairs: bool,
    ) -> None:
        if pairs or isinstance(process.model, Opaque):
            process = process._replace(burn_in=_shortened(process.burn_in))
            search_length = _shortened(search_length)
        else:
            process = process._replace(burn_in=min(process.burn_in, _memory(process)))
        self._process, self._method, self._mirror = process, method, mirror
        self._widest = WIDE_SEAM * variance(process.noise) ** (1 / 2)
        n = len(process.observed.z)
        self._length = n if method == "forward" else n + search_length - 1
        # A short run of linear refits costs little more than the pilot would.
        tried = not pairs or method == "backcast" or n > _SHORT
        self._always_anchored = (
            method == "anchored"
            or (pairs and method == "splice" and n > _LONG)
            or (tried and self._never_returns(seed))
        )
        # The values that one replicate takes while it is made.
        self.size = n + process.observed.exog.size + process.burn_in + self._length
        if self._always_anchored:  # a batch shares its columns, so a larger one pays
            self.size = max(n // 4, 1)

    def draw(self, keys: Keys) -> Replicates:
        """Return a replicate for each key."""
        if self._always_anchored:
            return anchored(self._process, keys)
        replicates, gap = self._simulated(keys)
        wide = ~(gap <= self._widest) | ~np.isfinite(replicates.series).all(axis=1)
        if self._mirror:
            mirror(replicates, ~wide & (keys % np.uint64(2) == 0), self._process)
        anchor(replicates, wide, self._process, keys)
        return replicates

    def _simulated(self, keys: Keys) -> tuple[Replicates, Floats]:
        """Return replicates, and how near their simulations came to the last values."""
        process, observed = self._process, self._process.observed
        simulation = simulate(process, keys, self._length)
        if self._method == "splice":
            replicates = splice(simulation, observed)
            return replicates, replicates.gap
        gap = nearest_windows(simulation.values, observed.tail, 0)[1]
        if self._method == "backcast":
            simulation = backcast(process, keys)
        return unspliced(simulation, observed), gap

    def _never_returns(self, seed: int) -> bool:
        model = self._process.model
        if isinstance(model, Opaque):  # a pilot would cost as much as all the rest
            return False
        if self._method == "backcast":  # only a stationary process can run backwards
            assert isinstance(model, TermModels)
            if not roots_within(model, self._process.observed.lags, 1.0)[0]:
                return True
        keys = stream_keys(seed, Purpose.PILOT, np.arange(_PILOT))
        return bool(np.mean(self._simulated(keys)[1] <= self._widest) < 0.5)


def _memory(process: Process) -> int:
    """Return the steps after which a linear process keeps under 1e-4 of its start."""
    model, lags = process.model, process.observed.lags
    if isinstance(model, TermModels) and linear_in_lags(model, len(lags))[0]:
        for steps in (100, 250, 500):
            if roots_within(model, lags, 1e-4 ** (1 / steps))[0]:
                return steps
    return process.burn_in


def _shortened(steps: int) -> int:
    """Return a twentieth, down to 50, for a slow ``predict`` or the default's lines.

    A simulation starts from observed values, so it has little to forget, and a longer
    search narrows the seam only slowly.
    """
    return max(min(steps, 50), steps // 20)
