"""The year of a panel's older series, for a series too young to show its own."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.describe._recurrence import LEAST_YEARS
from sktime_splice.automatic.propose._candidate import AUTO_LAGS, Candidate
from sktime_splice.automatic.propose._earlier_years import NAMES, detrended
from sktime_splice.automatic.propose._rates import best_smoother, smoothed_periods
from sktime_splice.preparation._recipe import Profile, Recipe
from sktime_splice.preparation._seasons import DAYS_IN_YEAR


def own_year(series: Description) -> Floats | None:
    """Return each day of the year as a share of the level, if the series shows that."""
    data = series.data
    if (
        not series.seasons.by_calendar
        or len(data.y) < LEAST_YEARS * series.seasons.year
        or data.y.min() <= 0
    ):
        return None
    log = series._replace(scale=series.scale._replace(boxcox=0.0, offset=0.0))
    shares = np.exp(detrended(log, smoothed_periods(series)))
    # Each year gives every day the value of the nearest date, so that weeks stay sharp.
    days = data.phases[:, -1]
    elapsed = days + DAYS_IN_YEAR * np.cumsum(np.diff(days, prepend=0) < 0)
    every = np.arange(elapsed[0], elapsed[-1] + 1)
    nearest = np.interp(every, elapsed, np.arange(len(shares))).round().astype(int)
    places = every % DAYS_IN_YEAR
    return np.asarray(
        np.bincount(places, shares[nearest], DAYS_IN_YEAR)
        / np.bincount(places, minlength=DAYS_IN_YEAR).clip(1)
    )


def borrowed_year(series: Description, shares: Floats) -> Candidate | None:
    """Return a running level under that pattern, for a young and positive series."""
    data, n = series.data, len(series.data.y)
    young = n < LEAST_YEARS * series.seasons.year and series.settings.all_auto
    if (
        not series.seasons.by_calendar
        or not young
        or series.too_short
        or series.exact
        or data.y.min() <= 0
    ):
        return None
    level = np.median(data.y / shares[data.phases[:, -1]])
    table = series.scale.levels(level * shares) - series.scale.levels(np.array(level))
    recipe = Recipe(
        series.scale, AUTO_LAGS, profile=Profile(table[data.phases[:, -1]], table)
    )
    periods = smoothed_periods(series)
    # Under the name of the older series' own pattern, it gets the credit of theirs.
    smoother = best_smoother(series, recipe, periods)
    return Candidate(NAMES[0], recipe._replace(smoother=smoother), has_season=True)
