"""The default model in five steps, for a panel. A single series is a panel of one."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from sktime_splice.automatic._fit import Fit, Job, Runner
from sktime_splice.automatic._mixture import mix
from sktime_splice.automatic._past_errors import Trial, try_candidates
from sktime_splice.automatic._width import Width, correct_widths
from sktime_splice.automatic.describe._description import describe
from sktime_splice.automatic.propose._kinds import propose
from sktime_splice.automatic.share._loans import with_loan
from sktime_splice.automatic.share._sharing import Shared, sample_of, share


def fit_default_model(
    panel: Mapping[Any, Job], unchanged: Mapping[Any, Width | None], runner: Runner
) -> dict[Any, Fit]:
    """Fit the series of a panel; the ``unchanged`` ones only lend their evidence."""
    # Sharing reads a bounded sample, so only the sample takes steps 1 to 3 ahead.
    sample = runner.attempt(
        {key: partial(_tried, panel[key]) for key in sample_of(panel)}
    )
    # 4. Share: how the candidates fared on the others, their seasons and their effects.
    shared = share(sample.values())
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
    # 1. Describe: when the series is alive, its seasons, its outliers and its scale.
    series = describe(job.history, job.settings, in_panel=job.in_panel)
    # 2. Propose: candidates of every kind that the series and the arguments allow.
    candidates = propose(series)
    # 3. Try: each candidate's forecasts from the same past origins, and their errors.
    return try_candidates(series, candidates)


def _mixed(job: Job, trial: Trial | None, shared: Shared) -> Fit:
    trial = trial or _tried(job)
    # 4, continued. What the series borrows is tried on its own past, as all else is.
    loan = shared.loan(trial.series)
    # 5. Mix: weigh the candidates, and run the paper's bootstrap on the heaviest.
    return mix(with_loan(trial, loan, job), shared, job)
