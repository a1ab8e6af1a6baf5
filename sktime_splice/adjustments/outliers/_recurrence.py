"""Tell one-off outliers from what a series does again and again.

Each function marks the outliers to keep. Those close together are one episode, which
is as large as its largest, and is kept or dropped whole.
"""

import numpy as np
from scipy.special import ndtr, pdtrc

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.autoregression._lags import MOST_LAGS
from sktime_splice.autoregression._robust import deviation

LEAST_YEARS = 1.2  # for a yearly pattern, so that some dates have a second year
_EPISODE_GAP = 3  # steps; a quarter of a year, for the waves of one shock in months
_SHOULDER = 2.5  # deviations; too many residuals beyond it show a heavy tail
_HEAVY = 0.02  # the p-value of that
# In such a series, an outlier must be so many times the residual of this rank.
_APART, _RANK = 2.75, 4
_FAR = 6  # changes over this fraction of the series show how far it goes in the end
_STILL_WANDERS = 1.35  # over four times the steps, a random walk goes twice as far
# The deviations of that long change which a shift must be beyond, if it came in the
# last few steps or two long seasons.
_EXCURSION = 5.0


def episodes_of(times: Ints) -> Ints:
    """Return the number of each outlier's episode."""
    return np.cumsum(np.diff(times, prepend=times[:1]) > _EPISODE_GAP)


def came_once(times: Ints, n: int, period: int) -> Bools:
    """Mark the dates that have come only once: what they show may be their pattern."""
    return (times < period) & (times + period >= n) & (n >= LEAST_YEARS * period)


def without_echo(times: Ints, ratios: Floats, scores: Floats, period: int) -> Bools:
    """Mark those with nothing like them a long season before or after."""
    keep = ~came_once(times, scores.shape[1], period)
    near = np.add.outer([-period, period], [-1, 0, 1]).ravel()
    for i, others in enumerate(times[:, None] + near):
        echoes = scores[:, others[(others >= 0) & (others < scores.shape[1])]]
        keep[i] &= not (2 * echoes / ratios[i] > 1).any()
    return keep


def not_a_new_habit(times: Ints, sizes: Floats, n: int, period: int) -> Bools:
    """Mark all but those that came alike in each of the latest seasons, twice or more.

    Such a place in the season has changed, as when a shop begins to open on Sundays.
    """
    signs = dict(zip(times.tolist(), np.sign(sizes).tolist(), strict=True))
    habits: list[int] = []
    for last in times[times >= n - period].tolist():
        run = [last]
        while signs.get(run[-1] - period) == signs[last]:
            run.append(run[-1] - period)
        habits += run * (len(run) > 1)
    return ~np.isin(times, habits)


def beyond_the_tail(times: Ints, ratios: Floats, left: Floats) -> Bools:
    """If the noise has a heavy tail, mark only those far beyond it."""
    episodes, peaks = episodes_of(times), _peaks(times, ratios)
    # Two outliers may be chance; each one more says as much as two large residuals.
    large = np.count_nonzero(np.abs(left) > _SHOULDER) + 2 * max(len(peaks) - 2, 0)
    usual = 2 * ndtr(-_SHOULDER) * len(left)
    if pdtrc(max(large - 1, 0), usual) > _HEAVY:
        return np.ones(len(times), bool)
    ranked = np.sort(np.append(peaks, np.abs(left)))[-_RANK]
    return np.asarray(peaks > _APART * ranked)[episodes]


def beyond_excursions(
    times: Ints, shifts: Bools, sizes: Floats, levels: Floats, sp: int
) -> Bools:
    """In a series that returns to its mean, mark a recent shift only if it is huge.

    A jump in such a series usually fades, and a recent one has yet to show otherwise.
    """
    far = len(levels) // _FAR
    lags = (lag - lag % sp if lag >= sp else lag for lag in (far, far // 2**2))
    changes = (levels[lag:] - levels[:-lag] for lag in lags)
    long, short = (deviation(change - np.median(change)) for change in changes)
    if long >= _STILL_WANDERS * short:
        return np.ones(len(times), bool)
    episodes = episodes_of(times)
    lately = len(levels) - times <= (2 * sp if sp > MOST_LAGS else _FAR)
    unsure = (np.bincount(episodes, lately) > 0) & (np.bincount(episodes, shifts) > 0)
    return np.asarray(~unsure | (_peaks(times, sizes) >= _EXCURSION * long))[episodes]


def _peaks(times: Ints, values: Floats) -> Floats:
    starts = np.unique(episodes_of(times), return_index=True)[1]
    return np.maximum.reduceat(np.abs(values), starts)
