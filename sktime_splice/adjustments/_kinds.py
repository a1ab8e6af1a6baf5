"""The adjustments, in the order in which they are taken out."""

from typing import Any

import numpy as np

from sktime_splice._arrays import Bools, Floats
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows, as_modelled
from sktime_splice.adjustments._closing import Closing
from sktime_splice.adjustments._closures import Closures
from sktime_splice.adjustments._gaps import Gaps
from sktime_splice.adjustments._launch import Launch
from sktime_splice.adjustments._off_season import OffSeason
from sktime_splice.adjustments._openings import Openings
from sktime_splice.adjustments._pauses import Pauses
from sktime_splice.adjustments._scale import Scale
from sktime_splice.adjustments.dates._length import Length
from sktime_splice.adjustments.dates._run_ups import RunUps
from sktime_splice.adjustments.dates._special_dates import SpecialDates
from sktime_splice.adjustments.dates._trading_days import TradingDays
from sktime_splice.adjustments.dates._year import Year
from sktime_splice.adjustments.outliers._episode import Episode
from sktime_splice.adjustments.outliers._outliers import Outliers
from sktime_splice.preparation._data import Data

# They are put back in the reverse order. The last two leave levels with no gaps.
KINDS: list[type[Adjustment]] = [
    Launch,
    OffSeason,
    Closures,
    Openings,
    Closing,
    Pauses,
    Length,
    Episode,
    Year,
    RunUps,
    SpecialDates,
    TradingDays,
    Outliers,
    Gaps,
    Scale,
]

# Each adjustment, with the data that it was found in.
Stages = list[tuple[Adjustment, Data]]


def adjust(
    data: Data, context: Context, done: Stages, earlier: list[Adjustment] | None = None
) -> tuple[Stages, Data]:
    """Take out each kind after those that are ``done``, and return the levels too.

    With the ``earlier`` adjustments of a fit, those are moved on to new values.
    """
    stages, names = list(done), [kind.name for kind in KINDS]
    first, own = 0, {each.name: each for each in earlier or ()}
    if done:
        first, data = names.index(done[-1][0].name) + 1, removed(stages, context)
    for kind in KINDS[first:]:
        if context.settings.by_hand and not kind.by_hand:
            continue
        search: Any = kind.find if earlier is None else kind.find_later
        search = own[kind.name].moved_on if kind.name in own else search
        if (found := search(data, context)) is not None:
            stages.append((found, data))
            data = removed(stages, context)
    return stages, data


def restore(
    adjustments: list[Adjustment], levels: Floats, rows: Rows, context: Context
) -> Floats:
    """Turn forecasts (row, path) of the levels into those of y as it came."""
    for each in reversed(adjustments):
        levels = each.restore(levels, rows, context)
    return levels


def marked(adjustments: list[Adjustment], raw: Data, context: Context) -> Bools:
    """Mark the dates, past and future, that any adjustment singles out."""
    marks = (each.marks(raw, context) for each in adjustments)
    none = np.zeros(len(raw.exog), bool)
    return np.asarray(np.any([none, *(m for m in marks if m is not None)], axis=0))


def removed(stages: Stages, context: Context) -> Data:
    """Return the series after the last of some stages."""
    last, data = stages[-1]
    if last.idle(data) is not None:  # all idle dates take X from one that is not
        data = as_modelled(
            context.raw(data.start), [each for each, _ in stages], context
        )
        data = data.between(0, len(data.y))
    return last.remove(data, context)
