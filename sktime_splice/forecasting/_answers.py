"""Get the paths of the rows that a horizon needs, and date a statistic of them."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats, Ints
from sktime_splice._limits import MAX_VALUES, check_size
from sktime_splice._notices import Doubt, warn
from sktime_splice.forecasting._horizon import horizon_steps
from sktime_splice.forecasting._periods import plan_totals
from sktime_splice.forecasting._skipping import notice_of, without_failures
from sktime_splice.panel._doubts import Doubts, warning_of
from sktime_splice.panel._keys import Key
from sktime_splice.panel._sources import Ask, Paths, Statistic, evaluate

Answers = dict[Key, tuple[pd.Index, Floats]]  # the dates, and (date, column)
_REMEMBERED = 20_000_000  # values of one series' latest paths


class ForEach(NamedTuple):
    """Gives each series a statistic of its own, from its key and the rows' dates."""

    of: Callable[[Key, pd.Index], Statistic]


def answer(
    forecaster: Any,
    fh: Any,
    X: Any,
    statistic: Statistic | ForEach | None,
    plugin: bool | Literal["past"] = False,
    warns: bool = True,
    per: str | None = None,
) -> Answers:
    """Return a statistic of each series' paths at fh, or with None the paths.

    With ``plugin``, a noise-free path stands for them: everywhere, or in the past.
    With ``per``, each path is first added up by period.
    """

    def attempt(skipped: Collection[Key]) -> tuple[Answers, Doubts]:
        rest = forecaster._without(skipped) if skipped else forecaster
        raised: dict[Key, list[Doubt]] = {}
        return _answers(rest, fh, X, statistic, plugin, per, raised), raised

    rules, keys = forecaster._rules, forecaster._data
    # MinT's totals were fitted with every series in them.
    joint = rules.reconcile == "mint" or forecaster._needs_one_cutoff()
    skip = None if joint else rules.errors == "skip"
    (answers, doubts), skipped = without_failures(attempt, keys, skip)
    if doubts or skipped:  # an answer about the past alone leaves them as they were
        left_out = {key: [Doubt("skipped", why)] for key, why in skipped.items()}
        forecaster._memo.doubts = {**doubts, **left_out}
    notices = warning_of(doubts, keys) + notice_of(skipped, keys, bool(rules.reconcile))
    if warns and notices:
        warn("\n".join(notices))
    return answers


def _answers(
    forecaster: Any,
    fh: Any,
    X: Any,
    statistic: Statistic | ForEach | None,
    plugin: bool | Literal["past"],
    per: str | None,
    doubts: dict[Key, list[Doubt]],
) -> Answers:
    """Also add to ``doubts`` those that the future X raises."""
    data, shared, wanted = forecaster._data, {}, {}
    for key, history in data.items():  # most series of a panel end on the same date
        if (end := (history.timeline.spacing, history.cutoff[0])) not in shared:
            own = horizon_steps(fh, history)
            shared[end] = own, history.dates(own)
        wanted[key] = shared[end]
    usual = next(iter(wanted.values()))  # a series that is added shares the cutoff
    steps = {key: own for key, (own, _) in wanted.items()}
    if per is not None:
        assert statistic is not None
        return _by_period(forecaster, steps, X, statistic, plugin is True, per, doubts)
    if plugin != "past":
        values = _values(forecaster, steps, X, statistic, plugin, doubts)
    else:
        past = {key: own[own < 1] for key, own in steps.items()}
        future = {key: own[own > 0] for key, own in steps.items()}
        parts = [
            _values(forecaster, part, X, statistic, part is past, doubts)
            for part in (past, future)
            if any(map(len, part.values()))
        ]
        values = {key: np.vstack([part[key] for part in parts]) for key in parts[0]}
    return {key: (wanted.get(key, usual)[1], found) for key, found in values.items()}


