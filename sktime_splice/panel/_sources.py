"""From each series' way to simulate, to answers, without holding every path at once."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._advice import advice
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
from sktime_splice.panel._grouping import Members, in_closing_order, members_of_totals
from sktime_splice.panel._keys import Key

Paths = dict[Key, Floats]  # each (row, path)
Statistic = Callable[[Floats], Floats]


class Ask(NamedTuple):
    """The rows to simulate: some steps up to the cutoff, then each step after it."""

    past: Ints  # ascending steps, none above 0; each is forecast from the one before
    ahead: int
    plugin: bool = False  # one path without noise, in place of all the paths
    layers: bool = False  # and beside it, those of ``_peeling.py``

    @property
    def steps(self) -> Ints:
        """The step of each row."""
        return np.append(self.past, np.arange(1, self.ahead + 1))


class Sources(NamedTuple):
    """How to get a forecaster's paths. Only ``each`` is sent to workers."""

    each: Tasks  # a series' own paths
    n_paths: int
    joint: tuple[Callable[[Paths], Paths], ...] = ()  # then, what needs all at once
    summed: str | None = None  # and last, the grouping of any totals to add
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
        return self._replace(joint=(*self.joint_steps(), step), summed=None)

    def joint_steps(self) -> tuple[Callable[[Paths], Paths], ...]:
        """Return the steps that need all the series, with the adding of totals."""
        totals = (partial(with_totals, self.summed),) if self.summed else ()
        return (*self.joint, *totals)


def with_totals(grouping: str, paths: Paths) -> Paths:
    """Add every level's totals."""
    return paths | {
        total: np.sum([paths[key] for key in members], axis=0)
        for total, members in members_of_totals(paths, grouping).items()
    }


def evaluate(
    sources: Sources,
    statistic_of: Callable[[Key], Statistic],
    rows: int,
    backend: Backend,
) -> dict[Key, Floats]:
    """Return a statistic of each series' paths, which have at most ``rows`` rows."""
    if sources.joint:
        check_held(len(sources.each) * rows * sources.n_paths)
        paths = run_each(sources.each, backend, "Paths")
        for step in sources.joint_steps():
            paths = step(paths)
        answers = attempt_each(
            {key: partial(statistic_of(key), own) for key, own in paths.items()}
        )
    else:
        answers = _streamed(sources, statistic_of, rows, backend)
    raise_failures(answers)
    return answers


def check_held(size: int) -> None:
    """Refuse to hold so many values of paths at once."""
    remedy = (
        "Reconciling and assuming hold them all at once. Ask for fewer steps"
        f"{advice('fewer paths')}, or {advice('bottom up')} alone."
    )
    check_size(size, MAX_VALUES, "Series x steps x paths", remedy)


def _streamed(
    sources: Sources,
    statistic_of: Callable[[Key], Statistic],
    rows: int,
    backend: Backend,
) -> dict[Key, Any]:
    """Go through the series in chunks, and keep only the totals that are unfinished."""
    keys = list(sources.each)
    members: Members = {}
    if sources.summed:
        keys = in_closing_order(keys, members_of_totals(keys, sources.summed))
        members = members_of_totals(keys, sources.summed)
        size = _most_unfinished(keys, members) * rows * sources.n_paths
        remedy = f"Ask for fewer steps{advice('fewer paths')}."
        check_size(size, MAX_VALUES, "Unfinished totals x steps x paths", remedy)
    totals: Members = {key: [] for key in keys}
    for total, own_series in members.items():
        for key in own_series:
            totals[key].append(total)
    tasks: Tasks = {
        key: partial(_with_statistic, sources.each[key], statistic_of(key), totals[key])
        for key in keys
    }
    answers: dict[Key, Any] = dict.fromkeys(sources.each)
    sums: Paths = {}
    for own, partial_sums in run_chunks(_answer_chunk, tasks, backend, "Series"):
        answers |= own
        for total, part in partial_sums.items():
            sums[total] = sums.get(total, 0) + part
            if members[total][-1] in own:
                finish = partial(statistic_of(total), sums.pop(total))
                answers |= attempt_each({total: finish})
    return answers


def _most_unfinished(keys: list[Key], members: Members) -> int:
    place, changes = {k: i for i, k in enumerate(keys)}, np.zeros(len(keys) + 1, int)
    for own in members.values():
        changes[place[own[0]]] += 1
        changes[place[own[-1]] + 1] -= 1
    return int(changes.cumsum().max())


def _answer_chunk(tasks: Tasks) -> tuple[dict[Key, Any], Paths]:
    answers: dict[Key, Any] = {}
    sums: Paths = {}
    for key, task in tasks.items():
        answers[key] = result = attempt_each({key: task})[key]
        if not isinstance(result, Failure):
            paths, answers[key], totals = result
            for total in totals:
                sums[total] = sums.get(total, 0) + paths
    return answers, sums


def _with_statistic(
    source: Callable[[], Floats], statistic: Statistic, totals: list[Key]
) -> tuple[Floats, Floats, list[Key]]:
    paths = source()
    return paths, statistic(paths), totals


def _composed(step: Statistic, source: Callable[[], Floats]) -> Floats:
    return step(source())


def _apply_each(steps: Mapping[Key, Statistic], paths: Paths) -> Paths:
    done = attempt_each(
        {key: partial(steps[key], own) for key, own in paths.items() if key in steps}
    )
    raise_failures(done)
    return paths | done
