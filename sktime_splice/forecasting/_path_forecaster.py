"""The sktime interface of any forecaster that can simulate its future."""

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.utils.validation.forecasting import check_alpha

from sktime_splice._arrays import Floats
from sktime_splice._format import Versioned
from sktime_splice.forecasting._horizon import horizon_steps, read_horizon
from sktime_splice.forecasting._path_statistics import bands, intervals, quantiles
from sktime_splice.preparation._history import History, read_history
from sktime_splice.preparation._tidy import tidy_X, tidy_y
from sktime_splice.preparation._timeline import Timeline


class PathForecaster(Versioned, BaseForecaster):
    """Keeps the data, answers every question from one set of paths, and labels it.

    A subclass learns from a :class:`History` and simulates arrays. It replaces its
    attributes and never changes them in place, so a failed call can be undone.
    """

    _tags = {
        "authors": "sktime-splice developers",
        "maintainers": "sktime-splice developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
        "capability:multivariate": False,
        "capability:missing_values": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "capability:non_contiguous_X": False,
        "capability:insample": False,
        "capability:pred_int": True,
        "capability:pred_int:insample": False,
        "capability:update": True,
        "capability:unequal_length": True,
    }
    _records: ClassVar[tuple[type, ...]] = (History, Timeline)
    _history: History
    _fh: Any
    _converter_store_y: dict[str, Any]
    forecasters_: Any

    def _learn(self, history: History, refit: bool) -> None:
        """Fit to the history or, without ``refit``, only move on to its end."""
        raise NotImplementedError

    def _simulate(self, history: History, exog: Floats, plugin: bool) -> Floats:
        """Return (step, path), a step for each row of ``exog``; one path if plugin."""
        raise NotImplementedError

    def _point_rule(self) -> str:
        raise NotImplementedError

    def _use_stream(self, number: int) -> None:
        """Draw future noise that is independent of any other number's."""
        raise NotImplementedError

    def _report(self) -> str:
        raise NotImplementedError

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Fit to the data. If that fails, the forecaster stays as it was.

        Parameters
        ----------
        y : time series, panel or hierarchy in an sktime format
            Evenly spaced values. Each series gets a model of its own.
        X : time series in an sktime format, optional
            Numeric columns for at least the dates of ``y``.
        fh : int, list, index or ForecastingHorizon, optional
            The horizon for later calls that give none.

        Returns
        -------
        self
        """
        with self._undone_on_error():
            super().fit(y, X, fh)
            if self._is_vectorized:
                for number, member in enumerate(self.forecasters_.to_numpy().flat):
                    member._use_stream(number + 1)
        return self

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Take in new values. If that fails, the forecaster stays as it was.

        Parameters
        ----------
        y : time series, panel or hierarchy in an sktime format
            Values that follow on without a gap. Any for known dates replace the old.
        X : time series in an sktime format, optional
            The fitted columns, for the dates of ``y``.
        update_params : bool, default=True
            Whether to fit again on all the data. If not, the same refits forecast
            from the new last values.

        Returns
        -------
        self
        """
        with self._undone_on_error():
            if getattr(self, "_is_vectorized", False):
                self.forecasters_ = self.forecasters_.map(copy.copy)
            super().update(y, X, update_params)
        return self

    def fit_predict(
        self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None
    ) -> Any:
        """Call ``fit``, then ``predict`` with ``X_pred``, or with X if it is None."""
        return self.fit(y, X, fh).predict(X=X if X_pred is None else X_pred)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Call ``update``, then ``predict``; X holds the rows for both."""
        return self.update(y, X, update_params).predict(fh, X)

    def sample_paths(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the simulated futures from which every other forecast is read.

        Parameters
        ----------
        fh : int, list, index or ForecastingHorizon, optional
            The steps or dates wanted.
        X : time series in an sktime format, optional
            The fitted columns, for every date up to the last one wanted.

        Returns
        -------
        pd.DataFrame
            A row for each step and a column for each path, on the scale of y.
        """
        return self._answer("sample_paths", self._sample_paths, fh, X)

    def predict_total(
        self, fh: Any = None, X: Any = None, coverage: Any = 0.9
    ) -> pd.DataFrame:
        """Return intervals for the running total over the steps in ``fh``.

        Parameters
        ----------
        fh, X
            As for :meth:`sample_paths`. Steps that ``fh`` skips are not added in.
        coverage : float or list of float, default=0.9
            The probability of each interval.

        Returns
        -------
        pd.DataFrame
            Laid out as by ``predict_interval``. The last row is the whole total.
        """
        coverage = check_alpha(coverage, name="coverage")
        return self._answer(
            "predict_total", self._predict_total, fh, X, coverage=coverage
        )

    def predict_band(
        self, fh: Any = None, X: Any = None, coverage: Any = 0.9
    ) -> pd.DataFrame:
        """Return a band that holds the path at all the steps in ``fh`` at once.

        Parameters
        ----------
        fh, X
            As for :meth:`sample_paths`.
        coverage : float or list of float, default=0.9
            The probability that no step leaves the band.

        Returns
        -------
        pd.DataFrame
            Laid out as by ``predict_interval``.
        """
        coverage = check_alpha(coverage, name="coverage")
        return self._answer(
            "predict_band", self._predict_band, fh, X, coverage=coverage
        )

    def summary(self) -> str:
        """Describe the fit, and say in plain words when to doubt its intervals.

        Returns
        -------
        str
            The transforms, the equation and the diagnostics, for each series.
        """
        self.check_is_fitted()
        if not self._is_vectorized:
            return _Text(self._report())
        members = self.forecasters_.stack()
        return _Text(
            "\n\n".join(f"== {key} ==\n{f.summary()}" for key, f in members.items())
        )

    def __mul__(self, other: Any) -> Any:
        return _pathwise(super().__mul__(_adapted(other)))

    def __rmul__(self, other: Any) -> Any:
        return _pathwise(super().__rmul__(_adapted(other)))

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> Self:
        self._name = y.name
        history = read_history(y, X)
        if fh is not None:
            horizon_steps(fh, history.timeline, len(y) - 1)
        self._take(history, len(y) - 1, refit=True)
        return self

    def _update(self, y: pd.Series, X: Any = None, update_params: bool = True) -> Self:
        history = self._history.extended(y, X)
        last = history.timeline.positions(y.index[-1:], "y")[0]
        self._take(history, max(last, self._origin), update_params)
        return self

    def _take(self, history: History, origin: int, refit: bool) -> None:
        self._learn(history.until(origin), refit)
        self._history = history
        self._set_cutoff(history.timeline.labels([origin]))

    def _set_cutoff(self, cutoff: Any) -> None:
        """Move the origin of the forecasts; ``update_predict`` may move it back."""
        super()._set_cutoff(cutoff)
        if hasattr(self, "_history"):
            self._origin = int(self._history.timeline.positions(self._cutoff, "y")[0])

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        gaps = self.get_tag("capability:missing_values")
        return super()._check_X_y(tidy_X(X), tidy_y(y, gaps), **options)

    def _check_fh(self, fh: Any, pred_int: bool = False) -> Any:
        # The base class needs a frequency that pandas can name, and would answer
        # with whichever horizon another thread stored last.
        if fh is None:
            return self.fh if self.is_fitted else self._fh
        self._fh = fh = read_horizon(fh)
        return fh

    def _predict(self, fh: ForecastingHorizon, X: Any = None) -> pd.Series:
        rule = self._point_rule()
        paths, index = self._paths(fh, X, plugin=rule == "plugin")
        centre = (
            quantiles(paths, [0.5])[:, 0] if rule == "median" else paths.mean(axis=1)
        )
        return (
            _labelled(centre, index, self._get_varnames()).iloc[:, 0].rename(self._name)
        )

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        paths, index = self._paths(fh, X)
        columns = self._get_columns("predict_quantiles", alpha=alpha)
        return _labelled(quantiles(paths, alpha), index, columns)

    def _predict_interval(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        return self._bounds(intervals, fh, X, coverage)

    def _predict_total(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        return self._bounds(
            lambda p, c: intervals(p.cumsum(axis=0), c), fh, X, coverage
        )

    def _predict_band(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        return self._bounds(bands, fh, X, coverage)

    def _predict_var(self, fh: Any, X: Any = None, cov: bool = False) -> pd.DataFrame:
        paths, index = self._paths(fh, X)
        if cov:
            return _labelled(np.atleast_2d(np.cov(paths, ddof=0)), index, index)
        return _labelled(paths.var(axis=1), index, self._get_varnames())

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        from skpro.distributions import Empirical

        paths = self._sample_paths(fh, X)
        rows = pd.MultiIndex.from_product([paths.columns, paths.index])
        samples = pd.DataFrame(paths.to_numpy().T.ravel(), rows, self._get_varnames())
        return Empirical(samples, time_indep=marginal, index=paths.index)

    def _sample_paths(self, fh: Any, X: Any) -> pd.DataFrame:
        paths, index = self._paths(fh, X)
        return _labelled(paths, index, pd.RangeIndex(paths.shape[1], name="path"))

    def _bounds(
        self,
        rule: Callable[[Floats, Sequence[float]], Floats],
        fh: Any,
        X: Any,
        coverage: list[float],
    ) -> pd.DataFrame:
        paths, index = self._paths(fh, X)
        columns = self._get_columns("predict_interval", coverage=coverage)
        return _labelled(rule(paths, coverage), index, columns)

    def _paths(self, fh: Any, X: Any, plugin: bool = False) -> tuple[Floats, pd.Index]:
        """Simulate every step up to the last one asked for; return those asked for."""
        history = self._history.until(self._origin)
        steps = horizon_steps(fh, history.timeline, self._origin)
        exog = history.rows_of(X, self._origin + np.arange(1, steps[-1] + 1))
        paths = self._simulate(history, exog, plugin)
        return paths[steps - 1], history.timeline.labels(self._origin + steps)

    def _answer(
        self,
        method: str,
        inner: Callable[..., pd.DataFrame],
        fh: Any,
        X: Any,
        **options: Any,
    ) -> pd.DataFrame:
        """Answer for one series, or ask each series of a panel as sktime would."""
        self.check_is_fitted()
        fh, (X, schema) = self._check_fh(fh), self._check_X(X)
        if not self._is_vectorized:
            return inner(fh, X, **options)
        config = self.get_config()
        answers = self._y_schema.vectorize_est(
            self.forecasters_,
            method=method,
            return_type="list",
            args_rowvec={"X": (X, schema)},
            backend=config["backend:parallel"],
            backend_params=config["backend:parallel:params"],
            fh=fh,
            **options,
        )
        several = self.forecasters_.shape[1] > 1
        joined = self._y_schema.reconstruct(
            answers,
            overwrite_index=True,
            col_multiindex="multiindex" if several else "none",
        )
        return joined.droplevel(1, axis=1) if several and options else joined

    @contextmanager
    def _undone_on_error(self) -> Iterator[None]:
        saved = dict(vars(self))
        self._converter_store_y = dict(self._converter_store_y)  # changed in place
        try:
            yield
        except BaseException:
            self.__dict__ = saved
            raise


class _Text(str):
    """A string that a console or notebook shows as it would print."""

    def __repr__(self) -> str:
        return str(self)


def _labelled(values: Floats, index: pd.Index, columns: Any) -> pd.DataFrame:
    finite = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    if not finite.all():
        raise ValueError(
            f"The forecast for {index[finite.argmin()]} is not finite: a refit "
            "predicted NaN, or paths left the range of the transform. Use a shorter "
            "horizon, fewer differences, or a milder transform such as boxcox=None."
        )
    return pd.DataFrame(values, index, columns)


def _adapted(other: Any) -> Any:
    """Wrap a scikit-learn transformer, which sktime's pipelines do not multiply by."""
    from sktime.transformations.adapt import TabularToSeriesAdaptor
    from sktime.utils.sklearn import is_sklearn_transformer

    return TabularToSeriesAdaptor(other) if is_sklearn_transformer(other) else other


def _pathwise(pipeline: Any) -> Any:
    # The one import against the flow: the pipeline is itself a PathForecaster.
    from sktime_splice.forecasting._pipeline import PathwisePipeline

    return pipeline if pipeline is NotImplemented else PathwisePipeline(pipeline.steps)