def _by_period(
    forecaster: Any,
    steps: dict[Key, Ints],
    X: Any,
    statistic: Statistic | ForEach,
    plugin: bool,
    per: str,
    doubts: dict[Key, list[Doubt]],
) -> Answers:
    grouping = forecaster._rules.grouping if forecaster._adds_totals() else None
    periods, asks, adders = plan_totals(forecaster._data, steps, per, plugin, grouping)
    sources = forecaster._sources(asks, X)
    doubts |= sources.doubts
    # Adding is linear, so it can come before the totals, which then need few paths.
    added = sources._replace(summed=None).then_each(adders)
    values = evaluate(
        added._replace(summed=sources.summed),
        lambda key: partial(
            _of_totals,
            statistic.of(key, periods[key].labels)
            if isinstance(statistic, ForEach)
            else statistic,
            periods[key].labels,
        ),
        max(len(ask.steps) for ask in asks.values()),
        forecaster._backend(),
    )
    return {key: (periods[key].labels, found) for key, found in values.items()}


def _of_totals(statistic: Statistic, labels: pd.Index, totals: Floats) -> Floats:
    if (bad := ~np.isfinite(totals).all(axis=1)).any():
        raise ValueError(
            f"The total for {labels[bad.argmax()]} is not finite: paths left the range "
            "of the transform, or a value is missing too early in the series to be "
            "estimated. Fill that value, or use a shorter horizon."
        )
    return statistic(totals)


def _values(
    forecaster: Any,
    steps: dict[Key, Ints],
    X: Any,
    statistic: Statistic | ForEach | None,
    plugin: bool,
    doubts: dict[Key, list[Doubt]],
) -> dict[Key, Floats]:
    asks = {
        key: Ask(own[own < 1], int(own.max(initial=0)), plugin)
        for key, own in steps.items()
    }

    def reader(key: Key) -> Statistic:
        like = (
            key if key in steps else next(iter(steps))
        )  # a total has its series' dates
        history, own = forecaster._data[like], statistic
        if isinstance(own, ForEach):
            own = own.of(key, history.dates(steps[like]))
        rest = asks[like], steps[like], history.timeline, len(history.y) - 1
        return partial(_read, own, not isinstance(statistic, ForEach), *rest)

    rows = max(len(ask.past) + ask.ahead for ask in asks.values())
    if len(asks) == 1:  # `evaluate` asks again for each metric, and so do most users
        paths, raised = _paths(forecaster, asks, X)
        doubts |= raised
        return {key: reader(key)(own) for key, own in paths.items()}
    sources = forecaster._sources(asks, X)
    doubts |= sources.doubts
    if statistic is None:
        size = sum(map(len, steps.values())) * sources.n_paths
        remedy = (
            "Ask for fewer steps or series, lower n_replicates or paths_per_replicate, "
            "or ask for intervals, which never hold all the paths."
        )
        check_size(size, MAX_VALUES, "Series x steps x paths", remedy)
    return evaluate(sources, reader, rows, forecaster._backend())


def _paths(forecaster: Any, asks: dict[Key, Ask], X: Any) -> tuple[Paths, Doubts]:
    (ask,), memo = asks.values(), forecaster._memo
    rows = None if X is None else pd.util.hash_pandas_object(X).to_numpy().tobytes()
    question = ask.past.tobytes(), *ask[1:], rows, X is None or tuple(X.columns)
    if (entry := memo.paths) is not None and entry[0] == question:
        return entry[1], entry[2]
    sources, size = forecaster._sources(asks, X), len(ask.past) + ask.ahead
    paths = evaluate(sources, lambda _: np.asarray, size, forecaster._backend())
    if size * sources.n_paths <= _REMEMBERED:
        memo.paths = question, paths, sources.doubts
    return paths, sources.doubts


def _read(
    statistic: Statistic | None,
    gapless: bool,
    ask: Ask,
    steps: Ints,
    timeline: Any,
    origin: int,
    paths: Floats,
) -> Floats:
    """Pick the rows asked for, and take the statistic; the future must be finite.

    A statistic that is not ``gapless`` may have NaN where the paths have none.
    """
    chosen = paths[np.searchsorted(ask.steps, steps)]
    values = chosen if statistic is None else statistic(chosen)
    bad = ~np.isfinite(values).all(axis=1) & (steps > 0)
    if bad.any() and not gapless:
        bad &= ~np.isfinite(chosen).all(axis=1)
    if bad.any():
        date = timeline.labels([origin + steps[bad.argmax()]])[0]
        raise ValueError(
            f"The forecast for {date} is not finite: a refit predicted NaN, or paths "
            "left the range of the transform. Use a shorter horizon, fewer "
            "differences, or a milder transform such as boxcox=None."
        )
    return values
