"""The distance from a running level and seasons, as in exponential smoothing."""

from collections.abc import Iterator
from dataclasses import replace

from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._candidate import OnLags
from sktime_splice.candidates.regression._rates import best_smoother, smoothed_periods
from sktime_splice.candidates.regression._recipe import Recipe


def running_levels(series: Description) -> Iterator[OnLags]:
    """Yield one with the shortest season, or with none, and one with two seasons."""
    periods, plain = smoothed_periods(series), Recipe.plain(series.seasons.first)
    for count in range(bool(periods), len(periods) + 1):
        name = f"running level, {count} seasons"
        yield on_a_level(series, OnLags(name, plain), periods[:count])


def on_a_level(
    series: Description, candidate: OnLags, periods: tuple[int, ...]
) -> OnLags:
    """Put a running level, with these seasons, under what a candidate takes out."""
    smoother = best_smoother(series, candidate.recipe, periods)
    return replace(
        candidate,
        recipe=candidate.recipe._replace(filter=smoother),
        has_season=bool(periods),
        follows_clock=bool(periods),
    )
