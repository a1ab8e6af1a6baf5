"""Draw replicates until enough refits pass the form check, or the cap is reached."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Keys
from sktime_splice.bootstrap._forms import looser_forms
from sktime_splice.bootstrap._refitters import Refits, Refitter
from sktime_splice.bootstrap._replicates import Replicates
from sktime_splice.bootstrap._residuals import own_residuals
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.regressors._flatten import Model

ATTEMPTS_PER_REPLICATE = 10
PATIENCE = 100  # if none of this many attempts passes, give up
MAX_REFIT_BYTES = 8e9
_BATCH_VALUES = 4_000_000


class Diagnostics(NamedTuple):
    """What happened to the replicates of a fit.

    Attributes
    ----------
    attempted : int
        Replicates on which the regressor was fitted afresh; the sum of the next three.
    accepted : int
        Those whose refit was kept.
    rejected_form : int
        Those whose refit had another form than the original.
    rejected_unstable : int
        Those on which the regressor raised, or gave values that are not finite.
    refitted_in_form : int
        Further replicates, on which the original form was re-estimated.
    splice_gap : ndarray
        For each kept replicate, the root mean square distance between the last p
        observed values and those they replaced, in residual standard deviations.
    guarded_share : float
        The share of the long simulation's values that the guard changed.
    compiled : bool
        Whether the fitted model is simulated in numba.
    """

    attempted: int
    accepted: int
    rejected_form: int
    rejected_unstable: int
    refitted_in_form: int
    splice_gap: Floats
    guarded_share: float
    compiled: bool


class _Kept(NamedTuple):
    """The refits of one batch that passed, and the fate of all its attempts."""

    refits: Refits
    residuals: Floats
    gap: Floats
    guarded: Floats


class Attempts:
    """Collects refits in the order of their numbers, whatever the threads do."""

    def __init__(
        self,
        refitter: Refitter,
        draw: Callable[[Keys], Replicates],
        values_per_draw: int,
        keep_residuals: bool,
        workers: Workers,
    ) -> None:
        self._refitter, self._draw, self._workers = refitter, draw, workers
        self._keep_residuals = keep_residuals
        self._lanes = min(max(_BATCH_VALUES // values_per_draw, 1), refitter.lanes)
        self._error = ""
        self.models: list[Model] = []
        self.residuals: list[Floats] = []
        self.gaps: list[Floats] = []
        self.guarded: list[Floats] = []
        self.accepted = self.rejected_form = self.rejected_unstable = self.in_form = 0

    @property
    def attempted(self) -> int:
        """The replicates on which the regressor was fitted afresh."""
        return self.accepted + self.rejected_form + self.rejected_unstable

    def collect(self, wanted: int, seed: int) -> None:
        """Keep ``wanted`` refits, or raise an error that says why there are fewer."""
        each = sum(getattr(array, "nbytes", 0) for array in self._refitter.model)
        if (total := wanted * each) > MAX_REFIT_BYTES:
            raise ValueError(
                f"{wanted:,} refits would take {total / 1e9:.0f} GB, and the limit is "
                f"{MAX_REFIT_BYTES / 1e9:.0f} GB. Lower n_replicates."
            )
        cap = max(ATTEMPTS_PER_REPLICATE * wanted, PATIENCE)
        while self.accepted < wanted and self.attempted < (
            cap if self.accepted else PATIENCE
        ):
            # Slow refits get no more than the patience until one has passed.
            limit = cap if self.accepted or self._refitter.in_kernels else PATIENCE
            rate = (self.accepted + 1) / (self.attempted + 1)
            size = math.ceil((wanted - self.accepted) / rate)
            numbers = np.arange(self.attempted, min(self.attempted + size, limit))
            keys = stream_keys(seed, Purpose.REPLICATE, numbers)
            for batch in self._round(keys, search=True):
                self._count(batch, wanted)
        if self.accepted < wanted:
            self._fill_in_form(wanted, seed)

    def _fill_in_form(self, wanted: int, seed: int) -> None:
        if self.rejected_form and self._refitter.can_keep_form():
            for start in range(0, ATTEMPTS_PER_REPLICATE * wanted, wanted):
                missing = wanted - self.accepted - self.in_form
                keys = stream_keys(seed, Purpose.IN_FORM, start + np.arange(missing))
                for batch in self._round(keys, search=False):
                    self.in_form += self._keep(batch, missing)
                if self.accepted + self.in_form == wanted:
                    return
        elif self.rejected_form > self.rejected_unstable:
            raise ValueError(
                f"Only {self.accepted} of {self.attempted} refits had the original's "
                f"form, {wanted} are needed, and this regressor cannot re-estimate a "
                f"fixed form. Loosen it with {looser_forms(self._refitter.form)}."
            )
        raise ValueError(
            f"The regressor failed on {self.rejected_unstable} of {self.attempted} "
            f"replicates, which leaves fewer than the {wanted} needed. The last "
            f"failure: {self._error}"
        )

    def _round(self, all_keys: Keys, search: bool) -> list[_Kept]:
        refitter, workers = self._refitter, self._workers
        refit = refitter.refit if search else refitter.refit_in_form

        def attempt(keys: Keys) -> _Kept:
            replicates = self._draw(keys)
            refits = refit(replicates, keys, workers)
            residuals = np.empty((len(keys), 0))
            if self._keep_residuals:
                passed = np.flatnonzero(refits.passed)
                lags, models = refitter.observed.lags, refits.take(passed)
                residuals = own_residuals(models, replicates, passed, lags)
            return _Kept(refits, residuals, replicates.gap, replicates.guarded)

        workers.expect(len(all_keys))
        batches = np.split(all_keys, range(self._lanes, len(all_keys), self._lanes))
        if refitter.in_kernels:
            return workers.map(attempt, batches)
        return [attempt(keys) for keys in batches]  # their refits share the threads

    def _count(self, batch: _Kept, wanted: int) -> None:
        """Count a batch's attempts, up to the one that completes the set."""
        sound, passed = batch.refits.sound, batch.refits.passed
        needed = passed.cumsum() - passed < wanted - self.accepted
        self.rejected_unstable += int((needed & ~sound).sum())
        self.rejected_form += int((needed & sound & ~passed).sum())
        self.accepted += self._keep(batch, wanted - self.accepted)

    def _keep(self, batch: _Kept, most: int) -> int:
        refits = batch.refits
        which = np.flatnonzero(refits.passed)[:most]
        if not refits.sound.all():
            self._error = refits.error
        self.models += refits.take(which)
        self.residuals.append(batch.residuals[: len(which)])
        self.gaps.append(batch.gap[which])
        self.guarded.append(batch.guarded)
        return len(which)
