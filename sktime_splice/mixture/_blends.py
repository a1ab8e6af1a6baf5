"""Step 3, continued: try blends of the learnt candidate and the mixture on the past."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.autoregression._robust import CLIP
from sktime_splice.candidates._candidate import QUANTILES
from sktime_splice.candidates._description import Description
from sktime_splice.learnt._learnt import gaps, singled_out, track_of
from sktime_splice.learnt._lesson import Lesson, Query
from sktime_splice.mixture._past_errors import (
    HALF_LIFE,
    MOST_ORIGINS,
    Trial,
    latest_origins,
    past_quantiles,
    restored,
)
from sktime_splice.mixture._weights import weigh

SHARES = np.linspace(0, 1, 11)
STRETCHES = np.exp(SHARES - 1 / 2)
COMPARED = 10_000  # forecasts in a whole panel, but each series gets some of its own
# The mixture's past errors count as so much larger, because its adjustments, rates and
# patterns were chosen with those dates in view. A calm series has few such choices and
# little for trees to find, so there they count as that much smaller.
HINDSIGHT = 1.08
WINDOWS = 4  # the origins at which an extra model is tried; each costs a fit of it

Windows = dict[int, Floats]  # by the position of the origin: (step, quantile)


class Blends(NamedTuple):
    """Sums of one series' losses. The knots are the steps 1, 2, 4 and so on."""

    shares: Floats  # (knot, share), on ordinary dates
    stretches: Floats  # (knot, stretch), of the trees alone
    marked: Floats  # (share,), on dates that are singled out; each counts about once
    dates: float  # how many the forecasts span
    length: float  # of the series
    # The widest gap between the two on ordinary dates, which is infinite after two long
    # cycles, and on those that are singled out.
    furthest: Floats


class Comparison(NamedTuple):
    """The mixture's past forecasts of one series, and the same query to the trees."""

    lesson: Lesson
    query: Query
    origins: Ints  # (row,)
    steps: Ints
    actual: Floats  # (row, 1)
    ours: Floats  # (row, quantile)
    marks: Bools  # (row,): whether its date is singled out
    length: int  # of the series
    hindsight: float  # the factor on the mixture's errors


def comparison_of(trial: Trial, lesson: Lesson) -> Comparison | None:
    """Return None if the series has no past forecasts to compare."""
    series = trial.series
    if series.form.exact or (past := _past_forecasts(trial, lesson)) is None:
        return None
    (origins, steps, ours), context = past, series.context
    raw, times = context.raw(series.whole.start), origins + steps - 1
    track, actual = track_of(lesson, series.adjustments, raw, context), raw.y.copy()
    actual[[time for each in series.adjustments for time in each.spikes()]] = np.nan
    if not (seen := np.isfinite(actual[times, None] - ours).all(axis=1)).any():
        return None
    origins, steps, times, ours = origins[seen], steps[seen], times[seen], ours[seen]
    calm = series.form.calm and not any(series.form.resting)
    return Comparison(
        lesson,
        lesson.query(track, origins, steps, len(raw.y)),
        origins,
        steps,
        actual[times, None],
        ours,
        singled_out(series.adjustments, raw, context)[times],
        len(raw.y),
        1 / HINDSIGHT if calm else HINDSIGHT,
    )


def blends_of(batch: Mapping[Any, Comparison | None]) -> dict[Any, Blends]:
    """Put a batch's queries to the trees, at once for the series of one calendar."""
    groups: dict[int, dict[Any, Comparison]] = defaultdict(dict)
    for key, own in batch.items():
        if own:
            groups[id(own.lesson)][key] = own
    found: dict[Any, Blends] = {}
    for group in groups.values():
        each = list(group.values())
        theirs = each[0].lesson.quantiles([own.query for own in each], QUANTILES)
        found.update(zip(group, map(_blends, each, theirs), strict=True))
    return found


