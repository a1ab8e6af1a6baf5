"""Step 4, continued: fit the learnt candidate to the series that share a calendar."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sktime_splice.adjustments._launch import launch
from sktime_splice.candidates._description import context_of
from sktime_splice.learnt._lesson import Lesson, learn
from sktime_splice.learnt._spans import Spans
from sktime_splice.mixture._fit import Job, Tasks
from sktime_splice.preparation._columns import first_with_lags
from sktime_splice.preparation._seasons import find_seasons

# With trees="auto", the values must fill so many short spans, such as weeks of days.
# They must also be more than one series of months usually has.
ENOUGH_SPANS, ENOUGH_VALUES = 100, 500
MOST_SERIES = 500  # that are learnt from; more would each get too few rows


def plan_lessons(
    panel: Mapping[Any, Job], wanted: Iterable[Any], held: Mapping[Any, Lesson]
) -> tuple[dict[Any, Lesson], Tasks]:
    """Return old lessons for the ``wanted`` series, and tasks that learn the others.

    A task's key is the keys of those that it serves.

    The series that are not refitted keep those that they have ``held``. If they hold
    two already, the fuller one serves again, or each update would add to the memory.
    """
    groups, wanted = defaultdict(list), set(wanted)
    kept: dict[Any, Lesson] = {}
    tasks: dict[tuple[Any, ...], Any] = {}
    for key in sorted(panel, key=lambda key: panel[key].stream):
        groups[panel[key].history.timeline.spacing].append(key)
    for keys in groups.values():
        old = {id(held[key].forest.members): held[key] for key in keys if key in held}
        own = tuple(key for key in keys if key in wanted)
        if len(old) > 1:
            kept |= dict.fromkeys(own, max(old.values(), key=lambda each: each.values))
        elif own:
            tasks[own] = partial(lesson_from, [panel[k] for k in keys[:MOST_SERIES]])
    return kept, tasks


def lesson_from(jobs: list[Job]) -> Lesson | None:
    """Learn from some series, if the arguments ask for it and they have the values."""
    settings, panel = jobs[0].settings, []
    count = sum(np.count_nonzero(~np.isnan(job.history.y)) for job in jobs)
    wanted = settings.trees == "auto" and settings.all_auto and count >= ENOUGH_VALUES
    if not (wanted or settings.trees is True):
        return None
    spans = Spans.of(find_seasons(jobs[0].history.timeline, settings.seasons))
    if wanted and count * _own_share(jobs, spans.short) < ENOUGH_SPANS * spans.short:
        return None
    for job in jobs:
        with suppress(ValueError):  # the series' own fit will report it, by name
            context = context_of(job.history, job.settings)
            first = first_with_lags(job.history, context.encoding)
            panel.append((context.raw(max(launch(job.history.y), first)), context))
    with threadpool_limits(1):  # threads would change the rounding
        return learn(panel, spans, settings.seed) if panel else None


def _own_share(jobs: list[Job], lag: int) -> float:
    """Return the share of the values that is left if what series share counts once.

    Trees would learn the few swings of such a panel by heart, and past errors, from
    dates between those that they saw, would not show it.
    """
    table = np.zeros((len(jobs), max(len(job.history.y) for job in jobs)))
    for row, job in zip(table, jobs, strict=True):
        changes = job.history.y[lag:] - job.history.y[:-lag]
        if len(known := changes[~np.isnan(changes)]) and known.std():
            changes = np.nan_to_num(changes - known.mean())
            row[-len(changes) :] = changes / np.linalg.norm(changes)
    shared = ((table.sum(axis=0) ** 2).sum() - (table**2).sum()) / len(jobs) ** 2
    return float(1 - max(shared, 0))
