"""From each series' way to simulate, to answers, without holding every path at once."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._limits import MAX_VALUES, check_size
from sktime_splice.panel._backend import (
    Backend,
    Failure,
    Tasks,
    attempt_each,
    raise_failures,
    run_chunks,
    run_each,
)
from sktime_splice.panel._keys import Key, members_of_totals, totals_over

Paths = dict[Key, Floats]  # each (row, path)
Statistic = Callable[[Floats], Floats]


class Ask(NamedTuple):
    """The rows to simulate: some steps up to the cutoff, then each step after it."""

    past: Ints  # ascending steps, none above 0; each is forecast from the one before
    ahead: int
    plugin: bool = False  # one path without noise, in place of all the paths

    @property
    def steps(self) -> Ints:
        """The step of each row."""
        return np.append(self.past, np.arange(1, self.ahead + 1))


class Sources(NamedTuple):
    """How to get a forecaster's paths. Only ``each`` is sent to workers."""

    each: Tasks  # a series' own paths
    n_paths: int
    joint: tuple[Callable[[Paths], Paths], ...] = ()  # then, what needs all at once
    summed: bool = False  # and last, whether to add every level's totals
    doubts: Mapping[Key, list[Any]] = {}  # that each series' future X raises

    def then_each(self, steps: Mapping[Key, Statistic]) -> "Sources":
        """Pass the paths of some series through a function each."""
        if self.joint or self.summed:
            return self.then_all(partial(_apply_each, steps))
        each = {
            key: partial(_composed, steps[key], source) if key in steps else source
            for key, source in self.each.items()
        }
        return self._replace(each=each)

    def then_all(self, step: Callable[[Paths], Paths]) -> "Sources":
        """Pass the paths of all the series through one function."""
        before = (*self.joint, with_totals) if self.summed else self.joint
        return self._replace(joint=(*before, step), summed=False)


def with_totals(paths: Paths) -> Paths:
    """Add every level's totals."""
    return paths | {
        total: np.sum([paths[key] for key in members], axis=0)
        for total, members in members_of_totals(paths).items()
    }


def evaluate(
    sources: Sources,
    statistic_of: Callable[[Key], Statistic],
    rows: int,
    backend: Backend,
) -> dict[Key, Floats]:
    """Return a statistic of each series' paths, which have at most ``rows`` rows."""
    if sources.joint:
        size = len(sources.each) * rows * sources.n_paths
        remedy = (
            "Reconciling holds them all at once. Ask for fewer steps, lower "
            "n_replicates or paths_per_replicate, or use reconcile='bottom_up' alone."
        )
        check_size(size, MAX_VALUES, "Series x steps x paths", remedy)
        paths = run_each(sources.each, backend, "Paths")
        for step in (*sources.joint, *[with_totals] * sources.summed):
            paths = step(paths)
        answers = attempt_each(
            {key: partial(statistic_of(key), own) for key, own in paths.items()}
        )
    else:
        answers = _streamed(sources, statistic_of, backend)
    raise_failures(answers)
    return answers


def _streamed(
    sources: Sources, statistic_of: Callable[[Key], Statistic], backend: Backend
) -> dict[Key, Any]:
    """Go through the series in chunks, and keep only the totals that are unfinished."""
    members = members_of_totals(sources.each) if sources.summed else {}
    # With each total's members side by side, few totals are open at a time.
    place = {total: number for number, total in enumerate(members)}
    keys = list(sources.each)
    if sources.summed:
        keys.sort(key=lambda key: [place[total] for total in totals_over(key)])
    tasks: Tasks = {
        key: partial(_with_statistic, sources.each[key], statistic_of(key))
        for key in keys
    }
    answers: dict[Key, Any] = dict.fromkeys(sources.each)
    sums: Paths = {}
    work = partial(_answer_chunk, sources.summed)
    for own, partial_sums in run_chunks(work, tasks, backend, "Series"):
        answers |= own
        for total, part in partial_sums.items():
            sums[total] = sums.get(total, 0) + part
            if members[total][-1] in own:
                finish = partial(statistic_of(total), sums.pop(total))
                answers |= attempt_each({total: finish})
    return answers


def _answer_chunk(summed: bool, tasks: Tasks) -> tuple[dict[Key, Any], Paths]:
    answers: dict[Key, Any] = {}
    sums: Paths = {}
    for key, task in tasks.items():
        answers[key] = result = attempt_each({key: task})[key]
        if not isinstance(result, Failure):
            paths, answers[key] = result
            for total in totals_over(key) if summed else []:
                sums[total] = sums.get(total, 0) + paths
    return answers, sums


def _with_statistic(
    source: Callable[[], Floats], statistic: Statistic
) -> tuple[Floats, Floats]:
    paths = source()
    return paths, statistic(paths)


def _composed(step: Statistic, source: Callable[[], Floats]) -> Floats:
    return step(source())


def _apply_each(steps: Mapping[Key, Statistic], paths: Paths) -> Paths:
    done = attempt_each(
        {key: partial(steps[key], own) for key, own in paths.items() if key in steps}
    )
    raise_failures(done)
    return paths | done