def _blends(comparison: Comparison, theirs: Floats) -> Blends:
    lesson, _, origins, steps, actual, ours, marks, length, hindsight = comparison
    young, apart = length < 2 * lesson.spans.long, gaps(ours, theirs)
    furthest = np.array([apart.max() if young else np.inf, apart[marks].max(initial=0)])

    ours, theirs = actual - ours, actual - theirs
    ours[~marks] *= hindsight
    blended = capped_losses(ours + SHARES[:, None, None] * (theirs - ours))
    middle = theirs[:, 1:2]
    stretched = capped_losses(middle + STRETCHES[:, None, None] * (theirs - middle))

    # The mixture's early forecasts had few values to go by, and the trees had all.
    ages, fairness = length - origins, origins / length
    knots = np.arange(np.ceil(np.log2(lesson.spans.reach)) + 1)
    weights = np.exp(-((knots[:, None] - np.log2(steps)) ** 2) / 2)
    weights *= fairness * np.exp2(-ages / (HALF_LIFE * ages.max()))
    dates = np.ptp(origins + steps) + 1
    return Blends(
        weights * ~marks @ blended,
        weights * ~marks @ stretched,
        marks * fairness @ blended / max(len(steps) / dates, 1),
        dates,
        length,
        furthest,
    )


def capped_losses(errors: Floats) -> Floats:
    """Return (row, choice), over their mean and cut so that no wild date decides."""
    losses = (errors * (QUANTILES - (errors < 0))).sum(axis=2)
    usual = np.maximum(losses.mean() + 1e-300, losses.min(axis=0) / CLIP)
    return np.asarray(losses / usual).T


def _past_forecasts(trial: Trial, lesson: Lesson) -> tuple[Ints, Ints, Floats] | None:
    """Return some origins and steps, and the mixture's quantiles there in y's units."""
    if not trial.tried:
        return None
    series, origins, weights = trial.series, trial.origins, weigh(trial)
    tried = list(compress(trial.tried, weights))
    quantiles, weights = (
        np.array([each.quantiles for each in tried]),
        weights[weights > 0],
    )
    within_days = series.context.history.timeline.within_days
    if within_days and lesson.spans.reach > 2 * series.steps:
        # Which of the two is better a few hours ahead says little of a few days ahead.
        further = series._replace(horizon=lesson.spans.reach)
        candidates, origins = (
            [each.candidate for each in tried],
            latest_origins(further),
        )
        kept, quantiles = past_quantiles(further, candidates, origins)
        names = [each.name for each in kept]
        weights = weights[[each.name in names for each in candidates]]
    starts = origins - series.whole.start
    made = np.isfinite(quantiles[:, len(QUANTILES) // 2]).any(axis=0)
    made &= starts + np.arange(len(made))[:, None] < len(series.whole.y)
    if not made.any():
        return None
    later, places = _sample(
        made, max(COMPARED // (1 + lesson.series), MOST_ORIGINS // 2)
    )
    mixed = _mixed(
        series, quantiles[..., later, places], weights, starts[places], later
    )
    return starts[places], later + 1, mixed


def latest_windows(trial: Trial) -> Windows | None:
    """Return the mixture's quantiles from a few late origins, a horizon apart."""
    if not trial.tried:
        return None
    series, weights = trial.series, weigh(trial)
    whole, quantiles = series.whole, np.array([each.quantiles for each in trial.tried])
    # The earliest leaves half of the values to fit.
    apart = max(min(series.steps, len(whole.y) // (2 * WINDOWS)), 1)
    end, found = whole.start + len(whole.y), {}
    wanted = end - apart * np.arange(1, WINDOWS + 1)
    for place in np.unique(np.abs(trial.origins - wanted[:, None]).argmin(axis=1)):
        origin = int(trial.origins[place])
        later = np.arange(min(series.steps, end - origin))
        starts = np.full(len(later), origin - whole.start)
        own = quantiles[..., : len(later), place]
        found[origin] = _mixed(series, own, weights, starts, later)
    return found


def _mixed(
    series: Description, quantiles: Floats, weights: Floats, starts: Ints, later: Ints
) -> Floats:
    """Mix levels (candidate, quantile, row) into (row, quantile) in y's units."""
    shares = weights[:, None, None] * np.isfinite(quantiles)
    with np.errstate(invalid="ignore"):
        sums = np.where(shares > 0, quantiles * shares, 0).sum(axis=0)
        mixed = sums / shares.sum(axis=0)
    return restored(series, mixed.T.copy(), starts, starts + later)


def _sample(made: Bools, count: int) -> tuple[Ints, Ints]:
    """Pick places in (step, origin), the near steps more often."""
    steps, places = np.nonzero(made)
    keys = np.random.default_rng(0).random(len(steps)) * np.sqrt(steps + 1)
    picked = np.sort(keys.argpartition(min(count, len(keys)) - 1)[:count])
    return steps[picked], places[picked]
