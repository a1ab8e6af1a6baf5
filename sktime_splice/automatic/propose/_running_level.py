"""The distance from a running level and seasons, as in exponential smoothing."""

from collections.abc import Iterator

from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.propose._candidate import AUTO_LAGS, Candidate
from sktime_splice.automatic.propose._rates import best_smoother, smoothed_periods
from sktime_splice.automatic.regression._lags import MOST_LAGS
from sktime_splice.preparation._recipe import Recipe


def running_levels(series: Description) -> Iterator[Candidate]:
    """Yield one with no season, one with the shortest, and one with two."""
    periods, plain = smoothed_periods(series), Recipe(series.scale, AUTO_LAGS)
    # With no running season, the lags and columns must carry it, so it must be short.
    first = bool(periods) and periods[0] > MOST_LAGS
    for count in range(first, len(periods) + 1):
        smoother = best_smoother(series, plain, periods[:count])
        yield Candidate(
            f"running level, {count} seasons",
            plain._replace(smoother=smoother),
            has_season=count > 0,
            follows_clock=count > 0,
        )
