"""Read the arguments of ``assume`` into assumptions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._advice import advice
from sktime_splice._limits import MAX_ASSUMPTIONS, MAX_STEPS, check_size
from sktime_splice._notices import date_text, listed
from sktime_splice.assumptions._assumption import FACTOR, TOTAL_OF, Assumption
from sktime_splice.assumptions._checks import check_assumptions
from sktime_splice.forecasting._data import by_known_names
from sktime_splice.forecasting._input import tidy_y
from sktime_splice.forecasting._periods import in_periods
from sktime_splice.panel._keys import Key, describe_all
from sktime_splice.preparation._arrow import from_arrow, library_of
from sktime_splice.preparation._history import History


def read_assumptions(forecaster: Any, given: dict[str, Any]) -> list[Assumption]:
    """Return the forecaster's own, and those in a table of each kind, once checked."""
    seen, found = forecaster._seen(), list(forecaster._assumed)
    for kind, table in given.items():
        for key, numbers in _by_series(forecaster, table, f"{kind}s").items():
            if key not in seen:
                raise ValueError(
                    f"{kind}s names {describe_all([key], seen)[0]}, which is no series "
                    f"of this forecaster. They are {listed(describe_all(seen, seen))}."
                )
            found += _of_series(kind, key, numbers, seen[key], list(seen))
    sums = [each for each in found if each.kind != FACTOR]
    remedy = "Assume totals in place of many values, or give the values to update."
    check_size(len(sums), MAX_ASSUMPTIONS, "The count of values and totals", remedy)
    check_assumptions(sums, forecaster._data, forecaster._bounds)
    return found


def _by_series(forecaster: Any, table: Any, name: str) -> dict[Key, pd.Series]:
    if table is None:
        return {}
    table = from_arrow(table, name) if library_of(table) else table
    if not isinstance(table, pd.Series | pd.DataFrame):
        raise TypeError(
            f"{name} must be a pandas Series or DataFrame that is shaped like y, with "
            f"future dates; got {type(table).__name__}."
        )
    if not table.size:
        return {}
    try:
        table = tidy_y(table.sort_index())[0]
        named = by_known_names(table, forecaster._data, forecaster._layout)
    except (TypeError, ValueError) as error:
        raise type(error)(f"In {name}, which must be shaped like y: {error}") from None
    return {key: own.dropna() for key, own in named.items() if own.count()}


def _of_series(
    kind: str, key: Key, numbers: pd.Series, history: History, among: list[Key]
) -> Iterator[Assumption]:
    if kind == TOTAL_OF:
        spans = _spans(numbers.index, history)
    else:
        steps = (
            history.timeline.positions(numbers.index, f"{kind}s") + 1 - len(history.y)
        )
        spans = np.column_stack([steps, steps])
    for (date, number), (first, last) in zip(
        numbers.items(), spans.tolist(), strict=True
    ):
        found = Assumption(kind, key, first, last, float(number), date_text(date))
        if first <= last < 1:
            raise ValueError(
                f"Only the future can be assumed, and {found.words(among)} is not "
                f"after the cutoff, {date_text(history.cutoff[0])}. Leave it out, or "
                f"correct the past {advice('correct the past')}."
            )
        if last < first:
            raise ValueError(
                f"No date of y is in {found.words(among)}. Use a longer period."
            )
        if kind == FACTOR and number < 0:
            raise ValueError(
                f"A factor cannot be negative, as {found.words(among)} is."
            )
        check_size(
            last, MAX_STEPS, f"The steps to {found.date}", "Assume a nearer date."
        )
        yield found


def _spans(periods: pd.Index, history: History) -> Any:
    """Return the first and the last step in each period."""
    if not isinstance(periods, pd.PeriodIndex) or history.cutoff.dtype.kind in "iu":
        raise ValueError(
            "totals needs a y with dates, and a PeriodIndex that names its periods, "
            "such as pandas.PeriodIndex(['2025-03'], freq='M')."
        )
    n, ahead = len(history.y), 16
    while in_periods(history.dates([ahead]), periods.freq)[0] <= periods[-1]:
        check_size(
            ahead := 2 * ahead, MAX_STEPS, "The horizon", "Assume a nearer period."
        )
    own = in_periods(history.dates(np.arange(1 - n, ahead + 1)), periods.freq).asi8
    firsts, stops = (
        np.searchsorted(own, periods.asi8, side) for side in ("left", "right")
    )
    return np.column_stack([firsts, stops - 1]) + 1 - n
