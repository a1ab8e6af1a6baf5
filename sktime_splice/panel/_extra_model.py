"""Another sktime forecaster, fitted to one series, as a source of quantiles."""

import copy
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice._format import saved
from sktime_splice.preparation._history import History

# What it is asked for. Beyond these, the paths keep their own tails.
EXTRA_LEVELS = np.array([0.025, 0.05, *np.arange(1, 10) / 10, 0.95, 0.975]).round(3)


class Rows(NamedTuple):
    """The part of a history that extra models see."""

    history: History
    start: int
    unknown_X: tuple[Any, ...]
    seed: int

    def tables(self, forecaster: Any, stop: int, exog: Floats) -> tuple[pd.Series, Any]:
        """Return y up to a position, and X as numbers for all the rows of ``exog``."""
        history, timeline = self.history, self.history.timeline.as_periods()
        dates = timeline.labels(np.arange(self.start, len(exog)))
        if getattr(dates, "freq", None) is None:  # sktime could not continue them
            dates = pd.RangeIndex(self.start, len(exog))
        elif getattr(dates, "tz", None):  # sktime trips where the clocks change
            first = dates[0].tz_localize(None)
            dates = pd.date_range(first, periods=len(dates), freq=dates.freq)
        y = pd.Series(
            history.y[self.start : stop], dates[: stop - self.start], name="y"
        )
        if not forecaster.get_tag("capability:missing_values"):
            y = y.interpolate(limit_direction="both")
        columns = {}
        for name, x in zip(history.columns, exog[self.start :].T, strict=True):
            x = pd.Series(x, dates).ffill().bfill()
            if name in self.unknown_X or not takes_X(forecaster):
                continue
            if name not in history.levels:
                columns[str(name)] = x
                continue
            seen = np.unique(x[: stop - self.start]).astype(int)[1:]
            columns |= {
                f"{name}={history.levels[name][c]}": 1.0 * (x == c) for c in seen
            }
        return y, pd.DataFrame(columns) if columns else None


@saved("extra_model", "name forecaster stop share failure")
class Extra(NamedTuple):
    """One extra model's part in a series' forecasts."""

    name: str
    forecaster: Any  # fitted, unless it must know its horizon first
    stop: int  # the position after the last value that it has seen
    share: float = 0.0
    failure: str = ""  # why it was dropped

    @classmethod
    def fitted(cls, name: str, forecaster: Any, rows: Rows, stop: int) -> "Extra":
        """Fit a clone to the values before a position."""
        fresh = forecaster.clone()
        if unseeded := [
            key
            for key, value in fresh.get_params().items()
            if key.rpartition("__")[2] == "random_state" and value is None
        ]:
            fresh.set_params(**dict.fromkeys(unseeded, rows.seed % 2**31))
        stop = int(np.flatnonzero(~np.isnan(rows.history.y[:stop]))[-1]) + 1
        if not fresh.get_tag("requires-fh-in-fit"):
            with warnings.catch_warnings(action="ignore"):
                fresh.fit(*rows.tables(fresh, stop, rows.history.exog[:stop]))
        return cls(name, fresh, stop)

    def forecast(self, rows: Rows, exog: Floats) -> Floats:
        """Return (step, level) to the end of ``exog``; with no quantiles, (step, 1)."""
        steps = np.arange(1, len(exog) - self.stop + 1)
        y, X = rows.tables(self.forecaster, self.stop, exog)
        past, later = (None, None) if X is None else (X[: len(y)], X[len(y) :])
        with warnings.catch_warnings(action="ignore"):
            if self.forecaster.is_fitted:  # asking changes the horizon that it keeps
                model = copy.deepcopy(self.forecaster)
            else:
                model = self.forecaster.clone().fit(y, past, fh=steps)
            if model.get_tag("capability:pred_int"):
                found = model.predict_quantiles(steps, later, EXTRA_LEVELS.tolist())
            else:
                found = model.predict(steps, later)
        values = np.sort(np.asarray(found, float).reshape(len(steps), -1), axis=1)
        if not np.isfinite(values).all():
            raise ValueError("its forecast is not finite")
        return values


def takes_X(forecaster: Any) -> bool:
    """Tell whether a forecaster makes use of X."""
    return bool(forecaster.get_tag("capability:exogenous"))
