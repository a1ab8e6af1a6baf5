"""The list of the kinds of candidate."""

from collections.abc import Callable, Iterable, Iterator

from sktime_splice.candidates._candidate import Candidate
from sktime_splice.candidates._description import Description
from sktime_splice.candidates._lumps import Lumpy
from sktime_splice.candidates.regression._differences import (
    differences,
    with_longest_season,
)
from sktime_splice.candidates.regression._earlier_years import earlier_years
from sktime_splice.candidates.regression._running_level import running_levels
from sktime_splice.candidates.regression.curves._candidates import (
    curved_effects,
    elasticities,
)

# Each takes a description, and yields none or more candidates.
KINDS: list[Callable[[Description], Iterable[Candidate]]] = [
    differences,
    running_levels,
    earlier_years,
    Lumpy.propose,
    curved_effects,
    elasticities,
]
# Those that need the log scale, and so are a reason to try it.
ON_THE_LOG = [elasticities]


def proposals(series: Description) -> Iterator[Candidate]:
    """Yield the candidates of every kind, unless the differences are settled."""
    settings, kinds = series.settings, KINDS
    if series.form.too_short:
        kinds = []
    elif series.form.exact or settings.by_hand:
        kinds = [differences]
    elif not settings.d == settings.D == "auto":
        kinds = [with_longest_season]
    for kind in kinds:
        yield from kind(series)


def propose(series: Description) -> list[Candidate]:
    """Return those or, if the clocks change, any of them that keep to local time."""
    found = list(proposals(series))
    if series.context.history.timeline.has_clock_changes(series.seasons.first):
        return [each for each in found if each.follows_clock] or found
    return found
