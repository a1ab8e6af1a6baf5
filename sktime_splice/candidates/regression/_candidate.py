"""A regression on lags as a candidate: its columns, and its forecasts of the past."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.autoregression._lags import (
    LONGEST_LAG,
    MAX_SEASONAL_COLUMNS,
    longest_lags,
)
from sktime_splice.autoregression._ridge import RidgeFit, RidgeForm, fit_ridge
from sktime_splice.bootstrap._simulation_kernels import run_lines_abreast
from sktime_splice.candidates._candidate import QUANTILES, Candidate, Model, Share
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._firmness import firmness
from sktime_splice.candidates.regression._model import (
    fit_regression,
    plan_for,
    shock_response,
)
from sktime_splice.candidates.regression._names import Leading
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._regressor import (
    hinged_regressor,
    ridge_regressor,
)
from sktime_splice.candidates.regression.curves._curves import Curves
from sktime_splice.preparation._data import Data, ahead
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._mars import MARSRegressor

REFITS = 8  # over the origins; a fit at each one would change little
# Only leap years tell a month's length from the season, so a penalty that suits other
# columns hides its effect. With three of them, the calendar is left free.
CALENDAR_YEARS = 12


@dataclass(frozen=True)
class OnLags(Candidate):
    """A recipe, whose lags and columns are settled when it is tried."""

    name: str
    recipe: Recipe
    prior: float = 1.0
    has_season: bool = False  # whether the recipe takes out the shortest season
    follows_clock: bool = False  # a lag of a day goes an hour out; a profile does not
    # Gives the recipe's curves as the first so many values alone would have made them.
    as_of: Callable[[int], Curves] | None = None
    ridge: RidgeFit | None = None  # once it has been tried
    hinged: MARSRegressor | None = None
    turns: tuple[int, ...] = ()

    def from_origins(
        self, series: Description, origins: Ints
    ) -> tuple[Candidate, Floats] | None:
        """Fit the ridge, and spread its forecasts as its own paths would spread."""
        if (recipe := self._with_lags(series)) is None:
            return None
        data, steps = series.data, series.steps
        recipe, observed, fit = self._signed(recipe, series)
        carried = recipe.filter.response(len(data.y), steps)
        if self.as_of is None:
            errors = _past_errors(recipe, observed, fit, origins, steps)
        else:  # in blocks of origins, each with the curves as they were before it
            blocks = np.array_split(origins, min(REFITS, len(origins)))
            basis = recipe.curves.basis(data.exog, data.phases)  # type: ignore[union-attr]
            levels = recipe._replace(curves=None).levels(data)
            parts = []
            for block in blocks:
                z = levels - basis @ self.as_of(int(block[0])).coef
                then = observed._replace(z=recipe.filter.errors(z, data.phases))
                parts.append(_past_errors(recipe, then, fit, block, steps))
            errors = np.hstack(parts)
        y = data.y.copy()
        if recipe.profile and recipe.profile.unpaired is not None:
            y[recipe.profile.unpaired] = np.nan
        # Each error of the target is carried on as any shock is.
        centres = ahead(y, origins, steps) - recipe.filter.carried(
            errors, origins, data.phases
        )
        first = np.sort(errors[0, data.known[origins] & ~np.isnan(centres[0])])
        ranked = (
            first[(QUANTILES * len(first)).astype(int)] if len(first) else 0 * QUANTILES
        )
        growth = np.sqrt(
            (shock_response(fit.slopes, recipe.lags, carried) ** 2).cumsum()
        )
        spread = (ranked - ranked[len(QUANTILES) // 2])[:, None, None] * growth[:, None]
        return replace(
            self, recipe=recipe, as_of=None, ridge=fit.light()
        ), centres + spread

    def improved(self, series: Description) -> Candidate | None:
        """Try hinges, on a series that is taken as it is or under given differences."""
        form, as_it_is = series.form, not self.recipe.warm_up
        steady = form.calm or (form.seasonless and not series.seasons.periods)
        may_bend = (as_it_is and steady) or len(form.differences) == 1
        if not may_bend or series.settings.method == "backcast":
            return None
        data, recipe, fit = self._on_its_rows(series)
        hinged = hinged_regressor(fit, recipe, data)
        return None if hinged is None else replace(self, hinged=hinged)

    def fit(self, series: Description, share: Share) -> Model:
        """Run the paper's bootstrap."""
        data, recipe, fit = self._on_its_rows(series)
        regressor = self.hinged or ridge_regressor(fit.coef, fit.penalty)
        plan = plan_for(series.settings, recipe, *share[:2])._replace(posterior=True)
        return fit_regression(
            regressor, recipe, data, series.whole, plan, share.workers
        )

    def as_leading(self, series: Description) -> Leading:
        _, recipe, fit = self._on_its_rows(series)
        regressor = ridge_regressor(fit.coef, fit.penalty)
        return Leading(recipe.carried_back(series.whole), regressor)

    def _on_its_rows(self, series: Description) -> tuple[Data, Recipe, RidgeFit]:
        """Return the values to fit, and the recipe and the ridge on those.

        The latest values pin the lags and a smooth column down well enough. A column
        that seldom leaves its usual value, such as a holiday, needs all that there are.
        """
        assert self.ridge is not None
        data, whole, exog = series.data, series.whole, self.recipe.exog(series.data)
        if len(whole.y) == len(data.y) or not (
            len(series.form.differences) == 1
            or (2 * (exog == np.median(exog, axis=0)).mean(axis=0) > 1).any()
        ):
            return data, self.recipe, self.ridge
        recipe = self.recipe.carried_back(whole)
        fit = fit_ridge(recipe.regression(whole)[0], _form(recipe, series), True)
        return whole, recipe, fit

    def _with_lags(self, series: Description) -> Recipe | None:
        recipe, data, lags = self.recipe, series.data, series.settings.lags
        if isinstance(lags, str):
            period = 1 if self.has_season and recipe.sp > LONGEST_LAG else recipe.sp
            lags = longest_lags(len(data.y) - recipe.warm_up, period)
            recipe = recipe._replace(lags=lags).affordable(data)
        else:
            recipe = recipe._replace(lags=lags)
        return None if recipe.spare_rows(data) < 0 else recipe

    def _signed(
        self, recipe: Recipe, series: Description
    ) -> tuple[Recipe, Lagged, RidgeFit]:
        """Fit it, and leave out each column in turn whose slope defies its sign."""
        found, signs = (
            self._fitted(recipe, series),
            {} if recipe.curves else series.signs,
        )
        factors, first = np.ones(series.data.exog.shape[1]), 1 + len(recipe.lags)
        while wrong := [
            c
            for c, sign in signs.items()
            if factors[c] * sign * found[2].coef[first + c] < 0
        ]:
            factors[wrong[0]] = 0
            found = self._fitted(recipe._replace(X_factors=factors.copy()), series)
        return found

    def _fitted(
        self, recipe: Recipe, series: Description
    ) -> tuple[Recipe, Lagged, RidgeFit]:
        """Decide whether it has seasonal columns, and how X enters."""
        data, settings, sp = series.data, series.settings, recipe.sp
        seasonal = (
            settings.regressor is None
            and settings.D == "auto"
            and not (self.has_season or sp == series.seasons.year)
            and 1 < sp <= min(len(data.y) // 2, MAX_SEASONAL_COLUMNS)
        )
        levels, form = recipe.levels(data), _form(recipe, series)

        def fitted(
            recipe: Recipe, keep_seasons: bool
        ) -> tuple[Recipe, Lagged, RidgeFit]:
            observed = recipe.regression(data, levels)[0]
            fit = fit_ridge(
                observed, form._replace(seasonal=recipe.seasonal), keep_seasons
            )
            if recipe.seasonal and not fit.seasonal:
                recipe = recipe._replace(seasonal=False)
                observed = observed._replace(exog=observed.exog[:, :-sp].copy())
            return recipe, observed, fit

        plain = filtered = fitted(recipe._replace(seasonal=seasonal), False)
        if not recipe.exog(data).size or settings.regressor is not None:
            return plain
        for _ in range(2):  # Cochrane and Orcutt's iteration settles quickly
            filtered = fitted(plain[0]._replace(exog_filter=filtered[2].slopes), True)
        return filtered if filtered[2].cost < plain[2].cost else plain


def _form(recipe: Recipe, series: Description) -> RidgeForm:
    free = series.context.history.timeline.months and not recipe.curves
    free = free and len(series.data.y) >= CALENDAR_YEARS * recipe.sp
    calendar = series.calendar_columns if free else 0
    form = RidgeForm(recipe.sp, recipe.warm_up > 0, recipe.seasonal, calendar)
    # A regressor of the user's fits one drift to the whole past, steady or not.
    if series.settings.regressor is not None:
        return form._replace(stretches=0)
    if recipe.curves or not series.positive_columns.any():
        return form
    return form._replace(firmness=firmness(series, int(recipe.lags[-1])))


def _past_errors(
    recipe: Recipe, observed: Lagged, fit: RidgeFit, origins: Ints, steps: int
) -> Floats:
    """Return (step, origin): the target less its forecast; NaN if it is too early."""
    errors, starts = np.full((steps, len(origins)), np.nan), origins - recipe.warm_up
    rows = np.searchsorted(fit.times, starts)  # how many the fit has before each
    if (first := np.searchsorted(rows, 2)) == len(rows):
        return errors
    (z, exog, lags, _), p, every = (
        observed,
        observed.p,
        -(-(len(rows) - first) // REFITS),
    )
    coefs = fit.coefs_from(rows[first::every]).T
    own = np.arange(len(rows) - first) // every
    times = np.minimum(starts[first:] + np.arange(-p, steps)[:, None], len(z) - 1)
    buffer = z[times]
    actual, buffer[p:] = buffer[p:].copy(), coefs[0, own]
    if exog.shape[1]:
        early = starts[first]
        buffer[p:] += (exog[early:] @ coefs[1 + len(lags) :])[times[p:] - early, own]
    run_lines_abreast(coefs[1 : 1 + len(lags)].take(own, axis=1), lags, buffer)
    errors[:, first:] = actual - buffer[p:]
    return errors
