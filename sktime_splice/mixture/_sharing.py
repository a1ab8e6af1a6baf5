"""What a sample of a panel's series shows: patterns and effects."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from sktime_splice.candidates._description import Description
from sktime_splice.candidates._kinds import propose
from sktime_splice.candidates.regression.loans._loan import Loan
from sktime_splice.candidates.regression.loans._patterns import (
    Pattern,
    common_patterns,
    special_dates_of,
)
from sktime_splice.candidates.regression.loans._slopes import ODD, Slopes, common_slopes
from sktime_splice.mixture._fit import Job
from sktime_splice.mixture._past_errors import Trial, try_candidates

SAMPLE = 64  # series; more would hardly change a median, and all of them wait for it


class Shared(NamedTuple):
    """It is small, so that each worker gets a copy."""

    # By the kind of dates, and by whether special dates are part of them.
    patterns: dict[tuple[Any, bool], list[Pattern]] = {}
    slopes: dict[Any, Slopes | None] = {}
    prices: dict[Any, list[str]] = {}  # the columns that only ever lower y

    def signs(self, series: Description) -> dict[int, int]:
        """Return the signs that were given, and those of the panel's prices."""
        names = self.prices.get(_kind(series), []) if series.settings.all_auto else []
        found = {c: -1 for c, name in enumerate(series.columns) if name in names}
        return found | series.signs

    def loan(self, series: Description) -> Loan:
        """Return what a series may borrow."""
        kind, settings = _kind(series), series.settings
        open_choice = settings.d == settings.D == "auto"
        if not (kind in self.slopes and open_choice and _in_proportion(series)):
            return Loan()
        slopes = self.slopes.get(kind)
        patterns = self.patterns.get((kind, not special_dates_of(series)), [])
        return Loan(
            [each for each in patterns if each.serves(series)],
            slopes if slopes and series.columns and slopes.serves(series) else None,
        )


def sample_of(panel: Mapping[Any, Job]) -> list[Any]:
    """Pick series by a hash of their names, so that their order changes nothing."""
    if len(panel) == 1 or next(iter(panel.values())).settings.pooling == "local":
        return []
    return sorted(panel, key=lambda key: panel[key].stream)[:SAMPLE]


def share(trials: list[Trial]) -> Shared:
    """Sum the sample up. Medians keep an odd series from swaying the rest."""
    lenders = defaultdict(list)
    turns: Counter[tuple[Any, str]] = Counter()
    for trial in trials:
        if _in_proportion(series := trial.series):
            lenders[kind := _kind(series)].append(series)
            own = {c for each in trial.tried for c in each.candidate.turns}
            turns.update((kind, series.columns[c]) for c in own)
    patterns = {}
    for kind, group in lenders.items():
        patterns[kind, False] = patterns[kind, True] = common_patterns(group, False)
        if any(map(special_dates_of, group)):
            patterns[kind, True] = common_patterns(group, True)
    slopes = {kind: common_slopes(group) for kind, group in lenders.items()}
    prices = {
        kind: [c for c in own.falling if turns[kind, c] < ODD * len(lenders[kind])]
        for kind, own in slopes.items()
        # Within a day, a column may act through a running mean, which no sign can bind.
        if own and not lenders[kind][0].context.history.timeline.within_days
    }
    return Shared(patterns, slopes, prices)


def with_loan(trial: Trial, loan: Loan) -> Trial:
    """Return a trial that has the borrowed candidates too."""
    if not (loan.patterns or loan.slopes):
        return trial
    needed = loan.is_needed(trial.series)
    series = loan.on_best_scale(trial.series, needed)
    if series.form.too_short:
        return replace(trial, series=series, plain=loan.bare(series).recipe)
    rival = max((each.candidate.prior for each in trial.tried), default=1.0)
    lent, kept = loan.candidates(series, rival, needed), trial.tried
    if needed:
        lent, kept = (
            [*(loan.with_slopes(series, c) for c in propose(series)), *lent],
            [],
        )
    more = try_candidates(series, lent, trial.origins)
    return replace(trial, series=series, tried=kept + more.tried)


def _kind(series: Description) -> Any:
    return series.context.history.timeline.spacing, series.seasons


def _in_proportion(series: Description) -> bool:
    """Tell whether shares of its level make sense, as they do for most sales."""
    y = series.y
    plain = not (
        series.form.exact or series.settings.offset or any(series.form.resting)
    )
    return bool(plain and y.min() >= 0 and y[-series.seasons.first :].any())
