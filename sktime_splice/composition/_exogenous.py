"""What ``transformer ** forecaster`` returns: a pipeline for X that keeps its paths."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting import compose
from sktime.transformations.compose import YtoX

from sktime_splice.composition._composite import Composite
from sktime_splice.forecasting._tables import join_y
from sktime_splice.panel._doubts import Doubts
from sktime_splice.panel._keys import Key
from sktime_splice.panel._sources import Ask, Sources
from sktime_splice.panel._totals import Histories


# It has the name of sktime's class, as a step's parameters are named after its class.
class ForecastingPipeline(
    Composite, compose.ForecastingPipeline, replaces=compose.ForecastingPipeline
):
    """Transform X, and forecast with the result.

    The transformers always see X from its first date, and see every date up to the
    last one asked for, so lags of X and columns made from the dates come out right.
    """

    _active: list[Any]  # the fitted transformers; none if they need an X that is absent

    def __init__(self, steps: list[Any]) -> None:
        super().__init__(steps)

    def _learn(self, data: Histories, X: Any, refit: bool) -> list[str]:
        self._adopt_lessons(refit)
        X = self._remember(X)
        y = join_y(
            {key: history.series() for key, history in data.items()}, self._layout
        )
        steps = self.steps_[:-1]
        if refit:
            self._active = []
            first = steps[0][1] if steps else None
            if first is not None and (
                X is not None or _reads_y(first) or not first.get_tag("requires_X")
            ):
                steps = [(name, step.clone()) for name, step in steps]
                for _, step in steps:
                    X = _as_frame(step.fit_transform(X=X, y=y))
                    self._active.append(step)
        else:
            X = self._transformed(X, y)
        inner = self._inner_learns(y, X, refit)
        self.steps_ = [*steps, (self.steps_[-1][0], inner)]
        return []

    def _own_sources(self, asks: dict[Key, Ask], X: Any) -> Sources:
        dates = {}
        for key, history in self._data.items():
            ahead = np.full(asks[key].ahead, np.nan)
            dates[key] = history._replace(y=np.append(history.y, ahead)).series()
        y = join_y(dates, self._layout)
        if any(map(_reads_y, self._active)):
            self._check_lags_of_y(self._with_seen(X), y, asks)
        return self._inner_sources(asks, self._on_every_date(self._with_seen(X), y))

    def _check_lags_of_y(self, X: Any, y: Any, asks: dict[Key, Ask]) -> None:
        """Refuse a horizon whose columns need values of y that are still to come."""
        probes = []
        for value in (1.0, 2.0):
            series = {
                key: own._replace(
                    y=np.append(own.y, np.full(asks[key].ahead, value))
                ).series()
                for key, own in self._data.items()
            }
            probes.append(self._on_every_date(X, join_y(series, self._layout)))
        future = y.index[pd.DataFrame(y).isna().all(axis=1)]
        if not probes[0].reindex(future).equals(probes[1].reindex(future)):
            raise ValueError(
                "YtoX makes columns from values of y after the cutoff, which are not "
                "known. Forecast no further than its shortest lag, or drop YtoX and "
                "give the forecaster those lags, with lags=."
            )

    def _on_every_date(self, X: Any, y: Any) -> Any:
        """Transform X. It may lack dates whose values the result does not need."""
        if X is not None and self._active and not y.index.isin(X.index).all():
            index = X.index.union(y.index).set_names(X.index.names)
            lacking, rows = ~index.isin(X.index), X.index.get_indexer(index)
            trials = [
                X.iloc[np.where(lacking, row, rows)].set_axis(index) for row in (0, -1)
            ]
            for name in X.select_dtypes("number"):
                trials[0].loc[lacking, name] = X[name].min()
                trials[1].loc[lacking, name] = X[name].max() + 1
            for name in X.select_dtypes(exclude="number"):
                unlike = X[name][X[name] != X[name].iloc[0]]
                trials[1].loc[lacking, name] = unlike.iloc[0] if len(unlike) else None
            first, second = (self._transformed(trial, y) for trial in trials)
            if first.equals(second):
                return first
        return self._transformed(X, y)

    def _transformed(self, X: Any, y: Any) -> Any:
        dates = pd.DataFrame(index=y.index)
        for step in self._active:
            if _reads_y(step):  # y is NaN after the cutoff, and so is X until a lag
                X = _as_frame(step.transform(X=X, y=y))
            else:
                needs_y = step.get_tag("requires_y", False)
                X = step.transform(X=X, y=dates if needs_y else None)
        return X

    def _report(self, doubts: Doubts, details: bool) -> str:
        lines = [f"X passes through: {step}" for step in self._active]
        return "\n".join([*lines, self._with_paths()._report(doubts, details)])


def _reads_y(step: Any) -> bool:
    return any(isinstance(part, YtoX) for part in (step, *step.get_params().values()))


def _as_frame(X: Any) -> Any:
    return X.to_frame() if isinstance(X, pd.Series) else X
