"""The default model in five steps, for a panel. A single series is a panel of one."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from sktime_splice.adjustments._scale import Scale
from sktime_splice.candidates._kinds import propose
from sktime_splice.mixture._challenge import challenged
from sktime_splice.mixture._fit import Fit, Job, Runner
from sktime_splice.mixture._past_errors import Trial, try_candidates
from sktime_splice.mixture._sharing import Shared, sample_of, share, with_loan
from sktime_splice.mixture._weights import mix
from sktime_splice.mixture._width import Width, correct_widths


def fit_default_model(
    panel: Mapping[Any, Job], unchanged: Mapping[Any, Width | None], runner: Runner
) -> dict[Any, Fit]:
    """Fit the series of a panel; the ``unchanged`` ones only lend their evidence."""
    # Sharing reads a bounded sample, so only the sample takes steps 1 to 3 ahead.
    sample = runner.attempt(
        {key: partial(_tried, panel[key]) for key in sample_of(panel)}
    )
    # 4. Share: the seasonal patterns and the effects that the series have in common.
    shared = share([trial.series for trial in sample.values()])
    fits = runner.run(
        {
            key: partial(_mixed, job, sample.get(key), shared)
            for key, job in panel.items()
            if key not in unchanged
        }
    )
    # 5, continued. The one correction of width, which also borrows from the panel.
    widths = {key: fit.width for key, fit in fits.items()}
    widths = correct_widths(widths, unchanged, borrow=bool(sample))
    return {key: fit._replace(width=widths[key]) for key, fit in fits.items()}


def _tried(job: Job) -> Trial:
    # 1. Describe: take the adjustments out, and note what the rest is like.
    series = job.describe()
    # 2. Propose: candidates of every kind that the series and the arguments allow.
    candidates = propose(series)
    # 3. Try: forecast from past origins, with each adjustment and then without it.
    return challenged(try_candidates(series, candidates))


def _mixed(job: Job, trial: Trial | None, shared: Shared) -> Fit:
    trial = trial or _tried(job)
    # 4, continued. What the series borrows is tried on its own past, as all else is.
    loan, series = shared.loan(trial.series), trial.series
    # 5. Mix: weigh the candidates, and fit the heaviest.
    fit = mix(with_loan(trial, loan), job)
    if fit.dropped and series.scale.power == 0 and job.settings.boxcox == "auto":
        # The log is the likely cause of a wild candidate, and the others have it too.
        milder = series.under(Scale(series.scale._replace(power=1 / 2)))
        again = try_candidates(milder, propose(milder))._replace(
            rejected=trial.rejected
        )
        return mix(with_loan(again, loan), job)._replace(dropped=fit.dropped)
    return fit
