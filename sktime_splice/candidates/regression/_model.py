"""A regression on lags as a model: a recipe, and the paper's bootstrap of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice._format import saved
from sktime_splice._notices import Doubt
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.autoregression._form import resting_shares
from sktime_splice.bootstrap._futures import Future, future_paths
from sktime_splice.bootstrap._method import Bootstrap, Plan, fit_bootstrap
from sktime_splice.bootstrap._simulation import noise_free_paths
from sktime_splice.bootstrap._simulation_kernels import run_lines_abreast
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.candidates._candidate import Draws, Model
from sktime_splice.candidates._effects import Effects
from sktime_splice.candidates.regression._effects import LagEffects
from sktime_splice.candidates.regression._names import Leading, feed_of
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._report import (
    check_lines,
    equation_lines,
    residual_doubts,
    wild_X_doubts,
)
from sktime_splice.candidates.regression.curves._curves import CurveEffects
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._settings import Settings
from sktime_splice.regressors._flatten import Predictor, predict_model
from sktime_splice.regressors._terms import TermModels


@saved("regression", "count recipe bootstrap predictive")
@dataclass(frozen=True, eq=False)
class Regression(Model):
    """Each replicate is a refit, which simulates its own paths."""

    count: int
    recipe: Recipe
    bootstrap: Bootstrap
    predictive: bool  # whether the residuals are out of sample

    residuals = property(lambda self: self.bootstrap.residuals)
    noise = property(lambda self: self.bootstrap.noise)
    diagnostics = property(lambda self: self.bootstrap.diagnostics)
    exact = property(lambda self: not self.noise.values.any())
    pooled = property(lambda self: bool(self.recipe.common))
    borrowed = property(lambda self: self.recipe.borrowed)

    @property
    def reach(self) -> int:  # type: ignore[override]
        """In a panel's regression, usual values stand in for lags that it lacks."""
        return self.recipe.warm_up + 1 if self.pooled else self.recipe.first_row

    def paths(self, data: Data, draws: Draws) -> Floats:
        """Take steps 5 and 6 of the paper."""
        recipe, later = self.recipe, slice(len(data.y), None)
        observed, exog = recipe.regression(data)
        future = Future(
            exog,
            data.phases[later, :1].ravel(),
            self.noise.driven(data.drivers(later), draws.own_X),
            recipe.own_columns(data, draws.own_X),
            draws.picks,
        )
        undo = partial(recipe.future_levels, data=data)
        paths = future_paths(self.bootstrap, observed, future, draws.keys, undo)
        return recipe.departed(paths, data, draws)

    def plugin(self, data: Data) -> Floats:
        return self._noise_free([self.bootstrap.original], data)

    def replicate_centres(self, data: Data) -> Floats:
        """Return the refits' recursions, if they are quick."""
        if self.diagnostics.compiled and self.bootstrap.refits:
            return self._noise_free(self.bootstrap.refits, data)
        return super().replicate_centres(data)

    def past(self, data: Data, times: Ints, picks: Ints | None) -> Floats:
        """Return the original's forecasts, with the noise that each date had."""
        recipe, original, noise = self.recipe, self.bootstrap.original, self.noise
        observed, rows = recipe.regression(data)[0], times - recipe.first_row
        levels, own = np.full((len(times), 1), np.nan), rows[rows >= 0]
        if len(own):
            errors = observed.z[observed.p + own] - predict_model(
                original, observed.design(own)
            )
            if self.predictive and not (
                picks is None and isinstance(original, TermModels)
            ):
                # A rough model may know its own rows by heart, and any interval would
                # hold too many of the values that it was fitted to. So leave each out.
                fair = np.append(self.residuals, np.nan)[
                    np.minimum(own, len(self.residuals))
                ]
                errors = np.where(np.isnan(fair), errors, fair)
            levels[rows >= 0, 0] = data.y[times[rows >= 0]] - errors * recipe.unit
        if picks is None:
            return levels
        scales = noise.past_scales(self.residuals, rows, data.phases[times, :1].ravel())
        scales = scales[:, None] * noise.driven(data.drivers(times)) * recipe.unit
        return np.asarray(levels + noise.values[picks] * scales)

    def response(self, data: Data, steps: int) -> Floats:
        """Return that of the original's linear part."""
        original: Any = self.bootstrap.original
        lags, carried = (
            self.recipe.lags,
            self.recipe.filter.response(len(data.y), steps),
        )
        return shock_response(original.linear[0, : len(lags)], lags, carried)

    def leading(self) -> Leading:
        return Leading(self.recipe, self.bootstrap.regressor)

    def effects(self, data: Data, refits: bool = True) -> Effects:
        """Return those of the curves, or else of the regression's own columns."""
        fit = self.bootstrap if refits else self.bootstrap._replace(refits=[])
        if self.recipe.curves:
            return CurveEffects(self.recipe, data, self.count, bool(fit.refits))
        return LagEffects(self.recipe, fit, data, self.count)

    def seasons_in_use(self, seasons: Seasons) -> set[int]:
        return self.recipe.seasons_in_use(seasons)

    def words(self, seasons: Seasons) -> str:
        return self.recipe.words(seasons)

    def details(self, data: Data, context: Context, y: str) -> Iterator[str]:
        names = feed_of(self.recipe, context, data.start).names
        yield from equation_lines(self.recipe, self.bootstrap, names, y)
        yield from check_lines(self.bootstrap, self.recipe.sp, context.settings.method)

    def doubts(self, data: Data, context: Context) -> Iterator[Doubt]:
        return residual_doubts(self.recipe, self.bootstrap, context)

    def warnings(self, data: Data, context: Context) -> Iterator[Doubt]:
        """Yield one for a wild value of X, or if the model that suits is ruled out."""
        if self.pooled:
            yield from wild_X_doubts(self.recipe, context, data.start)
        if not context.settings.all_auto and 2 * max(resting_shares(data)) > 1:
            yield Doubt(
                "lumps",
                "y mostly rests at one value, such as zero, and moves in lumps or "
                "jumps, which a regression cannot express. Leave regressor, lags, d "
                "and D at their defaults.",
            )

    def _noise_free(self, fits: list[Predictor], data: Data) -> Floats:
        paths = noise_free_paths(fits, *self.recipe.regression(data))
        return self.recipe.future_levels(paths, data)


