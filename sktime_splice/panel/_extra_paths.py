"""Give the extra models their shares of one series' future paths."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sktime_splice._arrays import Floats, Keys
from sktime_splice._notices import Doubt
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.panel._bounds import are_counts
from sktime_splice.panel._extra_model import EXTRA_LEVELS
from sktime_splice.panel._extra_shares import failure_of, rows_of
from sktime_splice.panel._joining import joined
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._sources import Ask

Forecasts = list[tuple[float, Floats]]  # each one's share, and (step, level)


def with_extras(
    series: FittedSeries, ask: Ask, future: Floats, source: Callable[[], Floats]
) -> tuple[Callable[[], Floats], list[Doubt]]:
    """Ask them now, so that a failure gives a doubt; the paths are joined later."""
    exog, found, doubts = np.vstack([series.history.exog, future]), [], []
    for each in (each for each in series.extras if each.share):
        try:
            found.append(
                (each.share, each.forecast(rows_of(series), exog)[-ask.ahead :])
            )
        except Exception as error:
            failure = failure_of(each.name, error, series.settings.extra_share)
            doubts.append(Doubt("extra model", failure))
    seeds = stream_keys(
        series.seed, Purpose.TREES, series.times(ask.steps[-ask.ahead :])
    )
    join = partial(_joined, source, found, seeds, are_counts(series.history.y))
    return join if found else source, doubts


def _joined(
    source: Callable[[], Floats], forecasts: Forecasts, seeds: Keys, counts: bool
) -> Floats:
    paths = source()
    future, share = paths[-len(seeds) :], sum(own for own, _ in forecasts)
    ours = np.quantile(future, EXTRA_LEVELS, axis=1).T
    spread = ours - ours[:, len(EXTRA_LEVELS) // 2, None]
    theirs = np.zeros(ours.shape)
    for own, values in forecasts:  # one with no quantiles takes our spread
        theirs += own / share * (values + spread if values.shape[1] == 1 else values)
    future = joined(
        future, theirs, np.full(len(seeds), share), seeds, tuple(EXTRA_LEVELS), counts
    )
    return np.vstack([paths[: -len(seeds)], future])
