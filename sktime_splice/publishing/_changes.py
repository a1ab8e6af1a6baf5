"""How the forecasts have moved since an earlier table."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._notices import date_text
from sktime_splice.forecasting._above import like_dates
from sktime_splice.forecasting._answers import Answers
from sktime_splice.panel._keys import Key


class Move(NamedTuple):
    """One series' forecasts, summed over the dates that both tables have."""

    key: Key
    dates: str
    before: float
    now: float

    @property
    def change(self) -> float:
        """In y's units."""
        return self.now - self.before

    @property
    def percent(self) -> float:
        """Over the earlier size; NaN if that was 0."""
        return 100 * self.change / (abs(self.before) or np.nan)


class Moves(NamedTuple):
    """The largest first, and the series that only one table has."""

    each: list[Move]
    new: list[Key]
    gone: list[str]
    basis: str  # a sentence on what is compared


def span_text(first: Any, last: Any) -> str:
    """Write the start of one date and the end of another; a week has both."""
    ends = date_text(first).partition("/")[0], date_text(last).rpartition("/")[2]
    return " to ".join(dict.fromkeys(ends))


def moves_since(
    previous: Any,
    points: Answers,
    names: list[Any],
    labels: dict[Key, Any],
    summed: bool,
    point: str,
) -> Moves:
    """Compare. Rows that cannot be ``summed``, as percents, compare by the last."""
    if not isinstance(previous, pd.DataFrame) or not {*names, "forecast"} <= set(
        previous
    ):
        raise ValueError(
            "previous must be an earlier result of predict_table, with the columns "
            f"{[*names, 'date', 'forecast']}."
        )
    date = previous.columns[previous.columns.get_loc("forecast") - 1]
    cells = (
        previous[names].astype(str).itertuples(False, None)
        if names
        else [()] * len(previous)
    )
    rows = pd.Series(range(len(previous))).groupby(pd.Series(list(cells))).indices
    usual, values = next(iter(points.values()))[0], previous["forecast"].to_numpy(float)
    dates, each, new = like_dates(pd.Index(previous[date]), usual, "previous"), [], []
    for key, (own, now) in points.items():
        if (found := rows.pop(tuple(map(str, labels[key])), None)) is None:
            new.append(key)
            continue
        places = own.get_indexer(dates[found])
        if len(shared := np.flatnonzero((places >= 0) & np.isfinite(values[found]))):
            shared = shared[places[shared].argsort()][0 if summed else -1 :]
            span = span_text(*own[places[shared[[0, -1]]]])
            sums = values[found[shared]].sum(), now[places[shared], 0].sum()
            each.append(Move(key, span, *sums))
    if not each:
        raise ValueError(
            "The previous table has no series and date in common with this one, whose "
            f"dates run from {date_text(usual[0])} to {date_text(usual[-1])}. Make "
            "both by the same periods, and far enough ahead."
        )
    each.sort(key=lambda move: -abs(np.nan_to_num(move.change)))
    what = {"median": "medians", "mean": "means"}.get(point, "forecasts")
    basis = (
        f"These compare the {what} that a forecast's table has, "
        f"{'summed over the dates' if summed else 'on the last date'} that both cover."
    )
    return Moves(each, new, [" / ".join(label) for label in rows], basis)
