"""Resolve "auto": the transforms, seasons and lags, and each candidate's weight."""

from itertools import product
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._autoregression import is_stationary, without_exog
from sktime_splice.automatic._backtest import backtest, useful_horizon
from sktime_splice.automatic._recipes import (
    Trial,
    longest_lags,
    plain_recipe,
    ridge_trial,
)
from sktime_splice.automatic._settings import Settings
from sktime_splice.automatic._smoothing import (
    FEWEST_CYCLES,
    best_profile,
    best_smoothers,
)
from sktime_splice.preparation._recipe import Data, Profile, Recipe
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._smoother import Smoother
from sktime_splice.preparation._transform import Transform

RECENT = 5000  # choices look no further back than this, plus the lags
SCORED = 72  # candidates are compared on at least this many of the latest errors
LONGEST_DIFFERENCE = 60  # a longer season is left to the smoother
FAR_WEIGHT = 0.3  # in a score, of all the steps' errors against the first one's
SHARPNESS = 1.1  # weight = exp(SHARPNESS * sqrt(errors) * score)
CLEARLY_BETTER = 0.03  # the score by which a rival must beat a stationary model
FEWEST_SMOOTHED = 20  # values
LEAST_YEARS = 1.2  # for a yearly pattern
RUNNING_LEVEL = 0.2  # prior weight; it is much like a plain difference with its lags
MIN_WEIGHT = 0.1  # relative to the heaviest
BOTH_DIFFERENCES = 0.1  # prior weight; together they blow up on noisy series
# The log likelihood that each Box-Cox lambda must make up. The square root is rarely
# far wrong, while a log turns a noisy or a fast-growing series into wild upper bounds.
SEASONAL_HANDICAPS = {0.5: 0, None: 3, 0.0: 5}
PLAIN_HANDICAPS = {None: 0, 0.5: 12, 0.0: 20}
MAX_PERSISTENCE = 0.99  # a model of the levels is pooled if its slopes sum to less


class Candidate(NamedTuple):
    """A recipe that will get a share of the replicates."""

    recipe: Recipe
    weight: float = 1.0
    ridge: Floats | None = None  # the default regressor's penalty
    may_bend: bool = True  # whether the default regressor may get hinges


def choose(
    data: Data, seasons: Seasons, settings: Settings, clock_changes: bool
) -> list[Candidate]:
    """Return the recipes to pool, the leading one first.

    Only the default regressor pools; any other gets the single best recipe.
    """
    shapes = feasible_shapes(data, seasons.first, settings)
    longest = max((*seasons.periods, 1))
    whole, default = data, settings.regressor is None
    data = data.last(
        max(RECENT, 8 * longest) + 2 * max(_needed(s, settings) for s in shapes)
    )
    if (settled := _settled_shape(data, shapes, settings)) is not None:
        if not default:
            return [Candidate(plain_recipe(data, settled, seasons, settings))]
        trial = ridge_trial(data, Recipe(settled, np.empty(0, int)), settings)
        return [Candidate(trial.recipe, 1.0, trial.fit.penalty)]

    search = _Search(data, seasons, settings, clock_changes)
    if (calm := search.stationary(shapes)) is not None:
        ranked = [calm]
    else:
        if not default:
            shapes = [shape for shape in shapes if shape.warm_up] or shapes
        if settings.boxcox == "auto":
            boxcox = search.best_boxcox(shapes, whole.y.min())
            shapes = [shape._replace(boxcox=boxcox) for shape in shapes]
        ranked = search.weighted(shapes)
    if not default:
        shape = ranked[0].recipe.transform
        return [Candidate(plain_recipe(data, shape, seasons, settings))]
    return [c._replace(recipe=_for_whole(c.recipe, whole)) for c in ranked]


def feasible_shapes(data: Data, sp: int, settings: Settings) -> list[Transform]:
    """List the differences that the arguments and the length allow, fewest first."""
    if sp == 1 and settings.D not in ("auto", 0):
        raise ValueError(
            f"D={settings.D} asks for a seasonal difference, but the seasonal period "
            "is 1. Give sp, or use D=0."
        )
    boxcox = None if settings.boxcox == "auto" else settings.boxcox
    plain = (0, 1) if settings.d == "auto" else (settings.d,)
    seasonal = (0, 1)[: 1 + (sp > 1)] if settings.D == "auto" else (settings.D,)
    shapes = [
        Transform(boxcox, settings.offset, d, D, sp)
        for D, d in product(seasonal, plain)
    ]
    lags = np.array([1]) if isinstance(settings.lags, str) else settings.lags
    n, columns = len(data.y), len(lags) + data.exog.shape[1]

    def spare(shape: Transform) -> int:
        """Return the rows beyond the two more than columns that a fit needs."""
        rows = n - shape.warm_up - lags[-1]
        if rows > 0 and (usable := Recipe(shape, lags).usable(data.known)) is not None:
            rows = usable.sum()
        return int(rows - columns - 2)

    if spare(shapes[0]) < 0:
        gaps = n - data.known.sum()
        raise ValueError(
            f"y has {n - gaps} values{f' and {gaps} gaps' if gaps else ''}, and the "
            "lags, differences and columns asked for need at least "
            f"{n - gaps - spare(shapes[0])}. Give a longer series, or use fewer lags "
            "or differences; 'auto' scales them down."
        )
    return [shape for shape in shapes if spare(shape) >= 0]


