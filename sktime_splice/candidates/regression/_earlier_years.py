"""The same dates of other years, relative to the level then, on a running level."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sktime_splice._arrays import Floats, Ints
from sktime_splice.adjustments.outliers._recurrence import LEAST_YEARS
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._candidate import OnLags
from sktime_splice.candidates.regression._profile import Profile
from sktime_splice.candidates.regression._rates import smoothed_periods
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._running_level import on_a_level
from sktime_splice.preparation._date_rules import WEEK

# In years, over which neighbouring dates are averaged: none, for special dates; three
# days; and a week and a half, for a pattern that drifts.
WIDTHS = (0.0, 0.008, 0.03)
NAMES = [f"earlier years, width {width}" for width in WIDTHS]
_SEEN = 0.1  # the weight of a pattern of zero; a date with less of other years has none


def earlier_years(series: Description) -> Iterator[OnLags]:
    """Yield one for each width, if the dates are days or weeks."""
    periods = smoothed_periods(series)
    for name, profile in profiles(series) if series.seasons.year else ():
        recipe = Recipe.plain(series.seasons.first, profile=profile)
        candidate = on_a_level(series, OnLags(name, recipe), periods)
        yield replace(candidate, has_season=True)


def profiles(series: Description) -> Iterator[tuple[str, Profile]]:
    """Yield the longest season's pattern. Each date's comes from the other cycles."""
    data, seasons = series.data, series.seasons
    if len(data.y) < LEAST_YEARS * seasons.periods[-1]:
        return
    # Under a week of hours lies a day that repeats with it, so the profile holds both.
    periods, places = (
        smoothed_periods(series) if seasons.year else (),
        data.phases[:, -1],
    )
    years = np.append(0, np.cumsum(np.diff(places) < 0))
    size, levels = seasons.places, without_exog(data.y, data.exog)
    values = detrended(levels, seasons.periods[-1], data.phases[:, : len(periods)])
    sums, counts = np.zeros((2, years[-1] + 1, size))
    np.add.at(sums, (years, places), data.known * values)
    np.add.at(counts, (years, places), 1.0 * data.known)
    if seasons.by_calendar and series.context.history.timeline.days_in_step == WEEK:
        # Weeks of different years count for each other by the days that they share.
        overlap = 1 - np.abs(np.arange(1 - WEEK, WEEK)) / WEEK
        sums, counts = (
            np.convolve(table.ravel(), overlap, "same").reshape(table.shape)
            for table in (sums, counts)
        )

    for name, width in zip(NAMES, WIDTHS if seasons.year else WIDTHS[:1], strict=False):
        own, seen = (_blurred(table, width * size) for table in (sums, counts))
        weight = (seen.sum(axis=0) - seen)[years, places]
        past = (own.sum(axis=0) - own)[years, places] / (weight + _SEEN)
        table = own.sum(axis=0) / (seen.sum(axis=0) + _SEEN)
        unpaired = weight < _SEEN
        past[unpaired] = values[unpaired]
        yield name, Profile(past, table, np.flatnonzero(unpaired))


def _blurred(table: Floats, width: float) -> Floats:
    """Average each date of (year, place) with its true neighbours, across years too."""
    if not width:
        return table
    blurred = gaussian_filter1d(table.ravel(), width, mode="constant")
    return np.asarray(blurred.reshape(table.shape))


def detrended(levels: Floats, span: int, shorter: Ints) -> Floats:
    """Take out the mean of the cycle around each date, and the ``shorter`` seasons."""
    sums, times = np.append(0, np.cumsum(levels)), np.arange(len(levels))
    means = (sums[span:] - sums[:-span]) / span
    middles = np.arange(len(means)) + (span - 1) / 2
    # In the half cycle at either end, the mean goes on at its average slope.
    slope = (means[-1] - means[0]) / max(len(means) - 1, 1)
    beyond = times - times.clip(middles[0], middles[-1])
    left = levels - np.interp(times, middles, means) - slope * beyond
    for places in shorter.T:
        left -= (np.bincount(places, left) / np.bincount(places).clip(1))[places]
    return np.asarray(left)
