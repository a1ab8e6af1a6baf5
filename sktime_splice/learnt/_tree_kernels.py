"""Grow extremely randomised trees (Geurts and others, 2006), and find rows' leaves.

scikit-learn's grower reads one column at a time. This one reads a row's columns
together, which vectorises, and takes a third of the time on the forest's tables. Those
are (row, column), in single precision.
"""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._jit import kernel
from sktime_splice.bootstrap._streams import random_bits
from sktime_splice.regressors._trees import Trees, check_trees

_BLOCK = 1024  # rows that go down every tree in turn, and stay in the cache meanwhile


class Nodes(NamedTuple):
    """Those of one tree, laid out as in ``Trees``."""

    children: Ints
    feature: Ints
    value: Floats


def grow_tree(
    table: Any, targets: Floats, rows: Ints, key: Any, tried: float, leaf: int
) -> Nodes:
    """Grow one on some rows, of which each leaf has at least ``leaf``.

    A split cuts about the share ``tried`` of the columns at random, and keeps the best.
    """
    if len(targets) != len(table):
        raise ValueError(f"Each of {len(table)} rows needs a target.")
    own, most = np.arange(len(table), dtype=np.uint32)[rows], 2 * len(rows) // leaf + 1
    children = np.arange(most, dtype=np.uint32)[:, None].repeat(2, axis=1)
    nodes = Nodes(children, np.zeros(most, np.uint32), np.zeros(most))
    waiting, room = np.zeros((most, 3), int), np.empty((4, table.shape[1]), np.float32)
    waiting[0, 2] = len(own)
    count = _grow(table, targets, own, key, tried, leaf, waiting, room, nodes)
    return Nodes(children[:count], nodes.feature[:count], nodes.value[:count])


def as_trees(grown: list[Nodes]) -> Trees:
    """Lay some trees end to end. The value of a leaf is its number among them all."""
    sizes = np.array([len(each.value) for each in grown], np.uint32)
    children, feature, value = map(np.concatenate, zip(*grown, strict=True))
    roots = sizes.cumsum(dtype=np.uint32) - sizes
    children += roots.repeat(sizes.astype(int))[:, None]
    leaves = children[:, 0] == children[:, 1]
    value[leaves] = np.arange(leaves.sum())
    return Trees(0.0, True, roots, children, feature, value)


def leaves_of(trees: Trees, roots: Ints, table: Any) -> Ints:
    """Return (root, row): the number of the leaf at which each row ends."""
    check_trees(trees, table.shape[1])
    found = np.empty((len(roots), len(table)), np.uint32)
    nodes, room = Nodes(*trees[3:6]), np.empty(_BLOCK, np.uint32)
    _descend(nodes, np.array(roots), table, room, found)
    return found


@kernel(inner=True, in_place=True)
def _four(rows: Ints, i: int) -> tuple[Any, Any, Any, Any]:
    """Return four rows from a place on; the last one stands in for any beyond it."""
    end = len(rows) - 1
    return rows[i], rows[min(i + 1, end)], rows[min(i + 2, end)], rows[min(i + 3, end)]


@kernel(inner=True, in_place=True)
def _ranges(table: Any, rows: Ints, lows: Any, highs: Any) -> None:
    """Write each column's least and greatest value."""
    for j in range(len(lows)):
        lows[j], highs[j] = np.inf, -np.inf
    for i in range(0, len(rows), 4):  # four rows to a pass, as storing is the slow part
        a, b, c, d = _four(rows, i)
        for j in range(len(lows)):
            w, x, y, z = table[a, j], table[b, j], table[c, j], table[d, j]
            lows[j] = min(lows[j], min(min(w, x), min(y, z)))
            highs[j] = max(highs[j], max(max(w, x), max(y, z)))


