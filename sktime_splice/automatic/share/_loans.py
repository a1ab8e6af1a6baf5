"""Turn what a panel has in common into candidates for one of its series."""

from typing import NamedTuple

from sktime_splice.automatic._fit import Job
from sktime_splice.automatic._past_errors import Trial, try_candidates
from sktime_splice.automatic.describe._description import Description, describe
from sktime_splice.automatic.describe._recurrence import LEAST_YEARS
from sktime_splice.automatic.propose._candidate import AUTO_LAGS, Candidate
from sktime_splice.automatic.propose._kinds import propose
from sktime_splice.automatic.propose._rates import smoothed_periods
from sktime_splice.automatic.propose._running_level import on_a_level
from sktime_splice.automatic.share._patterns import Pattern, borrowed_profile
from sktime_splice.automatic.share._slopes import Slopes
from sktime_splice.preparation._recipe import Recipe

# The prior weight of a pattern that explains all of the lenders' swings, for a series
# too young to show its own. Its few dates may be flat ones, so its errors cannot tell.
SURE_PRIOR = 1000.0
OLD_PRIOR = 0.4  # for any other, whose own pattern has fewer past errors to show
YOUNG = 30  # values; with fewer, a series cannot judge effects of X by its own errors

WILDEST_LOG = 0.8  # a noise beyond this gives absurd upper bounds when it is undone


class Loan(NamedTuple):
    """What the lenders offer one series."""

    patterns: list[Pattern] = []
    slopes: Slopes | None = None

    def is_needed(self, series: Description) -> bool:
        """Tell whether the series cannot measure the effects of X by itself."""
        if self.slopes is None or not self.slopes.agreed.any():
            return False
        plain = Recipe(series.scale, AUTO_LAGS)
        return (
            series.data.known.sum() < YOUNG or self.slopes.lent_to(series, plain).blind
        )

    def with_slopes(self, series: Description, candidate: Candidate) -> Candidate:
        """Return a candidate with the borrowed effects in place of its own."""
        recipe = candidate.recipe
        if self.slopes is None or recipe.lumps or recipe.curves:
            return candidate
        lines = self.slopes.lent_to(series, recipe)
        recipe = recipe._replace(
            curves=lines.as_of(),
            X_range=lines.X_range,
            borrowed=(*recipe.borrowed, "the effects of X"),
        )
        return candidate._replace(recipe=recipe, as_of=lines.as_of)

    def bare(self, series: Description) -> Candidate:
        """Return all that is borrowed, with no model of the level yet."""
        recipe = Recipe(series.scale, AUTO_LAGS)
        if self.patterns:
            profile = borrowed_profile(series, self.patterns)
            recipe = recipe._replace(profile=profile, borrowed=("a seasonal pattern",))
        return self.with_slopes(series, Candidate("borrowed pattern", recipe))

    def candidates(
        self, series: Description, rival: float, needed: bool
    ) -> list[Candidate]:
        """Return running levels under the pattern and under the effects alone.

        ``rival`` is the greatest prior among the series' own candidates. If the
        effects are ``needed``, every candidate takes them, and they get none apart.
        """
        found, periods, seasons = [], smoothed_periods(series), series.seasons
        if self.patterns:
            young = [
                rival * SURE_PRIOR**each.explained
                for each in self.patterns
                if len(series.data.y) < LEAST_YEARS * seasons.periods[each.season]
            ]
            prior = max(young, default=OLD_PRIOR)
            # A short season of its own is fitted as a departure from the borrowed one.
            own = () if series.coarse else periods
            found.append(
                on_a_level(series, self.bare(series), own)._replace(prior=prior)
            )
        if self.slopes and not needed:
            effects = (
                self._replace(patterns=[])
                .bare(series)
                ._replace(name="borrowed effects")
            )
            found.append(on_a_level(series, effects, periods))
        return found


def with_loan(trial: Trial, loan: Loan, job: Job) -> Trial:
    """Return a trial that has the borrowed candidates too."""
    series, needed = trial.series, loan.is_needed(trial.series)
    if not (loan.patterns or loan.slopes):
        return trial
    young = series.too_short or (needed and series.data.known.sum() < YOUNG)
    if young and job.settings.boxcox == "auto" and _suits_the_log(series, loan):
        log = job.settings._replace(boxcox=0.0)
        series = describe(job.history, job.settings, log, job.in_panel)
        series = series._replace(scale=series.scale._replace(boxcox=0.0))
    if series.too_short:
        return trial._replace(series=series, plain=loan.bare(series).recipe)
    rival = max((each.prior for each in trial.candidates), default=1.0)
    lent = loan.candidates(series, rival, needed)
    if not needed:
        return try_candidates(series, lent, trial.candidates)
    own = [loan.with_slopes(series, candidate) for candidate in propose(series)]
    return try_candidates(series, own + lent)


def _suits_the_log(series: Description, loan: Loan) -> bool:
    """Tell whether a young series may take the log, on which shares are exact."""
    if series.data.y.min() <= 0:
        return False
    logged = series._replace(scale=series.scale._replace(boxcox=0.0))
    return bool(loan.bare(logged).recipe.levels(series.data).std() < WILDEST_LOG)
