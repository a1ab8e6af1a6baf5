"""What a column of X does beyond the range that the fit saw.

A slope is carried beyond that range as far as it was measured well enough. Before the
data, any change of X is expected to move y about as much as y has moved. So an effect
whose error would be larger than that is shrunk, and its error goes into the width.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.autoregression._robust import FEWEST_CYCLES
from sktime_splice.candidates._candidate import Model
from sktime_splice.preparation._data import Data

CLEAR = 5.0  # standard errors; a slope beyond them may move y further than ever before


class Excess(NamedTuple):
    """The future's X beyond the past's. Each array is (step, column)."""

    beyond: Floats  # the distance, with its sign
    ranges: Floats  # (column,): of the values fitted; 0 only if it never varied at all
    trusted: Floats  # the share of that distance at which the slope still holds
    error: Floats  # the standard error of the rest of the effect, in levels

    def modest(self, data: Data) -> Data:
        """Return the data with X only as far out as it is trusted."""
        exog = data.exog.copy()
        exog[len(data.y) :] -= (1 - self.trusted) * self.beyond
        return data._replace(exog=exog)

    def draws(self, paths: int, seed: int) -> Floats:
        """Return (step, path): each path has its own view of each unknown effect."""
        views = np.random.default_rng(seed).normal(size=(len(self.ranges), paths))
        return np.asarray((np.sign(self.beyond) * self.error) @ views)


def excess_of(
    mixture: list[Model], data: Data, fitted: int, ours: bool
) -> Excess | None:
    """Return None if X stays in range. Only the default model is ``ours`` to curb."""
    if not (future := data.exog[len(data.y) :]).size:
        return None
    effects = [model.effects(data) for model in mixture]
    ends = [each.lent_range for each in effects if each]
    lent = ends[0] if ends and all(each is not None for each in ends) else None
    least, most = _range_from(0, lent, data, fitted)
    # The first values serve only as lags, so what X did there has measured no slope.
    first = max((each.warm_up for each in effects if each), default=0)
    low, high = _range_from(first, lent, data, fitted)
    ranges = np.where(most > least, np.maximum(high - low, 1e-300), 0)
    beyond = future - future.clip(low, high)
    beyond[np.abs(beyond) <= 1e-9 * np.maximum(np.abs(low), np.abs(high))] = 0
    if not beyond.any():
        return None
    if not ours:
        return Excess(beyond, ranges, np.ones(beyond.shape), np.zeros(beyond.shape))
    above = beyond.max(axis=0) > -beyond.min(
        axis=0
    )  # the end that each leaves furthest
    slopes = np.vstack(
        [
            each.slopes_beyond(low, high, above)
            if each
            else np.zeros((model.count, len(low)))
            for model, each in zip(mixture, effects, strict=True)
        ]
    )
    effect, error = slopes.mean(axis=0) * beyond, slopes.std(axis=0) * beyond
    if lent is None:
        # A slope that rests on one or two dates cannot be told from a wild value.
        past = data.exog[np.flatnonzero(data.known[:fitted])]
        seldom = (past != np.median(past, axis=0)).sum(axis=0) < FEWEST_CYCLES
        error = np.maximum(np.abs(error), seldom * np.abs(effect))
    usual = data.y[data.known].var()
    prior = usual + (high > low) * np.maximum(effect**2 - (CLEAR * error) ** 2, 0)
    trusted = (prior + 1e-300) / (prior + error**2 + 1e-300)
    unmeasured = (most - least <= 1e-9 * np.abs(most)) | ~slopes.any(axis=0)
    trusted[(beyond != 0) & unmeasured] = 0
    # Where no slope was fitted, a small step out of a wide range is as safe as any.
    far = np.abs(beyond) / (np.abs(beyond) + high - low + 1e-300)
    rest = np.sqrt(prior) * (1 - trusted) * np.where(unmeasured, far, 1)
    return Excess(beyond, ranges, trusted, rest)


def _range_from(
    first: int, lent: Floats | None, data: Data, fitted: int
) -> tuple[Floats, Floats]:
    """Return each column's ends, over the fitted times from ``first`` on."""
    times = np.flatnonzero(data.known[:fitted])
    seen = data.exog[times[times >= min(first, times[-1])]]
    low, high = seen.min(axis=0), seen.max(axis=0)
    if lent is not None:
        return np.fmin(low, lent[0]), np.fmax(high, lent[1])
    return low, high
