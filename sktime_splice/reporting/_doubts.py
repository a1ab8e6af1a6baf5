"""Reasons to doubt a fit, each with advice that suits the settings in use."""

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtr, chdtrc

from sktime_splice._arrays import Floats
from sktime_splice.automatic._component import mixture_diagnostics
from sktime_splice.bootstrap._agreement import GROSS
from sktime_splice.bootstrap._forms import looser_forms
from sktime_splice.panel._doubts import Doubt
from sktime_splice.panel._series import FittedSeries

FEW_RESIDUALS = 30
FEW_LUMPS = 4
FEW_PATHS = 200
LOW_ACCEPTANCE = 0.2
MANY_FAILURES = 0.5
MUCH_GUARDING = 0.1
UNLIKELY = 0.01  # a p-value
SMALL_CORRELATION = 0.15  # in a long series, one below this is sure but harmless


def autocorrelations(residuals: Floats, count: int) -> Floats:
    """Return those at lags 1 to ``count``; NaN is a gap, and keeps its place."""
    errors = np.nan_to_num(residuals - np.nanmean(residuals))
    products = [errors[lag:] @ errors[:-lag] for lag in range(1, count + 1)]
    return np.asarray(np.array(products) / (errors @ errors or 1.0))


def tested_lags(residuals: Floats, sp: int) -> int:
    """Return how many lags are worth a look: two seasons, if the length allows."""
    return int(min(max(2 * sp, 10), np.isfinite(residuals).sum() // 5, 400))


def ljung_box(residuals: Floats, sp: int) -> tuple[int, float]:
    """Return the number of lags tested and the p-value of no autocorrelation."""
    if not (count := tested_lags(residuals, sp)):
        return 0, 1.0
    n, lags = np.isfinite(residuals).sum(), np.arange(1, count + 1)
    terms = autocorrelations(residuals, count) ** 2 / (n - lags)
    return count, float(chdtrc(count, n * (n + 2) * terms.sum()))


def doubts(series: FittedSeries, held: int, tried: int) -> Iterator[Doubt]:
    """Yield each; the 95% intervals ``held`` so many of the past values ``tried``."""
    settings, counts = series.settings, mixture_diagnostics(series.mixture)
    recipe, _, bootstrap = max(series.mixture, key=lambda part: part.n_replicates)
    if series.exact:
        yield Doubt(
            "exact",
            "The fit is exact, so the intervals have no width. Few series stay exact.",
        )
        return
    if (paths := settings.n_replicates * settings.paths_per_replicate) < FEW_PATHS:
        yield Doubt(
            "few paths",
            f"{paths} simulated futures are too few to place the tails. Raise "
            "paths_per_replicate.",
        )
    if series.plain:
        return
    if not series.has_shocks:
        yield Doubt(
            "short", "It has too few residuals, so its noise is the other series'."
        )
        return
    if recipe.lumps:
        z = recipe.regression(series.data())[0].z
        if (n := int((z != recipe.lumps.rest).sum())) < FEW_LUMPS:
            yield Doubt(
                "few lumps", f"Only {n} lumps or jumps show how often they come."
            )
        return
    # The default model widens the intervals of a short series itself.
    enough = FEW_RESIDUALS // (1 + 2 * settings.all_auto)
    if (n := len(bootstrap.noise.values)) < enough:
        yield Doubt(
            "short", f"There are only {n} residuals, so the noise lacks rare events."
        )
    if tried and bdtr(held, tried, 0.93) < UNLIKELY:
        yield Doubt(
            "low coverage", "The 95% intervals missed too many of the past values."
        )
    if (
        series.outliers is not None
        and len(series.data().y) - 1 in series.outliers.times
    ):
        yield Doubt(
            "wild end",
            "The last value is far from its forecast. It may be a spike or a new "
            "level, and the intervals allow for both until the next value tells.",
        )
    if settings.method == "fixed":
        yield Doubt(
            "no refits",
            "Nothing was refitted, so the intervals omit the doubt about the model. "
            "method='splice' adds it.",
        )
    elif counts.disagreement > GROSS:
        yield Doubt(
            "refits disagree",
            "The refits disagree with the original fit. Compare with method='fixed'.",
        )
    if counts.rejected_form > (1 - LOW_ACCEPTANCE) * counts.attempted:
        yield Doubt(
            "unsure form",
            "Few refits chose the same columns or terms as the original, so the data "
            f"barely support that choice. Try {looser_forms(settings.form)}.",
        )
    if counts.rejected_unstable > MANY_FAILURES * counts.attempted:
        yield Doubt(
            "refits failed",
            "Most refits failed or ran wild; the rest may be too tame.",
        )
    if counts.guarded_share > MUCH_GUARDING and settings.regressor is not None:
        cure = "" if recipe.warm_up else "If the series drifts, use d=1. "
        yield Doubt(
            "out of range",
            "The model often had to be held inside the range of the data, and cannot "
            f"forecast far beyond it. {cure}A linear regressor has no such limit.",
        )
    lags, p_value = ljung_box(bootstrap.residuals, series.seasons.first)
    largest = np.abs(autocorrelations(bootstrap.residuals, lags)).max(initial=0)
    if p_value < UNLIKELY and largest > SMALL_CORRELATION:
        yield Doubt(
            "pattern left",
            "The residuals are autocorrelated, so the model misses some pattern and "
            f"later steps may be too narrow or too wide. {_for_a_pattern(series)}",
        )


def _for_a_pattern(series: FittedSeries) -> str:
    settings, timeline = series.settings, series.history.timeline
    options = [] if isinstance(settings.lags, str) else ["more lags"]
    if settings.regressor is not None:
        options.append("the default regressor")
    if settings.calendar is None and timeline.months in (1, 3):
        options.append("calendar=True")
    elif settings.calendar is None and timeline.days_in_step:
        options.append("a calendar with your country's holidays")
    return f"Try {' or '.join(options or ['a column of X that explains it'])}."
