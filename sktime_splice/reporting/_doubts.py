"""Reasons to doubt a fit, each with advice that suits the settings in use."""

from collections.abc import Iterator

from scipy.special import bdtr

from sktime_splice._notices import Doubt
from sktime_splice.bootstrap._agreement import GROSS
from sktime_splice.bootstrap._forms import looser_forms
from sktime_splice.candidates.regression._report import UNLIKELY
from sktime_splice.mixture._paths import mixture_diagnostics
from sktime_splice.panel._series import FittedSeries

FEW_PATHS = 200
LOW_ACCEPTANCE = 0.2
MANY_FAILURES = 0.5


def doubts(series: FittedSeries, held: int, tried: int) -> Iterator[Doubt]:
    """Yield each; the 95% intervals ``held`` so many of the past values ``tried``."""
    settings, counts = series.settings, mixture_diagnostics(series.mixture)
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
    if series.mixture[0].assumed:
        return
    if tried and bdtr(held, tried, 0.93) < UNLIKELY:
        yield Doubt(
            "low coverage", "The 95% intervals missed too many of the past values."
        )
    values, context = series.bare(), series.context
    for adjustment in series.adjustments:
        yield from adjustment.doubts(values, context)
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
    yield from series.mixture[0].doubts(series.data(), context)