@kernel(inner=True, in_place=True)
def _above(
    table: Any, targets: Floats, rows: Ints, cuts: Any, counts: Any, sums: Any
) -> None:
    """Count the rows above each column's cut, and sum their centred targets."""
    mean, zero, one = 0.0, np.float32(0), np.float32(1)
    for i in range(len(rows)):  # measured from the first, equal ones centre to zeros
        mean += targets[rows[i]] - targets[rows[0]]
    mean = targets[rows[0]] + mean / len(rows)
    for j in range(len(cuts)):
        counts[j] = sums[j] = 0
    for i in range(0, len(rows), 4):
        (a, b, c, d), left = _four(rows, i), len(rows) - i
        ya, yb = np.float32(targets[a] - mean), np.float32(targets[b] - mean)
        yc, yd = np.float32(targets[c] - mean), np.float32(targets[d] - mean)
        nb, nc, nd = np.float32(left > 1), np.float32(left > 2), np.float32(left > 3)
        for j in range(len(cuts)):
            w = one if table[a, j] > cuts[j] else zero
            x = nb if table[b, j] > cuts[j] else zero
            y = nc if table[c, j] > cuts[j] else zero
            z = nd if table[d, j] > cuts[j] else zero
            counts[j] += w + x + y + z
            sums[j] += w * ya + x * yb + y * yc + z * yd


@kernel(in_place=True)
def _grow(
    table: Any,
    targets: Floats,
    rows: Ints,
    key: Any,
    tried: float,
    leaf: int,
    waiting: Ints,
    room: Any,
    nodes: Nodes,
) -> int:
    """Split the nodes that are ``waiting``, each with its span of rows; count them."""
    count, depth, width = 1, 1, table.shape[1]
    cuts, draws, counts, sums = room[0], room[1], room[2], room[3]
    while depth:
        depth -= 1
        node, first, stop = waiting[depth, 0], waiting[depth, 1], waiting[depth, 2]
        own, n = rows[first:stop], stop - first
        if n < 2 * leaf:
            continue
        _ranges(table, own, cuts, draws)
        least = 1.0  # of the draws, so that some column that varies is tried
        for j in range(width):
            bits, span = random_bits(key, node * width + j), draws[j] - cuts[j]
            cuts[j] += np.float64(span) * (np.uint32(bits) / 2.0**32)
            draws[j] = (bits >> np.uint64(32)) / 2.0**32 + (span == 0)
            least = min(least, draws[j])
        _above(table, targets, own, cuts, counts, sums)
        best, most = -1, 0.0
        for j in range(width):
            gain = np.float64(sums[j]) ** 2 / (counts[j] * (n - counts[j]))
            gain *= (draws[j] <= max(tried, least)) & (leaf <= counts[j] <= n - leaf)
            if gain > most:
                best, most = j, gain
        if best < 0:
            continue
        below = 0
        for i in range(n):  # with no branch, which would often be mispredicted
            row = own[i]
            own[i], own[below] = own[below], row
            below += not table[row, best] > cuts[best]
        nodes.feature[node], nodes.value[node] = best, cuts[best]
        for side in range(2):
            nodes.children[node, side] = waiting[depth, 0] = count
            waiting[depth, 1] = first + side * below
            waiting[depth, 2] = stop if side else first + below
            count, depth = count + 1, depth + 1
    return count


@kernel(in_place=True)
def _descend(nodes: Nodes, roots: Ints, table: Any, room: Ints, out: Ints) -> None:
    """Take a block of rows down together, so that their memory reads overlap."""
    children, feature, value = nodes
    for first in range(0, len(table), len(room)):
        size = min(len(room), len(table) - first)
        for tree in range(len(roots)):
            at, count = out[tree], size
            for i in range(size):
                at[first + i], room[i] = roots[tree], first + i
            while count:  # ``room`` lists the rows that are still on their way
                left = 0
                for i in range(count):
                    row = room[i]
                    node = at[row]
                    side = np.uint32(table[row, feature[node]] > value[node])
                    at[row] = child = children[node, side]
                    room[np.uint64(left)] = row
                    left += child != node
                count = left
            for i in range(first, first + size):
                at[i] = value[at[i]]
