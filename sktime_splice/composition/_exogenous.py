"""What ``transformer ** forecaster`` returns: a pipeline for X that keeps its paths."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting import compose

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
        X = self._remember(X)
        y = join_y(
            {key: history.series() for key, history in data.items()}, self._layout
        )
        steps = self.steps_[:-1]
        if refit:
            self._active = []
            if steps and (X is not None or not steps[0][1].get_tag("requires_X")):
                steps = [(name, step.clone()) for name, step in steps]
                for _, step in steps:
                    X = step.fit_transform(X=X, y=y)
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
        return self._inner_sources(asks, self._on_every_date(self._with_seen(X), y))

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
            X = step.transform(
                X=X, y=dates if step.get_tag("requires_y", False) else None
            )
        return X

    def _report(self, doubts: Doubts, details: bool) -> str:
        lines = [f"X passes through: {step}" for step in self._active]
        return "\n".join([*lines, self._with_paths()._report(doubts, details)])
