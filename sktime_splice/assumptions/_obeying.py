"""The last path step: factors first, and then values and totals."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._notices import Doubt, figure
from sktime_splice.assumptions._assumption import (
    FACTOR,
    Assumption,
    Cells,
    observed,
    series_of,
)
from sktime_splice.assumptions._conditioning import Conditioning, conditioned
from sktime_splice.assumptions._repair import repaired
from sktime_splice.panel._backend import Backend
from sktime_splice.panel._bounds import Bounds
from sktime_splice.panel._grouping import members_of
from sktime_splice.panel._keys import Key, is_total
from sktime_splice.panel._sources import Ask, Paths, Sources, check_held, evaluate
from sktime_splice.panel._totals import Histories

_FAR = 0.999  # the interval of the paths, outside which an assumption is doubted


class Assumed(NamedTuple):
    """A forecaster's assumptions, and what is needed to obey them."""

    each: Sequence[Assumption]
    data: Histories
    bounds: Mapping[Key, Bounds]
    backend: Backend
    seed: int

    def sources(
        self, plain: Callable[[dict[Key, Ask]], Sources], asks: dict[Key, Ask]
    ) -> Sources:
        """Return the sources of paths that obey them, from the ``plain`` ones."""
        if not any(ask.ahead for ask in asks.values()):
            return plain(asks)
        sums = [each for each in self.each if each.kind != FACTOR]
        factors = [each for each in self.each if each.kind == FACTOR]
        usual, last = next(iter(asks.values())), max((a.last for a in sums), default=0)
        gaps, ahead = self._gaps(sums), max(ask.ahead for ask in asks.values())
        past = np.unique(np.concatenate([gaps, *(ask.past for ask in asks.values())]))
        # A noise-free path has no links, so the mean of the paths stands for it.
        wide = Ask(past, max(ahead, last), usual.plugin and not sums)
        sources = plain(dict.fromkeys(asks, wide))
        summed, sources = sources.summed, sources._replace(summed=None)
        sources = self._with_factors(sources, factors, wide)
        if sums:
            sources = self._with_sums(sources, sums, wide)
        cuts = {
            key: partial(_cut, np.searchsorted(wide.steps, ask.steps), ask.plugin)
            for key in {*sources.each, *asks}
            for ask in [asks.get(key, usual)]
        }
        n_paths = 1 if usual.plugin else sources.n_paths
        return sources.then_each(cuts)._replace(summed=summed, n_paths=n_paths)

    def _gaps(self, sums: list[Assumption]) -> Ints:
        """Return the past steps that a total needs, and on which a value is missing."""
        found = [np.empty(0, int)]
        for each, keys in zip(sums, series_of(sums, self.data), strict=True):
            seen = (observed(each, key, self.data) for key in keys if each.first < 1)
            found += [each.first + np.flatnonzero(np.isnan(own)) for own in seen]
        return np.concatenate(found)

    def _with_factors(
        self, sources: Sources, factors: list[Assumption], ask: Ask
    ) -> Sources:
        found: dict[Key, Floats] = {}
        for each, keys in zip(factors, series_of(factors, self.data), strict=True):
            for key in keys if each.last <= ask.ahead else ():
                own = found.setdefault(key, np.ones((len(ask.steps), 1)))
                own[len(ask.past) + each.last - 1] *= each.number
        steps = {
            key: partial(_changed, partial(np.multiply, own), self._bounding(key, ask))
            for key, own in found.items()
        }
        if sources.joint:
            return sources.then_all(partial(_with_their_totals, steps))
        return sources.then_each(steps)

    def _with_sums(self, sources: Sources, sums: list[Assumption], ask: Ask) -> Sources:
        cells, first = Cells.of(sums, self.data), len(ask.past)
        if absent := [key for key in cells.keys if key not in sources.each]:
            raise ValueError(f"{absent[0]} is assumed, and cannot be forecast.")
        if not sources.joint:
            check_held(len(cells.keys) * len(ask.steps) * sources.n_paths)
        some = {key: sources.each[key] for key in cells.keys}
        some_sources = sources if sources.joint else sources._replace(each=some)
        paths = evaluate(
            some_sources, lambda _: np.asarray, len(ask.steps), self.backend
        )
        targets = self._targets(sums, cells, paths, ask)
        under, futures = cells.under(sums), [paths[key][first:] for key in cells.keys]
        doubts = self._doubts(
            sums, np.vstack([f[: cells.steps] for f in futures]), under, targets
        )
        dates = np.median([np.isfinite(own.y).sum() for own in self.data.values()])
        futures, others = conditioned(
            futures, cells.steps, under, targets, float(dates)
        )
        done = {
            key: self._bounding(key, ask)(np.vstack([paths[key][:first], own]))
            for key, own in zip(cells.keys, futures, strict=True)
        }
        assumed, rules = slice(first, first + cells.steps), cells.rules(self.bounds)
        table = np.vstack([own[assumed] for own in done.values()])
        table = repaired(table, under, targets, rules, self.seed)
        for own, part, rule in zip(
            done.values(), np.vsplit(table, len(done)), rules, strict=True
        ):
            own[assumed] = part
            if sign := rule.direction:
                own[first:] = sign * np.maximum.accumulate(sign * own[first:])
        steps = {
            key: partial(
                _changed, partial(_linked, others, first), self._bounding(key, ask)
            )
            for key in self.data
            if key in sources.each and key not in done and not is_total(key)
        }
        for key in doubts:
            doubts[key] = [*sources.doubts.get(key, ()), *doubts[key]]
        sources = sources._replace(doubts={**sources.doubts, **doubts})
        if not sources.joint:
            known = {key: partial(np.array, own) for key, own in done.items()}
            return sources._replace(each={**sources.then_each(steps).each, **known})
        steps |= {key: partial(_replaced, own) for key, own in done.items()}
        paths = _with_their_totals(steps, paths)
        known = {key: partial(np.array, own) for key, own in paths.items()}
        return sources._replace(each=known, joint=())

    def _targets(
        self, sums: list[Assumption], cells: Cells, paths: Paths, ask: Ask
    ) -> Floats:
        """Return (sum, path): what each path's own past leaves for the future."""
        found = np.empty((len(sums), paths[cells.keys[0]].shape[1]))
        for row, each, own in zip(found, sums, cells.members, strict=True):
            row[:] = each.number
            for key in (cells.keys[i] for i in own if each.first < 1):
                seen = observed(each, key, self.data)
                gaps = np.searchsorted(
                    ask.past, each.first + np.flatnonzero(np.isnan(seen))
                )
                row -= np.nansum(seen) + paths[key][gaps].sum(axis=0)
        return found

    def _doubts(
        self, sums: list[Assumption], table: Floats, under: list[Ints], targets: Floats
    ) -> dict[Key, list[Doubt]]:
        found: dict[Key, list[Doubt]] = {}
        for each, cells, target in zip(sums, under, targets, strict=True):
            totals = table[cells].sum(axis=0) + each.number - target
            low, high = np.quantile(totals, [(1 - _FAR) / 2, (1 + _FAR) / 2])
            if not np.isclose(np.clip(each.number, low, high), each.number):
                words = each.words(list(self.data))
                message = (
                    f"{words[0].upper()}{words[1:]} is obeyed, but nearly all the "
                    f"paths lay from {figure(low)} to {figure(high)}. So how far other "
                    "dates and series move with it is a guess. For a one-off, assume "
                    "a factor."
                )
                found.setdefault(each.key, []).append(Doubt("far assumption", message))
        return found

    def _bounding(self, key: Key, ask: Ask) -> Callable[[Floats], Floats]:
        if key not in self.bounds:
            return np.asarray
        return partial(self.bounds[key].apply, len(self.data[key].y) - 1, ask)


def _changed(
    change: Callable[[Floats], Floats], bound: Callable[[Floats], Floats], paths: Floats
) -> Floats:
    return bound(change(paths))


def _linked(conditioning: Conditioning, first: int, paths: Floats) -> Floats:
    return np.vstack([paths[:first], conditioning.moved(paths[first:])])


def _replaced(new: Floats, old: Floats) -> Floats:
    return new


def _with_their_totals(
    steps: Mapping[Key, Callable[[Floats], Floats]], paths: Paths
) -> Paths:
    """Change some series, and by as much any totals that are among the paths."""
    new = {key: step(paths[key]) for key, step in steps.items()}
    for total, members in members_of([k for k in paths if is_total(k)], new).items():
        new[total] = paths[total] + sum(new[key] - paths[key] for key in members)
    return paths | new


def _cut(rows: Ints, plugin: bool, paths: Floats) -> Floats:
    return paths[rows].mean(axis=1, keepdims=True) if plugin else paths[rows]
