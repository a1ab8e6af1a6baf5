"""Step 3: judge every candidate by forecasts from the same past origins.

An origin is the first date that a forecast has not seen. The adjustments are put back
into each forecast, which is then scored on the values as they came. So a guess that all
the candidates share can still be seen to be wrong.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints, median
from sktime_splice.adjustments._adjustment import Rows
from sktime_splice.adjustments._kinds import restore
from sktime_splice.autoregression._robust import CLIP
from sktime_splice.candidates._candidate import QUANTILES, Candidate
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.preparation._data import ahead

MOST_ORIGINS = 300  # more would overlap so much that they add nothing
HALF_LIFE = 0.4  # the share of their span over which the weight of an origin halves
# In a score, the weight of the first step's errors against the mean over all steps.
# They overlap least, so they tell candidates apart most surely.
FIRST_STEP = 0.4


class Tried(NamedTuple):
    """A candidate and its past forecasts. The arrays are NaN where it has none."""

    candidate: Candidate
    quantiles: Floats  # (quantile, step, origin), in levels
    losses: Floats  # (step, origin): the mean quantile loss, in y's units

    @property
    def medians(self) -> Floats:
        """The middle quantile."""
        return np.asarray(self.quantiles[len(QUANTILES) // 2])


@dataclass(frozen=True, eq=False)
class Trial:
    """How the candidates of one series fared."""

    series: Description
    origins: Ints  # positions in the history
    tried: list[Tried]
    rejected: tuple[str, ...] = ()  # the adjustments that past errors have overruled
    plain: Recipe | None = None  # what a series too short for any candidate borrows

    def without(self, names: Collection[str]) -> "Trial":
        """Return it without some candidates."""
        kept = [each for each in self.tried if each.candidate.name not in names]
        return replace(self, tried=kept) if names else self

    @cached_property
    def evidence(self) -> Floats:
        """The log of the weight that each candidate's past errors earn it.

        Errors from nearby origins overlap, so it grows only as the root of their count.
        """
        ages = (self.origins[-1] - self.origins) / (HALF_LIFE * self.series.span)
        losses = np.array([each.losses for each in self.tried])
        scores, origins = scores_of(losses, np.exp2(-ages))
        return np.asarray(-np.sqrt(origins) * scores)


def try_candidates(
    series: Description, candidates: Iterable[Candidate], origins: Ints | None = None
) -> Trial:
    """Forecast with each, from the series' latest dates or from given ``origins``."""
    origins = latest_origins(series) if origins is None else origins
    kept, quantiles = past_quantiles(series, candidates, origins)
    losses = _losses(series, quantiles, origins) if kept else ()
    return Trial(series, origins, list(map(Tried, kept, quantiles, losses)))


def latest_origins(series: Description) -> Ints:
    """Spread origins over the dates on which candidates are compared."""
    data, n = series.data, len(series.data.y)
    span = min(max(series.span, MOST_ORIGINS), n - 1)
    count = min(span, MOST_ORIGINS)
    return np.arange(count) * (span - 1) // max(count - 1, 1) + data.start + n - span


def past_quantiles(
    series: Description, candidates: Iterable[Candidate], origins: Ints
) -> tuple[list[Candidate], Floats]:
    """Return those that can forecast, and (candidate, quantile, step, origin)."""
    times = origins - series.data.start
    inside = (times > 0) & (times < len(series.data.y))
    found = (each.from_origins(series, times[inside]) for each in candidates)
    forecasts = [each for each in found if each] if inside.any() else []
    shape = len(forecasts), len(QUANTILES), series.steps, len(origins)
    quantiles, places = np.full(shape, np.nan), slice(None) if inside.all() else inside
    for table, (_, own) in zip(quantiles, forecasts, strict=True):
        table[..., places] = own
    return [each for each, _ in forecasts], quantiles


def restored(series: Description, table: Floats, origins: Ints, times: Ints) -> Floats:
    """Return (row, quantile) in y's units; the table of levels may be overwritten."""
    context, whole = series.context, series.whole
    which = np.resize(QUANTILES, table.shape[1])
    rows = Rows(context.raw(whole.start), times, origins, len(whole.y), quantiles=which)
    return restore(series.adjustments, table, rows, context)


def _losses(series: Description, quantiles: Floats, origins: Ints) -> Floats:
    """Return (candidate, step, origin), from (candidate, quantile, step, origin)."""
    whole, steps = series.whole, quantiles.shape[2]
    raw, stop = series.context.raw(whole.start), len(whole.y)
    firsts = np.minimum(np.maximum(origins - whole.start, 0), stop)
    times = np.minimum(firsts + np.arange(steps)[:, None], stop - 1).ravel()
    table = quantiles.reshape(-1, len(times)).copy().T
    paths = restored(series, table, np.tile(firsts, steps), times)
    actual = ahead(raw.y[:stop], firsts, steps)
    errors = actual - paths.T.reshape(quantiles.shape)
    with np.errstate(invalid="ignore"):  # a quantile may be infinite
        errors *= QUANTILES[:, None, None] - (errors < 0)
    return np.asarray(np.minimum(errors.sum(axis=1), 1e150) / len(QUANTILES))


def scores_of(losses: Floats, recency: Floats) -> tuple[Floats, float]:
    """Score losses (candidate, step, origin): the log of each one's over the usual.

    A candidate may lack some forecasts. It is compared with the others on those that it
    has, and the fewer they are, the less that counts.
    """
    made = losses == losses
    makers, best = made.sum(axis=0), np.fmax(np.fmin.reduce(losses, axis=0), 0)
    weights = recency * (2 * makers >= len(losses))
    if not (steps := weights.any(axis=1)).any():
        return np.zeros(len(losses)), 0
    first = weights[steps.argmax()].copy()
    # A date counts for less if it is wild even for the best candidate.
    most = CLIP * best.sum() / max(np.count_nonzero(best), 1) + 1e-300
    weights *= most / np.maximum(best, most)
    losses, shares = np.fmax(losses, 0), made * weights
    usual = losses.sum(axis=0) / np.maximum(makers, 1)
    own = np.einsum("cso,cso->cs", shares, losses)[:, steps]
    others = np.einsum("cso,so->cs", shares, usual)[:, steps]
    # One usual loss is added to each, as a few forecasts may be perfect by chance.
    one = (weights * usual).sum() / weights.sum() + 1e-300
    logs = np.log((own + one) / (others + one))
    logs -= median(logs)
    logs *= shares.sum(axis=2)[:, steps] / weights.sum(axis=1)[steps]
    scores = FIRST_STEP * logs[:, 0] + (1 - FIRST_STEP) * logs.mean(axis=1)
    return scores, first.sum() ** 2 / (first @ first)
