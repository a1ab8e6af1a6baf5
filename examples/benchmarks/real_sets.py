"""Nine sets of series as people have them; docs/benchmarks.md gives their sources.

Each is a file ``NAME.csv.gz`` with the columns series, date and value.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Design(NamedTuple):
    """How a file is cut into cases."""

    freq: str
    seasons: list  # for the peers, which must be told
    scale_lag: int
    steps: int
    origins: tuple = (0,)  # a last training date, or the steps left after the test
    longest: int = 10**9
    file: str = ""


_FRED = {
    "freq": "M",
    "seasons": [12],
    "scale_lag": 12,
    "steps": 12,
    "longest": 360,
    "file": "fred_md",
}
SETS = {
    "m4_hourly": Design("h", [24, 168], 24, 48),
    "hourly_demand": Design("h", [24, 168], 24, 48, tuple(range(0, 8256, 1032)), 1344),
    "daily": Design("D", [7, 365], 7, 28, (0, 80, 160, 240), 1461),
    "nn5": Design("D", [7], 7, 56),
    "m4_weekly": Design("W", [52], 1, 13),
    "jewelry": Design("W", [52], 1, 13),
    "carparts": Design("M", [12], 1, 12),
    "fred_calm": Design(origins=("2014-12", "2018-12"), **_FRED),
    "fred_shock": Design(origins=("2020-12", "2021-06", "2022-09"), **_FRED),
}


class Case(NamedTuple):
    """One series at one origin. Both parts may hold NaN."""

    name: str
    train: pd.Series
    actual: np.ndarray
    scale: float


def read(file, freq, folder):
    """Return the series of a file by name; one without dates starts in 1970."""
    if folder is None:
        raise SystemExit("This study needs --data DIR; see docs/benchmarks.md")
    found = {}
    for name, rows in pd.read_csv(folder / f"{file}.csv.gz").groupby(
        "series", sort=False
    ):
        first = rows["date"].iloc[0]
        dates = pd.period_range(
            first if isinstance(first, str) else "1970", periods=len(rows), freq=freq
        )
        found[name] = rows["value"].astype(float).set_axis(dates)
    return found


def cases(name, folder):
    """Return the cases of a set that vary, and have at least half their test values."""
    design, found = SETS[name], []
    for label, y in read(design.file or name, design.freq, folder).items():
        for origin in design.origins:
            n = (
                len(y[:origin])
                if isinstance(origin, str)
                else len(y) - origin - design.steps
            )
            train, actual = (
                y.iloc[:n].tail(design.longest),
                y.iloc[n:].head(design.steps),
            )
            train = train.loc[train.first_valid_index() :]
            if (
                len(actual) == design.steps
                and 2 * actual.count() >= len(actual)
                and train.std() > 0
            ):
                scale = train.diff(design.scale_lag).abs().mean()
                found.append(Case(f"{label}@{origin}", train, actual.to_numpy(), scale))
    return found


def filled(train, design):
    """Repeat the value of a season before in each gap, for a peer that needs it."""
    period = design.seasons[-(design.freq == "h")]
    return train.groupby(np.arange(len(train)) % period).ffill().interpolate()


def scores(case, rows):
    """Score rows (point, lower 80, upper 80, lower 95, upper 95) as M4 did."""
    seen = np.isfinite(case.actual)
    (point, low80, high80, low, high), actual = (
        np.asarray(rows, float)[:, seen],
        case.actual[seen],
    )
    miss = np.abs(actual - actual.clip(low, high))
    return {
        "cov80": 100 * np.mean(actual == actual.clip(low80, high80)),
        "cov95": 100 * np.mean(miss == 0),
        "msis": np.mean(high - low + 40 * miss) / case.scale,
        "mase": np.abs(actual - point).mean() / case.scale,
    }
