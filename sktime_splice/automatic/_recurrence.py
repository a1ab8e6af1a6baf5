"""Tell one-off outliers from what a series does again and again.

Each function marks the outliers to keep. Those close together are one episode, which
is as large as its largest, and is kept or dropped whole.
"""

import numpy as np
from scipy.special import ndtr, pdtrc

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.automatic._robust import deviation

_EPISODE_GAP = 3
_SHOULDER = 2.5  # deviations; too many residuals beyond it show a heavy tail
_HEAVY = 0.02  # the p-value of that
_APART = 2.75  # times the fourth largest residual, in such a series
_NEIGHBOURS = 18  # on either side
_STILL_WANDERS = 1.35  # over four times the steps, a random walk goes twice as far
_EXCURSION, _RECENT_EXCURSION = 1.2, 5.0  # deviations of the change over a long time


def episodes_of(times: Ints) -> Ints:
    """Return the number of each outlier's episode."""
    return np.cumsum(np.diff(times, prepend=times[:1]) > _EPISODE_GAP)


def without_echo(times: Ints, ratios: Floats, scores: Floats, period: int) -> Bools:
    """Mark those with nothing like them a long season before or after."""
    keep = np.ones(len(times), bool)
    near = np.add.outer([-period, period], [-1, 0, 1]).ravel()
    for i, others in enumerate(times[:, None] + near):
        echoes = scores[:, others[(others >= 0) & (others < scores.shape[1])]]
        keep[i] = not (echoes / ratios[i] > 0.5).any()
    return keep


def beyond_the_tail(times: Ints, ratios: Floats, left: Floats) -> Bools:
    """If the noise has a heavy tail, mark only those far beyond it."""
    episodes, peaks = episodes_of(times), _peaks(times, ratios)
    # Two outliers may be chance; each one more says as much as two large residuals.
    large = np.count_nonzero(np.abs(left) > _SHOULDER) + 2 * max(len(peaks) - 2, 0)
    usual = 2 * ndtr(-_SHOULDER) * len(left)
    if pdtrc(max(large - 1, 0), usual) > _HEAVY and len(peaks) <= 4 + len(left) / 400:
        return np.ones(len(times), bool)
    fourth = np.sort(np.append(peaks, np.sort(np.abs(left))[-4:]))[-4]
    return np.asarray(peaks > _APART * fourth)[episodes]


def beyond_neighbours(
    times: Ints, ratios: Floats, left: Floats, critical: float
) -> Bools:
    """Mark those that stand out from the noise around them too."""
    episodes, keep = episodes_of(times), np.ones(len(times), bool)
    for number, peak in enumerate(_peaks(times, ratios)):
        first, last = times[episodes == number][[0, -1]]
        around = np.append(left[:first][-_NEIGHBOURS:], left[last + 1 :][:_NEIGHBOURS])
        keep[episodes == number] = (
            peak**2 * len(around) >= critical**2 * around @ around
        )
    return keep


def beyond_excursions(
    times: Ints, shifts: Bools, sizes: Floats, levels: Floats, sp: int
) -> Bools:
    """In a series that returns to its mean, mark a shift only if it is far beyond that.

    A jump in such a series usually fades, and a recent one has yet to show otherwise.
    """
    far = len(levels) // 6
    lags = (lag - lag % sp if lag >= sp else lag for lag in (far, far // 4))
    changes = (levels[lag:] - levels[:-lag] for lag in lags)
    long, short = (deviation(change - np.median(change)) for change in changes)
    if long >= _STILL_WANDERS * short:
        return np.ones(len(times), bool)
    episodes = episodes_of(times)
    recent = (
        np.bincount(episodes, len(levels) - times <= (2 * sp if sp > 12 else 6)) > 0
    )
    large = _peaks(times, sizes) >= long * np.where(
        recent, _RECENT_EXCURSION, _EXCURSION
    )
    return np.asarray(large | (np.bincount(episodes, shifts) == 0))[episodes]


def _peaks(times: Ints, values: Floats) -> Floats:
    starts = np.unique(episodes_of(times), return_index=True)[1]
    return np.maximum.reduceat(np.abs(values), starts)
