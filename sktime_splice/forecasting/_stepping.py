"""sktime's methods that fit or update and then forecast, in one call."""

import copy
from typing import Any

import pandas as pd
from sktime.split import ExpandingWindowSplitter
from sktime.utils.validation.forecasting import check_cv

from sktime_splice.forecasting._base import PanelForecaster
from sktime_splice.forecasting._tables import split_rows


class SteppingForecaster(PanelForecaster):
    """Takes them on series by series, and undoes them whole if they fail."""

    def fit_predict(
        self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None
    ) -> Any:
        """Call ``fit``, then ``predict`` with ``X_pred``, or with X if it is None."""
        with self._undone_on_error():
            return self.fit(y, X, fh).predict(X=X if X_pred is None else X_pred)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Call ``update``, then ``predict`` from y's end; X holds the rows for both.

        If y ends before the cutoff, the later values are hidden until an update passes
        them. sktime's multiplexers and tuners walk through known dates in this way.
        """
        self.check_is_fitted()
        with self._undone_on_error():
            if y is not None and len(y):
                y, X = self._dated(y, X)
                self._move_back({r: t.index[-1:] for r, t in split_rows(y).items()})
            return self.update(y, X, update_params).predict(fh, X)

    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Forecast from the end of each window of ``cv``, with the data up to there.

        Parameters
        ----------
        y : time series, panel, hierarchy or wide frame in an sktime format
            The values to step through. They may go back over known dates.
        cv : sktime splitter, optional
            Gives the cutoffs and the horizon. By default, one step from every date.
        X : time series, panel or hierarchy in an sktime format, optional
            The fitted columns, for the dates of ``y`` and of the forecasts.
        update_params : bool, default=True
            As for :meth:`update`.
        reset_forecaster : bool, default=True
            Whether to leave this forecaster as it was. If not, it stays at the last
            cutoff.

        Returns
        -------
        pd.Series or pd.DataFrame
            For one step, a row for each date; otherwise a column for each cutoff.
        """
        self.check_is_fitted()
        cv = check_cv(ExpandingWindowSplitter(initial_window=1) if cv is None else cv)
        y, X = self._dated(y, X)
        dates = y.index.get_level_values(-1)
        places, distinct = dates.factorize(sort=True)
        walker, forecasts, done = copy.copy(self), {}, -1
        walker._layout = self._layout._replace(container=None)
        walker._move_back({r: t.index[:1] for r, t in split_rows(y).items()}, 1)
        for window, _ in cv.split(
            pd.Series(0.0, dates if len(y) == len(distinct) else distinct)
        ):
            end = int(window[-1]) if len(window) else -1
            if end > done:
                walker.update(y[(done < places) & (places <= end)], X, update_params)
            elif done < 0:
                walker._settle(walker._data, None, refit=False)
            done = max(end, done)
            forecasts[walker._latest[0]] = walker.predict(cv.get_fh(), X)
        if not reset_forecaster and forecasts:
            self.__dict__ = vars(walker) | {"_layout": self._layout}
        if not forecasts:
            return pd.DataFrame()
        if len(cv.get_fh()) == 1:
            return pd.concat(forecasts.values()).sort_index()
        return pd.concat(forecasts, axis=1).sort_index()
