"""The one correction of the paths' width: a factor by step, and the doubt about it.

The factor compares errors that were really made, out of sample, with those that the
models' own noise would have made. A series with few such errors borrows from the
others in its panel, and from a prior.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._component import Component, weights_of
from sktime_splice.automatic._past_errors import Trial, Tried, ahead
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.bootstrap._noise import BEST_SAMPLE, FEWEST_RESIDUALS
from sktime_splice.preparation._recipe import accumulated
from sktime_splice.regressors._terms import TermModels

HALF_LIFE = 0.08  # the share of the origins' span over which an error's weight halves
# Errors are cut at this many times their mean size, so that a few wild ones do not
# decide. It is also the most by which they can stretch or shrink the paths.
CLIP = 5.0
SIMULATED = 600  # errors at each step, which give their mean size to about 3%
# The prior counts as this many errors. It gives way as they contradict it clearly, so
# chance hardly moves a sound model's width, and a wrong one's is put right.
PRIOR_ERRORS = 50.0
TRUST = 4.0  # times that, if a series is calm or its noise steady: models fit those
# Where the noise has changed in size, its next size is known as if from so many errors.
SAMPLE_SIZE = 6.0
MEAN_DRAW = 1.5  # from so many errors, the mean draw is about (1 - this / many)^-0.5


class Width(NamedTuple):
    """How far to stretch each step of the paths about its centre, after Box-Cox."""

    factors: Floats  # (step,); later steps keep the last
    # The stretch is itself an estimate, as if from this many errors. Each path draws
    # its own, which gives the tails of Student's t.
    sample_size: float = np.inf
    about_mean: bool = False  # or else about the median
    # (2, step): the log of the real errors' size over the simulated ones', and the
    # number of errors behind it. Other series borrow from it.
    evidence: Floats | None = None
    trust: float = 1.0  # the factor on the weight of its prior

    def apply(self, levels: Floats, seed: int) -> Floats:
        """Stretch paths (step, path), in place."""
        steps, count = levels.shape
        if self.about_mean:
            centre = levels.mean(axis=1, keepdims=True)
        else:  # the paths are in random order, and a sample is far quicker to sort
            sample = np.sort(levels[:, :SIMULATED], axis=1)
            centre = sample[:, sample.shape[1] // 2, None]
        levels -= centre
        levels *= self.factors[
            np.minimum(np.arange(steps), len(self.factors) - 1), None
        ]
        if np.isfinite(size := self.sample_size):
            draws = np.random.default_rng(seed).chisquare(size, count)
            levels *= np.sqrt(size / draws)
        levels += centre
        return levels


def width_of_given(bootstrap: Bootstrap) -> Width | None:
    """Return the correction for a regressor of the user's, if it needs any.

    A rough one has factors from its cross-fitted errors. The paper's settings get none.
    """
    size = max(bootstrap.noise.sample_size, FEWEST_RESIDUALS)
    if bootstrap.spread is None and np.isinf(size):
        return None
    return Width(
        np.ones(1) if bootstrap.spread is None else bootstrap.spread, size, True
    )


def measure_width(
    trial: Trial, kept: list[Tried], mixture: list[Component]
) -> Width | None:
    """Return the prior's factors, with the evidence of the series' own errors."""
    series, lead = trial.series, mixture[0].bootstrap
    if not (series.settings.predictive and lead.noise.values.any()):
        return None
    if any(each.recipe.lumps for each in kept):  # a stretch would blur their rest
        return None
    steps = np.arange(1, series.steps + 1)
    n = np.inf if series.calm else series.whole.known.sum()
    steady = np.isinf(lead.noise.half_life)  # then old errors count as much as new
    half_life = np.inf if steady else HALF_LIFE * series.span
    size = BEST_SAMPLE if steady or series.calm else SAMPLE_SIZE
    size = (
        np.inf
        if series.settings.volatility is None
        else min(size, max(n / FEWEST_RESIDUALS, 2 * MEAN_DRAW))
    )
    # The prior: unless a series is calm, what n values showed is the less sure, the
    # further it is carried.
    assumed = np.sqrt(1 + steps / (n + steps))
    # The draws of the stretch lengthen the tails, and this keeps the errors' mean size.
    # It is a little less for months and years, which bring more than their past showed.
    by_month = series.coarse or not series.seasons.periods
    sizes = np.abs(lead.noise.values)
    if size > SAMPLE_SIZE and np.mean(sizes**2) > 2 * sizes.mean() ** 2:
        # Tails that are heavier than Laplace's leave the noise's size less sure.
        size = min(size, max(lead.noise.sample_size, FEWEST_RESIDUALS))
    else:
        assumed *= np.sqrt(1 - (1 if by_month else MEAN_DRAW) / size)
    assert isinstance(lead.original, TermModels)
    if lead.original.n_terms[0]:  # the past forecasts were made without the hinges
        return Width(assumed, size)
    forecasts = np.array([each.forecasts for each in kept])
    shares = weights_of(mixture)[:, None, None] * np.isfinite(forecasts)
    forecasts, made = np.where(shares > 0, forecasts, 0), shares.sum(axis=0)
    centre = (shares * forecasts).sum(axis=0) / np.maximum(made, 1e-9)
    carried = ahead(series.run_shifts, trial.origins, series.steps)
    actual = ahead(series.observed_levels, trial.origins, series.steps)
    errors = np.abs(actual + carried - carried[0] - centre)
    seen = (2 * made > 1) & np.isfinite(errors)
    apart = np.where(shares > 0, forecasts - centre, 0)
    simulated = _simulated_errors(trial, kept, mixture, apart)
    ages = len(series.data.y) - trial.origins - steps[:, None]
    # A fit to the first few values erred more than today's will, so it counts for less.
    weights = (
        seen * np.exp2(-ages / half_life) * (trial.origins / trial.origins[-1]) ** 2
    )
    counts = weights.sum(axis=1) ** 2 / np.maximum((weights**2).sum(axis=1), 1e-300)
    counts /= np.sqrt(steps)  # the errors of neighbouring origins overlap
    ratios = _size_ratios(np.where(seen, errors, 0), weights, simulated)
    # It is wider again as far as shocks last, for so does an error in the drift.
    sizes = simulated.mean(axis=1)
    lasting = np.fmin(np.fmax(sizes / max(sizes[0], 1e-300), 1) ** 2, steps)
    assumed *= 1 + lasting / (n + lasting)
    trust = TRUST if steady or series.calm else 1.0
    return Width(assumed, size, False, np.array([np.log(ratios), counts]), trust)


def _size_ratios(errors: Floats, weights: Floats, simulated: Floats) -> Floats:
    """Return, by step, the mean size of the errors over that of the simulated ones.

    Both are clipped, so that a few wild errors do not decide. Each round moves the
    errors' clip with the ratio that the last one found.
    """
    clip = CLIP * simulated.mean(axis=1, keepdims=True)
    expected = np.minimum(simulated, clip).mean(axis=1) * weights.sum(axis=1)
    ratios = np.ones(len(errors))
    for _ in range(2):
        found = (np.minimum(errors, clip * ratios[:, None]) * weights).sum(axis=1)
        ratios = np.divide(found, expected, np.ones(len(found)), where=expected > 0)
    return np.nan_to_num(ratios, nan=1.0).clip(1 / CLIP, CLIP)


def _simulated_errors(
    trial: Trial,
    kept: list[Tried],
    mixture: list[Component],
    apart: Floats,
) -> Floats:
    """Return (step, draw): errors as the paths would have them, from past origins.

    They hold each component's noise at its present scale, and the distance ``apart``
    of its forecast from the mixture's.
    """
    series, parts = trial.series, []
    random, steps = np.random.default_rng(0), series.steps
    counts = np.ceil(SIMULATED * weights_of(mixture)).astype(int)
    for tried, component, own, count in zip(kept, mixture, apart, counts, strict=True):
        noise, columns = (
            component.bootstrap.noise,
            np.arange(count) * len(trial.origins) // count,
        )
        shocks = noise.values[random.integers(len(noise.values), size=(steps, count))]
        phases = series.data.phases[trial.origins[columns], :1].ravel()
        shocks *= noise.scales_from(phases, steps)
        if noise.by_driver is not None:
            driven = noise.driven(series.data.drivers(slice(None)))[:, 0]
            shocks *= np.nan_to_num(ahead(driven, trial.origins[columns], steps), nan=1)
        parts.append(accumulated(shocks, tried.response) + own[:, columns])
    return np.abs(np.hstack(parts))


def correct_widths(
    widths: Mapping[Any, Width | None],
    others: Mapping[Any, Width | None],
    borrow: bool = False,
) -> dict[Any, Width | None]:
    """Move each series' factors towards its own errors and, if it may, the panel's."""
    groups = defaultdict(list)
    for width in (*widths.values(), *others.values()):
        if width is not None and width.evidence is not None:
            groups[len(width.factors)].append(width.evidence)
    totals = {}
    for steps, found in groups.items():
        logs, counts = np.swapaxes(found, 0, 1)
        totals[steps] = (logs * counts).sum(axis=0), counts.sum(axis=0)

    def corrected(width: Width | None) -> Width | None:
        if width is None or width.evidence is None:
            return width
        (logs, counts), (sums, total) = width.evidence, totals[len(width.factors)]
        prior = PRIOR_ERRORS * width.trust
        panel = borrow * (sums - logs * counts) / (total - counts + prior)
        prior = prior / (1 + counts * (logs - panel) ** 2 / 2)
        logs = (counts * logs + prior * panel) / (counts + prior)
        return width._replace(factors=width.factors * np.exp(logs))

    return {key: corrected(width) for key, width in widths.items()}