def _needed(shape: Transform, settings: Settings) -> int:
    lags = [1] if isinstance(settings.lags, str) else settings.lags
    return int(shape.warm_up + lags[-1] + len(lags))


def _settled_shape(
    data: Data, shapes: list[Transform], settings: Settings
) -> Transform | None:
    """Return the only shape, or one that makes the series constant."""
    if len(shapes) == 1 and settings.boxcox != "auto":
        return shapes[0]
    return next((shape for shape in shapes if not np.ptp(shape.apply(data.y))), None)


def _for_whole(recipe: Recipe, whole: Data) -> Recipe:
    """Carry a yearly pattern back over the dates that the choice did not look at."""
    if recipe.profile is None:
        return recipe
    past, table = recipe.profile
    earlier = table[whole.phases[: len(whole.y) - len(past), -1]]
    return recipe._replace(profile=Profile(np.append(earlier, past), table))


class _Search:
    """Compares recipes for one series."""

    def __init__(
        self, data: Data, seasons: Seasons, settings: Settings, clock_changes: bool
    ) -> None:
        self.data, self.seasons, self.settings = data, seasons, settings
        self.steps = useful_horizon(seasons.first)
        self.scored = max(SCORED, 12 * self.steps * (self.steps > 12))
        self.free = settings.regressor is None and settings.d == settings.D == "auto"
        n = len(data.y)
        periods = seasons.periods[: len(seasons.periods) - seasons.yearly][:2]
        self.periods = tuple(p for p in periods if FEWEST_CYCLES * p + 8 <= n)
        # A lag or a difference of a day is an hour out after the clock changes.
        self.only_smoothers = (
            self.free
            and bool(self.periods)
            and (clock_changes or self.periods[0] > LONGEST_DIFFERENCE)
        )

    def stationary(self, shapes: list[Transform]) -> Candidate | None:
        """Return a model of the series as it is, if that is plainly stationary."""
        data, shape = self.data, shapes[0]
        if shape.warm_up or self.only_smoothers:
            return None
        z = without_exog(shape.apply(data.y), data.exog)
        if not is_stationary(z, longest_lags(len(z), shape, 1), shape.sp):
            return None
        trial = self._trial(shape)
        if shape.sp > 1 and len(shapes) > 1:
            if self.free and _has_season(z, self.seasons.periods):
                return None
            rivals = [self._trial(shapes[1])] + (
                self._smoothed(shape) if self.free else []
            )
            scores = self._scores([trial, *rivals])[0]
            if scores[0] < scores.max() - CLEARLY_BETTER:
                return None
        return Candidate(trial.recipe, 1.0, trial.fit.penalty)

    def best_boxcox(self, shapes: list[Transform], lowest: float) -> float | None:
        """Compare the lambdas on one plain difference, or the nearest shape allowed."""
        y, offset = self.data.y, self.settings.offset
        shape = max(shapes, key=lambda shape: (shape.d > 0, -shape.D))
        handicaps = SEASONAL_HANDICAPS if shape.sp > 1 else PLAIN_HANDICAPS
        zeros = np.mean(y + offset == 0)
        if lowest + offset < 0 or zeros > 0.1:
            return None
        logs = np.log(np.maximum(y + offset, (y + offset)[y + offset > 0].min() / 2))
        base = Recipe(shape, np.empty(0, int))
        if self.free and self.periods and self.periods[0] > 12:
            smoother = self._smoothers(shape._replace(boxcox=0.5), None)[-1]
            base = Recipe(shape._replace(d=0, D=0), base.lags, smoother=smoother)

        def likelihood(boxcox: float | None) -> float:
            recipe = base._replace(transform=base.transform._replace(boxcox=boxcox))
            errors = ridge_trial(self.data, recipe, self.settings).fit.errors[
                -self.scored :
            ]
            seen = ~np.isnan(errors)
            if not seen.any():
                return -handicaps[boxcox]
            score = -np.log(np.mean(errors[seen] ** 2) + 1e-300) / 2
            if boxcox is not None:
                score += (boxcox - 1) * logs[-len(errors) :][seen].mean()
            return float(min(seen.sum(), SCORED) * score - handicaps[boxcox])

        return max(
            [b for b in handicaps if b != 0 or lowest + offset > 0], key=likelihood
        )

    def weighted(self, shapes: list[Transform]) -> list[Candidate]:
        """Weigh the recipes by their errors over the dates that they share."""
        profile = self._profile(shapes[0]) if self.free else None
        trials = (
            [] if self.only_smoothers else [self._trial(s, profile) for s in shapes]
        )
        if self.free:
            trials += self._smoothed(shapes[0], profile)
        scores, shared = self._scores(trials)
        scores *= SHARPNESS * min(shared, SCORED) ** 0.5
        for i, (recipe, fit) in enumerate(trials):
            if recipe.transform.d and recipe.transform.D:
                scores[i] += np.log(BOTH_DIFFERENCES)
            if recipe.smoother and recipe.warm_up == 1:
                scores[i] += np.log(RUNNING_LEVEL)
            persistence = fit.coef[: len(recipe.lags)].sum()
            if not recipe.warm_up and len(trials) > 1 and persistence > MAX_PERSISTENCE:
                scores[i] = -np.inf
        weights = np.exp(scores - scores.max())
        # The series was not found stationary, so a model that can move leads.
        lead, *rest = sorted(
            range(len(trials)), key=lambda i: (not trials[i].recipe.warm_up, -scores[i])
        )
        weights[lead] = max(weights[lead], MIN_WEIGHT)
        kept = [lead, *(i for i in rest if weights[i] >= MIN_WEIGHT)]
        weights /= weights[kept].sum()
        return [
            Candidate(
                trials[i].recipe,
                float(weights[i]),
                trials[i].fit.penalty,
                may_bend=False,
            )
            for i in kept
        ]

    def _trial(self, shape: Transform, profile: Profile | None = None) -> Trial:
        profile = None if shape.D and len(self.seasons.periods) == 1 else profile
        recipe = Recipe(shape, np.empty(0, int), profile=profile)
        return ridge_trial(self.data, recipe, self.settings, self.seasons.yearly)

    def _smoothers(self, shape: Transform, profile: Profile | None) -> list[Smoother]:
        data = self.data
        levels = Recipe(shape, np.empty(0, int), profile=profile).levels(data)
        # Lags and a column for each month or quarter do better than a running profile.
        periods = () if self.seasons.first in (1, 2, 3, 4, 12) else self.periods
        return best_smoothers(
            without_exog(levels, data.exog),
            data.known,
            data.phases,
            periods,
            self.steps,
            self.scored,
        )

    def _smoothed(
        self, shape: Transform, profile: Profile | None = None
    ) -> list[Trial]:
        if self.data.known.sum() < FEWEST_SMOOTHED:
            return []
        return [
            ridge_trial(
                self.data,
                Recipe(shape, np.empty(0, int), smoother=smoother, profile=profile),
                self.settings,
                self.seasons.yearly,
            )
            for smoother in self._smoothers(shape, profile)
        ]

    def _profile(self, shape: Transform) -> Profile | None:
        data, seasons = self.data, self.seasons
        if not seasons.yearly or len(data.y) < LEAST_YEARS * seasons.periods[-1]:
            return None
        return best_profile(
            without_exog(shape.levels(data.y), data.exog),
            data.known,
            data.phases,
            seasons.sizes[-1],
            self._smoothers(shape, None)[0],
            self.steps,
            max(self.scored, 2 * seasons.periods[-1]),
        )

    def _scores(self, trials: list[Trial]) -> tuple[Floats, int]:
        shared = min(self.scored, *(len(fit.errors) for _, fit in trials))
        steps = max(min(self.steps, shared // 3), 1)
        tests = [
            backtest(r, self.data, fit.coef[: len(r.lags)], fit.errors[-shared:], steps)
            for r, fit in trials
        ]
        logs = np.log(np.nan_to_num(tests, nan=1e300) + 1e-300)
        return (-(logs[:, 0] + FAR_WEIGHT * (logs.mean(axis=1) - logs[:, 0])), shared)


def _has_season(z: Floats, periods: tuple[int, ...]) -> bool:
    """Tell whether values a period apart are more alike than half a period apart."""
    z = z - z.mean()
    return any(
        z[p:] @ z[:-p] - max(z[p // 2 :] @ z[: -(p // 2)], 0)
        > 3 * (z @ z) / len(z) ** 0.5
        for p in periods
        if p < len(z)
    )
