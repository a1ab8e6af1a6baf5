"""The trend and the seasons of a past, as one penalised regression on all its dates."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, cho_factor, cho_solve, circulant, solveh_banded
from scipy.ndimage import uniform_filter1d
from scipy.signal import savgol_filter
from scipy.special import chdtrc, expit, fdtrc

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.adjustments.dates._year import HARMONICS
from sktime_splice.autoregression._robust import CLIP, FEWEST
from sktime_splice.autoregression._stationarity import has_season
from sktime_splice.candidates.regression._report import UNLIKELY
from sktime_splice.components._variances import LATEST, Variances, likeliest_variances
from sktime_splice.preparation._seasons import Seasons, waves
from sktime_splice.preparation._transform import BoxCox

_MOST_TERMS = 500  # of the trend, and of each season; longer series get coarser ones
_YEAR_WAVES = 10  # the pairs that a year of days is made of
_RIDGE = 1e-4  # which gives the trend whatever it and a season could both hold


class Smoothed(NamedTuple):
    """A trend and a season that add up on a scale."""

    scale: BoxCox
    trend: Floats  # (time,)
    season: Floats  # (time,), which goes on past the values as it last was


def smoothed(
    y: Floats, phases: Ints, seasons: Seasons, shifts: Sequence[int] = ()
) -> Smoothed:
    """Split values, whose gaps are NaN, and whose level jumps at the ``shifts``.

    ``phases`` (time, season) may go on past them.
    """
    known, n = ~np.isnan(y), len(y)
    filled = np.interp(np.arange(n), np.flatnonzero(known), y[known])
    if n < 5 or not np.ptp(filled):
        return Smoothed(BoxCox(None), filled, np.zeros(len(phases)))
    options = [BoxCox(None), *[BoxCox(0.0)] * bool(filled.min() > 0)]
    used = _seen_seasons(options[-1].levels(filled), seasons)
    first = seasons.periods[used[0]] if used else 1
    places = phases[:, used[0]] if used else np.zeros(len(phases), int)

    def fitted(scale: BoxCox) -> tuple[tuple[Floats, Floats], Variances, float]:
        jumps = _jumps(levels := scale.levels(filled), places, shifts)
        growth = _growth(levels - jumps, places)
        return (jumps, growth), *likeliest_variances(levels - jumps - growth[:n], first)

    scale, fit = options[0], fitted(options[0])
    if len(options) > 1:  # where either may be right, the scale lies between them
        gain = (logged := fitted(options[1]))[2] - np.log(filled).mean() - fit[2]
        if (power := float(expit(-gain * min(n, LATEST)).round(1))) < 1:
            scale, fit = BoxCox(power), fitted(BoxCox(power)) if power else logged
    (jumps, growth), variances, _ = fit
    terms = [_trend_terms(n, len(phases), variances)]
    for number in used:
        yearly = seasons.yearly and 0 < number == len(seasons.periods) - 1
        terms.append(
            _year_terms(phases[:, number], seasons.places)
            if yearly
            else _season_terms(phases[:, number], seasons.periods[number], n, variances)
        )
    trend, season = _regression(scale.levels(filled) - jumps - growth[:n], known, terms)
    season += growth
    if used and scale.power is not None:
        # Seasonal factors average 1, so that adjusting keeps the total of a cycle.
        period, plain = seasons.periods[used[-1]], scale.restore(trend[:n] + jumps)
        gaps = (scale.moved(plain, season[:n]) + scale.moved(plain, -season[:n])) / 2
        lift = uniform_filter1d(scale.levels(gaps) - trend[:n] - jumps, period)
        lift[: period // 2], lift[n - period // 2 :] = (
            lift[period // 2],
            lift[n - period // 2 - 1],
        )
        season = season - np.pad(lift, (0, len(season) - n), "edge")
        trend = trend[:n] + lift
    # A level that wanders has no noise of its own, and a trend should not zigzag.
    window = min(max(first, FEWEST) | 1, n - 1 | 1)
    return Smoothed(scale, savgol_filter(trend[:n], window, 2) + jumps, season)


def _seen_seasons(levels: Floats, seasons: Seasons) -> list[int]:
    """Return the numbers of the seasons that have come twice, and stand out."""
    used: list[int] = []
    changes = np.diff(levels)
    for number, period in enumerate(seasons.periods):
        if 2 * period > len(levels):
            break
        if has_season(changes, (period,)) or _repeats(levels, period):
            used.append(number)
            changes = levels[period:] - levels[:-period]  # lest it pass for the next
    return used


def _repeats(levels: Floats, period: int) -> bool:
    """Tell whether the slowest waves agree from cycle to cycle, by Fisher's tests."""
    cycles = levels[len(levels) % period :].reshape(-1, period)
    cycles = cycles - np.outer(
        np.gradient(cycles.mean(axis=1)), np.arange(period) / period
    )
    own, count = np.fft.rfft(cycles)[:, 1 : HARMONICS + 1], len(cycles)
    noise = own.var(axis=0, ddof=1) + 1e-12 * cycles.var() + 1e-300
    chances = fdtrc(2, 2 * count - 2, count * np.abs(own.mean(axis=0)) ** 2 / noise)
    return bool(
        chdtrc(2 * len(chances), -2 * np.log(chances + 1e-300).sum()) < UNLIKELY
    )


