"""Percent changes from the row before, or from a year before, path by path."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats, Ints
from sktime_splice.forecasting._periods import in_periods
from sktime_splice.preparation._history import History

_WEEKS = 52
ENDLESS = 1e100  # a change from zero; unlike infinity, it can be sorted and averaged


class Change(NamedTuple):
    """What each row of a series' future is compared with."""

    past: Floats  # the rows before the first, which are NaN if they are not known
    bases: Ints  # for each row, a place among those and then the future's

    def __call__(self, paths: Floats) -> Floats:
        """Return (row, path), in percent of the size of the base."""
        later = self.bases >= len(self.past)
        bases = np.where(
            later[:, None],
            paths[(self.bases - len(self.past)).clip(0)],
            self.past[self.bases.clip(0, len(self.past) - 1), None],
        )
        with np.errstate(all="ignore"):
            found = 100 * (paths - bases) / np.abs(bases)
        return np.where(paths == bases, 0, found.clip(-ENDLESS, ENDLESS))


def change_of(history: History, rows: pd.Index, change: str, per: str | None) -> Change:
    """Plan it for the first rows after the cutoff, which are steps or periods."""
    y, n = history.y, len(history.y)
    if per is not None:
        periods = in_periods(history.dates(np.arange(-n, 1)), per).asi8
        first, places = periods[0], periods[1:] - periods[0]
        count = rows.asi8[0] - first
        y = np.bincount(places, y, count)[:count].astype(float)
        y[:1] = np.nan  # that period began before the series did
        back = {"W": _WEEKS, "M": 12, "Q": 4, "Y": 1}[per[0]] if change == "year" else 1
        bases = rows.asi8 - first - back
    elif change == "step":
        bases = n - 1 + np.arange(len(rows))
    else:
        bases = _a_year_before(history, len(rows))
    return Change(np.append(np.nan, y), (1 + bases).clip(0))


def _a_year_before(history: History, ahead: int) -> Ints:
    """Return positions: of the same date, or the last before it; for weeks, 52 back."""
    timeline, n = history.timeline, len(history.y)
    if history.cutoff.dtype.kind in "iu":
        raise ValueError("change='year' needs dates, and y is indexed by integers.")
    if timeline.days_in_step == 7:
        return n + np.arange(ahead) - _WEEKS
    if timeline.months and timeline.cycle == 1 and not 12 % timeline.months:
        return n + np.arange(ahead) - 12 // timeline.months
    dates = timeline.timestamps(np.arange(n + ahead))
    earlier = dates[n:] - pd.DateOffset(years=1)
    return np.asarray(
        np.searchsorted(np.maximum.accumulate(dates.to_numpy()), earlier, "right") - 1
    )
