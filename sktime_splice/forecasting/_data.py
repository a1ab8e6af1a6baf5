"""Take new values into the histories of a forecaster's series."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._advice import advice
from sktime_splice._limits import MAX_MINT_SERIES, check_size
from sktime_splice._notices import listed
from sktime_splice.forecasting._tables import Layout, split_X, split_y, typical_X
from sktime_splice.panel._backend import Failure, attempt_each, raise_failures
from sktime_splice.panel._grouping import Members, members_of_totals
from sktime_splice.panel._keys import Key, describe_all, is_total
from sktime_splice.panel._totals import Histories, aligned, check_totals, total_history
from sktime_splice.preparation._history import History, read_history
from sktime_splice.preparation._timeline import Timeline


def extend(
    old: Histories,
    series: dict[Key, pd.Series],
    X: Any,
    layout: Layout,
    reconcile: str | None,
    align: bool,
    grouping: str = "nested",
) -> tuple[Histories, list[str]]:
    """Return the histories with the new values, and notices for the user."""
    totals = {}
    if reconcile:
        totals = {key: series.pop(key) for key in list(series) if is_total(key)}
        old = {key: history for key, history in old.items() if not is_total(key)}
    own_X = split_X(X, list(series), layout.levels)
    if X is not None and not old and (bare := [k for k in series if own_X[k] is None]):
        error = ValueError(
            f"X has no rows for {listed(describe_all(bare, series))}. Give X for every "
            "series of y, under the same names."
        )
        raise_failures({key: Failure(error) if key in bare else None for key in series})
    calendars: dict[Any, Timeline] = {}  # series that share their dates share one

    def history_of(key: Key, y: pd.Series) -> History:
        if key in old:
            return old[key].extended(y, own_X[key])
        if not isinstance(index := y.index, pd.DatetimeIndex | pd.PeriodIndex):
            return read_history(y, own_X[key])
        dates = index.dtype, index.freq, index.asi8.tobytes()
        history = read_history(y, own_X[key], calendars.get(dates))
        calendars[dates] = history.timeline
        return history

    new = attempt_each({key: partial(history_of, key, y) for key, y in series.items()})
    raise_failures(new, named=len(old) > 1)
    data, notices = old | new, _left_out(series, old, new)
    if reconcile and len(data) == 1 and layout.is_series:
        raise ValueError(
            f"reconcile={reconcile!r} adds up several series, and y is one. Give a "
            "panel, a hierarchy or a wide frame, or use reconcile=None."
        )
    if reconcile or align:
        data, late = aligned(data)
        notices += late
    check_totals(totals, data, grouping)
    members = members_of_totals(data, grouping) if reconcile else {}
    if reconcile == "mint":
        notices += changing_members(data)
        data |= _totals(data, members)
    return data, notices


def changing_members(data: Histories) -> list[str]:
    """Return a notice if totals can be taken only over part of the history."""
    known = {key: np.isfinite(history.y).sum() for key, history in data.items()}
    span = max(len(history.y) for history in data.values())
    short = [key for key in data if known[key] < span and not is_total(key)]
    notice = (
        f"These series lack dates that others have: {listed(describe_all(short, data))}"
        ". A total is fitted only to the dates on which all its members have a value. "
        "To use every date, give zeros where a series did not exist."
    )
    return [notice] if short else []


def arrays_on_dates(y: Any, X: Any, history: History) -> tuple[Any, Any]:
    """Date an array's new values: after the cutoff, unless they repeat the history."""
    values, known = y.to_numpy()[:, 0], history.y
    shared = min(len(values), len(known))
    same = np.array_equal(values[:shared], known[:shared], equal_nan=True)
    # A few equal values, as of a series that is mostly zero, are no repeat.
    repeats = same and (len(values) >= len(known) or len(np.unique(values)) > 8)
    start = 0 if repeats else len(known)
    dates = history.timeline.labels(start + np.arange(len(y)))
    return y.set_axis(dates), X_on_dates(X, history, start, start + len(y))


def X_on_dates(X: Any, history: History, start: int, stop: int) -> Any:
    """Date the rows of an array that must cover the positions ``start`` to ``stop``."""
    if X is None:
        return None
    n = min(len(history.y), len(X))
    if history.columns and len(history.columns) == X.shape[1]:
        X = X.set_axis(history.columns, axis=1)
        repeats = n == len(history.y) and np.array_equal(X[:n], history.exog)
    else:  # a pipeline's history holds no X to compare with
        repeats = len(X) >= stop
    first = 0 if repeats else start
    return X.set_axis(history.timeline.labels(first + np.arange(len(X))))


def by_known_names(y: Any, old: Histories, layout: Layout) -> dict[Key, pd.Series]:
    """Match new values to the fitted series; a column that is absent is missing."""
    series = split_y(y)
    if not old:
        return series
    names = list(y.index.names[:-1])
    if len(names) != len(layout.levels):
        raise ValueError(
            f"y is indexed by {names} before the date, and the fitted data by "
            f"{layout.levels}. Give the same levels."
        )
    if names != layout.levels and set(names) == set(layout.levels) - {None}:
        order = [*map(names.index, layout.levels)]
        series = {(tuple(r[i] for i in order), c): s for (r, c), s in series.items()}
    columns = list(dict.fromkeys(column for _, column in old))
    given = list(dict.fromkeys(column for _, column in series))
    if len(columns) == len(given) == 1 or given == list(range(len(columns))) != sorted(
        columns, key=str
    ):  # one variable under any name, or an array's columns in their order
        renamed = dict(zip(given, columns, strict=True))
        return {(rows, renamed[column]): s for (rows, column), s in series.items()}
    blanks = {
        (rows, column): values * np.nan
        for (rows, _), values in series.items()
        for column in columns
        if (rows, column) in old
    }
    return blanks | series


def _left_out(
    series: dict[Key, pd.Series], old: Histories, new: Histories
) -> list[str]:
    """Return one notice for all the dates that have no row."""
    found = {}
    for key, history in new.items():
        start = len(old[key].y) if key in old else 0
        if len(missing := start + np.flatnonzero(np.isnan(history.y[start:]))):
            given = history.timeline.positions(series[key].index, "y")
            if len(absent := np.setdiff1d(missing, given)):
                found[key] = absent
    if not found:
        return []
    key, count = next(iter(found)), sum(map(len, found.values()))
    date = new[key].timeline.labels(found[key][:1])[0]
    where = (
        f" (in {listed(describe_all(found, new))})" if len(new) > 1 or key[0] else ""
    )
    return [
        f"y leaves out {count:,} date{'s' * (count > 1)}{where}, the first being "
        f"{date}. They are taken as missing. If they are zeros, {advice('zeros')}."
    ]


def _totals(data: Histories, members: Members) -> Histories:
    """Return the history of every total, with its members' typical X."""
    totals = {}
    remedy = f"For no such limit, {advice('bottom up')}."
    check_size(len(data) + len(members), MAX_MINT_SERIES, "The count for MinT", remedy)
    for key, keys in members.items():
        parts = [data[member] for member in keys]
        totals[key] = total = total_history(parts)
        if parts[0].columns:
            X = typical_X([part.frame() for part in parts])
            totals[key] = read_history(total.series(), X, total.timeline)
    return totals
