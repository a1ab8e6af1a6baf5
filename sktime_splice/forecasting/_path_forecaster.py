"""Every answer of a forecaster, read from one set of paths."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_splice._arguments import check_number, read_coverage
from sktime_splice._arrays import Floats
from sktime_splice._notices import Doubt
from sktime_splice.assumptions._assumption import FACTOR, TOTAL_OF, VALUE
from sktime_splice.assumptions._obeying import Assumed
from sktime_splice.forecasting._anomalies import find_anomalies
from sktime_splice.forecasting._answers import Answers, answer
from sktime_splice.forecasting._assuming import read_assumptions
from sktime_splice.forecasting._base import Memo
from sktime_splice.forecasting._callers import warn_of_plain_pipeline
from sktime_splice.forecasting._components import components_of
from sktime_splice.forecasting._data import X_on_dates
from sktime_splice.forecasting._horizon import horizon_steps
from sktime_splice.forecasting._input import in_container, tidy_X, tidy_y
from sktime_splice.forecasting._medians import warn_of_gaps
from sktime_splice.forecasting._stepping import SteppingForecaster
from sktime_splice.forecasting._table import Columns, table_rows
from sktime_splice.forecasting._tables import (
    flat_table,
    join,
    join_y,
    key_labels,
    ordered,
)
from sktime_splice.panel import _statistics as statistics
from sktime_splice.panel._doubts import Doubts
from sktime_splice.panel._grouping import members_of_totals
from sktime_splice.panel._keys import Key
from sktime_splice.panel._path_steps import Question, finished
from sktime_splice.panel._sources import Ask, Sources, Statistic
from sktime_splice.panel._totals import Histories, total_history
from sktime_splice.reporting._assumed import assumed_lines


class PathForecaster(SteppingForecaster):
    """Turns a subclass's paths into forecasts, intervals, totals and tables."""

    def _own_sources(self, asks: dict[Key, Ask], X: Any) -> Sources:
        """Say how to get the paths of each series, before any bounds or totals."""
        raise NotImplementedError

    def _sources(self, asks: dict[Key, Ask], X: Any, bounded: bool = True) -> Sources:
        """Say how to get the final paths."""
        plain = partial(self._unassumed, X=X, bounded=bounded)
        if not self._assumed:
            return plain(asks)
        state = self._data, self._bounds, self._backend(), self._rules.seed
        return Assumed(self._assumed, *state).sources(plain, asks)

    def _unassumed(self, asks: dict[Key, Ask], X: Any, bounded: bool) -> Sources:
        bounds = self._bounds if bounded else {}
        own = partial(self._own_sources, X=X)
        totals = self._rules.reconcile, self._rules.grouping
        return finished(
            Question(own, asks, self._data, bounds, *totals, self._backend())
        )

    def _report(self, doubts: Doubts, details: bool) -> str:
        raise NotImplementedError

    def _acts_date_by_date(self) -> bool:
        """Tell whether all that is done to y can be undone on any one date alone."""
        return True

    def _X_names(self) -> list[Any]:
        """Return the columns of X, as the models get them."""
        return list(
            dict.fromkeys(c for own in self._data.values() for c in own.columns)
        )

    def _doubts_of_fits(self) -> Doubts:
        raise NotImplementedError

    def _doubts(self) -> Doubts:
        """Return those of the fits, of skipped series and of the last forecast."""
        left_out = {key: [Doubt("skipped", why)] for key, why in self._skipped.items()}
        found, latest = {**self._doubts_of_fits(), **left_out}, self._memo.doubts
        return {
            key: found.get(key, []) + latest.get(key, []) for key in {**found, **latest}
        }

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Return the point forecast that ``point`` names.

        Parameters
        ----------
        fh : int, list, index or ForecastingHorizon, optional
            The steps or dates wanted. A date up to the cutoff gets its fitted value:
            the forecast from one step before, or NaN if the lags are not yet known.
        X : time series, panel or hierarchy in an sktime format, optional
            The fitted columns, for every date after the cutoff up to the last one
            wanted. An array follows on from the cutoff, unless it repeats the history.

        Returns
        -------
        Forecasts, in the format of y.
        """
        fh, X = self._question(fh, X)
        return in_container(self._predict(fh, X), self._layout.container)

    def predict_quantiles(
        self, fh: Any = None, X: Any = None, alpha: Any = None
    ) -> pd.DataFrame:
        """Return quantiles of the paths, in sktime's layout."""
        warn_of_plain_pipeline()
        return super().predict_quantiles(*self._question(fh, X), alpha)

    def predict_interval(
        self, fh: Any = None, X: Any = None, coverage: Any = 0.9
    ) -> pd.DataFrame:
        """Return intervals with equal tails, in sktime's layout."""
        warn_of_plain_pipeline()
        return super().predict_interval(*self._question(fh, X), read_coverage(coverage))

    def predict_var(
        self, fh: Any = None, X: Any = None, cov: bool = False
    ) -> pd.DataFrame:
        """Return the paths' variances or, with ``cov``, covariances between dates."""
        return super().predict_var(*self._question(fh, X), cov)

    def predict_proba(
        self, fh: Any = None, X: Any = None, marginal: bool = True
    ) -> Any:
        """Return the paths as skpro's ``Empirical`` distribution."""
        return super().predict_proba(*self._question(fh, X), marginal)

    def sample_paths(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the simulated futures from which every other forecast is read.

        Parameters
        ----------
        fh, X
            As for :meth:`predict`.

        Returns
        -------
        pd.DataFrame
            A row for each step and a column for each path, on the scale of y. In a
            panel, a column is one future of all the series together.
        """
        answers = self._answer(*self._question(fh, X), None)
        count = next(iter(answers.values()))[1].shape[1]
        paths = join(answers, self._layout.levels, pd.RangeIndex(count, name="path"))
        return paths.droplevel(0, axis=1) if paths.shape[1] == count else paths

    def predict_total(
        self, fh: Any = None, X: Any = None, coverage: Any = 0.9
    ) -> pd.DataFrame:
        """Return intervals for the running total over the steps in ``fh``.

        Parameters
        ----------
        fh, X
            As for :meth:`predict`. Steps that ``fh`` skips are not added in.
        coverage : float or list of float, default=0.9
            The probability of each interval.

        Returns
        -------
        pd.DataFrame
            Laid out as by ``predict_interval``. The last row is the whole total.
        """
        return self._pairs(statistics.totals, *self._question(fh, X), coverage)

    def predict_band(
        self, fh: Any = None, X: Any = None, coverage: Any = 0.9
    ) -> pd.DataFrame:
        """Return a band that holds the path at all the steps in ``fh`` at once.

        Parameters
        ----------
        fh, X
            As for :meth:`predict`.
        coverage : float or list of float, default=0.9
            The probability that no step leaves the band.

        Returns
        -------
        pd.DataFrame
            Laid out as by ``predict_interval``.
        """
        return self._pairs(statistics.bands, *self._question(fh, X), coverage)

    def predict_table(
        self,
        fh: Any = None,
        X: Any = None,
        coverage: Any = (0.8, 0.95),
        per: str | None = None,
        quantiles: Any = (),
        above: Any = None,
        change: str | None = None,
    ) -> pd.DataFrame:
        """Return the forecasts and their intervals as one flat table.

        Parameters
        ----------
        fh, X
            As for :meth:`predict`.
        coverage : float or list of float, default=(0.8, 0.95)
            The probability of each interval.
        per : {"W", "M", "Q", "Y", "running"}, optional
            Gives a row for the total of each calendar week, month, quarter or year
            that the horizon completes. The first takes in its observed part. With
            "running", each row is the total from the cutoff to its date. A period may
            name its end, as "Y-MAR", "Q-JAN" and "W-SAT" do.
        quantiles : float or list of float, optional
            Adds a column for each, such as ``quantile_95``.
        above : float or pd.Series, optional
            Adds ``chance_above``, the share of the paths that pass this value. A Series
            gives a value by key, by date, or by both; other rows get NaN.
        change : {"step", "year"}, optional
            Makes each row the percent change from the row before, or from a year
            before, path by path. With ``above=0``, that gives the chance of growth.

        Returns
        -------
        pd.DataFrame
            A row for each series and date. The columns are the series' keys, the
            date, ``forecast``, ``lower_80``, ``upper_80`` and so on.
        """
        fh, X = self._question(fh, X)
        columns = Columns.read(self, coverage, per, quantiles, above, change)
        rows = table_rows(self, fh, X, columns)
        rows = rows if change else self._checked(rows)
        return flat_table(rows, self._layout.levels, columns.names)

    def components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Split the past and the forecast into parts that add up, in y's units.

        Parameters
        ----------
        fh : int, list, index or ForecastingHorizon, optional
            The steps or dates ahead. By default there are only the past dates.
        X : time series, panel or hierarchy in an sktime format, optional
            As for :meth:`predict`.

        Returns
        -------
        pd.DataFrame
            A row for each series and date. After the keys and the date come ``trend``,
            ``season``, ``calendar``, ``effect_<column>`` for each column of X,
            ``outliers`` and ``remainder``. Those add up to ``total``, which is y or its
            forecast. ``adjusted`` is the total less the season and the calendar.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_splice import SpliceBootstrapForecaster
        >>> forecaster = SpliceBootstrapForecaster(random_state=0).fit(load_airline())
        >>> parts = forecaster.components(fh=12).set_index("Period")
        >>> str(parts["season"][-12:].idxmax())
        '1961-07'
        """
        names, answers = self._parts_of_forecast(fh, X)
        return flat_table(answers, self._layout.levels, names)

    def assume(
        self, values: Any = None, totals: Any = None, factors: Any = None
    ) -> Self:
        """Return a fitted copy, on which every answer obeys what you know.

        Each argument is shaped like y, with NaN or no row where nothing is assumed. It
        may name a ``__total``. A second call adds to the first, and ``fit`` and
        ``update`` drop them all. Future X must reach the last assumed date.

        Parameters
        ----------
        values : pd.Series or pd.DataFrame, optional
            These dates take these values. Other dates and series move with them, as far
            as the paths link them.
        totals : pd.Series or pd.DataFrame, optional
            The same for the totals of longer periods, on a ``PeriodIndex``. A total
            includes any part of its period that is already observed.
        factors : pd.Series or pd.DataFrame, optional
            These dates are multiplied, before the values and totals are applied. Only
            their totals move with them.

        Returns
        -------
        A copy of the forecaster.

        Examples
        --------
        >>> import pandas as pd
        >>> from sktime.datasets import load_airline
        >>> from sktime_splice import SpliceBootstrapForecaster
        >>> forecaster = SpliceBootstrapForecaster(random_state=0).fit(load_airline())
        >>> early = pd.Series([470], pd.PeriodIndex(["1961-01"], freq="M"))
        >>> known = forecaster.assume(values=early).predict(2)
        >>> float(known.iloc[0]), bool(known.iloc[1] > forecaster.predict(2).iloc[1])
        (470.0, True)
        """
        self.check_is_fitted()
        twin, given = (
            copy.copy(self),
            {FACTOR: factors, VALUE: values, TOTAL_OF: totals},
        )
        twin._assumed, twin._memo = read_assumptions(self, given), Memo()
        return twin

    def anomalies(self, y: Any, X: Any = None, coverage: float = 0.99) -> pd.DataFrame:
        """Judge each value after the cutoff against its forecast from one step before.

        An unusual value is kept from the next forecast, unless that one is unusual in
        the same direction, as after a shift in level. The forecaster does not change.

        Parameters
        ----------
        y : time series, panel, hierarchy or wide frame in an sktime format
            The new values. Any up to the cutoff are ignored.
        X : time series, panel or hierarchy in an sktime format, optional
            The fitted columns, for the dates after the cutoff.
        coverage : float, default=0.99
            The probability of the interval outside which a value is unusual.

        Returns
        -------
        pd.DataFrame
            The keys, the date, ``actual``, ``forecast``, ``lower``, ``upper``, ``rank``
            and ``unusual``. The rank is the share of paths below the value, with half
            of those equal to it.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_splice import SpliceBootstrapForecaster
        >>> y = load_airline()
        >>> forecaster = SpliceBootstrapForecaster(random_state=0).fit(y[:-3])
        >>> forecaster.anomalies(y[-3:] * [1, 1.5, 1])["unusual"].tolist()
        [False, True, False]
        """
        self.check_is_fitted()
        check_number("coverage", coverage)
        return find_anomalies(self, *self._dated(y, X), read_coverage(coverage)[0])

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return y less its forecast; in the sample, that from one step before.

        Parameters
        ----------
        y : time series, panel or hierarchy in an sktime format, optional
            By default, all the values that the forecaster has seen.
        X : time series, panel or hierarchy in an sktime format, optional
            The fitted columns, if y goes past the cutoff.

        Returns
        -------
        Residuals on the scale and in the format of y; NaN where there is no forecast.
        """
        self.check_is_fitted()
        container = self._layout.container
        if y is None:
            seen = {key: history.series() for key, history in self._seen().items()}
            y = join_y(seen, self._layout)
        else:
            y, container = tidy_y(y)
        dates = y.index.get_level_values(-1).unique().sort_values()
        fitted = pd.DataFrame(self._predict(self._in_sample(dates), tidy_X(X))).reindex(
            y.index
        )
        if y.ndim == 2 and y.columns.isin(fitted.columns).all():
            fitted = fitted[y.columns]
        return in_container(y - fitted.to_numpy().reshape(y.shape), container)

    def doubts(self) -> pd.DataFrame:
        """Return every reason to distrust a series' forecast, or for its being skipped.

        Those about future X come from the latest forecast, so ask for one first.

        Returns
        -------
        pd.DataFrame
            A row for each reason, with the series' keys, ``kind`` and ``message``.

        Examples
        --------
        >>> import pandas as pd
        >>> from sktime_splice import SpliceBootstrapForecaster
        >>> y = pd.Series([5.0] * 40, pd.period_range("2021-01", periods=40, freq="M"))
        >>> SpliceBootstrapForecaster().fit(y).doubts()["kind"].tolist()
        ['exact']
        """
        self.check_is_fitted()
        found = self._doubts()
        names, labels = key_labels(found, self._layout.levels)
        rows = [
            (*labels[key], *doubt)
            for key in ordered(list(found))
            for doubt in found[key]
        ]
        return pd.DataFrame(rows, columns=[*names, *Doubt._fields])

    def summary(self, details: bool = False) -> str:
        """Say what was found, how well it covered the past, and any reason for doubt.

        Parameters
        ----------
        details : bool, default=False
            Whether to add each model's equation and the bootstrap's counts.

        Returns
        -------
        str
            For several series, a table with a row for each.
        """
        self.check_is_fitted()
        assumed = assumed_lines(self._assumed, list(self._data))
        return _Text("\n".join([self._report(self._doubts(), details), *assumed]))

    def _predict(self, fh: ForecastingHorizon, X: Any = None) -> Any:
        points = join(self._checked(self._points(fh, X)), self._layout.levels)
        if self._layout.is_series and points.shape[1] == 1:
            return points.iloc[:, 0].rename(self._layout.name)
        return points

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        answers = self._answer(fh, X, partial(statistics.quantiles, levels=alpha))
        return join(answers, self._layout.levels, pd.Index(alpha))

    def _predict_interval(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        return self._pairs(statistics.intervals, fh, X, coverage)

    def _predict_var(self, fh: Any, X: Any = None, cov: bool = False) -> pd.DataFrame:
        levels = self._layout.levels
        if not cov:
            return join(self._answer(fh, X, statistics.variances), levels)
        answers = self._answer(fh, X, statistics.covariances)
        squares = [join({key: a}, levels, a[0]) for key, a in answers.items()]
        table = pd.concat(squares).groupby(level=[*range(len(levels) + 1)], sort=False)
        several = len({column for _, column in answers}) > 1
        return table.first() if several else table.first().droplevel(0, axis=1)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        from skpro.distributions import Empirical

        answers = self._answer(fh, X, None)
        paths = pd.RangeIndex(next(iter(answers.values()))[1].shape[1], name="path")
        table = join(answers, self._layout.levels, paths)
        variables, rows = table.columns.unique(0), table.index
        repeated = rows[np.tile(np.arange(len(rows)), len(paths))]
        index = pd.MultiIndex.from_arrays(
            [
                paths.repeat(len(rows)),
                *map(repeated.get_level_values, range(rows.nlevels)),
            ]
        )
        values = table.to_numpy().T.reshape(len(variables), -1).T
        samples = pd.DataFrame(values, index, variables)
        return Empirical(samples, time_indep=marginal, index=rows)

    def _points(self, fh: Any, X: Any, per: str | None = None) -> Answers:
        """Return the point forecasts; in the sample, the model's own fitted values."""
        rule = self._rules.point
        centre = statistics.medians if rule == "median" else statistics.means
        return answer(
            self, fh, X, centre, plugin=True if rule == "plugin" else "past", per=per
        )

    def _checked(self, points: Answers) -> Answers:
        """Return them, with a warning if they are medians that do not add up."""
        if self._rules.point == "median" and self._adds_totals():
            warn_of_gaps(points)
        return points

    def _parts_of_forecast(self, fh: Any, X: Any) -> tuple[list[str], Answers]:
        self.check_is_fitted()
        return components_of(
            self, *(self._question(fh, X) if fh is not None else (None, None))
        )

    def _pairs(
        self,
        rule: Callable[[Floats, Sequence[float]], Floats],
        fh: Any,
        X: Any,
        coverage: Any,
    ) -> pd.DataFrame:
        coverage = read_coverage(coverage)
        answers = self._answer(fh, X, partial(rule, coverages=coverage))  # type: ignore[call-arg]
        ends = pd.MultiIndex.from_product([coverage, ["lower", "upper"]])
        return join(answers, self._layout.levels, ends)

    def _answer(self, fh: Any, X: Any, statistic: Statistic | None) -> Answers:
        return answer(self, fh, X, statistic)

    def _question(self, fh: Any, X: Any) -> tuple[ForecastingHorizon, Any]:
        """Return the horizon, and X as a frame with its dates."""
        self.check_is_fitted()
        fh, tidy = self._check_fh(fh), tidy_X(X)
        if isinstance(X, np.ndarray) and X.ndim < 3:
            history = next(iter(self._data.values()))
            n, ahead = len(history.y), horizon_steps(fh, history)[-1]
            tidy = X_on_dates(tidy, history, n, n + ahead)
        return fh, tidy

    def _seen(self) -> Histories:
        """Return the history of every series that has a forecast, totals included."""
        series = self._data if self._adds_totals() else {}
        members = members_of_totals(series, self._rules.grouping)
        totals = {
            key: total_history([self._data[member] for member in keys])
            for key, keys in members.items()
        }
        return totals | self._data

    def _in_sample(self, dates: pd.Index) -> ForecastingHorizon:
        return ForecastingHorizon(dates, is_relative=False)

    def _drawn(self) -> "PathForecaster":
        """Return the forecaster whose paths a chart shows."""
        return self

    def _adds_totals(self) -> bool:
        return self._rules.reconcile is not None


class _Text(str):
    """A string that a console or notebook shows as it would print."""

    def __repr__(self) -> str:
        return str(self)
