"""The equations and the bootstrap's counts, for ``summary(details=True)``."""

import textwrap
from collections.abc import Iterator

import numpy as np

from sktime_splice.automatic._component import Component
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.panel._series import FittedSeries
from sktime_splice.preparation._recipe import Recipe
from sktime_splice.preparation._running_median import RunningMedian
from sktime_splice.preparation._transform import Transform
from sktime_splice.regressors._terms import TermModels, write_equation
from sktime_splice.reporting._doubts import ljung_box

_FILTERED = (
    "Each column of X is net of its own lags, so its effect does not carry over."
)


def write_details(series: FittedSeries) -> str:
    """Describe each model of the mixture."""
    settings, total = series.settings, series.settings.n_replicates
    residuals = "predictive" if settings.predictive else "replicate"
    lines = [
        f"Bootstrap: method={settings.method!r}, residuals={residuals!r}, "
        f"{total} replicates, {total * settings.paths_per_replicate} paths",
    ]
    for number, component in enumerate(series.mixture, 1):
        recipe, count, bootstrap = component
        title = f"Model {number}" if len(series.mixture) > 1 else "Model"
        lines += ["", f"{title} ({count / total:.0%} of the paths)"]
        body = [
            *_model(series, component),
            *_checks(recipe, bootstrap, settings.method),
        ]
        lines += [textwrap.indent(line, "  ") for line in body]
    return "\n".join(lines)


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


def _taken_out(recipe: Recipe) -> Iterator[str]:
    if recipe.profile is not None:
        yield "A fixed pattern of the longest season is taken out of z."
    if recipe.common is not None:
        yield f"z is less {recipe.common.centre:.4g}, and divided by {recipe.unit:.4g}."
    if recipe.curves is not None:
        terms = len(recipe.curves.coef)
        yield f"Effects of X, with {terms} terms, are taken out of z; see plot_effect."
    if isinstance(rates := recipe.smoother, RunningMedian):
        yield (
            f"Taken out of z: the median of the last {rates.cycles} values that lie "
            f"{rates.period} apart."
        )
    elif rates is not None:
        periods = zip(rates[1:3], rates[4:], strict=True)
        parts = [f"level (rate {rates.level:g})"]
        parts += [f"season of {p} (rate {rate:g})" for rate, p in periods if p > 1]
        yield f"Taken out of z, by exponential smoothing: {', '.join(parts)}."


def _model(series: FittedSeries, component: Component) -> list[str]:
    recipe, _, bootstrap = component
    transform, names = recipe.transform, series.feed(component).names
    names[: len(recipe.lags)] = [f"z[t-{lag}]" for lag in recipe.lags]
    if recipe.lumps:
        law = recipe.lumps
        z = recipe.regression(series.data())[0].z
        return [
            f"Transform: z = {_formula(transform)}",
            f"z is {law.rest:g}, or with a chance of {law.chances(z)[0][-1]:.0%} like "
            f"one of its {np.count_nonzero(z != law.rest)} other values",
        ]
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
        *_taken_out(recipe),
        f"Regressor: {type(bootstrap.regressor).__name__}",
        equation.replace("\0", " "),
        *([_FILTERED] if recipe.exog_filter is not None else []),
    ]


def _checks(recipe: Recipe, bootstrap: Bootstrap, method: str) -> Iterator[str]:
    counts, noise = bootstrap.diagnostics, bootstrap.noise
    yield f"Noise: standard deviation {noise.values.std():.4g}"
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
        if method == "splice" and counts.anchored < len(counts.splice_gap):
            gap = np.median(counts.splice_gap)
            yield f"Seam: median splice gap {gap:.2f} residual standard deviations"
        yield f"Guard: acted on {counts.guarded_share:.1%} of simulated values"
    else:
        yield "Refits: none"
    lags, p_value = ljung_box(bootstrap.residuals, recipe.transform.sp)
    if lags:
        yield f"Residual autocorrelation: Ljung-Box p = {p_value:.3f}, {lags} lags"
