"""Split pandas tables into series by name, and join answers into tables again."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice._format import saved
from sktime_splice.forecasting._input import series_numbers
from sktime_splice.panel._grouping import members_of
from sktime_splice.panel._keys import TOTAL, Key, is_total
from sktime_splice.preparation._tidy import is_category


@saved("layout", "levels is_series name container")
class Layout(NamedTuple):
    """How the user's y is arranged, beyond the keys of its series."""

    levels: list[Any]  # the names of the index's levels before the date
    is_series: bool = False
    name: Any = None  # of that Series
    container: str | None = None  # the sktime format of y, if it was not a frame


def layout_of(y: Any) -> Layout:
    """Return the layout of a tidy y."""
    is_series = isinstance(y, pd.Series)
    return Layout(list(y.index.names[:-1]), is_series, y.name if is_series else None)


def split_rows(table: Any) -> dict[tuple[Any, ...], Any]:
    """Return the rows of each series of a tidy table, indexed by date alone."""
    if table.index.nlevels == 1:
        return {(): table}
    starts = np.flatnonzero(np.diff(series_numbers(table.index), prepend=-1))
    dated = table.set_axis(table.index.get_level_values(-1))
    stops, firsts = [*starts[1:].tolist(), len(table)], table.index[starts]
    # Whole labels would make an object of every date of the table.
    keys = zip(*map(firsts.get_level_values, range(firsts.nlevels - 1)), strict=True)
    return {
        key: dated.iloc[start:stop]
        for key, start, stop in zip(keys, starts, stops, strict=True)
    }


def split_y(y: Any) -> dict[Key, pd.Series]:
    """Return each series of a tidy y."""
    frame = pd.DataFrame(y)
    columns = {name: split_rows(column) for name, column in frame.items()}
    rows = next(iter(columns.values()))
    return {(row, name): columns[name][row] for row in rows for name in columns}


def split_X(
    X: pd.DataFrame | None,
    keys: Sequence[Key],
    levels: list[Any],
    derived: bool = False,
) -> Any:
    """Return each series' rows of X, or None; one without keys serves all series.

    A total that has no rows, or any if ``derived``, gets its members' typical X.
    """
    if X is None or X.index.nlevels == 1:
        return dict.fromkeys(keys, X)
    names = list(X.index.names[:-1])
    if len(names) != len(levels):
        raise ValueError(
            f"X is indexed by {names} before the date, and y by {levels}. Give X the "
            "same levels, or the date alone."
        )
    if names != levels and len(set(levels)) == len(names) and set(names) == set(levels):
        X = X.reorder_levels([*map(names.index, levels), len(levels)])
    parts = split_rows(X)
    found = {key: parts.get(key[0]) for key in keys}
    if lacking := [
        key for key in keys if is_total(key) and (derived or found[key] is None)
    ]:
        for key, members in members_of(lacking, keys).items():
            found[key] = typical_X([found[member] for member in members])
    return found


def typical_X(parts: list[Any]) -> pd.DataFrame | None:
    """Return a total's X: its members' mean, and their commonest category."""
    if any(part is None for part in parts):
        return None
    stacked = pd.concat(parts)
    rules = {
        name: (lambda labels: labels.mode().get(0)) if is_category(column) else "mean"
        for name, column in stacked.items()
    }
    return stacked.groupby(level=0).agg(rules)


def ordered(keys: Sequence[Key]) -> list[Key]:
    """Sort the rows as sktime's Aggregator does, if there are totals among them."""
    if not any(TOTAL in rows for rows, _ in keys):
        return list(keys)

    def rank(key: Key) -> list[Any]:
        return [
            (isinstance(label, str), type(label).__name__, label) for label in key[0]
        ]

    return sorted(keys, key=rank)


def join(
    answers: dict[Key, tuple[pd.Index, Floats]], levels: list[Any], inner: Any = None
) -> pd.DataFrame:
    """Return one frame from each series' dates and values (date, column).

    ``inner`` labels the columns within a variable; with None there is only one.
    """
    by_variable: dict[Any, list[Key]] = {}
    for key in ordered(list(answers)):
        by_variable.setdefault(key[1], []).append(key)
    frames = []
    for keys in by_variable.values():
        dates, values = zip(*(answers[key] for key in keys), strict=True)
        index = dates[0].append(list(dates[1:])) if levels else dates[0]
        if levels:
            outer = pd.MultiIndex.from_tuples([rows for rows, _ in keys])
            outer = outer.repeat([len(each) for each in dates])
            arrays = [*map(outer.get_level_values, range(len(levels))), index]
            index = pd.MultiIndex.from_arrays(arrays, names=[*levels, dates[0].name])
        frames.append(pd.DataFrame(np.vstack(values), index, inner, copy=False))
    if inner is not None:
        return pd.concat(frames, axis=1, keys=list(by_variable))
    return pd.concat(frames, axis=1).set_axis(list(by_variable), axis=1)


def flat_table(
    answers: dict[Key, tuple[pd.Index, Floats]], levels: list[Any], names: list[str]
) -> pd.DataFrame:
    """Return a row for each series and date: the keys, the date and named columns."""
    levels, cells = key_labels(answers, levels)
    rows = {(cells[key], 0): own for key, own in answers.items()}
    table = join(rows, levels, names)[0]
    date = "date" if table.index.names[-1] is None else table.index.names[-1]
    labels = [*levels, date]
    if clash := [name for name in labels if name in names]:
        raise ValueError(
            f"y has a level named {clash[0]!r}, as a column here is. Rename it."
        )
    return table.rename_axis(labels).reset_index()


def interval_names(coverages: Sequence[float]) -> list[str]:
    """Return the names of the columns for some intervals."""
    return [f"{end}_{100 * c:g}" for c in coverages for end in ("lower", "upper")]


def join_y(series: dict[Key, pd.Series], layout: Layout) -> Any:
    """Undo :func:`split_y`."""
    parts = {key: (y.index, y.to_numpy(float)[:, None]) for key, y in series.items()}
    frame = join(parts, layout.levels)
    return frame.iloc[:, 0].rename(layout.name) if layout.is_series else frame


def stack(tables: dict[Key, pd.DataFrame], levels: list[Any]) -> pd.DataFrame:
    """Return a table for each series as one, under the series' keys."""
    names, labels = key_labels(tables, levels)
    named = {labels[key]: tables[key] for key in ordered(list(tables))}
    return pd.concat(named, names=[*names, next(iter(tables.values())).index.name])


def key_labels(
    keys: Collection[Key], levels: list[Any]
) -> tuple[list[Any], dict[Key, tuple[Any, ...]]]:
    """Return the names of a table's key columns, and each series' cells in them.

    The column of y is among them only if the series differ in it.
    """
    several = len({column for _, column in keys}) > 1
    names = key_names([*levels, *["series"] * several])
    return names, {key: key[0] + key[1:] * several for key in keys}


def key_names(levels: list[Any]) -> list[Any]:
    """Give a name to any level of the keys that has none."""
    return [
        ("series" if len(levels) == 1 else f"key_{number}") if name is None else name
        for number, name in enumerate(levels)
    ]
