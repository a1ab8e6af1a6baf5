"""The limits of ``predict_table``'s ``above``: one, or one for each series or date."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arguments import check_number
from sktime_splice._arrays import Floats
from sktime_splice._notices import date_text, listed
from sktime_splice.forecasting._tables import key_labels
from sktime_splice.panel._keys import Key
from sktime_splice.panel._totals import Histories

Names = tuple[Any, ...]


class Limits(NamedTuple):
    """For each series, or under None for all: a number, or numbers by date."""

    own: dict[Key | None, Any]

    def of(self, key: Key, dates: pd.Index) -> Floats:
        """Return (date, 1), with NaN where there is none."""
        found = self.own.get(key, self.own.get(None, np.nan))
        if isinstance(found, pd.Series):
            found = found.set_axis(like_dates(found.index, dates, "above"))
            if found.index.has_duplicates:
                date = date_text(found.index[found.index.duplicated()][0])
                raise ValueError(f"above has several limits for {date}. Give one.")
            found = found.reindex(dates).to_numpy(float)
        return np.asarray(np.broadcast_to(found, len(dates))[:, None])


def read_limits(above: Any, seen: Histories, levels: list[Any]) -> Limits:
    """Match a Series to the keys of the table, to its dates, or to both."""
    if not isinstance(above, pd.Series):
        check_number("above", above)
        return Limits({None: above})
    if above.dtype.kind not in "iuf" or above.index.has_duplicates:
        raise ValueError("above must hold numbers, with one for each of its labels.")
    names, labels = key_labels(seen, levels)
    keys, given = {own: key for key, own in labels.items()}, list(above.index.names)
    extra = len(given) - len(names)
    if extra in (0, 1) and len(names) > 1 and set(names) <= set(given):
        order = [*map(given.index, names)]
        above = above.reorder_levels(
            order + [i for i in range(len(given)) if i not in order]
        )
    last = above.index.get_level_values(-1)
    dated = last.dtype.kind == "M" or isinstance(last, pd.PeriodIndex)
    if len(given) == 1 and (dated or extra):
        by_key = dated or not names or not any((label,) in keys for label in last)
        if by_key and (dated or not names or last.dtype.kind in "iu"):
            return Limits({None: above})
    if extra not in (0, 1):
        raise ValueError(
            f"above is indexed by {given}. Index it by {names}, the date, or both."
        )
    found: dict[Key | None, Any] = {}
    for label, own in above.groupby(level=[*range(len(names))] if names[1:] else 0):
        if (name := label if names[1:] else (label,)) not in keys:
            known = listed([repr(each if each[1:] else each[0]) for each in keys])
            raise ValueError(
                f"above names {label!r}, which is no series. They are {known}."
            )
        found[keys[name]] = (
            own.droplevel([*range(len(names))]) if extra else own.iloc[0]
        )
    return Limits(found)


def like_dates(index: pd.Index, dates: pd.Index, name: str) -> pd.Index:
    """Return labels of the same kind as the table's dates."""
    periods = isinstance(index, pd.PeriodIndex) and isinstance(dates, pd.PeriodIndex)
    if periods and index.freqstr[0] == dates.freqstr[0] in "QY":  # as for fiscal years
        index = pd.PeriodIndex(index.astype(str), freq=dates.freq)
    if index.dtype == dates.dtype or dates.dtype.kind in "iu":
        return index
    if isinstance(dates, pd.PeriodIndex) and not isinstance(index, pd.PeriodIndex):
        codes, distinct = index.factorize()
        return pd.PeriodIndex([pd.Period(each, dates.freq) for each in distinct])[codes]
    if isinstance(dates, pd.PeriodIndex) or isinstance(index, pd.PeriodIndex):
        own = (
            dates
            if isinstance(dates, pd.PeriodIndex)
            else dates.tz_localize(None).to_period(index.freq)
        )
        if own.dtype != index.dtype or own.has_duplicates:
            raise ValueError(
                f"{name} is by periods of {index.freqstr}, and the table's rows are "
                "not. Make both by the same periods."
            )
        places = own.get_indexer(index)
        return dates[places].where(
            places >= 0, index.to_timestamp().tz_localize(dates.tz)
        )
    zoned = index.dtype.kind != "M" and dates.tz is not None
    index = pd.DatetimeIndex(pd.to_datetime(index, utc=zoned))
    return index if index.tz or not dates.tz else index.tz_localize(dates.tz)
