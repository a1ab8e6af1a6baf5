"""The default model in five steps, for a panel. A single series is a panel of one."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from sktime_splice.adjustments._scale import Scale
from sktime_splice.candidates._kinds import propose
from sktime_splice.learnt._lesson import Lesson
from sktime_splice.mixture._blends import (
    Blends,
    Comparison,
    blends_of,
    comparison_of,
    latest_windows,
)
from sktime_splice.mixture._challenge import challenged
from sktime_splice.mixture._fit import Fit, Job, Runner
from sktime_splice.mixture._learning import lesson_from, plan_lessons
from sktime_splice.mixture._learnt_share import shared_out
from sktime_splice.mixture._past_errors import Trial, try_candidates
from sktime_splice.mixture._sharing import Shared, sample_of, share, with_loan
from sktime_splice.mixture._weights import mix
from sktime_splice.mixture._width import Width, correct_widths


def fit_default_model(
    panel: Mapping[Any, Job],
    unchanged: Mapping[Any, Width | None],
    runner: Runner,
    held: Mapping[Any, Lesson] = {},
) -> dict[Any, Fit]:
    """Fit the series of a panel; the ``unchanged`` ones only lend their evidence.

    ``held`` has the trees that those already hold.
    """
    wanted = [key for key in panel if key not in unchanged]
    alone = next(iter(panel.values())).settings.pooling == "local"
    lessons, learning = plan_lessons(panel, () if alone else wanted, held)
    # Sharing reads a bounded sample, so only the sample takes steps 1 to 3 ahead. The
    # trees need none of those steps, and grow meanwhile.
    trying = {key: partial(_tried, panel[key]) for key in sample_of(panel)}
    early = runner.attempt({**learning, **trying})
    sample = {key: early[key] for key in trying if key in early}
    # 4. Share: the seasonal patterns and the effects that the series have in common,
    # and the trees that learn from them all.
    shared = share(list(sample.values()))
    for keys, task in learning.items():
        # A task that failed is run again here, to raise its error.
        if lesson := early[keys] if keys in early else task():
            lessons |= dict.fromkeys(keys, lesson)
    found = runner.run(
        {
            key: partial(_fitted, panel[key], sample.get(key), shared, lessons.get(key))
            for key in wanted
        },
        together=_blended,
    )
    fits = {key: fit for key, (fit, _) in found.items()}
    # 5, continued. The trees' share and the width, which both borrow from the panel.
    learnt = shared_out(lessons, {key: found[key][1] for key in lessons})
    fits |= {key: fits[key]._replace(learnt=own) for key, own in learnt.items()}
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


def _fitted(
    job: Job, trial: Trial | None, shared: Shared, lesson: Lesson | None
) -> tuple[Fit, Comparison | None]:
    fit, trial = _mixed(job, trial or _tried(job), shared)
    fit = fit._replace(signs=shared.signs(trial.series))
    trial = trial.without(fit.dropped)
    if job.settings.extra_models and job.settings.extra_share == "auto":
        fit = fit._replace(windows=latest_windows(trial))
    if job.settings.pooling == "local" and (lesson := lesson_from([job])):
        learnt = shared_out({0: lesson}, blends_of({0: comparison_of(trial, lesson)}))
        return fit._replace(learnt=learnt.get(0)), None
    return fit, lesson and comparison_of(trial, lesson)


def _blended(
    batch: Mapping[Any, tuple[Fit, Comparison | None]],
) -> dict[Any, tuple[Fit, Blends | None]]:
    blends = blends_of({key: own for key, (_, own) in batch.items()})
    return {key: (fit, blends.get(key)) for key, (fit, _) in batch.items()}


def _mixed(job: Job, trial: Trial, shared: Shared) -> tuple[Fit, Trial]:
    # 4, continued. What the series borrows is tried on its own past, as all else is.
    loan, series = shared.loan(trial.series), trial.series
    # 5. Mix: weigh the candidates, and fit the heaviest.
    fit = mix(trial := with_loan(trial, loan), job)
    if fit.dropped and series.scale.power == 0 and job.settings.boxcox == "auto":
        # The log is the likely cause of a wild candidate, and the others have it too.
        milder = series.under(Scale(series.scale._replace(power=1 / 2)))
        again = replace(
            try_candidates(milder, propose(milder)), rejected=trial.rejected
        )
        fit = mix(trial := with_loan(again, loan), job)._replace(dropped=fit.dropped)
    return fit, trial
