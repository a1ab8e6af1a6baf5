"""What the summary says of a regression: its equation, its counts and its doubts."""

import textwrap
from collections.abc import Iterator

import numpy as np

from sktime_splice._notices import Doubt, date_text
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.autoregression._correlations import autocorrelations, ljung_box
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.regressors._terms import TermModels, write_equation

FEW_RESIDUALS = 30
MUCH_GUARDING = 0.1
UNLIKELY = 0.01  # a p-value
SMALL_CORRELATION = 0.15  # in a long series, one below this is sure but harmless
_WILD_SPREADS, _TIMES = (
    10,
    5,
)  # a wild X lies so many spreads out, and is so much larger


def equation_lines(
    recipe: Recipe, bootstrap: Bootstrap, names: list[str], y: str
) -> Iterator[str]:
    """Yield what the target is, and how the columns ``names`` give it."""
    yield f"Transform: z = {recipe.filter.formula(y)}"
    if recipe.profile is not None:
        yield "A fixed pattern of the longest season is taken out of z."
    if recipe.common is not None:
        yield f"z is less {recipe.common.centre:.4g}, and divided by {recipe.unit:.4g}."
    if recipe.curves is not None:
        count = len(recipe.curves.coef)
        yield f"Effects of X, with {count} terms, are taken out of z; see plot_effect."
    yield f"Regressor: {type(bootstrap.regressor).__name__}"
    names[: len(recipe.lags)] = [f"z[t-{lag}]" for lag in recipe.lags]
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
    yield equation.replace("\0", " ")
    if recipe.exog_filter is not None:
        yield "Each column of X is net of its lags, so its effect does not carry over."


def check_lines(bootstrap: Bootstrap, sp: int, method: str) -> Iterator[str]:
    """Yield the noise, and what happened to the refits."""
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
    lags, p_value = ljung_box(bootstrap.residuals, sp)
    if lags:
        yield f"Residual autocorrelation: Ljung-Box p = {p_value:.3f}, {lags} lags"


def residual_doubts(
    recipe: Recipe, bootstrap: Bootstrap, context: Context
) -> Iterator[Doubt]:
    """Yield each, with advice that suits the settings in use."""
    settings, counts = context.settings, bootstrap.diagnostics
    if not np.isfinite(bootstrap.residuals).any():
        yield Doubt(
            "short", "It has too few residuals, so its noise is the other series'."
        )
        return
    # The default model widens the intervals of a short series itself.
    enough = FEW_RESIDUALS // (1 + 2 * settings.all_auto)
    if (n := len(bootstrap.noise.values)) < enough:
        yield Doubt(
            "short", f"There are only {n} residuals, so the noise lacks rare events."
        )
    if counts.guarded_share > MUCH_GUARDING and settings.regressor is not None:
        cure = "" if recipe.warm_up else "If the series drifts, use d=1. "
        yield Doubt(
            "out of range",
            "The model often had to be held inside the range of the data, and cannot "
            f"forecast far beyond it. {cure}A linear regressor has no such limit.",
        )
    lags, p_value = ljung_box(bootstrap.residuals, recipe.sp)
    largest = np.abs(autocorrelations(bootstrap.residuals, lags)).max(initial=0)
    if p_value < UNLIKELY and largest > SMALL_CORRELATION:
        yield Doubt(
            "pattern left",
            "The residuals are autocorrelated, so the model misses some pattern and "
            f"later steps may be too narrow or too wide. {_for_a_pattern(context)}",
        )


def _for_a_pattern(context: Context) -> str:
    settings, timeline = context.settings, context.history.timeline
    options = [] if isinstance(settings.lags, str) else ["more lags"]
    if settings.regressor is not None:
        options.append("the default regressor")
    if settings.calendar is None and timeline.months in (1, 3):
        options.append("calendar=True")
    elif settings.calendar is None and timeline.days_in_step:
        options.append("a calendar with your country's holidays")
    return f"Try {' or '.join(options or ['a column of X that explains it'])}."


def wild_X_doubts(recipe: Recipe, context: Context, start: int) -> Iterator[Doubt]:
    """Yield one for a positive column with a value that would swamp a panel's slope."""
    history = context.history
    for place, source in enumerate(context.encoding.sources(history)):
        if not (np.ndim(recipe.X_centres) and (usual := recipe.X_centres[place])):
            continue
        values = history.exog[start : history.span[1], source.column]
        gaps = np.nan_to_num(np.abs(values - usual) * recipe.X_factors[place])
        if (
            gaps[time := gaps.argmax()] > _WILD_SPREADS
            and values[time] > _TIMES * usual
        ):
            date = date_text(history.timeline.labels([start + time])[0])
            yield Doubt(
                "wild X",
                f"{history.columns[source.column]!r} is {values[time]:g} at {date}, "
                f"and usually {usual:g}. If that is a mistake, correct it: it weakens "
                "the effect that is found for every series.",
            )