def _regression(
    levels: Floats, known: Bools, terms: list[tuple[Any, Floats]]
) -> tuple[Floats, Floats]:
    """Return the trend and the season. A wild change moves the season only so far."""
    design, n = sparse.hstack([own for own, _ in terms], "csr"), len(levels)
    rows, penalty = design[np.flatnonzero(known)], block_diag(*(p for _, p in terms))
    factor = cho_factor((rows.T @ rows).toarray() + penalty, check_finite=False)
    count = terms[0][0].shape[1]

    def fitted(values: Floats) -> tuple[Floats, Floats]:
        coef = cho_solve(
            factor, rows.T @ (values[known] - values.mean()), check_finite=False
        )
        trend = terms[0][0] @ coef[:count]
        return values.mean() + trend, design @ coef - trend

    trend, season = fitted(levels)
    changes = np.diff(levels - season[:n])
    changes -= np.median(changes)
    most = CLIP * np.median(np.abs(changes))
    wild = np.append(0, (changes - changes.clip(-most, most)).cumsum())
    return trend, fitted(levels - wild)[1]


def _jumps(levels: Floats, places: Ints, shifts: Sequence[int]) -> Floats:
    """Return the sum of the shifts so far: each change, less its place's usual."""
    changes, own, sizes = (
        np.diff(levels),
        places[1 : len(levels)],
        np.zeros(len(levels)),
    )
    for time in shifts:
        sizes[time] = changes[time - 1] - np.median(changes[own == own[time - 1]])
    return sizes.cumsum()


def _growth(levels: Floats, places: Ints) -> Floats:
    """Return a steady change in the size of the season, shrunk by its error."""
    n, changes = len(levels), np.diff(levels)
    own, count = places[1:n], places.max() + 1
    steps = np.bincount(own, changes, count) / np.bincount(own, None, count).clip(1)
    pattern = (steps - steps.mean()).cumsum()
    times = np.minimum(np.arange(len(places)) / n, 1) - 1 / 2
    growth = (pattern - pattern.mean())[places] * times
    column, left = np.diff(growth[:n]), changes - steps[own]
    if not (column.any() and left.any()):
        return 0 * growth
    slope = column @ left / (column @ column)
    noise = (left - slope * column).var() / (column @ column)
    return np.asarray(growth * slope * max(1 - CLIP * noise / (slope**2 + 1e-300), 0))


def _hats(places: Floats, columns: Any, count: int, stride: int) -> Any:
    """Return the terms of lines between ``count`` knots, each ``stride`` columns on."""
    below = np.minimum(places.astype(int), max(count - 2, 0))
    above, rows = np.minimum(below + 1, count - 1), np.tile(np.arange(len(places)), 2)
    weights = np.concatenate([1 + below - places, places - below])
    cells = rows, np.concatenate([below * stride + columns, above * stride + columns])
    return sparse.csr_array((weights, cells), (len(places), count * stride))


def _trend_terms(n: int, rows: int, variances: Variances) -> tuple[Any, Any]:
    """Return its columns, and the penalty of a level and a slope that both wander."""
    count = min(n, _MOST_TERMS)
    step = (n - 1) / (count - 1)
    level, slope = variances.level * step, variances.slope * step**3
    band = np.repeat([[2 * level + slope], [-level]], count - 2, 1)
    bends = np.diff(np.eye(count), 2, axis=0)
    penalty = np.diff(
        np.pad(solveh_banded(band, bends, lower=True), ((2, 2), (0, 0))), 2, 0
    )
    return _hats(np.minimum(np.arange(rows) / step, count - 1), 0, count, 1), penalty


def _season_terms(
    places: Ints, period: int, n: int, variances: Variances
) -> tuple[Any, Floats]:
    """Return the columns of a pattern with no mean that wanders, and their penalty."""
    if period > _MOST_TERMS:  # neighbouring places share a term
        places, period = places * _MOST_TERMS // period, _MOST_TERMS
    count = int(np.clip(round(n / period) + 1, 1, _MOST_TERMS // period))
    times = np.minimum(np.arange(len(places)) / (n - 1), 1) * (count - 1)
    changes = np.diff(np.eye(count), axis=0)
    sizes = 2 - 2 * np.cos(2 * np.pi * np.arange(period) / period)
    firmness = circulant(np.fft.ifft(sizes / (sizes + variances.level)).real)
    firmness *= (count - 1) * period / n / variances.season
    penalty = np.kron(changes.T @ changes, firmness) + _RIDGE * np.eye(count * period)
    penalty += np.kron(np.eye(count), np.full((period, period), 1 / _RIDGE))
    return _hats(times, places, count, period), penalty


def _year_terms(places: Ints, period: int) -> tuple[Any, Floats]:
    columns = waves(places, period, _YEAR_WAVES)[:, 1:]
    return sparse.csr_array(columns), np.eye(columns.shape[1])
