"""Turn what a panel has in common into candidates for one of its series."""

from dataclasses import replace
from typing import Any, NamedTuple

from sktime_splice.adjustments._scale import Scale
from sktime_splice.adjustments.outliers._recurrence import LEAST_YEARS
from sktime_splice.autoregression._robust import FEWEST_VALUES
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._candidate import OnLags
from sktime_splice.candidates.regression._rates import smoothed_periods
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._running_level import on_a_level
from sktime_splice.candidates.regression.loans._patterns import (
    Pattern,
    borrowed_profile,
)
from sktime_splice.candidates.regression.loans._slopes import Slopes
from sktime_splice.preparation._transform import BoxCox

# The prior weight of a pattern that explains all of the lenders' swings, for a series
# too young to show its own. Its few dates may be flat ones, so its errors cannot tell.
SURE_PRIOR = 1000.0
WILDEST_LOG = 0.8  # a noise beyond this gives absurd upper bounds when it is undone


class Loan(NamedTuple):
    """What the lenders offer one series."""

    patterns: list[Pattern] = []
    slopes: Slopes | None = None

    def is_needed(self, series: Description) -> bool:
        """Tell whether the series cannot measure the effects of X by itself."""
        if self.slopes is None or not self.slopes.agreed.any():
            return False
        plain = Recipe.plain(series.seasons.first)
        return (
            series.data.known.sum() < FEWEST_VALUES
            or self.slopes.lent_to(series, plain).blind
        )

    def with_slopes(self, series: Description, candidate: Any) -> Any:
        """Return a candidate with the borrowed effects in place of any lines it has."""
        ours = isinstance(candidate, OnLags)
        if self.slopes is None or not ours or (recipe := candidate.recipe).curves:
            return candidate
        lines = self.slopes.lent_to(series, recipe)
        recipe = recipe._replace(
            curves=lines.as_of(),
            X_range=lines.X_range,
            borrowed=(*recipe.borrowed, "the effects of X"),
        )
        return replace(candidate, recipe=recipe, as_of=lines.as_of)

    def bare(self, series: Description) -> OnLags:
        """Return all that is borrowed, with no model of the level yet."""
        recipe = Recipe.plain(series.seasons.first)
        if self.patterns:
            profile = borrowed_profile(series, self.patterns)
            recipe = recipe._replace(profile=profile, borrowed=("a seasonal pattern",))
        found: OnLags = self.with_slopes(series, OnLags("borrowed pattern", recipe))
        return found

    def on_best_scale(self, series: Description, needed: bool) -> Description:
        """Put a young series on the log scale, on which borrowed shares are exact."""
        young = series.form.too_short or (
            needed and series.data.known.sum() < FEWEST_VALUES
        )
        if not (young and series.settings.boxcox == "auto" and series.values.min() > 0):
            return series
        logged = series.under(Scale(BoxCox(0.0)))
        tame = self.bare(logged).recipe.levels(logged.data).std() < WILDEST_LOG
        return logged if tame else series

    def candidates(
        self, series: Description, rival: float, needed: bool
    ) -> list[OnLags]:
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
            prior = max(young, default=1.0)
            # A short season of its own is fitted as a departure from the borrowed one.
            own = () if series.coarse else periods
            found.append(
                replace(on_a_level(series, self.bare(series), own), prior=prior)
            )
        if self.slopes and not needed:
            effects = replace(
                Loan([], self.slopes).bare(series), name="borrowed effects"
            )
            found.append(on_a_level(series, effects, periods))
        return found
