"""Totals by period: those that happened, and those of models without paths."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.forecasting._periods import Periods, added, periods_of
from sktime_splice.panel._totals import latest_values
from sktime_splice.preparation._history import History


def periods_after(history: History, steps: int, per: str) -> Periods:
    """Return the periods that so many steps complete."""
    return periods_of(history, np.arange(1, steps + 1), per)


def summed(values: Floats, history: History, per: str) -> Floats:
    """Return (period, column) from (step, column), with the part that is observed."""
    periods = periods_after(history, len(values), per)
    observed = float(latest_values(history, periods.seen).sum())
    return added(periods, observed, np.zeros(0, bool), values[: periods.ends[-1]])


def summed_quantiles(forecasts: Floats, history: History, per: str) -> Floats:
    """Add up points (step, 1) and quantiles, of a model that has no joint paths.

    Its errors are taken to be independent, so their spreads add as squares do.
    """
    periods, gaps = (
        periods_after(history, len(forecasts), per),
        forecasts - forecasts[:, :1],
    )
    squares = added(
        periods, 0, np.zeros(0, bool), (gaps * np.abs(gaps))[: periods.ends[-1]]
    )
    return (
        summed(forecasts[:, :1], history, per)
        + np.sign(squares) * np.abs(squares) ** 0.5
    )
