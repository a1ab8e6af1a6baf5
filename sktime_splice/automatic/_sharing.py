"""Step 4: what the other series of a panel add, as evidence and as a candidate."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._fit import Job
from sktime_splice.automatic._past_errors import Trial, try_candidates
from sktime_splice.automatic.describe._robust import FEWEST_CYCLES
from sktime_splice.automatic.propose._borrowed_year import borrowed_year, own_year
from sktime_splice.automatic.propose._kinds import propose

SAMPLE = 64  # series; more would hardly change a median, and all of them wait for it
# The panel's evidence counts as this many origins of a series' own. It matters to a
# short series, and a long one that is unlike the rest loses nothing.
PANEL_ORIGINS = 10.0


class Shared(NamedTuple):
    """The median score of each candidate, by the seasons of the series and its name.

    ``years`` holds the yearly pattern that the older series with those seasons have.
    """

    scores: dict[tuple[tuple[int, ...], str], float] = {}
    years: dict[tuple[int, ...], Floats] = {}

    def extended(self, trial: Trial) -> Trial:
        """Return a trial with the candidate that the panel lends, if it has one."""
        series = trial.series
        shares = self.years.get(series.seasons.periods)
        lent = None if shares is None else borrowed_year(series, shares)
        if lent is None:
            return trial
        own = propose(series)
        rival = max(own, key=lambda each: each.prior)
        score, rivals_score = (
            self.scores.get((series.seasons.periods, each.name), 0.0)
            for each in (lent, rival)
        )
        # Its own few dates may be flat ones, so what the others gained sets the prior.
        prior = float(np.exp(-PANEL_ORIGINS / 2 * max(score, -1)))
        if score < rivals_score:  # they show that part of a year can only seem calm
            prior *= rival.prior
        return try_candidates(series, [*own, lent._replace(prior=prior)])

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
    """Take the median of the scores and of the years, which no odd series can sway."""
    found, years = defaultdict(list), defaultdict(list)
    for trial in trials:
        if (year := own_year(trial.series)) is not None:
            years[trial.series.seasons.periods].append(year)
        if trial.compared:
            for each, score in zip(trial.candidates, trial.scores, strict=True):
                found[trial.series.seasons.periods, each.name].append(score)
    return Shared(
        {name: float(np.median(scores)) for name, scores in found.items()},
        {
            periods: np.median(each, axis=0)
            for periods, each in years.items()
            if len(each) >= FEWEST_CYCLES
        },
    )
