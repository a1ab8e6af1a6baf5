"""Add each path up by calendar period, with the part that is already observed."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arguments import check_choice
from sktime_splice._arrays import Floats, Ints
from sktime_splice.panel._backend import attempt_each, raise_failures
from sktime_splice.panel._grouping import members_of_totals
from sktime_splice.panel._keys import Key
from sktime_splice.panel._sources import Ask
from sktime_splice.panel._totals import Histories, latest_values
from sktime_splice.preparation._history import History

PERIODS = {"W": "week", "M": "month", "Q": "quarter", "Y": "year"}
RUNNING = "running"


class Periods(NamedTuple):
    """The rows of one series' table."""

    labels: pd.Index
    ends: Ints  # the last step of each
    seen: int = 0  # the steps of the first that lie up to the cutoff
    running: bool = False  # whether each starts at the cutoff


def check_per(per: Any) -> None:
    """Refuse anything but a period, which may say where it ends."""
    months = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC"
    anchored = f"W-(MON|TUE|WED|THU|FRI|SAT|SUN)|[QY]-({months})"
    if not (isinstance(per, str) and re.fullmatch(anchored, per)):
        also = "a period with its end, such as 'Y-MAR' or 'W-SAT'"
        check_choice("per", per, [None, *PERIODS, RUNNING], also)


def periods_of(history: History, steps: Ints, per: str) -> Periods:
    """Return the periods that the steps complete. A step is in its date's period."""
    if steps[0] < 1:
        raise ValueError("per adds up the future, so fh must lie after the cutoff.")
    if per == RUNNING:
        return Periods(history.dates(steps), steps, running=True)
    if not isinstance(history.cutoff, pd.PeriodIndex | pd.DatetimeIndex):
        raise ValueError(
            f"per={per!r} needs dates, and y is indexed by integers. Use per='running'."
        )
    n, horizon = len(history.y), int(steps[-1])
    every = in_periods(history.dates(np.arange(1 - n, horizon + 2)), per)
    later, name = every[n:], PERIODS[per[0]]
    if (np.diff(later.asi8) > 1).any():
        raise ValueError(f"A step of y is longer than a {name}. Use a longer period.")
    if not len(ends := 1 + np.flatnonzero(np.diff(later.asi8))):
        raise ValueError(
            f"{horizon} steps do not complete the {name} {later[0]}. Ask for "
            f"{steps_to_complete(history, per, 1)}."
        )
    return Periods(later[ends - 1], ends, int((every[:n] == later[0]).sum()))


def steps_to_complete(history: History, per: str, count: int) -> int:
    """Return the steps after the cutoff that complete so many periods."""
    horizon = 16
    while True:
        later = in_periods(history.dates(np.arange(1, horizon := 4 * horizon)), per)
        if len(ends := np.flatnonzero(np.diff(later.asi8))) >= count:
            return int(ends[count - 1]) + 1


def plan_totals(
    data: Histories,
    steps: dict[Key, Ints],
    per: str,
    plugin: bool,
    grouping: str | None,
) -> tuple[dict[Key, Periods], dict[Key, Ask], dict[Key, Callable[[Floats], Floats]]]:
    """Return each series' periods, what to simulate, and how to add its paths up.

    A value that is missing in the observed part is simulated too. Series that go
    into the totals of a ``grouping`` are all asked for the same rows.
    """
    together = grouping is not None
    shared: dict[Any, Periods] = {}

    def own_periods(key: Key) -> Periods:
        history = data[key]
        if (
            like := (history.timeline.spacing, history.cutoff[0], len(history.y))
        ) not in shared:
            shared[like] = periods_of(history, steps[key], per)
        return shared[like]

    periods = attempt_each({key: partial(own_periods, key) for key in data})
    raise_failures(periods)
    longest = max(periods.values(), key=lambda each: each.seen)
    recent = {
        key: latest_values(data[key], (longest if together else periods[key]).seen)
        for key in data
    }
    if grouping:
        for total, members in members_of_totals(data, grouping).items():
            recent[total] = np.sum([recent[key] for key in members], axis=0)
            periods[total] = longest
    missing = {k: np.flatnonzero(np.isnan(y)) + 1 - len(y) for k, y in recent.items()}
    in_any = np.unique(np.concatenate([*missing.values()]))
    asks, adders = {}, {}
    for key, own in periods.items():
        past = in_any if together else missing[key]
        asks[key] = Ask(past, int(own.ends[-1]), plugin)
        adders[key] = partial(
            added, own, float(np.nansum(recent[key])), np.isin(past, missing[key])
        )
    return periods, {key: asks[key] for key in data}, dict(adders)


def in_periods(dates: pd.Index, per: Any) -> pd.PeriodIndex:
    """Return the period of each date."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.asfreq(per, how="end")
    return dates.tz_localize(None).to_period(per)


def added(periods: Periods, observed: float, missing: Any, paths: Floats) -> Floats:
    """Return (period, path) from the paths of some past steps and then the future."""
    future = paths[len(missing) :]
    if periods.running:
        return np.asarray(future.cumsum(axis=0)[periods.ends - 1])
    totals = np.add.reduceat(future, np.append(0, periods.ends[:-1]))
    totals[0] += observed + paths[: len(missing)][missing].sum(axis=0)
    return np.asarray(totals)
