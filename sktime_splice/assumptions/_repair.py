"""Make the assumed sums exact again, once bounds and whole numbers have moved them."""

import numpy as np

from sktime_splice._advice import advice
from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice.assumptions._checks import ROUNDING
from sktime_splice.panel._bounds import Bounds

_EXACT_ROUNDS, _MOST_ROUNDS = 50, 3000


def repaired(
    values: Floats, under: list[Ints], targets: Floats, rules: list[Bounds], seed: int
) -> Floats:
    """Return paths (cell, path) within the bounds, whose sums are the targets.

    Sums may cross, as a month's total over shops does a shop's over months. So each
    shares out its gap in turn, for as long as any path has one.
    """
    steps, random = len(values) // len(rules), np.random.default_rng(seed)
    low, high = np.repeat([rule.ends() for rule in rules], steps, axis=0).T
    whole = np.repeat([rule.whole for rule in rules], steps)
    sums = _disjoint(under, targets)
    for cells, target in sums:
        if len(cells) == 1 and not np.ptp(target):
            low[cells] = high[cells] = target[0]
    ordered = [
        (slice(i * steps, (i + 1) * steps), r.direction) for i, r in enumerate(rules)
    ]
    ordered = [(rows, sign) for rows, sign in ordered if sign]
    for rows, sign in ordered:
        low[rows] = np.maximum.accumulate(low[rows][::sign])[::sign]
        high[rows] = np.minimum.accumulate(high[rows][::-sign])[::-sign]
    values, left = values.clip(low[:, None], high[:, None]), np.arange(values.shape[1])
    for number in range(_MOST_ROUNDS):
        own = values[:, left]
        for cells, target in sums:
            ends = low[cells, None], high[cells, None]
            own[cells] = _shared_out(
                own[cells], target[left], ends, whole[cells], random
            )
        for rows, sign in ordered:
            own[rows] = sign * np.sort(sign * own[rows], axis=0)
        slack = ROUNDING**2 if number < _EXACT_ROUNDS else ROUNDING
        values[:, left], wrong = own, np.zeros(len(left), bool)
        for cells, target in zip(under, targets[:, left], strict=True):
            size = np.abs(own[cells]).sum(axis=0) + np.abs(target)
            wrong |= np.abs(own[cells].sum(axis=0) - target) > slack * size
        if not len(left := left[wrong]):
            return values
    raise ValueError(
        "Some paths cannot be brought to all the assumed totals within the bounds. "
        f"Assume fewer totals that overlap{advice('unbounded')}."
    )


def _disjoint(under: list[Ints], targets: Floats) -> list[tuple[Ints, Floats]]:
    """Take from each sum the smaller ones within it, and drop any left empty."""
    found: list[tuple[Ints, Floats]] = []
    holding: dict[int, list[int]] = {}  # the sums that begin with each cell
    for number in np.argsort([len(cells) for cells in under], kind="stable"):
        cells, target = set(under[number].tolist()), targets[number]
        for other in sorted(i for cell in cells for i in holding.get(cell, ())):
            if cells.issuperset(part := found[other][0].tolist()):
                cells, target = cells.difference(part), target - found[other][1]
        if cells:
            holding.setdefault(min(cells), []).append(len(found))
            found.append((np.array(sorted(cells)), target))
    return found


def _shared_out(
    values: Floats,
    target: Floats,
    ends: tuple[Floats, Floats],
    whole: Bools,
    random: np.random.Generator,
) -> Floats:
    """Share a gap among cells by their sizes; whole ones take it last."""
    gap = target - values.sum(axis=0)
    room = np.where(gap > 0, ends[1] - values, values - ends[0])
    sizes = np.abs(values) + np.abs(values).mean(axis=1, keepdims=True)
    weights = np.minimum(sizes + ROUNDING * np.abs(gap), room)
    if whole.any():
        free = weights[~whole].sum(axis=0) > 0
        weights *= np.where(free, ~whole[:, None], whole[:, None])
    total = weights.sum(axis=0)
    moves = gap * weights / np.where(total > 0, total, np.inf)
    if whole.any():
        # Rounding their running total keeps its end, and each one's mean.
        steps = np.floor(moves[whole].cumsum(axis=0).round(9) + random.random(len(gap)))
        moves[whole] = np.diff(steps, axis=0, prepend=0)
    return np.asarray((values + moves).clip(*ends))
