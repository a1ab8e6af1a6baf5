"""Turn a list of sales into series, and fill in the dates that a table leaves out."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._limits import MAX_CELLS, check_size
from sktime_splice.forecasting._input import series_numbers
from sktime_splice.preparation._inference import infer_timeline

UNITS = {
    "hour": "h",
    "day": "D",
    "week": "W",
    "month": "M",
    "quarter": "Q",
    "year": "Y",
}


def summed(
    table: pd.DataFrame, values: list[str], unit: str, notes: list[str]
) -> pd.DataFrame:
    """Add the values up by period. Other numbers get their mean, and text its first."""
    dates = table.index.get_level_values(-1)
    dates = (
        dates.to_timestamp()
        if isinstance(dates, pd.PeriodIndex)
        else dates.tz_localize(None)
    )
    periods, sold = (
        dates.to_period(UNITS[unit]),
        table[values].notna().any(axis=1).to_numpy(),
    )
    stamps = dates[sold].unique().sort_values()
    _check_spacing(stamps, unit, notes)
    groups = table.groupby(
        [*map(table.index.get_level_values, range(table.index.nlevels - 1)), periods]
    )
    rules = {
        name: "mean" if table[name].dtype.kind == "f" else "first" for name in table
    }
    sums = groups.agg(rules | dict.fromkeys(values, "sum"))
    # A row with no amount leaves its period's total unknown.
    sums[values] = sums[values].mask(groups[values].count().lt(groups.size(), axis=0))
    own = sums.index.get_level_values(-1)
    ends = stamps[[0, -1]].to_period(UNITS[unit])
    sums = with_zeros(sums, values, pd.period_range(ends[0], own.max()), ends[1], [])
    for period in _incomplete(stamps, UNITS[unit]):
        part = sums.index.get_level_values(-1) == period
        notes.append(
            f"Left out the {unit} {period}, of which the file has only a part."
        )
        if period == ends[1] and len(values) < sums.shape[1]:  # its X is still needed
            sums.loc[part, values] = np.nan
        else:
            sums = sums[~part]
    notes.append(f"Summed the rows by {unit}, with 0 for any {unit} that has none.")
    return sums


def with_zeros(
    table: pd.DataFrame, values: list[str], dates: Any, last: Any, notes: list[str]
) -> pd.DataFrame:
    """Give each series a row for every date from its first, with 0 up to ``last``."""
    if dates is None:
        given = table.index.get_level_values(-1).unique().sort_values()
        timeline = infer_timeline(given)
        dates = timeline.labels(np.arange(timeline.positions(given[-1:], "y")[0] + 1))
    levels, own = [*range(table.index.nlevels - 1)], table.index.get_level_values(-1)
    numbers = series_numbers(table.index) if levels else np.zeros(len(table), int)
    firsts = np.unique(numbers, return_index=True)[1]
    check_size(
        len(firsts) * len(dates), MAX_CELLS, "Series x dates", "Use a longer period."
    )
    rows = np.full((len(firsts), len(dates)), -1)  # the table's own, or -1
    rows[numbers, dates.get_indexer(own)] = np.arange(len(table))
    begun = np.maximum.accumulate(rows, axis=1)  # X stays as it was on the last row
    series, places = np.nonzero((rows >= 0) | ((begun >= 0) & (dates <= last)))
    added = rows[series, places] < 0
    found = table.iloc[begun[series, places]].copy()
    found.loc[added, values] = 0.0
    if others := [name for name in table if name not in values]:
        known = table[others].groupby(numbers).ffill().iloc[begun[series, places]]
        found.loc[added, others] = known[added].to_numpy()
    keys = [found.index.get_level_values(level) for level in levels]
    dated = dates[places].rename(own.name)
    found.index = pd.MultiIndex.from_arrays([*keys, dated]) if levels else dated
    notes.append(f"Dates with no row, taken as 0: {len(found) - len(table):,}.")
    return found


def _check_spacing(stamps: pd.DatetimeIndex, unit: str, notes: list[str]) -> None:
    """Point out rows that look like the totals of a longer period than ``unit``."""
    if len(stamps) < 3 or np.diff(stamps.to_period(UNITS[unit]).asi8).min() < 2:
        return
    if (stamps.day == 1).all():
        raise ValueError(
            f"the rows are dated by more than a {unit}. Use a longer --sum."
        )
    # Only a note: sales on one day of each week or month would look the same.
    for longer in list(UNITS)[list(UNITS).index(unit) + 1 :]:
        steps = np.diff(stamps.to_period(UNITS[longer]).asi8)
        if steps.min() == np.median(steps) == 1:
            notes.append(
                f"No {longer} has more than one date, so most {unit}s are 0. If a row "
                f"is the total of its {longer}, use --sum {longer}."
            )
            return


def _incomplete(stamps: pd.DatetimeIndex, freq: str) -> list[pd.Period]:
    """Return an end period, if the file covers less of it than of most like it."""
    spans = stamps.to_series().groupby(stamps.to_period(freq)).agg(["min", "max"])
    if len(spans) < 3:
        return []
    late, early = (
        spans["min"] - spans.index.start_time,
        spans.index.end_time - spans["max"],
    )
    # The first and the last sale come at any time of the day.
    slack = pd.Timedelta({"h": "30min", "D": "3h", "W": "12h"}.get(freq, "1D"))
    found = []
    for end, gaps in ((0, late), (-1, early)):
        others = gaps.iloc[1:-1]
        if freq == "D":  # a weekday may have hours of its own
            alike = others[others.index.dayofweek == gaps.index[end].dayofweek]
            others = alike if len(alike) > 2 else others
        # A closure or a half day is no sign of how periods usually end. Where sales are
        # sparse, the gaps vary, and the fence widens with them.
        low, high = others.quantile([1 / 4, 3 / 4])
        if (
            gaps.iloc[end]
            > others[others <= high + 3 * (high - low) + slack].max() + slack
        ):
            found.append(spans.index[end])
    return found


def without_further_lines(
    amounts: pd.DataFrame, cells: pd.DataFrame, dates: pd.Index, notes: list[str]
) -> pd.DataFrame:
    """Make 0 the empty cells of an order's lines, if one of them has its total."""
    timed = isinstance(dates, pd.DatetimeIndex) and not dates.is_normalized
    found = amounts.copy()
    for name in amounts:
        if not (empty := (cells[name] == "").to_numpy()).any():
            continue
        days = dates.normalize() if timed else dates
        columns = [cells[own].to_numpy() for own in cells if own not in amounts]
        for order in [*[dates] * timed, *columns]:
            counts = (
                pd.Series(~empty).groupby([order, days]).transform("sum").to_numpy()
            )
            # An order's name or time is on one line with a total, and hardly ever on
            # two.
            named = pd.Index(order).nunique() > np.count_nonzero(~empty) / 2
            if named and np.mean(counts[empty] == 1) > 0.9:
                found.loc[further := empty & (counts > 0), name] = 0.0
                notes.append(
                    f"Empty cells of {name!r} on an order's further lines, taken as "
                    f"part of its total: {further.sum():,}."
                )
                break
    return found


def added_together(table: pd.DataFrame, values: list[str]) -> pd.DataFrame:
    """Return one sum of all the series. It is missing where any of them is."""
    groups = table.groupby(level=-1)
    rules = {
        name: "mean" if table[name].dtype.kind == "f" else "first" for name in table
    }
    sums = groups.agg(rules | dict.fromkeys(values, "sum"))
    sums[values] = sums[values].mask(groups[values].count().lt(groups.size(), axis=0))
    return sums
