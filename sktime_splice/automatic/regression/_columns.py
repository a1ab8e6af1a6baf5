"""Complete a candidate's recipe: its lags, its seasonal columns, and how X enters."""

from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.propose._candidate import Candidate
from sktime_splice.automatic.regression._lags import (
    LONGEST_LAG,
    MAX_SEASONAL_COLUMNS,
    affordable,
    longest_lags,
    spare_rows,
)
from sktime_splice.automatic.regression._ridge import RidgeFit, fit_ridge
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Recipe

# In a near tie, X is taken to act only in its own period: its cost may be higher by
# this much a row, which is a noise larger by 1%.
FILTER_ALLOWANCE = 0.02
# Only leap years tell a month's length from the season, so a penalty that suits other
# columns hides its effect. With three of them, the calendar is left free.
CALENDAR_YEARS = 12


def fit_candidate(
    candidate: Candidate, series: Description
) -> tuple[Recipe, Lagged, RidgeFit] | None:
    """Fit a candidate's regression; return None if it leaves too few rows."""
    recipe, data, settings = candidate.recipe, series.data, series.settings
    n, sp = len(data.y), recipe.transform.sp
    if not isinstance(settings.lags, str):
        recipe = recipe._replace(lags=settings.lags)
    elif not len(recipe.lags):
        period = 1 if candidate.has_season and sp > LONGEST_LAG else sp
        lags = longest_lags(n - recipe.warm_up, period)
        recipe = affordable(recipe._replace(lags=lags), data)
    if spare_rows(recipe, data) < 0:
        return None
    if n >= CALENDAR_YEARS * sp and not recipe.curves:
        recipe = recipe._replace(calendar=series.month_columns)
    seasonal = (
        settings.regressor is None
        and settings.D == "auto"
        and not (candidate.has_season or sp == series.seasons.year)
        and 1 < sp <= min(n // 2, MAX_SEASONAL_COLUMNS)
    )

    def fitted(recipe: Recipe, keep_seasons: bool) -> tuple[Recipe, Lagged, RidgeFit]:
        observed = recipe.regression(data)[0]
        fit = fit_ridge(observed, recipe, keep_seasons)
        if recipe.seasonal and not fit.seasonal:
            recipe = recipe._replace(seasonal=False)
            observed = observed._replace(exog=observed.exog[:, :-sp].copy())
        return recipe, observed, fit

    plain = fitted(recipe._replace(seasonal=seasonal), False)
    if not recipe.exog(data).size or settings.regressor is not None or recipe.lumps:
        return plain
    filtered = plain
    for _ in range(2):  # Cochrane and Orcutt's iteration settles quickly
        filtered = fitted(plain[0]._replace(exog_filter=filtered[2].slopes), True)
    allowance = FILTER_ALLOWANCE * len(plain[2].times)
    return filtered if filtered[2].cost < plain[2].cost + allowance else plain
