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
        name = f"running level, {count} seasons"
        yield on_a_level(series, Candidate(name, plain), periods[:count])


def on_a_level(
    series: Description, candidate: Candidate, periods: tuple[int, ...]
) -> Candidate:
    """Put a running level, with these seasons, under what a candidate takes out."""
    smoother = best_smoother(series, candidate.recipe, periods)
    return candidate._replace(
        recipe=candidate.recipe._replace(smoother=smoother),
        has_season=bool(periods),
        follows_clock=bool(periods),
    )
