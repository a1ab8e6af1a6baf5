"""Bring y and X into sktime's pandas formats, with clearer errors than its own."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import check_is_scitype, convert_to

from sktime_splice.preparation._arrow import (
    ARROW,
    POLARS,
    from_arrow,
    library_of,
    to_arrow,
)
from sktime_splice.preparation._tidy import check_finite, tidy_values

PANDAS = {
    "Series": ["pd.Series", "pd.DataFrame"],
    "Panel": ["pd-multiindex"],
    "Hierarchical": ["pd_multiindex_hier"],
}


def tidy_y(y: Any) -> tuple[Any, str | None]:
    """Return y as pandas floats, and the container to give forecasts back in."""
    y, container = _as_pandas(y, "y")
    _check_keys_are_set(y)
    y = tidy_values(_tidy_index(y, "y"), "y")
    check_finite(y, "y", gaps=True)
    if isinstance(y, pd.Series) and y.index.nlevels > 1:
        return y.to_frame(), "pd.Series"
    return y, container


def tidy_X(X: Any) -> pd.DataFrame | None:
    """Return X as a frame; its values are checked once it is known which are used."""
    if X is None:
        return None
    X = pd.DataFrame(_as_pandas(X, "X")[0])
    return tidy_values(_tidy_index(X, "X"), "X") if X.size else None


def in_container(forecast: Any, container: str | None) -> Any:
    """Give a forecast the type that y had."""
    if container is None or not isinstance(forecast, pd.Series | pd.DataFrame):
        return forecast
    if container == "pd.Series":
        return forecast.iloc[:, 0]
    if container in (POLARS, ARROW):
        return to_arrow(forecast, container)
    return convert_to(forecast, container)


def _as_pandas(data: Any, name: str) -> tuple[Any, str | None]:
    if isinstance(data, pd.Series):
        return data, None
    if isinstance(data, pd.DataFrame) and not (
        data.size and isinstance(data.iat[0, 0], pd.Series)  # sktime's nested format
    ):
        return data, None
    if isinstance(data, np.ndarray) and data.ndim in (1, 2):
        return pd.DataFrame(data), "np.ndarray"
    if library := library_of(data):
        return from_arrow(data, name), library
    valid, _, found = check_is_scitype(data, list(PANDAS), return_metadata=[])
    if not valid:
        raise TypeError(
            f"{name} must be in an sktime compatible format, such as a pandas Series, "
            f"a DataFrame or a numpy array; got the type {type(data).__name__}."
        )
    scitype = found["scitype"]
    return convert_to(data, PANDAS[scitype], scitype), found["mtype"]


def _is_dated(values: Any) -> bool:
    return values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype)


def _check_keys_are_set(y: Any) -> None:
    """Refuse a long table whose keys or dates are still among its columns."""
    if not isinstance(y, pd.DataFrame) or y.shape[1] < 2 or y.columns.has_duplicates:
        return
    dates = [name for name in y.columns if _is_dated(y[name])]
    keys = [
        name
        for name, column in y.items()
        if column.dtype.kind not in "biuf" and name not in dates
        if pd.to_numeric(column.astype(object), errors="coerce").isna().all()
    ]
    rows = pd.MultiIndex.from_frame(y[keys + dates]) if dates else y.index
    if rows.has_duplicates and not keys:  # then the keys are numbers, such as a store's
        whole = [name for name in y.columns if y[name].dtype.kind in "iu"]
        keys = whole[:1] if y.shape[1] - len(dates) > 1 else []
    if not keys and not dates:
        return
    call = f"y.set_index({keys + dates!r})"
    if not dates and (_is_dated(y.index) or y.index.has_duplicates):
        call = f"y.set_index([{', '.join(map(repr, keys))}, y.index])"
    raise TypeError(
        f"y has the columns {keys + dates}, which hold names or dates, not values; "
        "categorical targets are not supported. Move them to the index, with the date "
        f"last and parsed by pandas.to_datetime: {call}."
    )


def _tidy_index(data: Any, name: str) -> Any:
    """Check the dates. In a panel, put them last and each series' rows together."""
    index = data.index
    if not len(index):
        return data
    if index.has_duplicates:
        raise ValueError(
            f"{name} repeats the date {index[index.duplicated()][0]}. Keep one row for "
            "each date, or aggregate them; for several series, index by (name, date)."
        )
    if isinstance(index, pd.MultiIndex):
        ranks = [2 * _is_dated(at) + (at.dtype.kind in "iu") for at in index.levels]
        last = max(range(index.nlevels), key=lambda level: (ranks[level], level))
        order = [level for level in range(index.nlevels) if level != last]
        data = data.reorder_levels([*order, last])
    dates = data.index.get_level_values(-1)
    if dates.dtype.kind == "O" and not isinstance(dates, pd.PeriodIndex):
        raise TypeError(
            f"{name} is indexed by objects such as {dates[0]!r}. Use dates, periods or "
            "integers; pandas.to_datetime parses text."
        )
    if dates.hasnans:
        raise ValueError(f"{name} has no date in row {dates.isna().argmax()}. Set one.")
    if isinstance(index, pd.MultiIndex):
        if (unnamed := (np.array(data.index.codes) < 0).any(axis=0)).any():
            raise ValueError(f"{name} has no key in row {unnamed.argmax()}. Set one.")
        by_date = dates.factorize(sort=True)[0]
        return data.take(np.lexsort([by_date, series_numbers(data.index)]))
    if not index.is_monotonic_increasing:
        raise ValueError(
            f"The dates of {name} are out of order at "
            f"{index[1:][index[1:] < index[:-1]][0]}. Call sort_index() first."
        )
    return data


def series_numbers(index: pd.MultiIndex) -> Any:
    """Return the number of each row's series, in the order of first appearance."""
    numbers = np.zeros(len(index), np.int64)
    for codes, level in zip(index.codes[:-1], index.levels, strict=False):
        numbers = pd.factorize(numbers * len(level) + codes)[0]
    return numbers
