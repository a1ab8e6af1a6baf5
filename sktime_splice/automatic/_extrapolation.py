"""What a column of X does beyond the range that the fit saw.

A slope is carried beyond that range as far as it was measured well enough. Before the
data, any change of X is expected to move y about as much as y has moved. So an effect
whose error would be larger than that is shrunk, and the doubt goes into the width.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._component import Component
from sktime_splice.automatic.describe._robust import FEWEST_CYCLES
from sktime_splice.preparation._recipe import Data
from sktime_splice.regressors._terms import TermModels

CLEAR = (
    5.0  # standard errors; a slope beyond them may move y further than it ever moved
)


class Excess(NamedTuple):
    """The future's X beyond the past's. Each array is (step, column)."""

    beyond: Floats  # the distance, with its sign
    ranges: Floats  # (column,): of the values fitted; 0 only if it never varied at all
    trusted: Floats  # the share of that distance at which the slope still holds
    doubt: Floats  # the standard deviation of the rest of the effect, after Box-Cox

    def modest(self, data: Data) -> Data:
        """Return the data with X only as far out as it is trusted."""
        exog = data.exog.copy()
        exog[len(data.y) :] -= (1 - self.trusted) * self.beyond
        return data._replace(exog=exog)

    def draws(self, paths: int, seed: int) -> Floats:
        """Return (step, path): each path has its own view of each unknown effect."""
        views = np.random.default_rng(seed).normal(size=(len(self.ranges), paths))
        return np.asarray((np.sign(self.beyond) * self.doubt) @ views)


def excess_of(
    mixture: list[Component], data: Data, fitted: int, ours: bool
) -> Excess | None:
    """Return None if X stays in range. Only the default model is ``ours`` to curb."""
    n = len(data.y)
    if not data.exog[n:].size:
        return None
    future, (least, most) = data.exog[n:], _range_from(0, mixture, data, fitted)
    # The first values serve only as lags, so what X did there has measured no slope.
    lags = [
        c.recipe.lags[-1] for c in mixture if not (c.recipe.curves or c.recipe.lumps)
    ]
    low, high = _range_from(max(lags, default=0), mixture, data, fitted)
    ranges = np.where(most > least, np.maximum(high - low, 1e-300), 0)
    beyond = future - future.clip(low, high)
    beyond[np.abs(beyond) <= 1e-9 * np.maximum(np.abs(low), np.abs(high))] = 0
    if not beyond.any():
        return None
    if not ours:
        return Excess(beyond, ranges, np.ones(beyond.shape), np.zeros(beyond.shape))
    slopes = np.vstack([_slopes(each, low, high, beyond) for each in mixture])
    effect, error = slopes.mean(axis=0) * beyond, slopes.std(axis=0) * beyond
    if _lent_range(mixture) is None:
        # A slope that rests on one or two dates cannot be told from a wild value.
        past = data.exog[:fitted][data.known[:fitted]]
        seldom = (past != np.median(past, axis=0)).sum(axis=0) < FEWEST_CYCLES
        error = np.maximum(np.abs(error), seldom * np.abs(effect))
    usual = mixture[0].recipe.transform.levels(data.y[data.known]).var()
    prior = usual + (high > low) * np.maximum(effect**2 - (CLEAR * error) ** 2, 0)
    trusted = (prior + 1e-300) / (prior + error**2 + 1e-300)
    unmeasured = (most - least <= 1e-9 * np.abs(most)) | ~slopes.any(axis=0)
    trusted[(beyond != 0) & unmeasured] = 0
    # Where no slope was fitted, a small step out of a wide range is as safe as any.
    far = np.abs(beyond) / (np.abs(beyond) + high - low + 1e-300)
    doubt = np.sqrt(prior) * (1 - trusted) * np.where(unmeasured, far, 1)
    return Excess(beyond, ranges, trusted, doubt)


def _range_from(
    first: int, mixture: list[Component], data: Data, fitted: int
) -> tuple[Floats, Floats]:
    """Return each column's ends, over the fitted times from ``first`` on."""
    times = np.flatnonzero(data.known[:fitted])
    seen = data.exog[times[times >= min(first, times[-1])]]
    low, high = seen.min(axis=0), seen.max(axis=0)
    if (lent := _lent_range(mixture)) is not None:
        return np.fmin(low, lent[0]), np.fmax(high, lent[1])
    return low, high


def _lent_range(mixture: list[Component]) -> Floats | None:
    """Return the ends that other series showed, if every regression borrowed them."""
    lent = [each.recipe.X_range for each in mixture if not each.recipe.lumps]
    return lent[0] if lent and all(ends is not None for ends in lent) else None


def _slopes(component: Component, low: Floats, high: Floats, beyond: Floats) -> Floats:
    """Return (replicate, column): the slope of each refit beyond the columns' range."""
    recipe, replicates, bootstrap = component
    if recipe.curves:  # at the end that each column leaves furthest
        refits, slopes = recipe.curves.refits(replicates), []
        for column, above in enumerate(beyond.max(axis=0) > -beyond.min(axis=0)):
            step = high[column] - low[column] or 1.0
            ends = np.array([0, step]) + (high[column] if above else low[column] - step)
            slopes.append(np.diff(recipe.curves.held_at(column, ends, refits)) / step)
        return np.hstack(slopes)
    models, first = bootstrap.refits or [bootstrap.original], len(recipe.lags)
    count = len(low)
    found = [
        m.linear[:, first : first + count] for m in models if isinstance(m, TermModels)
    ]
    return np.resize(np.vstack(found), (replicates, count)) * (recipe.lumps is None)
