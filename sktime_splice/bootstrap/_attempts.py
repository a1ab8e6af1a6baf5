"""Draw replicates until enough refits pass the form check, or the cap is reached."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints, Keys, mean
from sktime_splice._format import saved
from sktime_splice._limits import MAX_REFIT_BYTES
from sktime_splice.bootstrap._forms import looser_forms
from sktime_splice.bootstrap._refitters import Refits, Refitter
from sktime_splice.bootstrap._replicates import ANCHORED, SIMULATED, Replicates
from sktime_splice.bootstrap._residuals import MAX_OWN_RESIDUALS, own_residuals
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.regressors._flatten import Predictor

ATTEMPTS_PER_REPLICATE = 10
PATIENCE = 100  # if none of this many attempts passes, give up
_BATCH_VALUES = 4_000_000


@saved(
    "diagnostics",
    "attempted accepted rejected_form rejected_unstable refitted_in_form "
    "splice_gap guarded_share compiled anchored disagreement",
)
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
        Those on which the regressor raised or gave values that are not finite, or
        whose refit explodes or strays far from the original's forecast.
    refitted_in_form : int
        Further replicates, on which the original form was re-estimated.
    splice_gap : ndarray
        For each kept replicate, the root mean square distance between the last p
        observed values and those they replaced, in residual standard deviations.
    guarded_share : float
        The share of the long simulation's values that the guard changed.
    compiled : bool
        Whether the fitted model is simulated in numba.
    anchored : int
        Kept replicates that have the observed lags, as their seam was too wide.
    disagreement : float
        The root mean square distance of the kept refits' forecasts from the
        original's, in standard deviations of the original's own paths.
    """

    attempted: int
    accepted: int
    rejected_form: int
    rejected_unstable: int
    refitted_in_form: int
    splice_gap: Floats
    guarded_share: float
    compiled: bool
    anchored: int = 0
    disagreement: float = 0.0


class _Batch(NamedTuple):
    """The fate of a batch of attempts."""

    refits: Refits
    close: Bools  # it passed, and agrees with the original
    distance: Floats
    residuals: Floats
    gap: Floats
    guarded: Floats
    kind: Ints

    @property
    def chosen(self) -> Ints:
        return self.close.nonzero()[0]


