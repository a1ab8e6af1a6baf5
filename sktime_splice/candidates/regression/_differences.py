"""The series as it is, and its plain, seasonal and double differences."""

from collections.abc import Iterator
from dataclasses import replace

from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._candidate import OnLags
from sktime_splice.candidates.regression._earlier_years import profiles
from sktime_splice.candidates.regression._recipe import AUTO_LAGS, Recipe

CALM_PRIOR = 10.0  # of a calm series as it is; only clearly smaller errors overturn it
# A regressor of the user's gets only one difference. The plain one assumes least, and
# repeats no error a season later, so it wins a near tie, unless the series is calm.
PLAIN_PRIOR = 2.0


def differences(series: Description) -> Iterator[OnLags]:
    """Yield each that is allowed. A series that wanders must not be left as it is."""
    given = series.settings.regressor is not None
    open_choice = len(series.form.differences) > 1
    for shape in series.form.differences:
        d, D = shape.d, shape.D
        plain = given and d and not D and not series.form.calm
        prior = PLAIN_PRIOR if plain else 1.0
        if d and D and series.coarse and not series.form.differences[0].warm_up:
            continue  # there a running level and season do as well, and cost less
        if open_choice and not (d or D):
            # The test has little power, so a near miss is left to the past errors.
            if series.form.stationarity < -1:
                continue
            # A regressor of the user's carries any season in its lags, as it stands.
            if series.form.seasonless or given:
                prior = CALM_PRIOR ** min(1 + 2 * series.form.stationarity, 1)
        yield OnLags(f"d={d}, D={D}", Recipe(shape, AUTO_LAGS, shape.sp), prior, D > 0)


def with_longest_season(series: Description) -> Iterator[OnLags]:
    """Yield each difference, alone and with the pattern of a season that it misses."""
    missed = series.seasons.year or len(series.seasons.periods) > 1
    found = list(profiles(series)) if missed else []
    for candidate in differences(series):
        yield candidate
        for name, profile in found:
            yield replace(
                candidate,
                name=f"{candidate.name}, {name}",
                recipe=candidate.recipe._replace(profile=profile),
            )
