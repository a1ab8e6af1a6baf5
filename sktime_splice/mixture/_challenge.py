"""Step 3, continued: let past errors reject each adjustment."""

from itertools import islice

import numpy as np

from sktime_splice.candidates._kinds import proposals, propose
from sktime_splice.mixture._past_errors import Trial, try_candidates
from sktime_splice.mixture._weights import log_weights

# The prior odds that an adjustment is wrong. Each was found on evidence of its own, and
# may guard against what past errors have yet to show.
ODDS = 0.01


def challenged(trial: Trial) -> Trial:
    """Return the trial under the adjustments that past errors do not reject.

    The leading candidate forecasts from the same origins without each in turn. If that
    is clearly better, the series is described and tried anew.
    """
    place, lead = 0, None
    while trial.tried and place < len((series := trial.series).stages):
        (adjustment, data), place = series.stages[place], place + 1
        if (rival := adjustment.rival(data, series.context)) is None:
            continue
        lead = lead or trial.tried[int(log_weights(trial).argmax())]
        other = series.roughly_under(rival)
        twin = (each for each in proposals(other) if each.name == lead.candidate.name)
        both = [lead, *try_candidates(other, islice(twin, 1), trial.origins).tried]
        evidence = trial._replace(tried=both).evidence()
        if evidence[-1] - evidence[0] > -np.log(ODDS):
            other, rejected = series.under(rival), (*trial.rejected, adjustment.name)
            trial = try_candidates(other, propose(other))._replace(rejected=rejected)
            lead = None
    return trial
