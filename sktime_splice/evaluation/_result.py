"""What ``backtest`` returns."""

from typing import Any

import pandas as pd

from sktime_splice._arguments import check_choice
from sktime_splice._arrays import Floats
from sktime_splice.evaluation._chart import draw_backtest
from sktime_splice.evaluation._scores import mean_scores, row_scores
from sktime_splice.evaluation._verdict import write_verdict
from sktime_splice.forecasting._table import Columns
from sktime_splice.panel._totals import Histories


class Backtest:
    """Every forecast of a backtest, beside what happened. Print it for a verdict.

    Attributes
    ----------
    table : pd.DataFrame
        ``model``, the keys, ``origin``, ``step``, the date, ``actual``, ``forecast``
        and the intervals' ends. Where a model failed, its forecasts are NaN. With
        ``per``, a step is a period.
    left_out : pd.DataFrame
        The keys, ``origin`` and ``reason`` of each series that no model was given.
    failures : pd.DataFrame
        ``model``, the keys, ``origin`` and ``error`` of each failure.
    """

    _per: str | None = None

    def __init__(
        self,
        table: pd.DataFrame,
        left_out: pd.DataFrame,
        failures: pd.DataFrame,
        scales: Floats,
        columns: Columns,
        histories: Histories,
    ) -> None:
        self.table, self.left_out, self.failures = table, left_out, failures
        self._coverage, self._histories = columns.coverage, histories
        self._per = columns.per
        self._keys = list(left_out.columns[:-2])
        self._row_scores = row_scores(table, scales, columns)

    def scores(self, by: str | None = None) -> pd.DataFrame:
        """Return each model's mean scores.

        Parameters
        ----------
        by : {"step", "origin", "series"}, optional
            Gives a row for each of these too.

        Returns
        -------
        pd.DataFrame
            ``coverage_80`` and so on are the shares of values inside the intervals.
            ``loss`` is the mean pinball loss of their ends and of the forecast as a
            median, in y's units, and ``over_naive`` is that over the naive forecast's.
            ``mase`` is the mean error over the naive forecast's on each series' past.
            ``count`` is the number of forecasts. ``bias`` is the sum of the forecasts
            less the actual values, and ``wape`` the sum of the errors' sizes, both over
            the sum of the actual values' sizes. ``below_95`` and so on are the shares
            of values that did not pass each quantile. A failure makes its scores NaN.
        """
        check_choice("by", by, [None, "step", "origin", "series"])
        columns = self._keys if by == "series" else [by] * (by is not None)
        return mean_scores(self.table, self._row_scores, columns)

    def plot(self, series: Any = None) -> Any:
        """Draw the forecasts over the data, and the coverage and the loss by step.

        Parameters
        ----------
        series : label or tuple, optional
            The series to draw. By default the forecasts are those of the total or the
            first series, and the scores are those of all.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return draw_backtest(self, series)

    def __repr__(self) -> str:
        return write_verdict(self)
