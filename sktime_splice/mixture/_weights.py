"""Step 5: weigh the candidates, and fit those that matter."""

from collections.abc import Iterator

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.adjustments._scale import Scale
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.candidates._candidate import Model, Share
from sktime_splice.candidates.regression._names import Leading
from sktime_splice.candidates.regression._plain import Plain
from sktime_splice.mixture._fit import Fit, Job, plain_fit
from sktime_splice.mixture._last_check import is_wild
from sktime_splice.mixture._past_errors import Trial, Tried
from sktime_splice.mixture._width import measure_width
from sktime_splice.preparation._transform import BoxCox

LEAST_WEIGHT = 0.1  # over the heaviest; a lighter one would hardly move a quantile


def log_weights(trial: Trial) -> Floats:
    """Return the log of each candidate's weight, up to a constant."""
    return np.asarray(
        np.log([each.candidate.prior for each in trial.tried]) + trial.evidence
    )


def weigh(trial: Trial) -> Floats:
    """Return each candidate's weight; they sum to 1.

    Each one with a weight costs a whole fit, so the lighter half get none. A long shot
    does not count towards that half, or it would let one more of the others in.
    """
    logs = log_weights(trial)
    weights = np.exp(logs - logs.max())
    count = sum(each.candidate.prior > 1 / 2 for each in trial.tried)
    weights[np.argsort(-weights, kind="stable")[max(count // 2, 2) :]] = 0
    weights[weights < LEAST_WEIGHT] = 0
    return np.asarray(weights / weights.sum())


def mix(trial: Trial, job: Job) -> Fit:
    """Fit the heaviest candidates, and start again without any that is wild."""
    series, every = trial.series, trial
    dropped: tuple[str, ...] = ()
    with job.workers() as workers:
        while trial.tried:
            kept, mixture = _fitted(trial, workers)
            responses = [model.response(series.data, series.steps) for model in mixture]
            width = measure_width(trial, kept, mixture, responses)
            wild = tuple(
                tried.candidate.name
                for tried, model, response in zip(kept, mixture, responses, strict=True)
                if series.settings.all_auto
                and is_wild(series, mixture, model, response, width)
            )
            if not wild:
                fit = Fit.of(series, mixture, width, _leading(mixture, every))
                return fit._replace(dropped=dropped, rejected=trial.rejected)
            trial, dropped = trial.without(wild), dropped + wild
    if dropped:  # the repair of its outliers may be what made them all wild
        listed = job.settings.outliers if job.settings.outliers != "auto" else None
        series = job._replace(
            settings=job.settings._replace(outliers=listed)
        ).describe()
    if trial.plain is None:
        series = series.under(Scale(BoxCox(None)))
    return plain_fit(series, trial.plain)._replace(dropped=dropped)


def _fitted(trial: Trial, workers: Workers) -> tuple[list[Tried], list[Model]]:
    """Divide the replicates among the candidates by weight, the heaviest first."""
    series, weights = trial.series, weigh(trial)
    order, total = np.argsort(-weights, kind="stable"), series.settings.n_replicates
    ends = np.minimum(np.ceil(weights[order].cumsum() * total - 1e-9), total).tolist()
    counts = [int(b - a) for a, b in zip([0, *ends], ends, strict=False) if b > a]
    kept = [trial.tried[number] for number in order[: len(counts)]]
    if better := kept[0].candidate.improved(series):  # which made no past forecasts
        kept = [Tried(better, np.nan * kept[0].quantiles, kept[0].losses)]
        counts = [total]
    seeds = stream_keys(series.settings.seed, Purpose.MODEL, range(len(kept))).tolist()
    return kept, [
        each.candidate.fit(series, Share(count, seed, workers))
        for each, count, seed in zip(kept, counts, seeds, strict=True)
    ]


def _leading(mixture: list[Model], trial: Trial) -> Leading:
    """Return the heaviest regression, even if it has none of the paths."""

    def each() -> Iterator[Leading | None]:
        yield from (model.leading() for model in mixture)
        for number in np.argsort(-log_weights(trial), kind="stable"):
            yield trial.tried[number].candidate.as_leading(trial.series)
        yield Plain.of(trial.series, None)[0].leading()

    return next(filter(None, each()))
