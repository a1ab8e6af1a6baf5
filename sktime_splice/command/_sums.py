"""Turn a list of sales into series, and fill in the dates that a table leaves out."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._limits import MAX_CELLS, check_size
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
    levels = [*range(table.index.nlevels - 1)]
    parts = (
        {
            k: p.droplevel(levels)
            for k, p in table.groupby(level=levels if levels[1:] else 0)
        }
        if levels
        else {(): table}
    )
    check_size(
        len(parts) * len(dates), MAX_CELLS, "Series x dates", "Use a longer period."
    )
    others, filled = [name for name in table if name not in values], {}
    for key, part in parts.items():
        full = part.reindex(dates[dates >= part.index[0]].rename(part.index.name))
        added = ~full.index.isin(part.index) & (full.index <= last)
        full.loc[added, values] = 0.0
        if others:  # X stays as it was on the last date that has a row
            full.loc[added, others] = full[others].ffill()[added]
        filled[key] = full[added | full.index.isin(part.index)]
    found = pd.concat(filled, names=table.index.names) if levels else filled[()]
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
    """Return an end period, if the file covers less of it than of any other."""
    spans = stamps.to_series().groupby(stamps.to_period(freq)).agg(["min", "max"])
    if len(spans) < 3:
        return []
    late, early = (
        spans["min"] - spans.index.start_time,
        spans.index.end_time - spans["max"],
    )
    # The first and the last sale come at any time of the day.
    slack = {"h": "30min", "D": "3h", "W": "12h"}.get(freq, "1D")
    return [
        spans.index[end]
        for end, gaps in ((0, late), (-1, early))
        if gaps.iloc[end] > gaps.iloc[1:-1].max() + pd.Timedelta(slack)
    ]
