"""A transformed-target pipeline that inverts each sample path."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.compose import TransformedTargetForecaster

from sktime_splice._arrays import Floats
from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.forecasting._stages import apply, fit_step, invert, transform
from sktime_splice.preparation._history import History
from sktime_splice.preparation._timeline import Timeline


class PathwisePipeline(PathForecaster, TransformedTargetForecaster):
    """Transform y, forecast it, and undo the transforms on each sample path.

    sktime's ``TransformedTargetForecaster`` inverts each quantile as if it were a path,
    which is wrong after a difference or a decreasing transform. Here quantiles are
    taken last. ``transformer * forecaster`` returns one of these.

    Parameters
    ----------
    steps : list of estimators, or of (name, estimator) pairs
        Transformers of y, then one forecaster of this package, then optionally
        transformers of the forecast. X reaches the forecaster unchanged.

    Attributes
    ----------
    steps_ : list of (name, estimator) pairs
        The fitted steps.
    forecaster_ : forecaster
        The fitted forecaster, which works on the transformed scale.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.transformations.difference import Differencer
    >>> from sktime_splice import SpliceBootstrapForecaster
    >>> pipeline = Differencer(12) * SpliceBootstrapForecaster(random_state=0)
    >>> type(pipeline).__name__
    'PathwisePipeline'
    >>> pipeline.fit(load_airline()).predict_interval(fh=[1, 6, 12]).shape
    (3, 2)
    """

    # A step may fill gaps; the forecaster refuses any that are left.
    _tags = {"capability:missing_values": True}

    steps_: list[tuple[str, Any]]
    _before: list[Any]  # the plain transformers on either side of the forecaster
    _after: list[Any]

    def __init__(self, steps: list[Any]) -> None:
        super().__init__(steps)

    def __dynamic_tags__(self) -> None:
        super().__dynamic_tags__()
        if not isinstance(self.forecaster_, PathForecaster):
            raise TypeError(
                "PathwisePipeline needs sample paths, which "
                f"{type(self.forecaster_).__name__} does not give. Use a forecaster "
                "of sktime_splice, or sktime's TransformedTargetForecaster."
            )

    def transform(self, Z: Any, X: Any = None) -> Any:
        """Apply the transformers before the forecaster, as sktime's pipeline does."""
        return self._on_periods(super().transform, Z, X)

    def inverse_transform(self, Z: Any, X: Any = None) -> Any:
        """Invert the transformers before the forecaster, as sktime's pipeline does."""
        return self._on_periods(super().inverse_transform, Z, X)

    def _on_periods(self, method: Callable[..., Any], Z: Any, X: Any) -> Any:
        self.check_is_fitted()
        dates = self._history.timeline
        if (periods := dates.as_periods()) is dates:
            return method(Z, X)

        def moved(data: Any, old: Timeline, new: Timeline) -> Any:
            return data.set_axis(new.labels(old.positions(data.index, "Z")))

        X = None if X is None else moved(X, dates, periods)
        return moved(method(moved(Z, dates, periods), X), periods, dates)

    def _learn(self, history: History, refit: bool) -> None:
        y, X = _for_steps(history).pandas(self._name)
        place = len(self.transformers_pre_)
        if not refit:
            inner = self._inputs(self._before, y, X)[-1]
            forecaster = copy.copy(self.forecaster_).update(
                inner, X, update_params=False
            )
            self.steps_ = [*self.steps_]
            self.steps_[place] = (self.steps_[place][0], forecaster)
            return
        before: list[Any] = []
        after: list[Any] = []
        steps, current = [], y
        for number, (name, step) in enumerate(self.steps_):
            if number == place:
                fitted, current = step.clone().fit(current, X), y
                fitted._use_stream(getattr(self, "_stream", 0))
            else:
                fitted, stages, current = fit_step(step, current, X)
                (before if number < place else after).extend(stages)
            steps.append((name, fitted))
        self.steps_, self._before, self._after = steps, before, after

    def _simulate(self, history: History, exog: Floats, plugin: bool) -> Floats:
        history = _for_steps(history)
        y, X = history.pandas(self._name)
        index = history.timeline.labels(len(y) + np.arange(len(exog)))
        future = pd.DataFrame(exog, index, history.columns) if history.columns else None
        inputs, forecaster = self._inputs(self._before, y, X), self.forecaster_
        inner = forecaster._history
        (origin,) = inner.timeline.positions(y.index[-1:], "y")
        if origin >= len(inner.y):
            raise ValueError(
                f"A step of the pipeline dropped the last date, {y.index[-1]}, from "
                "which the forecast must start."
            )
        paths = forecaster._simulate(inner.until(origin), exog, plugin)
        for stage, past in zip(self._before[::-1], inputs[-2::-1], strict=True):
            paths = invert(stage, paths, past, index, future)
        for stage, past in zip(
            self._after, self._inputs(self._after, y, X), strict=False
        ):
            paths = apply(stage, paths, past, index, future)
        return paths

    @staticmethod
    def _inputs(stages: list[Any], y: pd.Series, X: Any) -> list[pd.Series]:
        """Return the series that enters each stage, and last the one that leaves."""
        series = [y]
        for stage in stages:
            series.append(transform(stage, series[-1], X))
        return series

    def _point_rule(self) -> str:
        return str(self.forecaster_._point_rule())

    def _use_stream(self, number: int) -> None:
        self._stream = number
        self.forecaster_._use_stream(number)

    def _report(self) -> str:
        lines = [f"Before the forecaster: {stage}" for stage in self._before]
        lines += [f"After the forecaster: {stage}" for stage in self._after]
        return "\n".join([*lines, "", self.forecaster_.summary()])

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings with which sktime's conformance checks run."""
        from sklearn.preprocessing import StandardScaler
        from sktime.transformations.difference import Differencer

        first, second = SpliceBootstrapForecaster.create_test_instances_and_names()[0]
        return [
            {"steps": [Differencer(), first]},
            {"steps": [("scaler", StandardScaler()), ("forecaster", second)]},
        ]


def _for_steps(history: History) -> History:
    """Give the steps periods: several of sktime's go wrong on monthly timestamps."""
    return history._replace(timeline=history.timeline.as_periods())
