"""Step 3: judge every candidate by forecasts from the same past origins.

An origin is the first date that a forecast has not seen. The coefficients behind each
forecast come from the values before its origin, so its errors are out of sample.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.propose._candidate import Candidate
from sktime_splice.automatic.regression._columns import fit_candidate
from sktime_splice.automatic.regression._ridge import RidgeFit
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Recipe

MOST_ORIGINS = 300  # more would overlap so much that they add nothing
REFITS = 8  # over the origins; a fit at each one would change little
HALF_LIFE = 0.4  # the share of their span over which the weight of an origin halves
# In a score, the weight of the first step's errors against the mean over all steps.
# They overlap least, so they tell candidates apart most surely.
FIRST_STEP = 0.4
# The weight of the charge for paths that spread faster than the errors did. A total
# over many steps suffers several times as much as one step does.
OVERSPREAD = 5.0


class Tried(NamedTuple):
    """A candidate with its recipe completed, its fit, and its past forecasts."""

    name: str
    prior: float
    recipe: Recipe
    observed: Lagged
    fit: RidgeFit
    forecasts: Floats  # (step, origin), after Box-Cox; NaN where it has none
    response: Floats  # (step,): of the level, to one shock at the first step


class Trial(NamedTuple):
    """How the candidates of one series fared."""

    series: Description
    candidates: list[Tried]
    origins: Ints
    scores: Floats  # each one's log error, less the median of them all
    compared: int  # the number of origins behind that, allowing for their weights
    plain: Recipe | None = None  # what a series too short for any candidate borrows

    def without(self, names: tuple[str, ...]) -> "Trial":
        """Return the trial of the other candidates."""
        kept = [i for i, each in enumerate(self.candidates) if each.name not in names]
        return self._replace(
            candidates=[self.candidates[i] for i in kept], scores=self.scores[kept]
        )


def try_candidates(
    series: Description, candidates: list[Candidate], done: Sequence[Tried] = ()
) -> Trial:
    """Fit each candidate, and score its errors beside any that are ``done``."""
    data, steps, n = series.data, series.steps, len(series.data.y)
    span = min(max(series.span, MOST_ORIGINS), n - 1)
    origins = n - np.linspace(span, 1, min(span, MOST_ORIGINS)).round().astype(int)
    tried = list(done)
    for candidate in candidates:
        if (found := fit_candidate(candidate, series)) is not None:
            recipe, observed, fit = found
            if candidate.as_of is None:
                forecasts = _past_forecasts(series, recipe, observed, fit, origins)
            else:
                forecasts = _by_earlier_curves(series, candidate, recipe, fit, origins)
            tried.append(
                Tried(
                    candidate.name,
                    candidate.prior,
                    recipe,
                    observed,
                    fit.light(),
                    forecasts,
                    _response(series, recipe, fit),
                )
            )
    if not tried:
        return Trial(series, tried, origins, np.empty(0), 0)
    actual = ahead(np.where(data.known, data.y, np.nan), origins, steps)
    forecasts = series.scale.restore(np.array([each.forecasts for each in tried]))
    recency = np.exp2((origins - n) / (HALF_LIFE * series.span))
    growth = np.sqrt(np.cumsum([each.response**2 for each in tried], axis=1))
    growth[[each.recipe.lumps is not None for each in tried]] = 0
    scores = _scores(np.abs(actual - forecasts), recency, growth)
    return Trial(series, tried, origins, *scores)


def ahead(values: Floats, origins: Ints, steps: int) -> Floats:
    """Return (step, origin): the values from each origin on, and NaN past their end."""
    padded = np.append(values, np.full(steps, np.nan))
    return padded[origins + np.arange(steps)[:, None]]


def _scores(errors: Floats, recency: Floats, growth: Floats) -> tuple[Floats, int]:
    """Score absolute errors (candidate, step, origin), on the scale of y itself.

    A candidate may lack some forecasts. It is compared with the others on those that it
    has, and the fewer they are, the less that counts. ``growth`` (candidate, step) is
    how its paths spread out. One whose errors grow less is charged for that, as by a
    Laplace likelihood: its points may be good, but its totals would be far too wide.
    """
    made = ~np.isnan(errors)
    errors, makers = np.where(made, np.minimum(errors, 1e150), 0), made.sum(axis=0)
    weights = recency * (2 * makers >= len(errors))
    if not (steps := weights.any(axis=1)).any():
        return np.zeros(len(errors)), 0
    usual = errors.sum(axis=0) / np.maximum(makers, 1)
    own, others, shares = (
        np.einsum("cso,so->cs", *pair)[:, steps]
        for pair in ((errors, weights), (made, usual * weights), (made, weights))
    )
    rounding = 1e-12 * others.max() + 1e-300
    logs = np.log((own + rounding) / (others + rounding))
    sizes = (own + rounding) / (shares + 1e-300)
    excess = np.where(shares > 0, growth[:, steps] * sizes[:, :1] / sizes, 1).clip(
        1, 1e6
    )
    logs += OVERSPREAD * (np.log(excess) + 1 / excess - 1)
    logs -= np.median(logs, axis=0)
    logs *= shares / weights.sum(axis=1)[steps]
    first = weights[steps][0]
    scores = FIRST_STEP * logs[:, 0] + (1 - FIRST_STEP) * logs.mean(axis=1)
    return scores, round(first.sum() ** 2 / (first @ first))


def _past_forecasts(
    series: Description, recipe: Recipe, observed: Lagged, fit: RidgeFit, origins: Ints
) -> Floats:
    """Return the forecasts of the levels, as (step, origin)."""
    data, steps = series.data, series.steps
    forecasts = np.full((steps, len(origins)), np.nan)
    starts = origins - recipe.warm_up
    rows = np.searchsorted(fit.times, starts)  # how many the fit has before each
    if (ready := rows > 1).any():
        z, starts, rows = observed.z, starts[ready], rows[ready]
        if recipe.lumps:
            changes = recipe.lumps.medians(z, starts, steps)
        else:
            every = -(-len(rows) // REFITS)
            coefs = fit.coefs_from(rows[::every]).repeat(every, axis=0)
            changes = np.empty((steps, len(starts)))
            _recurse(z, observed.exog, observed.lags, coefs, starts, changes)
        forecasts[:, ready] = recipe.past_levels(changes, z, origins[ready], data)
    return forecasts


def _by_earlier_curves(
    series: Description,
    candidate: Candidate,
    recipe: Recipe,
    fit: RidgeFit,
    origins: Ints,
) -> Floats:
    """Do the same in blocks of origins, each with the curves as they were before it."""
    assert candidate.as_of is not None
    parts = []
    for block in np.array_split(origins, min(REFITS, len(origins))):
        then = recipe._replace(curves=candidate.as_of(int(block[0])))
        observed = then.regression(series.data)[0]
        parts.append(_past_forecasts(series, then, observed, fit, block))
    return np.hstack(parts)


def _response(series: Description, recipe: Recipe, fit: RidgeFit) -> Floats:
    """Return what one shock at the first step adds to the level at each."""
    p, steps = int(recipe.lags[-1]), series.steps
    impulse, slopes = np.zeros(p + steps), np.append(0, fit.slopes)
    impulse[p - 1] = 1
    none, shock = np.empty((len(impulse), 0)), np.empty((steps, 1))
    _recurse(impulse, none, recipe.lags, slopes[None], np.array([p]), shock)
    return np.convolve(recipe.response(series.data, steps), np.append(1, shock))[:steps]


@kernel(in_place=True)
def _recurse(
    z: Floats, exog: Floats, lags: Ints, coefs: Floats, starts: Ints, out: Floats
) -> None:
    """Write (step, start): the noise-free recursion from each start, by its coefs."""
    for o in range(len(starts)):
        for step in range(len(out)):
            t, value = min(starts[o] + step, len(z) - 1), coefs[o, 0]
            for j in range(len(lags)):
                past = out[step - lags[j], o] if lags[j] <= step else z[t - lags[j]]
                value += coefs[o, 1 + j] * past
            for c in range(exog.shape[1]):
                value += coefs[o, 1 + len(lags) + c] * exog[t, c]
            out[step, o] = value
