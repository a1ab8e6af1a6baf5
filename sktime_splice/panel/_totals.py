"""Histories that can be added up: a common cutoff, and the totals' own past."""

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice._notices import listed
from sktime_splice.adjustments._launch import launch
from sktime_splice.panel._grouping import members_of, members_of_totals
from sktime_splice.panel._keys import Key, describe_all
from sktime_splice.preparation._history import History

Histories = dict[Key, History]


def aligned(data: Histories) -> tuple[Histories, list[str]]:
    """Carry every series on to the latest cutoff; return any notice for the user."""
    cutoffs = {key: history.cutoff for key, history in data.items()}
    last = max(cutoffs, key=lambda key: cutoffs[key][0])
    latest, spacing = cutoffs[last], data[last].timeline.spacing
    for key, history in data.items():
        if history.timeline.spacing != spacing:
            one, other = describe_all([key, last], data)
            raise ValueError(
                f"The dates of {one} are spaced unlike those of {other}, so they have "
                "no total. Resample them to one frequency."
            )
    early = [key for key in data if cutoffs[key][0] != latest[0]]
    carried = {
        key: data[key].until(int(data[key].timeline.positions(latest, "y")[0]))
        for key in early
    }
    notice = (
        f"These series end before {latest[0]}: {listed(describe_all(early, data))}. "
        "Their values since are taken as missing, and their forecasts are in the "
        "totals. If one has closed, drop it, or give it zeros."
    )
    return data | carried, [notice] if early else []


def total_history(members: list[History]) -> History:
    """Return the sum of series with one cutoff, on the dates that they all have.

    A sum over whichever members have a value would jump when one of them starts.
    """
    shortest = min(members, key=lambda history: len(history.y))
    n = len(shortest.y)
    y = np.sum([history.y[-n:] for history in members], axis=0)
    return History(shortest.timeline, y, np.empty((n, 0)), [])


def check_totals(given: dict[Key, pd.Series], data: Histories, grouping: str) -> None:
    """Refuse totals that came with the data and are not the sums of their members."""
    members = members_of(list(given), data)
    nested = members_of_totals(data, "nested") if given else {}
    for key, values in given.items():
        (name,) = describe_all([key], data)
        if key not in members:
            raise ValueError(f"The total {name} has no series under it. Drop it.")
        if grouping == "nested" and key not in nested:
            raise ValueError(
                f"The total {name} is not nested. Drop it, or use grouping='crossed'."
            )
        total = total_history([data[member] for member in members[key]]).series()
        gap = (values - total.reindex(values.index)).abs()
        if (wrong := gap > 1e-6 * total.abs().max()).any():
            raise ValueError(
                f"{name} is not the sum of its series at {wrong.idxmax()}. Drop the "
                "totals from y: reconcile adds them."
            )


def latest_values(history: History, count: int) -> Floats:
    """Return the last values; before a series began, it had none to add."""
    begun = history.y[history.span[0] :].copy()
    # Nothing can estimate a gap before the launch, so it takes the value around it.
    if np.isnan(begun).any():
        before = begun[: launch(history.y) - history.span[0]]
        before[np.isnan(before)] = np.nanmedian(before) if len(before) else 0
    return np.append(np.zeros(count), begun)[len(begun) :]
