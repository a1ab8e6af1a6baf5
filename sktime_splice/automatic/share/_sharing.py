"""What a sample of a panel's series shows: evidence, patterns and effects."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._fit import Job
from sktime_splice.automatic._past_errors import Trial
from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.share._loans import Loan
from sktime_splice.automatic.share._patterns import Pattern, common_patterns
from sktime_splice.automatic.share._slopes import Slopes, common_slopes

SAMPLE = 64  # series; more would hardly change a median, and all of them wait for it
# The panel's evidence counts as this many origins of a series' own. It matters to a
# short series, and a long one that is unlike the rest loses nothing.
PANEL_ORIGINS = 10.0


class Shared(NamedTuple):
    """It is small, so that each worker gets a copy."""

    # The median score of each candidate, by the seasons of the series and its name.
    scores: dict[tuple[tuple[int, ...], str], float] = {}
    # By the kind of dates, and by whether special dates are part of them.
    patterns: dict[tuple[Any, bool], list[Pattern]] = {}
    slopes: dict[Any, Slopes | None] = {}

    def loan(self, series: Description) -> Loan:
        """Return what a series may borrow."""
        kind, settings = _kind(series), series.settings
        if not (_in_proportion(series) and settings.d == settings.D == "auto"):
            return Loan()
        slopes = self.slopes.get(kind)
        patterns = self.patterns.get((kind, series.special_dates is None), [])
        return Loan(
            [each for each in patterns if each.serves(series)],
            slopes if slopes and series.columns and slopes.serves(series) else None,
        )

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
    if len(panel) == 1 or next(iter(panel.values())).settings.pooling == "local":
        return []
    return sorted(panel, key=lambda key: panel[key].stream)[:SAMPLE]


def share(trials: Collection[Trial]) -> Shared:
    """Sum the sample up. Medians keep an odd series from swaying the rest."""
    scores, lenders = defaultdict(list), defaultdict(list)
    for trial in trials:
        if _in_proportion(trial.series):
            lenders[_kind(trial.series)].append(trial.series)
        if trial.compared:
            for each, score in zip(trial.candidates, trial.scores, strict=True):
                scores[trial.series.seasons.periods, each.name].append(score)
    patterns = {}
    for kind, group in lenders.items():
        patterns[kind, False] = patterns[kind, True] = common_patterns(group, False)
        if any(series.special_dates for series in group):
            patterns[kind, True] = common_patterns(group, True)
    return Shared(
        {name: float(np.median(each)) for name, each in scores.items()},
        patterns,
        {kind: common_slopes(group) for kind, group in lenders.items()},
    )


def _kind(series: Description) -> Any:
    return series.timeline.spacing, series.seasons


def _in_proportion(series: Description) -> bool:
    """Tell whether shares of its level make sense, as they do for most sales."""
    y = series.data.y
    plain = not (series.exact or series.settings.offset or any(series.resting))
    return bool(plain and y.min() >= 0 and y[-series.seasons.first :].any())
