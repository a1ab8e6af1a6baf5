"""Fit one forest to the series of a panel, in bounded time and memory."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.adjustments._scale import likeliest_scale
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.learnt._centre import FOLDS
from sktime_splice.learnt._columns import Table, Track, column_names
from sktime_splice.learnt._forest import Forest, grow_forest
from sktime_splice.learnt._slopes import HALF_LIVES
from sktime_splice.learnt._spans import Spans
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._transform import BoxCox

ROWS = 40_000  # at most; a forest numbers them in 16 bits
ROWS_PER_VALUE = 12  # more would only repeat the same targets
MOST_COLUMNS = 16  # of X; each becomes seven


class Query(NamedTuple):
    """What one series asks of a lesson."""

    table: Table
    folds: Ints  # (row,): the fold to leave out, or -1 for none
    floor: float  # and no answer lies beyond these, in y's units
    ceiling: float


@saved(
    "lesson",
    "forest spans columns block series values half_lives proportional transformed",
)
class Lesson(NamedTuple):
    """What was learnt from a panel. All its series hold the same one."""

    forest: Forest
    spans: Spans
    columns: list[str]  # those of X and of the calendar that it reads
    block: int  # the dates in a row that go to one fold
    series: int  # how many it has learnt from
    values: int  # and how many values they had
    half_lives: tuple[int, ...] = ()  # of each series' own slopes on X
    proportional: bool = False  # whether a positive series' unit falls with its level
    transformed: bool = False  # whether it reads a series on its Box-Cox scale

    def track(self, raw: Data, context: Context, scale: BoxCox, hidden: Any) -> Track:
        """Read a series, without the values at the ``hidden`` times."""
        ways = self.half_lives, self.proportional
        scale = scale if self.transformed else BoxCox(None)
        return Track.of(raw, context, self.columns, self.spans, scale, hidden, *ways)

    def query(
        self,
        track: Track,
        origins: Ints,
        steps: Ints,
        fitted: int,
        now: Floats | None = None,
    ) -> Query:
        """Return the rows that forecast so many ``steps`` from each origin.

        A time before ``fitted`` is forecast by the trees that have not seen it.
        ``now`` (row, column) stands in for X on the dates that are forecast.
        """
        table, times = track.table(origins, steps, now), origins + steps - 1
        folds = np.where(times < fitted, _folds(times, fitted, self.block), -1)
        low, high = np.fmin.reduce(track.y), np.fmax.reduce(track.y)
        floor = low - (high - low)
        return Query(table, folds, max(floor, 0) if low >= 0 else floor, 2 * high - low)

    def quantiles(self, queries: list[Query], levels: Floats) -> list[Floats]:
        """Return (row, level) in y's units for each, from one pass of the forest."""
        columns = np.concatenate([each.table.columns for each in queries])
        folds = np.concatenate([each.folds for each in queries])
        ends = np.cumsum([len(each.folds) for each in queries[:-1]], dtype=int)
        found = np.split(self.forest.quantiles(columns, levels, folds), ends)
        return [
            table.restored(own).clip(floor, ceiling)
            for (table, _, floor, ceiling), own in zip(queries, found, strict=True)
        ]


def learn(panel: list[tuple[Data, Context]], spans: Spans, seed: int) -> Lesson | None:
    """Return None if the series are too short to give each fold a row."""
    lengths = np.array([len(raw.y) for raw, _ in panel])
    block = max(min(2 * spans.reach, int(np.median(lengths)) // (2 * FOLDS)), 1)
    names, parts, moves = _telling_columns(panel), [], 0
    counts = np.ceil(lengths * min(ROWS / lengths.sum(), ROWS_PER_VALUE)).astype(int)
    random = np.random.default_rng(child_seed(seed, Purpose.TREES, 0))
    for (raw, context), count in zip(panel, counts, strict=True):
        track = Track.of(raw, context, names, spans, likeliest_scale(raw, context))
        origins, steps = _drawn(track, count, random)
        if len(origins):
            table, times = track.table(origins, steps), origins + steps - 1
            folds, moves = _folds(times, len(raw.y), block), table.moves
            parts.append((table.columns, table.scaled(track.y[times]), folds))
    if not parts:
        return None
    columns, targets, folds = map(np.concatenate, zip(*parts, strict=True))
    if len(np.unique(folds)) < FOLDS:
        return None
    forest = grow_forest(
        columns, moves, targets, folds, child_seed(seed, Purpose.TREES, 1)
    )
    sizes = len(parts), int(lengths.sum())
    return Lesson(forest, spans, names, block, *sizes, HALF_LIVES, True, True)


def _folds(times: Ints, fitted: int, block: int) -> Ints:
    """Count from the last date, so that a panel's series hide the same dates."""
    return np.asarray((fitted - 1 - times) // block % FOLDS)


def _drawn(track: Track, count: int, random: np.random.Generator) -> tuple[Ints, Ints]:
    """Return distinct origins and steps; late dates and near steps come more often."""
    n, (short, _, reach) = len(track.y), track.spans
    first = max(min(2 * short, n // 2), 1)
    steps = (reach * random.random(count) ** 2).astype(int)
    times = n - 1 - ((n - first) * random.random(count) ** 2).astype(int)
    usable = (times - steps >= first) & ~np.isnan(track.y[times])
    origins, steps = np.divmod(
        np.unique(((times - steps) * reach + steps)[usable]), reach
    )
    return origins, steps + 1


def _telling_columns(panel: list[tuple[Data, Context]]) -> list[str]:
    """Return the columns of X whose changes go most closely with those of y."""
    scores: dict[str, float] = {}
    for raw, context in panel:
        if raw.exog.size and raw.known.sum() > 1:
            y = np.diff(raw.y[raw.known])
            x = np.diff(raw.exog[: len(raw.y)][raw.known], axis=0)
            sizes = np.linalg.norm(x, axis=0) * np.linalg.norm(y)
            links = np.abs(y @ x) / np.where(sizes > 0, sizes, np.inf)
            for name, link in zip(column_names(context), links, strict=True):
                scores[name] = scores.get(name, 0) + link
    return sorted(sorted(scores, key=lambda name: (-scores[name], name))[:MOST_COLUMNS])