class Attempts:
    """Collects refits in the order of their numbers, whatever the threads do."""

    def __init__(
        self,
        refitter: Refitter,
        draw: Callable[[Keys], Replicates],
        judge: Callable[[Predictor], tuple[Floats, Bools]],
        values_per_draw: int,
        residuals: Floats | None,  # the original's, if each refit is to keep its own
        workers: Workers,
    ) -> None:
        self._refitter, self._draw, self._workers = refitter, draw, workers
        self._judge, self._residuals = judge, residuals
        self._spares: list[_Batch] = []
        self._lanes = min(max(_BATCH_VALUES // values_per_draw, 1), refitter.lanes)
        self._error = ""
        self.models: list[Predictor] = []
        self.residuals: list[Floats] = []
        self.distances: list[Floats] = []
        self.gaps: list[Floats] = []
        self.guarded: list[Floats] = []
        self.accepted = self.rejected_form = self.rejected_unstable = 0
        self.in_form = self.anchored = 0

    @property
    def attempted(self) -> int:
        """The replicates on which the regressor was fitted afresh."""
        return self.accepted + self.rejected_form + self.rejected_unstable

    @property
    def _spare_count(self) -> int:
        return sum(len(batch.chosen) for batch in self._spares)

    def collect(self, wanted: int, seed: int) -> None:
        """Keep ``wanted`` refits, or raise an error that says why there are fewer."""
        each = sum(getattr(array, "nbytes", 0) for array in self._refitter.model)
        if (total := wanted * each) > MAX_REFIT_BYTES:
            raise ValueError(
                f"{wanted:,} refits would take {total / 1e9:.0f} GB, and the limit is "
                f"{MAX_REFIT_BYTES / 1e9:.0f} GB. Lower n_replicates."
            )
        cap = max(ATTEMPTS_PER_REPLICATE * wanted, PATIENCE)
        while self.accepted < wanted:
            if self.accepted or (self._spares and self._spare_count < wanted):
                limit = cap
            elif self.attempted < PATIENCE:
                # Slow refits get no more than the patience until one has passed.
                limit = cap if self._refitter.in_kernels else PATIENCE
            else:
                break
            if self.attempted >= limit:
                break
            rate = (self.accepted + 1) / (self.attempted + 1)
            size = math.ceil((wanted - self.accepted) / rate)
            if self._refitter.in_pairs:  # spare ones are far cheaper than a round
                size += size // (2 if self.attempted else 6) + 6
            numbers = np.arange(self.attempted, min(self.attempted + size, limit))
            keys = stream_keys(seed, Purpose.REPLICATE, numbers)
            for batch in self._round(keys, search=True):
                self._count(batch, wanted)
        for batch in self._spares:  # a stray is better than none; the last check tells
            taken = self._keep(batch, wanted - self.accepted)
            self.accepted += taken
            self.rejected_unstable -= taken
        if self.accepted < wanted:
            self._fill_in_form(wanted, seed)

    def diagnostics(self, noise: float, disagreement: float) -> Diagnostics:
        """Sum up, with the gaps in units of the noise's standard deviation."""
        return Diagnostics(
            self.attempted,
            self.accepted,
            self.rejected_form,
            self.rejected_unstable,
            self.in_form,
            np.concatenate(self.gaps) / noise,
            float(mean(np.concatenate(self.guarded))),
            self._refitter.compiled,
            self.anchored,
            disagreement,
        )

    def _fill_in_form(self, wanted: int, seed: int) -> None:
        if self.rejected_form and self._refitter.can_keep_form():
            for start in range(0, ATTEMPTS_PER_REPLICATE * wanted, wanted):
                missing = wanted - self.accepted - self.in_form
                keys = stream_keys(seed, Purpose.IN_FORM, start + np.arange(missing))
                last = start + wanted == ATTEMPTS_PER_REPLICATE * wanted
                for batch in self._round(keys, search=False):
                    if last:
                        batch = batch._replace(close=batch.refits.passed)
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

    def _round(self, all_keys: Keys, search: bool) -> list[_Batch]:
        refitter, workers = self._refitter, self._workers
        refit = refitter.refit if search else refitter.refit_in_form

        def attempt(keys: Keys) -> _Batch:
            drawn = keys[::2] if refitter.in_pairs else keys
            replicates = self._draw(drawn)
            refits = refit(replicates, drawn, workers)
            residuals = self._own_residuals(refits, replicates)
            source = np.arange(len(keys)) // (1 + refitter.in_pairs)
            if refitter.in_pairs:
                refits = refitter.with_mirror_images(refits, source)
                workers.advance(len(keys) - len(drawn))
            distance, close = np.zeros(len(keys)), refits.passed
            if len(passed := np.flatnonzero(close)):
                judged = [self._judge(model) for model in refits.take(passed)]
                distance[passed], close[passed] = map(
                    np.concatenate, zip(*judged, strict=True)
                )
            rest: Any = (array[source] for array in (residuals, *replicates[3:]))
            return _Batch(refits, close, distance, *rest)

        workers.expect(len(all_keys))
        starts = range(0, len(all_keys), self._lanes)
        batches = [all_keys[start : start + self._lanes] for start in starts]
        if refitter.in_kernels:
            return workers.map(attempt, batches)
        return [attempt(keys) for keys in batches]  # their refits share the threads

    def _own_residuals(self, refits: Refits, replicates: Replicates) -> Floats:
        if self._residuals is None:
            return np.empty((len(refits.sound), 0))
        if not (replicates.kind == SIMULATED).any():
            shared = self._residuals[:MAX_OWN_RESIDUALS]
            return np.broadcast_to(shared, (len(refits.sound), len(shared)))
        passed = np.flatnonzero(refits.passed)
        own = own_residuals(
            refits.take(passed), replicates, passed, self._refitter.observed
        )
        residuals = np.zeros((len(refits.sound), own.shape[1]))
        residuals[passed] = own
        # The others' noise is doubled or turned over, so theirs will not do.
        residuals[replicates.kind != SIMULATED] = self._residuals[: own.shape[1]]
        return residuals

    def _count(self, batch: _Batch, wanted: int) -> None:
        """Count a batch's attempts, up to the one that completes the set."""
        refits, close = batch.refits, batch.close
        needed = close.cumsum() - close < wanted - self.accepted
        strays = needed & refits.passed & ~close
        self.rejected_unstable += int((needed & ~refits.sound).sum() + strays.sum())
        self.rejected_form += int((needed & refits.sound & ~refits.in_form).sum())
        if strays.any() and self._spare_count < wanted:
            self._spares.append(batch._replace(close=strays))
        self.guarded.append(batch.guarded)
        self.accepted += self._keep(batch, wanted - self.accepted)

    def _keep(self, batch: _Batch, most: int) -> int:
        refits, which = batch.refits, batch.chosen[:most]
        if not refits.sound.all():
            self._error = refits.error
        self.models += refits.take(which)
        self.residuals.append(batch.residuals[which])
        self.distances.append(batch.distance[which])
        self.gaps.append(batch.gap[which])
        self.anchored += int((batch.kind[which] == ANCHORED).sum())
        return len(which)