def fit_regression(
    regressor: Any,
    recipe: Recipe,
    data: Data,
    whole: Data,
    plan: Plan,
    workers: Workers,
) -> Regression:
    """Bootstrap a regressor on ``data``, which are the latest values of ``whole``."""
    observed, rows = recipe.regression(data)[0], slice(recipe.first_row, None)
    phases, drivers = data.phases[rows, :1].ravel(), data.learnable_drivers(rows)
    fit = fit_bootstrap(regressor, observed, plan, workers, phases, drivers)
    if unfitted := len(whole.y) - len(data.y):
        fit = fit._replace(
            residuals=np.append(np.full(unfitted, np.nan), fit.residuals)
        )
        recipe = recipe.carried_back(whole)
    if recipe.curves and not fit.refits:
        recipe = recipe._replace(
            curves=recipe.curves._replace(root=0 * recipe.curves.root[:1])
        )
    return Regression(plan.n_replicates, recipe, fit, plan.predictive)


def plan_for(settings: Settings, recipe: Recipe, count: int, seed: int) -> Plan:
    """Return the arguments of a bootstrap."""
    return Plan(
        settings.method,
        settings.predictive,
        settings.volatility,
        settings.form,
        count,
        settings.burn_in,
        settings.search_length,
        recipe.sp,
        False,
        seed,
        spans=recipe.filter.spans,
    )


def shock_response(slopes: Floats, lags: Ints, carried: Floats) -> Floats:
    """Return what a shock adds to each level, by the lags and then by the filter."""
    impulse = np.zeros((lags[-1] + len(carried), 1))
    impulse[lags[-1] :, 0] = carried
    run_lines_abreast(as_floats(slopes[:, None]), lags, impulse)
    return impulse[lags[-1] :, 0]
