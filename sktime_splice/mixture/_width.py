"""The one correction of the paths' width: a factor by step, and its own error.

The factor compares errors that were really made, out of sample, with those that the
models' own noise would have made. A series with few such errors borrows from the
others in its panel, and from a prior.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.autoregression._robust import CLIP
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.bootstrap._noise import BEST_SAMPLE, FEWEST_RESIDUALS
from sktime_splice.candidates._candidate import Model
from sktime_splice.candidates._description import Description
from sktime_splice.mixture._past_errors import Trial, Tried
from sktime_splice.mixture._paths import weights_of
from sktime_splice.preparation._data import ahead
from sktime_splice.preparation._transform import accumulated

HALF_LIFE = 0.08  # the share of the origins' span over which an error's weight halves
SIMULATED = 600  # errors at each step, which give their mean size to about 3%
# The prior counts as this many errors. It gives way as they contradict it clearly, so
# chance hardly moves a sound model's width, and a wrong one's is put right.
PRIOR_ERRORS = 50.0
# Where the noise has changed in size, its next size is known as if from so many errors.
SAMPLE_SIZE = 6.0
MEAN_DRAW = 1.5  # from so many errors, the mean draw is about (1 - this / many)^-0.5


@saved("width", "factors sample_size about_mean evidence")
class Width(NamedTuple):
    """How far to stretch each step of the paths about its centre, in levels."""

    factors: Floats  # (step,); later steps keep the last
    # The stretch is itself an estimate, as if from this many errors. Each path draws
    # its own, which gives the tails of Student's t.
    sample_size: float = np.inf
    about_mean: bool = False  # or else about the median
    # (2, step): the log of the real errors' size over the simulated ones', and the
    # number of errors behind it. Other series borrow from it.
    evidence: Floats | None = None

    def corrected(self, panel: Floats | float = 0.0) -> "Width":
        """Move the factors from their prior, times exp(panel), to its own errors."""
        if self.evidence is None:
            return self
        logs, counts = self.evidence
        prior = PRIOR_ERRORS / (1 + counts * (logs - panel) ** 2 / 2)
        logs = (counts * logs + prior * panel) / (counts + prior)
        return self._replace(factors=self.factors * np.exp(logs))

    def apply(self, levels: Floats, seed: int, by_rank: bool = False) -> Floats:
        """Stretch paths (step, path) about their own centre, in place."""
        if self.about_mean:
            centre = levels.mean(axis=1, keepdims=True)
        else:  # the paths are in random order, and a sample is far quicker to sort
            sample = np.sort(levels[:, :SIMULATED], axis=1)
            centre = sample[:, sample.shape[1] // 2, None]
        return self.about(centre, levels, seed, by_rank)

    def about(
        self, centre: Floats, levels: Floats, seed: int, by_rank: bool = False
    ) -> Floats:
        """Stretch them about a centre (step, 1).

        With ``by_rank``, one seed stretches the same paths most, whatever the width.
        """
        steps, count = levels.shape
        levels -= centre
        levels *= self.factors[
            np.minimum(np.arange(steps), len(self.factors) - 1), None
        ]
        if np.isfinite(self.sample_size):
            levels *= _stretches(self.sample_size, count, seed, by_rank)
        levels += centre
        return levels


@lru_cache(2)  # linked series have one seed, and most have one of a few sizes
def _stretches(size: float, count: int, seed: int, by_rank: bool) -> Floats:
    """Return each path's own factor, as an estimate from so many errors would err."""
    draws: Any = np.random.default_rng(seed).chisquare(size, count)
    if by_rank:
        draws = np.sort(draws)[np.random.default_rng(seed).permutation(count)]
    return np.asarray(np.sqrt(size / draws))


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
    trial: Trial, kept: list[Tried], mixture: list[Model], responses: list[Any]
) -> Width | None:
    """Return the prior's factors, with the evidence of the series' own errors."""
    series, lead = trial.series, mixture[0]
    if lead.exact or not series.settings.predictive:
        return None
    if any(each is None for each in responses):  # a stretch would blur a resting value
        return None
    steps = np.arange(1, series.steps + 1)
    n = np.inf if series.form.calm else series.whole.known.sum()
    steady = np.isinf(lead.noise.half_life)  # then old errors count as much as new
    half_life = np.inf if steady else HALF_LIFE * series.span
    size = BEST_SAMPLE if steady or series.form.calm else SAMPLE_SIZE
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
    forecasts = np.array([each.medians for each in kept])
    if np.isnan(forecasts).all():
        return Width(assumed, size)
    origins = trial.origins - series.data.start
    shares = weights_of(mixture)[:, None, None] * np.isfinite(forecasts)
    forecasts, made = np.where(shares > 0, forecasts, 0), shares.sum(axis=0)
    centre = (shares * forecasts).sum(axis=0) / np.maximum(made, 1e-9)
    errors = np.abs(_actual_levels(series, origins) - centre)
    seen = (2 * made > 1) & np.isfinite(errors)
    apart = np.where(shares > 0, forecasts - centre, 0)
    simulated = _simulated_errors(series, origins, mixture, responses, apart)
    ages = len(series.data.y) - origins - steps[:, None]
    # A fit to the first few values erred more than today's will, so it counts for less.
    weights = seen * np.exp2(-ages / half_life) * (origins / origins[-1]) ** 2
    counts = weights.sum(axis=1) ** 2 / np.maximum((weights**2).sum(axis=1), 1e-300)
    counts /= np.sqrt(steps)  # the errors of neighbouring origins overlap
    ratios = _size_ratios(np.where(seen, errors, 0), weights, simulated)
    # It is wider again as far as shocks last, for so does an error in the drift.
    sizes = simulated.mean(axis=1)
    lasting = np.fmin(np.fmax(sizes / max(sizes[0], 1e-300), 1) ** 2, steps)
    assumed *= 1 + lasting / (n + lasting)
    return Width(assumed, size, False, np.array([np.log(ratios), counts]))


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
    return np.where(ratios == ratios, ratios, 1.0).clip(1 / CLIP, CLIP)


