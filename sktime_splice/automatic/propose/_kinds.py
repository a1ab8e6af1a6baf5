"""The list of the kinds of candidate."""

from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.propose._candidate import Candidate
from sktime_splice.automatic.propose._curved_effects import curved_effects
from sktime_splice.automatic.propose._differences import (
    differences,
    with_longest_season,
)
from sktime_splice.automatic.propose._earlier_years import earlier_years
from sktime_splice.automatic.propose._lumps import lumps
from sktime_splice.automatic.propose._recent_cycles import recent_cycles
from sktime_splice.automatic.propose._running_level import running_levels

# Each takes a description, and yields none or more candidates.
KINDS = [
    differences,
    running_levels,
    recent_cycles,
    earlier_years,
    lumps,
    curved_effects,
]


def propose(series: Description) -> list[Candidate]:
    """Return the candidates of every kind, unless the differences are settled."""
    settings = series.settings
    if series.too_short:
        return []
    if series.exact or settings.by_hand:
        return list(differences(series))
    if not settings.d == settings.D == "auto":
        return list(with_longest_season(series))
    found = [candidate for kind in KINDS for candidate in kind(series)]
    # Only a running profile keeps to the local clock: a lag of a day goes an hour out.
    on_time = [each for each in found if each.follows_clock]
    return on_time if series.clock_changes and on_time else found
