"""Step 4: what the other series of a panel add to the evidence about a candidate."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._fit import Job
from sktime_splice.automatic._past_errors import Trial

SAMPLE = 64  # series; more would hardly change a mean, and all of them wait for it
# The panel's evidence counts as this many origins of a series' own. It matters to a
# short series, and a long one that is unlike the rest loses nothing.
PANEL_ORIGINS = 10.0


class Shared(NamedTuple):
    """The mean score of each candidate, by the seasons of the series and its name."""

    scores: dict[tuple[tuple[int, ...], str], float] = {}

    def blended(self, trial: Trial) -> tuple[Floats, float]:
        """Return a series' scores with the panel's, and the origins behind them."""
        periods, own = trial.series.seasons.periods, trial.scores
        theirs = np.array(
            [self.scores.get((periods, each.name), np.nan) for each in trial.candidates]
        )
        if not (seen := ~np.isnan(theirs)).any():
            return own, trial.compared
        theirs = np.where(seen, theirs - theirs[seen].mean() + own[seen].mean(), own)
        total = trial.compared + PANEL_ORIGINS
        return (trial.compared * own + PANEL_ORIGINS * theirs) / total, total


def sample_of(panel: Mapping[Any, Job]) -> list[Any]:
    """Pick series by a hash of their names, so that their order changes nothing."""
    if len(panel) == 1:
        return []
    return sorted(panel, key=lambda key: panel[key].stream)[:SAMPLE]


def share(trials: Iterable[Trial]) -> Shared:
    """Take the median of each candidate's scores, which no odd series can sway."""
    found = defaultdict(list)
    for trial in trials:
        if trial.compared:
            for each, score in zip(trial.candidates, trial.scores, strict=True):
                found[trial.series.seasons.periods, each.name].append(score)
    return Shared({name: float(np.median(scores)) for name, scores in found.items()})
