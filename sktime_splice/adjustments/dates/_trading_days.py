"""The weekdays, the leap day and Easter in months or quarters, for calendar="auto"."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.adjustments._scale import likeliest_scale
from sktime_splice.adjustments.dates._calendar_effect import (
    CalendarEffect,
    may_have_one,
)
from sktime_splice.autoregression._robust import CLIP, FEWEST, FEWEST_CYCLES
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._day_counts import GROUPS, day_counts, has_day_counts

# The chi-square that each column must gain, and that the first group must gain besides.
PER_COLUMN, AT_ALL = 3.0, 8.0


@saved("trading_days", "scale error coef")
@dataclass(frozen=True, eq=False)
class TradingDays(CalendarEffect):
    """A regression on the calendar's columns, of which it keeps the clear ones."""

    name, title, part = "trading days", "Calendar", "calendar"
    coef: Floats

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Regress the changes on the columns', beside their own lags and X."""
        timeline, n = context.history.timeline, len(data.y)
        if not (context.settings.seeks_calendar and has_day_counts(timeline)):
            return None
        sp = timeline.seasonal_periods[0]
        if n < (FEWEST_CYCLES + 1) * sp or not may_have_one(data, context):
            return None
        scale = likeliest_scale(data, context)
        columns = day_counts(timeline, data.start + np.arange(n))
        levels = scale.levels(scale.within(data.y))
        table = _whitened(np.column_stack([levels, columns, data.exog[:n]]), sp)
        if (rows := len(table) - sp - data.exog.shape[1]) < 2 * FEWEST:
            return None
        gram, size = table.T @ table, 1 + columns.shape[1]
        if data.exog.shape[1]:  # what X explains is not the calendar's
            others = np.linalg.pinv(gram[size:, size:], 1e-10, hermitian=True)
            gram = gram[:size, :size] - gram[:size, size:] @ others @ gram[size:, :size]
        if not gram[0, 0] > 0:
            return None
        coef, gain = _clear_groups(gram, rows)
        return cls(scale, gain ** (-1 / 2), coef) if gain else None

    def effect(self, positions: Ints, context: Context) -> Floats:
        return np.asarray(day_counts(context.history.timeline, positions) @ self.coef)

    def words(self, data: Data, context: Context) -> str:
        found = [name for name, group in GROUPS.items() if self.coef[group].all()]
        found = found[int(self.coef[1] != 0) :]  # each day takes the weekdays in
        return f"allowed for {' and '.join(found)}"


def _whitened(table: Floats, sp: int) -> Floats:
    """Return the changes, less their season and what y's last two foretell."""
    changes, places = np.diff(table, axis=0), np.arange(len(table) - 1) % sp
    known = ~np.isnan(changes[:, :1])
    changes, seasons = (
        np.where(known, changes, 0),
        (places[:, None] == np.arange(sp)) * known,
    )
    changes -= seasons @ (seasons.T @ changes / seasons.sum(axis=0).clip(1)[:, None])
    y = changes[:, 0]  # a view
    y.clip(-(most := CLIP * np.abs(y).mean()), most, out=y)
    first, second = np.linalg.lstsq(np.column_stack([y[1:-1], y[:-2]]), y[2:], None)[0]
    return np.asarray(changes[2:] - first * changes[1:-1] - second * changes[:-2])


def _clear_groups(gram: Floats, rows: int) -> tuple[Floats, float]:
    """Add each group that gains enough; return the slopes and their chi-square."""
    places, kept = np.arange(1, len(gram)), np.empty(0, int)
    coef, left = np.zeros(len(places)), gram[0, 0]
    for group in GROUPS.values():
        own = np.union1d(kept, places[group])
        slopes = np.linalg.solve(
            gram[own[:, None], own] + 1e-6 * np.eye(len(own)), gram[own, 0]
        )
        rest = max(gram[0, 0] - slopes @ gram[own, 0], 1e-12 * gram[0, 0])
        charge = PER_COLUMN * (len(own) - len(kept)) + AT_ALL * (not len(kept))
        if (rows - len(own)) * np.log(left / rest) > charge:
            kept, left, coef[own - 1] = own, rest, slopes
    gain = rows * (gram[0, 0] / left - 1)
    return coef * (1 - len(kept) / max(gain, 1)), float(gain)
