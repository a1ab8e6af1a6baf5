"""Walk through new values, and judge each against its forecast from one step before."""

import copy
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice._notices import listed, warn
from sktime_splice._progress import Progress
from sktime_splice.forecasting._data import by_known_names
from sktime_splice.forecasting._tables import flat_table, join_y
from sktime_splice.panel._doubts import warning_of
from sktime_splice.panel._grouping import members_of_totals
from sktime_splice.panel._keys import Key, describe_all, is_total
from sktime_splice.panel._sources import Ask, evaluate
from sktime_splice.panel._statistics import ends_of, table_columns

_COLUMNS = ["actual", "forecast", "lower", "upper", "rank"]


def find_anomalies(forecaster: Any, y: Any, X: Any, coverage: float) -> pd.DataFrame:
    """Return the table of ``anomalies``."""
    new, seen = _after_cutoff(forecaster, y), forecaster._seen()
    walker, rows = copy.copy(forecaster), defaultdict(list)
    walker._rules, walker._assumed = walker._rules._replace(verbose=0), []
    sides = dict.fromkeys(new, 0)  # of the interval, on which the last value lay
    steps = max(map(len, new.values()))
    with (
        Progress("Dates", forecaster._rules.verbose, steps) as progress,
        warnings.catch_warnings(record=True) as raised,
    ):
        warnings.simplefilter("always", UserWarning)
        for step in range(steps):
            actual = {key: own[step] for key, own in new.items() if step < len(own)}
            shown = {}
            for key, row in _judged(walker, actual, X, coverage).items():
                rows[key].append(row[0])
                if key not in actual:
                    continue
                side = int(row[0, 0] > row[0, 3]) - int(row[0, 0] < row[0, 2])
                values = [np.nan, np.nan if side else actual[key]]
                if side and side == sides[key]:  # twice running, it may be a new level
                    values = new[key][step - 1 : step + 1].tolist()
                sides[key] = side
                dates = seen[key].dates([step, step + 1])
                shown[key] = pd.Series(values, dates).iloc[int(step == 0) :]
            if step + 1 < steps:
                walker.update(join_y(shown, walker._layout), X, update_params=False)
            progress.advance(1)
    if raised:
        warn(_each_once(str(notice.message) for notice in raised))
    answers = {
        key: (seen[key].dates(np.arange(1, len(own) + 1)), np.array(own))
        for key, own in rows.items()
    }
    table = flat_table(answers, forecaster._layout.levels, _COLUMNS).dropna(
        subset="actual"
    )
    usual = table["actual"].between(table["lower"], table["upper"])
    return table.assign(unusual=~usual).reset_index(drop=True)


def _each_once(messages: Iterable[str]) -> str:
    """Join the steps' warnings, less lines that repeat but for a date or a figure."""
    lines: dict[str, str] = {}
    for line in "\n".join(messages).splitlines():
        lines.setdefault(re.sub(r"('.*?')|\d+", r"\1", line), line)
    return "\n".join(lines.values())


def _after_cutoff(forecaster: Any, y: Any) -> dict[Key, Floats]:
    """Return each series' values by step, with NaN for any that are missing."""
    data, found = forecaster._data, {}
    given = by_known_names(y, data | forecaster._waiting, forecaster._layout)
    if forecaster._adds_totals():
        given = {key: values for key, values in given.items() if not is_total(key)}
    if strange := [k for k in given if k not in data and k not in forecaster._skipped]:
        raise ValueError(
            f"These series were not fitted: {listed(describe_all(strange, given))}. "
            "Leave them out, or update the forecaster with their past first."
        )
    for key, values in given.items():
        if key in data and len(values := values.dropna()):
            steps = data[key].timeline.positions(values.index, "y") - len(data[key].y)
            if steps[-1] >= 0:
                found[key] = np.full(steps[-1] + 1, np.nan)
                found[key][steps[steps >= 0]] = values[steps >= 0]
    if not found:
        raise ValueError(
            f"y has no value after the cutoff, {forecaster.cutoff[0]}. Fit to earlier "
            "values, and give the later ones here; outliers_ covers the fitted ones."
        )
    if not forecaster._adds_totals():
        return found
    steps = max(map(len, found.values()))  # series that add up move on together
    return {
        key: np.append(found.get(key, []), np.full(steps, np.nan))[:steps]
        for key in data
        if not is_total(key)
    }


def _judged(
    walker: Any, actual: dict[Key, float], X: Any, coverage: float
) -> dict[Key, Floats]:
    """Return a row of the table for each series, and for any totals."""
    if walker._adds_totals():
        members = members_of_totals(actual, walker._rules.grouping).items()
        actual = actual | {
            total: sum(map(actual.__getitem__, keys)) for total, keys in members
        }
    elif idle := walker._data.keys() - actual.keys():
        walker = walker._without(idle)
    sources = walker._sources(dict.fromkeys(walker._data, Ask(np.empty(0, int), 1)), X)
    for notice in warning_of(sources.doubts, walker._data):
        warn(notice)
    centre = "mean" if walker._rules.point == "mean" else "median"
    return evaluate(
        sources,
        lambda key: partial(_row, actual[key], centre, coverage),
        1,
        walker._backend(),
    )


def _row(actual: float, centre: str, coverage: float, paths: Floats) -> Floats:
    # An exact fit's paths differ from the value by rounding alone.
    paths = np.where(np.isclose(paths, actual, 1e-9, 0), actual, paths)
    rank = np.mean(paths < actual) + np.mean(paths == actual) / 2
    ends = table_columns(paths, centre, ends_of([coverage]), None)[0]
    return np.array([[actual, *ends, rank]])
