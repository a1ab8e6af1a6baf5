"""Calendar columns as an sktime transformer."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.transformations.base import BaseTransformer

from sktime_splice._format import Versioned
from sktime_splice._notices import warn
from sktime_splice.preparation._calendar_columns import month_columns, read_calendar
from sktime_splice.preparation._inference import infer_timeline
from sktime_splice.preparation._timeline import Timeline

_FRAMES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]


class TradingDayFeatures(Versioned, BaseTransformer):
    """Trading-day, length-of-period and Easter columns, made from the dates.

    The definitions are those of X-13ARIMA-SEATS, for months and quarters. As a
    transformer, it gives a shorter step the columns of the month in which it falls.
    As ``calendar=`` on weekly or finer dates, it marks the country's holidays, the
    days beside them, and the days before Easter.

    Pass it as ``calendar=`` to a forecaster, or put it in a ``ForecastingPipeline``,
    where it needs no X. There it also supplies the dates that a gapped horizon skips.

    Parameters
    ----------
    trading_days : {"weekday", "each_day"} or None, default="weekday"
        One column, weekdays less 2.5 times weekend days; or six, ``mon`` to ``sat``,
        each that day's count less the count of Sundays.
    length : {"length", "leap_year"} or None, default="length"
        Days less 30.4375 a month; or 0.75 in a period with 29 February, -0.25 in one
        with another February, and otherwise 0.
    easter : int or None, default=8
        The period's share of this many days before Easter Sunday, less its mean
        over 1600 to 2099.
    country : str, optional
        A code such as ``"IE"`` or ``"AU-NSW"``, whose public holidays then count as
        Sundays. Its own weekend and Easter are used. It needs the ``holidays`` package.
    keep_original_columns : bool, default=False
        Whether the columns of X stay in the output.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_splice import TradingDayFeatures
    >>> y = pd.Series(0.0, pd.period_range("2024-02", periods=3, freq="M"))
    >>> TradingDayFeatures().fit_transform(y)
             weekday  length  easter
    2024-02      1.0 -1.4375   0.000
    2024-03     -4.0  0.5625   0.618
    2024-04      2.0 -0.4375  -0.618
    """

    _tags = {
        "authors": "sktime-splice developers",
        "maintainers": "sktime-splice developers",
        "X_inner_mtype": _FRAMES,
        "y_inner_mtype": _FRAMES,
        "requires_X": False,
        "fit_is_empty": False,
        "capability:missing_values": True,
        "capability:categorical_in_X": False,
        "enforce_index_type": [pd.DatetimeIndex, pd.PeriodIndex],
    }

    def __init__(
        self,
        trading_days: str | None = "weekday",
        length: str | None = "length",
        easter: int | None = 8,
        country: str | None = None,
        keep_original_columns: bool = False,
    ) -> None:
        self.trading_days = trading_days
        self.length = length
        self.easter = easter
        self.country = country
        self.keep_original_columns = keep_original_columns
        super().__init__()

    def _fit(self, X: Any, y: Any = None) -> Self:
        dates = _dates(X, y).unique().sort_values()
        self._timeline, self._calendar = _dated_timeline(dates), read_calendar(self)
        month_columns(self._calendar, self._timeline, dates[:1])
        # Only a forecasting pipeline passes y, and it passes on the dates of a horizon
        # only to a transformer that requires y.
        self._last = None if y is None else _dates(None, y).max()
        if X is None:
            self.set_tags(requires_y=True)
        return self

    def _transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        index, dates = (y if X is None else X).index, _dates(X, y)
        keep = self.keep_original_columns and X is not None
        if self._last is not None and not keep and dates.max() > self._last:
            index, dates = self._without_gaps(index, dates)
        columns = month_columns(self._calendar, self._timeline, dates)
        if lacking := self._calendar.customs.lacking(dates):
            warn(lacking)
        features = pd.DataFrame(columns, index)
        return pd.concat([X, features], axis=1) if keep else features

    def _without_gaps(self, index: pd.Index, dates: pd.Index) -> tuple[Any, Any]:
        """Add the dates that are missing between the fit's last and the latest."""
        ends = pd.Index([self._last, dates.max()])
        last, latest = self._timeline.positions(ends, "X")
        future = self._timeline.labels(np.arange(last + 1, latest + 1))
        if isinstance(index, pd.MultiIndex):
            series = index.droplevel(-1).unique().to_frame(index=False).to_numpy()
            rows = [(*name, date) for name in series for date in future]
            future = pd.MultiIndex.from_tuples(rows, names=index.names)
        if not future.isin(index).all():
            index = index.union(future).set_names(index.names)
        return index, index.get_level_values(-1)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings with which sktime's conformance checks run."""
        return [{}, {"trading_days": "each_day", "length": "leap_year", "easter": 3}]


def _dates(X: Any, y: Any) -> pd.Index:
    if X is None and y is None:
        raise ValueError("TradingDayFeatures needs X or y, to take the dates from.")
    return (y if X is None else X).index.get_level_values(-1)


def _dated_timeline(dates: pd.Index) -> Timeline:
    if not isinstance(dates, pd.DatetimeIndex | pd.PeriodIndex):
        raise ValueError(
            f"Calendar columns need dates, and the index holds {dates.dtype}. Use a "
            "monthly or quarterly PeriodIndex or DatetimeIndex."
        )
    return infer_timeline(dates, "X")
