"""The series as it is, and its plain, seasonal and double differences."""

from collections.abc import Iterator

from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.propose._candidate import AUTO_LAGS, Candidate
from sktime_splice.automatic.propose._earlier_years import profiles
from sktime_splice.preparation._recipe import Recipe

CALM_PRIOR = 10.0  # of a calm series as it is; only clearly smaller errors overturn it
# The plain difference assumes least, and so wins a near tie, unless a running season of
# months or quarters is among its rivals.
PLAIN_PRIOR = 2.0


def differences(series: Description) -> Iterator[Candidate]:
    """Yield each that is allowed. A series that wanders must not be left as it is."""
    given = series.settings.regressor is not None
    open_choice = len(series.differences) > 1
    for transform in series.differences:
        d, D = transform.d, transform.D
        prior = PLAIN_PRIOR if d and not D and (given or not series.coarse) else 1.0
        if d and D and series.coarse and not series.differences[0].warm_up:
            continue  # there a running level and season do as well, and cost less
        if open_choice and not (d or D):
            # The test has little power, so a near miss is left to the past errors.
            if series.stationarity < -1:
                continue
            # A regressor of the user's carries any season in its lags, as it stands.
            if series.seasonless or given:
                prior = CALM_PRIOR ** min(1 + 2 * series.stationarity, 1)
        yield Candidate(f"d={d}, D={D}", Recipe(transform, AUTO_LAGS), prior, D > 0)


def with_longest_season(series: Description) -> Iterator[Candidate]:
    """Yield each difference, alone and with the pattern of a season that it misses."""
    missed = series.seasons.year or len(series.seasons.periods) > 1
    found = list(profiles(series)) if missed else []
    for candidate in differences(series):
        yield candidate
        for name, profile in found:
            yield candidate._replace(
                name=f"{candidate.name}, {name}",
                recipe=candidate.recipe._replace(profile=profile),
            )
