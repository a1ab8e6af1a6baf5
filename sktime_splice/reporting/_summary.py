"""The text of ``summary()``."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc

from sktime_splice._arrays import Floats
from sktime_splice.bootstrap._agreement import GROSS
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.preparation._history import History
from sktime_splice.preparation._recipe import Recipe
from sktime_splice.preparation._transform import Transform
from sktime_splice.regressors._terms import TermModels, write_equation

# Beyond these, the summary says that the intervals deserve doubt.
FEW_RESIDUALS = 30
FEW_PATHS = 200
LOW_ACCEPTANCE = 0.2
MANY_FAILURES = 0.5
MUCH_GUARDING = 0.1
AUTOCORRELATED = 0.01
_FILTERED = (
    "Each column of X is net of its own lags, so its effect does not carry over."
)


def write_summary(
    components: Sequence[tuple[Recipe, int, Bootstrap]],
    history: History,
    columns: list[str],
    settings: Any,
) -> str:
    """Describe each pooled model, then list the reasons for doubt."""
    first, last = history.timeline.labels([0, len(history.y) - 1])
    total = sum(count for _, count, _ in components)
    paths = total * settings.paths_per_replicate
    lines = [
        f"Data: {len(history.y)} values, {first} to {last}",
        f"Bootstrap: method={settings.method!r}, residuals={settings.residuals!r}, "
        f"{total} replicates, {paths} paths",
    ]
    doubts = (
        [f"{paths} paths are too few to place the tails."] if paths < FEW_PATHS else []
    )
    for number, (recipe, count, bootstrap) in enumerate(components, 1):
        title = f"Model {number}" if len(components) > 1 else "Model"
        lines += ["", f"{title} ({count / total:.0%} of the paths)"]
        body = [
            *_model(recipe, bootstrap, columns),
            *_checks(recipe, bootstrap, settings),
        ]
        lines += [textwrap.indent(line, "  ") for line in body]
        prefix = f"{title}: " if len(components) > 1 else ""
        doubts += [prefix + doubt for doubt in _doubts(recipe, bootstrap)]
    lines += [
        "",
        "Reasons to doubt the intervals:"
        if doubts
        else "No check gives a reason for doubt.",
    ]
    lines += [
        textwrap.fill(d, 88, initial_indent="- ", subsequent_indent="  ")
        for d in doubts
    ]
    return "\n".join(lines)


def ljung_box(residuals: Floats, sp: int) -> tuple[int, float]:
    """Return the number of lags tested and the p-value of no autocorrelation."""
    errors = residuals[np.isfinite(residuals)]
    errors, n = errors - errors.mean(), len(errors)
    lags = np.arange(1, min(max(2 * sp, 10), n // 5) + 1)
    if not len(lags) or not errors.any():
        return 0, 1.0
    correlations = np.array([errors[k:] @ errors[:-k] for k in lags]) / (
        errors @ errors
    )
    statistic = n * (n + 2) * (correlations**2 / (n - lags)).sum()
    return len(lags), float(chdtrc(len(lags), statistic))


def _formula(transform: Transform) -> str:
    text = f"y + {transform.offset:g}" if transform.offset else "y"
    if transform.boxcox is None:
        text = "y"
    else:
        text = (
            f"boxcox({text}, {transform.boxcox:g})"
            if transform.boxcox
            else f"log({text})"
        )
    factors = [("(1 - B)", transform.d), (f"(1 - B^{transform.sp})", transform.D)]
    powers = [f if power == 1 else f"{f}^{power}" for f, power in factors if power]
    return " ".join([*powers, text])


def _model(recipe: Recipe, bootstrap: Bootstrap, columns: list[str]) -> list[str]:
    transform = recipe.transform
    names = [f"z[t-{lag}]" for lag in recipe.lags] + columns
    names += [f"season_{i + 1}" for i in range(transform.sp * recipe.seasonal)]
    if isinstance(bootstrap.original, TermModels):
        terms = write_equation(bootstrap.original, names, 4).split("\n")
    else:
        terms = [f"f({', '.join(names)})"]
    # Wrap between terms only.
    joined = " ".join(term.replace(" ", "\0") for term in [*terms, "+ noise"])
    equation = textwrap.fill(
        f"z[t] = {joined}",
        84,
        subsequent_indent="    ",
        break_on_hyphens=False,
        break_long_words=False,
    )
    return [
        f"Transform: z = {_formula(transform)}  (boxcox={transform.boxcox}, "
        f"d={transform.d}, D={transform.D}, sp={transform.sp})",
        f"Regressor: {type(bootstrap.regressor).__name__}",
        equation.replace("\0", " "),
        *([_FILTERED] if recipe.exog_filter is not None else []),
    ]


def _checks(recipe: Recipe, bootstrap: Bootstrap, settings: Any) -> Iterator[str]:
    counts, noise = bootstrap.diagnostics, bootstrap.noise
    yield f"Noise: standard deviation {noise.pool.std():.4g}"
    if np.isfinite(noise.half_life):
        scale, half_life = noise.recent_scale, noise.half_life
        yield f"Volatility: lately {scale:.2f} times that (half-life {half_life:g})"
    if counts.attempted:
        yield (
            f"Refits: {counts.accepted} of {counts.attempted} accepted "
            f"({counts.accepted / counts.attempted:.0%}); rejected: "
            f"{counts.rejected_form} for their form, {counts.rejected_unstable} as "
            "unstable"
        )
        if counts.refitted_in_form:
            yield f"Refitted in the original form: {counts.refitted_in_form}"
        if counts.anchored:
            yield f"Anchored, as the seam is wide: {counts.anchored}"
        if settings.method == "splice" and counts.anchored < len(counts.splice_gap):
            gap = np.median(counts.splice_gap)
            yield f"Seam: median splice gap {gap:.2f} residual standard deviations"
        yield f"Guard: acted on {counts.guarded_share:.1%} of simulated values"
    else:
        yield "Refits: none"
    lags, p_value = ljung_box(bootstrap.residuals, recipe.transform.sp)
    if lags:
        yield f"Residual autocorrelation: Ljung-Box p = {p_value:.3f}, {lags} lags"


def _doubts(recipe: Recipe, bootstrap: Bootstrap) -> Iterator[str]:
    counts, pool = bootstrap.diagnostics, bootstrap.noise.pool
    if not pool.any():
        yield "The fit is exact, so the intervals have no width. Few series stay exact."
        return
    if len(pool) < FEW_RESIDUALS:
        yield f"There are only {len(pool)} residuals, so the noise lacks rare events."
    if not counts.attempted:
        yield "Nothing was refitted, so the intervals omit the doubt about the model."
    elif counts.disagreement > GROSS:
        yield "The refits disagree with the original fit. Compare with method='fixed'."
    if counts.rejected_form > (1 - LOW_ACCEPTANCE) * counts.attempted:
        yield (
            "Few refits found the original's form, so the data barely support it. "
            "Try a simpler regressor or a looser form."
        )
    if counts.rejected_unstable > MANY_FAILURES * counts.attempted:
        yield "Most refits failed or ran wild, and the rest may be too tame."
    if counts.guarded_share > MUCH_GUARDING:
        yield (
            "The guard often had to hold the model inside the observed range, and "
            "forecasts cannot go far beyond it. Difference the series, or use a "
            "simpler regressor."
        )
    if ljung_box(bootstrap.residuals, recipe.transform.sp)[1] < AUTOCORRELATED:
        yield (
            "The residuals are autocorrelated, so the model misses some pattern and "
            "later steps may be too narrow or too wide. Try more lags, or a calendar."
        )
