"""The rows and columns of ``predict_table``."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arguments import check_choice, read_coverage
from sktime_splice._arrays import Floats
from sktime_splice._notices import listed, warn
from sktime_splice.forecasting._above import Limits, read_limits
from sktime_splice.forecasting._answers import Answers, ForEach, answer
from sktime_splice.forecasting._changes import ENDLESS, change_of
from sktime_splice.forecasting._horizon import horizon_steps, read_horizon
from sktime_splice.forecasting._periods import RUNNING, check_per
from sktime_splice.forecasting._tables import interval_names
from sktime_splice.panel import _statistics as statistics
from sktime_splice.panel._keys import Key, describe_all


class Columns(NamedTuple):
    """What a table holds beside its point forecasts."""

    coverage: list[float]
    per: str | None = None
    levels: Sequence[float] = ()
    above: Limits | None = None
    change: str | None = None

    @classmethod
    def read(
        cls,
        forecaster: Any,
        coverage: Any = (0.8, 0.95),
        per: Any = None,
        quantiles: Any = (),
        above: Any = None,
        change: Any = None,
    ) -> "Columns":
        """Check the arguments of ``predict_table``."""
        check_per(per)
        check_choice("change", change, [None, "step", "year"])
        if change and per == RUNNING:
            raise ValueError(
                "change compares steps or periods, and not running totals."
            )
        if above is not None:
            above = read_limits(above, forecaster._seen(), forecaster._layout.levels)
        levels = read_coverage(quantiles, "quantiles") if np.size(quantiles) else []
        return cls(read_coverage(coverage), per, levels, above, change)

    @property
    def names(self) -> list[str]:
        """Those of all the columns."""
        names = ["forecast", *interval_names(self.coverage)]
        names += [f"quantile_{100 * level:g}" for level in self.levels]
        return names + ["chance_above"] * (self.above is not None)


def table_rows(forecaster: Any, fh: Any, X: Any, columns: Columns) -> Answers:
    """Return each series' rows, in one pass where that can be."""
    point, (coverage, per, levels, above, change) = forecaster._rules.point, columns
    seen, asked = forecaster._seen() if change else {}, fh
    if change and not per:  # a step may be compared with any step before it
        steps = {key: horizon_steps(fh, own) for key, own in seen.items()}
        if min(own[0] for own in steps.values()) < 1:
            raise ValueError(
                "change is for the future, so fh must lie after the cutoff."
            )
        fh = read_horizon(int(max(own[-1] for own in steps.values())))
    # A fitted value or a noise-free forecast is no statistic of the paths.
    future = per or (fh.to_pandas().dtype.kind == "i" and fh.is_relative and fh[0] > 0)
    centre = point if future and point != "plugin" else None
    levels = [*statistics.ends_of(coverage), *levels]

    def statistic(rule: Callable[..., Floats], key: Key, dates: pd.Index) -> Any:
        before: Any = change_of(seen[key], dates, change, per) if change else np.asarray
        return partial(_of_rows, rule, before, above and above.of(key, dates))

    rule = partial(statistics.table_columns, centre=centre, levels=levels)
    points = None
    if change and not centre:
        mean = partial(statistics.table_columns, centre="mean", levels=[0.5])
        points = answer(
            forecaster, fh, X, ForEach(partial(statistic, mean)), True, per=per
        )
    elif not centre:
        points = forecaster._points(fh, X, per)
    rows = answer(
        forecaster, fh, X, ForEach(partial(statistic, rule)), warns=not points, per=per
    )
    if points is not None:
        rows = {
            key: (dates, np.hstack([own[:, :1], rows[key][1]]))
            for key, (dates, own) in points.items()
            if key in rows
        }
    if fh is not asked:
        rows = {k: (d[steps[k] - 1], own[steps[k] - 1]) for k, (d, own) in rows.items()}
    if above and all(
        np.isnan(above.of(key, own[0])).all() for key, own in rows.items()
    ):
        dates = next(iter(rows.values()))[0]
        raise ValueError(
            f"above has no limit for any row of the table, whose dates run from "
            f"{dates[0]} to {dates[-1]}. Index it by those."
        )
    return _with_endless_changes(rows) if change else rows


def _of_rows(
    rule: Callable[..., Floats],
    before: Callable[[Floats], Floats],
    above: Any,
    paths: Floats,
) -> Floats:
    return rule(before(paths), above=above)


def _with_endless_changes(rows: Answers) -> Answers:
    """Make a change from zero infinite, and warn of those and of unknown ones."""
    for _, own in rows.values():
        own[np.abs(own) > np.sqrt(ENDLESS)] *= np.inf
    if odd := [
        key for key, (_, own) in rows.items() if not np.isfinite(own[:, :3]).all()
    ]:
        of = f" of {listed(describe_all(odd, rows))}" if len(rows) > 1 else ""
        warn(
            f"Some changes{of} are from zero, and so are infinite, or from a date or a "
            "period that has no value, and so are NaN."
        )
    return rows
