"""Step 3, continued: let past errors reject each adjustment."""

from dataclasses import replace
from itertools import islice

import numpy as np

from sktime_splice.adjustments._scale import Scale
from sktime_splice.candidates._kinds import ON_THE_LOG, proposals, propose
from sktime_splice.candidates.regression.loans._loan import WILDEST_LOG
from sktime_splice.mixture._past_errors import Trial, try_candidates
from sktime_splice.mixture._weights import log_weights
from sktime_splice.preparation._data import ahead

# The prior odds that an adjustment is wrong. Each was found on evidence of its own, and
# may guard against what past errors have yet to show.
ODDS = 0.01


def challenged(trial: Trial) -> Trial:
    """Return the trial under the adjustments that past errors do not reject.

    The leading candidate forecasts from the same origins without each in turn. If that
    is clearly better, the series is described and tried anew.
    """
    place, lead, trial = 0, None, _on_the_log(trial)
    while trial.tried and place < len((series := trial.series).stages):
        (adjustment, data), place = series.stages[place], place + 1
        if (rival := adjustment.rival(data, series.context)) is None:
            continue
        lead = lead or trial.tried[int(log_weights(trial).argmax())]
        other = series.roughly_under(rival)
        twin = (each for each in proposals(other) if each.name == lead.candidate.name)
        both = [lead, *try_candidates(other, islice(twin, 1), trial.origins).tried]
        evidence = replace(trial, tried=both).evidence
        if evidence[-1] - evidence[0] > -np.log(ODDS):
            other, rejected = series.under(rival), (*trial.rejected, adjustment.name)
            trial = replace(try_candidates(other, propose(other)), rejected=rejected)
            lead = None
    return trial


def _on_the_log(trial: Trial) -> Trial:
    """Take the log scale, if a candidate that needs it beats the leading one."""
    series, log = trial.series, trial.series.scale._replace(power=0.0)
    free = series.settings.all_auto and series.settings.boxcox == "auto"
    plain = series.form.exact or series.scale == log or any(series.form.resting)
    if not (free and trial.tried and series.positive_columns.any()) or plain:
        return trial
    if log.refuses(series.values).any():
        return trial
    other = series.under(Scale(log))
    rivals = (each for kind in ON_THE_LOG for each in kind(other))
    lead = trial.tried[int(log_weights(trial).argmax())]
    both = [lead, *try_candidates(other, rivals, trial.origins).tried]
    best = both[replace(trial, tried=both).evidence.argmax()]
    if best is lead:
        return trial
    actual = ahead(other.whole.y, (trial.origins - other.whole.start).clip(0), 1)
    # The changes of y chose the scale. They mislead only if X makes most of them.
    most = min(WILDEST_LOG, np.diff(other.data.y).std() / 2)
    if np.nanstd(actual - best.medians[0]) > most:
        return trial
    return try_candidates(other, propose(other))
