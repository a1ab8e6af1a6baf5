"""What a column of X does beyond the range that the fit saw.

A slope is carried beyond that range as far as it was measured well enough. Before the
data, any change of X is expected to move y about as much as y has moved. So an effect
whose error would be larger than that is shrunk, and its error goes into the width.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sktime_splice._arrays import Bools, Floats, midpoints
from sktime_splice.autoregression._robust import FEWEST, FEWEST_CYCLES
from sktime_splice.candidates._candidate import Model
from sktime_splice.candidates._effects import Effects
from sktime_splice.mixture._last_check import WILD
from sktime_splice.mixture._paths import weights_of
from sktime_splice.mixture._shapes import MARGIN, Edge
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._transform import BoxCox

CLEAR = 5.0  # standard errors; a slope beyond them may move y further than ever before


class Excess(NamedTuple):
    """The future's X beyond the past's. Each array is (step, column)."""

    beyond: Floats  # the distance, with its sign, from the values that have been seen
    ranges: Floats  # (column,): of the values fitted; 0 only if it never varied at all
    trusted: Floats  # the share of the distance at which the slope still holds
    held_back: Floats  # the rest of it, for all the dates since the fit
    error: Floats  # the signed standard error of the rest of the effect, in levels
    shapes: Floats  # (2, step, column): what the mildest and the steepest shape add

    def modest(self, data: Data) -> Data:
        """Return the data with X only as far out as it is trusted."""
        exog = data.exog.copy()
        exog[-len(self.held_back) :] -= self.held_back
        return data._replace(exog=exog)

    def of(self, column: int) -> "Excess":
        """Return it with the doubts about one column alone."""
        own = np.arange(len(self.ranges)) == column
        return self._replace(error=self.error * own, shapes=self.shapes * own)

    def draws(self, paths: int, seed: int) -> Floats:
        """Return (step, path): each path has its own view of each unknown effect."""
        random, size = np.random.default_rng(seed), (len(self.ranges), paths)
        found = self.error @ random.normal(size=size)
        views = random.permuted(np.tile(ndtri(midpoints(paths)), (size[0], 1)), axis=1)
        found += self.shapes[0] @ (-views).clip(0, 1)
        return np.asarray(found + self.shapes[1] @ (views / MARGIN).clip(0, 1))


def excess_of(
    mixture: list[Model], data: Data, fitted: int, ours: bool, scale: BoxCox | None
) -> Excess | None:
    """Return None if X stays in range. Only the default model is ``ours`` to curb.

    With no ``scale``, as for a fit of an earlier release, the shape is not doubted,
    and the values since the fit are taken as they came.
    """
    if not data.exog[(n := len(data.y)) :].size:
        return None
    effects = [model.effects(data) for model in mixture]
    ends = [each.lent_range for each in effects if each]
    lent = ends[0] if ends and all(each is not None for each in ends) else None
    least, most = _range_from(0, lent, data, fitted)
    # The first values serve only as lags, so what X did there has measured no slope.
    first = max((each.warm_up for each in effects if each), default=0)
    low, high = _range_from(first, lent, data, fitted)
    ranges = np.where(most > least, np.maximum(high - low, 1e-300), 0)
    later = data.exog[n if scale is None else min(fitted, n) :]
    beyond, steps = later - later.clip(low, high), len(data.exog) - n
    beyond[np.abs(beyond) <= 1e-9 * np.maximum(np.abs(low), np.abs(high))] = 0
    if not beyond.any():
        return None
    trusted, error = np.ones(beyond.shape), np.zeros(beyond.shape)
    shapes = np.zeros((2, *beyond.shape))
    if ours:
        above = beyond.max(axis=0) > -beyond.min(
            axis=0
        )  # the end that is left furthest
        each_own = [
            each.slopes_beyond(low, high, above)
            if each
            else np.zeros((model.count, len(low)))
            for model, each in zip(mixture, effects, strict=True)
        ]
        slopes = np.vstack(each_own)
        if scale is not None:  # where the models differ in shape, their paths show it
            apart = [own - own.mean(axis=0) for own in each_own]
            slopes = slopes.mean(axis=0) + np.vstack(apart)
        fixed = most - least <= 1e-9 * np.abs(most)
        past = data.exog[np.flatnonzero(data.known[:fitted])]
        # A slope that rests on one or two dates cannot be told from a wild value.
        seldom = (past != np.median(past, axis=0)).sum(axis=0) < FEWEST_CYCLES
        trusted, error = _trust(
            slopes, beyond, high - low, fixed, seldom & (lent is None), data
        )
    if ours and scale is not None and not mixture[0].exact:
        for c in np.flatnonzero((beyond * trusted).any(axis=0)).tolist():
            way, span = beyond[:, c] * trusted[:, c], (low[c], high[c])
            edge, effect = _edge(mixture, effects, data, c, span, way, scale)
            unsure = slopes[:, c].std() / (abs(slopes[:, c].mean()) + 1e-300)
            trusted[:, c] *= (kept := edge.kept_of(effect))
            shapes[:, :, c] = edge.others(effect * kept, way, unsure)
    # What a poorly measured slope did at values that have held, y itself now shows.
    held = _held(beyond, steps)
    carried = trusted * (beyond - held * (2 * trusted < 1))
    return Excess(
        (beyond - held)[-steps:],
        ranges,
        trusted[-steps:],
        beyond - carried,
        (error - _held(error, steps))[-steps:],
        np.array([(each - _held(each, steps))[-steps:] for each in shapes]),
    )


def _trust(
    slopes: Floats,
    beyond: Floats,
    ranges: Floats,
    fixed: Bools,
    seldom: Bools,
    data: Data,
) -> tuple[Floats, Floats]:
    """Return the share of each distance that is trusted, and the error of the rest."""
    effect, error = slopes.mean(axis=0) * beyond, slopes.std(axis=0) * beyond
    error = np.maximum(np.abs(error), seldom * np.abs(effect))
    usual = data.y[data.known].var()
    prior = usual + (ranges > 0) * np.maximum(effect**2 - (CLEAR * error) ** 2, 0)
    trusted = (prior + 1e-300) / (prior + error**2 + 1e-300)
    unmeasured = fixed | ~slopes.any(axis=0)
    trusted[(beyond != 0) & unmeasured] = 0
    # Where no slope was fitted, a small step out of a wide range is as safe as any.
    far = np.abs(beyond) / (np.abs(beyond) + ranges + 1e-300)
    rest = np.sqrt(prior) * (1 - trusted) * np.where(unmeasured, far, 1)
    return trusted, np.sign(beyond) * rest


def _edge(
    mixture: list[Model],
    effects: list[Effects | None],
    data: Data,
    column: int,
    span: tuple[float, float],
    beyond: Floats,
    scale: BoxCox,
) -> tuple[Edge, Floats]:
    """Return the end of the range that each date leaves, and the effect from there."""
    latest, side = data.exog[: len(data.y), column][-FEWEST:], (beyond > 0).astype(int)
    ends = np.take(span, [side, 1 - side])
    points = np.concatenate([span, latest.clip(*span), ends[0] + beyond])
    found = np.zeros(len(points))
    for weight, each in zip(weights_of(mixture), effects, strict=True):
        found += weight * each.held_at({column: points})[0] if each else 0
    own, usual, far = np.split(found, [len(span), -len(beyond)])
    levels = data.y[-FEWEST:].mean() + own - usual.mean()
    y = scale.restore(data.y[data.known])
    limits = bool(y.min() >= 0), WILD / 2 * y.max()
    edge = Edge(ends[0], levels[side], ends[1], levels[1 - side], scale, *limits)
    return edge, far - own[side]


def _held(values: Floats, steps: int) -> Floats:
    """Cut values (date, column) to what several dates before the last steps had."""
    seen = np.sort(np.pad(values[:-steps], ((FEWEST_CYCLES, 0), (0, 0))), axis=0)
    low, high = seen[FEWEST_CYCLES - 1].clip(max=0), seen[-FEWEST_CYCLES].clip(0)
    return np.asarray(values.clip(low, high))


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
