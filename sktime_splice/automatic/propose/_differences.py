"""The series as it is, and its plain, seasonal and double differences."""

from collections.abc import Iterator

from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.propose._candidate import AUTO_LAGS, Candidate
from sktime_splice.preparation._recipe import Recipe

CALM_PRIOR = 10.0  # of a calm series as it is; only clearly smaller errors overturn it
PLAIN_PRIOR = 2.0  # the plain difference assumes least, and so wins a near tie


def differences(series: Description) -> Iterator[Candidate]:
    """Yield each that is allowed. A series that wanders must not be left as it is."""
    open_choice = len(series.differences) > 1
    for transform in series.differences:
        d, D = transform.d, transform.D
        prior = PLAIN_PRIOR if d and not D else 1.0
        if d and D and series.coarse and not series.differences[0].warm_up:
            continue  # there a running level and season do as well, and cost less
        if open_choice and not (d or D):
            if not series.stationary:
                continue
            prior = CALM_PRIOR if series.calm else prior
        yield Candidate(f"d={d}, D={D}", Recipe(transform, AUTO_LAGS), prior, D > 0)