def _actual_levels(series: Description, origins: Ints) -> Floats:
    """Return (step, origin): the levels, with each outlier as the surprise it was."""
    n, steps = len(series.data.y), series.steps
    found = [each.surprises(series.values, series.scale) for each in series.adjustments]
    if not (added := [each[:, -n:] for each in found if each is not None]):
        return ahead(np.where(series.data.known, series.data.y, np.nan), origins, steps)
    own, carried = np.sum(added, axis=0)
    levels = np.where(series.data.known | (own != 0), series.data.y + own, np.nan)
    return np.asarray(ahead(levels + carried, origins, steps) - carried[origins])


def _simulated_errors(
    series: Description,
    origins: Ints,
    mixture: list[Model],
    responses: list[Floats],
    apart: Floats,
) -> Floats:
    """Return (step, draw): errors as the paths would have them, from past origins.

    They hold each model's noise at its present scale, and the distance ``apart``
    of its forecast from the mixture's.
    """
    steps, parts = series.steps, []
    draws, first = _uniforms(steps, SIMULATED + len(mixture)), 0
    counts = np.ceil(SIMULATED * weights_of(mixture)).astype(int)
    for model, response, own, count in zip(
        mixture, responses, apart, counts, strict=True
    ):
        noise, columns = model.noise, np.arange(count) * len(origins) // count
        picks = draws[:, first : (first := first + count)] * len(noise.values)
        shocks = noise.values[picks.astype(int)]
        phases = series.data.phases[origins[columns], :1].ravel()
        shocks *= noise.scales_from(phases, steps)
        if noise.by_driver is not None:
            driven = noise.driven(series.data.drivers(slice(None)))[:, 0]
            shocks *= np.nan_to_num(ahead(driven, origins[columns], steps), nan=1)
        parts.append(accumulated(shocks, response) + own[:, columns])
    return np.abs(np.hstack(parts))


@lru_cache
def _uniforms(steps: int, count: int) -> Floats:
    return np.random.default_rng(0).random((steps, count))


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
        others = total - counts + PRIOR_ERRORS
        return width.corrected(borrow * (sums - logs * counts) / others)

    return {key: corrected(width) for key, width in widths.items()}
