"""The distance from a running level and seasons, as in exponential smoothing."""

from collections.abc import Iterator

from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.propose._candidate import AUTO_LAGS, Candidate
from sktime_splice.automatic.propose._rates import best_smoother, smoothed_periods
from sktime_splice.preparation._recipe import Recipe


def running_levels(series: Description) -> Iterator[Candidate]:
    """Yield one with the shortest season, or with none, and one with two seasons."""
    periods, plain = smoothed_periods(series), Recipe(series.scale, AUTO_LAGS)
    for count in range(bool(periods), len(periods) + 1):
        yield Candidate(
            f"running level, {count} seasons",
            plain._replace(smoother=best_smoother(series, plain, periods[:count])),
            has_season=count > 0,
            follows_clock=count > 0,
        )
