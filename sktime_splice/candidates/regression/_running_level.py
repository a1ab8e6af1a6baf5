"""The distance from a running level and seasons, as in exponential smoothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sktime_splice.autoregression._stationarity import has_season
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._candidate import OnLags
from sktime_splice.candidates.regression._rates import (
    best_smoother,
    smoothed_periods,
    with_best_trend,
)
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._smoother import Smoother

# The prior weight of a trend, and its square under a season. Its rates are chosen from
# many with hindsight, and a difference with a drift mostly does as well.
TREND_PRIOR = 0.3


def running_levels(series: Description) -> Iterator[OnLags]:
    """Yield one with the shortest season, or with none, and one with two seasons.

    The last comes with a trend too.
    """
    periods, plain = smoothed_periods(series), Recipe.plain(series.seasons.first)
    for count in range(bool(periods), len(periods) + 1):
        name = f"running level, {count} seasons"
        yield (last := on_a_level(series, OnLags(name, plain), periods[:count]))
    if periods and not has_season(np.diff(series.data.y), periods):
        last = on_a_level(series, OnLags("running level", plain), ())
    yield with_a_trend(series, last)


def with_a_trend(series: Description, candidate: OnLags) -> OnLags:
    """Give a candidate's running level a slope."""
    recipe = candidate.recipe
    assert isinstance(recipe.filter, Smoother)
    recipe = recipe._replace(filter=with_best_trend(series, recipe, recipe.filter))
    return replace(
        candidate,
        name=f"{candidate.name}, trend",
        recipe=recipe,
        prior=TREND_PRIOR ** (1 + candidate.has_season),
    )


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
