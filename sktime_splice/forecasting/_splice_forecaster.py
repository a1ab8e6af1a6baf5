"""The splice bootstrap as an sktime forecaster."""

from functools import partial
from typing import Any, Self

import pandas as pd

from sktime_splice._arguments import read_coverage
from sktime_splice._notices import warn
from sktime_splice.bootstrap._attempts import Diagnostics
from sktime_splice.candidates.regression._names import Leading
from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._settings import named_models, read_rules, read_settings
from sktime_splice.forecasting._tables import key_names, split_X, stack
from sktime_splice.given._global_columns import all_levels
from sktime_splice.mixture._paths import mixture_diagnostics
from sktime_splice.mixture._sharing import SAMPLE
from sktime_splice.panel._backend import run_each
from sktime_splice.panel._doubts import Doubts
from sktime_splice.panel._fitting import fit_panel, panel_sources
from sktime_splice.panel._keys import Key, stream_of
from sktime_splice.panel._series import FittedSeries, Panel
from sktime_splice.panel._sources import Ask, Sources
from sktime_splice.panel._totals import Histories
from sktime_splice.preparation._settings import Settings
from sktime_splice.regressors._term_regressor import TermRegressor
from sktime_splice.reporting._effects import effect_table
from sktime_splice.reporting._frames import design_table, outlier_table
from sktime_splice.reporting._summary import all_doubts, panel_summary, series_summary


class SpliceBootstrapForecaster(PathForecaster):
    """Prediction intervals for any regressor on lagged values, by the splice bootstrap.

    The fitted model simulates replicate series, each cut so that it ends in the last
    observed values. The regressor is refitted on every replicate, and every refit
    simulates futures. So the intervals carry the doubt about the model as well as
    the noise.

    Parameters
    ----------
    regressor : scikit-learn-style regressor, optional
        Its columns are the lags, ascending, then X, then the calendar columns. It is
        copied, and any unset ``random_state`` in the copy is seeded. The default is
        a mixture of candidates, weighted by their past errors: penalised linear lags
        after several transforms, and models of lumpy demand.
    lags : "auto", int or list of int, default="auto"
        An integer p means lags 1 to p.
    sp : int or list of int, optional
        The seasonal periods. By default they are found from the index and the data.
    boxcox : "auto", float or None, default="auto"
        The Box-Cox lambda for ``y + offset``; 0 is the log.
    offset : float, default=0.0
        Added to y before Box-Cox.
    d, D : "auto" or int, default="auto"
        The numbers of plain and of seasonal differences, of y and X alike. Here and in
        ``boxcox``, "auto" leaves a stationary series as it is.
    calendar : "auto", None, True or TradingDayFeatures, default="auto"
        Adds calendar columns, made from the dates: trading days for months and
        quarters, and a country's holidays for weeks, days and hours. With "auto", the
        default model allows for trading days and Easter in months and quarters, where
        the data show them. It adds no columns, and under a given regressor it is None.
    method : {"splice", "backcast", "forward", "fixed"}, default="splice"
        How replicates are made: spliced; simulated backwards from the last values,
        for linear models only; not tied to the last values; or not at all.
    residuals : {"predictive", "replicate"}, default="predictive"
        The noise: out-of-sample errors, or each fit's own scaled residuals.
    volatility : "auto", float or None, default="auto"
        The half-life, in steps, of the recent volatility to which future noise is
        scaled. None resamples the residuals as they are.
    form : {"variables", "interactions", "terms"}, callable or None, default="variables"
        What a refit must share with the original to be kept. A callable maps a
        fitted regressor to a value that can be compared.
    n_replicates : int, default=300
        The number of refits.
    paths_per_replicate : int, default=16
        The number of futures that each refit simulates.
    burn_in : int, default=1000
        The simulated steps that are dropped before a replicate starts.
    search_length : int, default=1000
        The number of windows searched for the splice point.
    point : {"median", "mean", "plugin"}, default="median"
        What ``predict`` returns: a statistic of the paths, or the noise-free recursion.
    n_jobs : int, optional
        The number of threads. It never changes a result.
    random_state : int, RandomState or Generator, optional
        The seed.
    verbose : bool or int, optional
        Whether to show a progress bar. By default one appears after two seconds, in a
        terminal or a notebook.
    outliers : "auto", None or list of dates, default="auto"
        Values to keep out of the fit. "auto" finds one-off spikes and shifts in level.
    bounds : "auto", None or (low, high), default="auto"
        What the paths may be. With "auto", a series that was never negative stays so,
        small counts stay whole, and a running total never falls. Neither "auto" does
        anything if ``boxcox``, ``d`` and ``D`` are all given, or if the fit is exact.
    reconcile : {None, "bottom_up", "mint"}, default=None
        For several series, adds every level's totals, labelled ``__total``, and makes
        each path add up. "mint" also fits the totals, and weighs all the forecasts.
    errors : {"raise", "skip"}, default="raise"
        With "skip", one of several series that cannot be fitted or forecast is left
        out, with a warning that names it. ``doubts()`` gives the reasons.
    X_lags : list of int, or dict of such lists by column, optional
        Adds earlier values of X as columns. A list serves every column, and keeps lag
        0. A dict's list holds all the lags of its column, so it may leave out 0.
    unknown_X : list, optional
        The columns of X that are not known ahead. Each path simulates its own future
        of them, except for any values that the future X gives, which are a scenario.
    pooling : {"auto", "local", "global"}, default="auto"
        What the series of a panel learn from one another. With "auto", the default
        model borrows patterns and effects as far as they help, and a given regressor
        is fitted to each series. With "local", nothing is borrowed. With "global", one
        regressor is fitted to all the series; the default is then a ridge regression.
    trees : "auto" or bool, default="auto"
        Whether the default model tries the learnt candidate: trees that forecast
        quantiles from the values as they came, fitted once for a whole panel. "auto"
        tries it where there are enough values, from 500 in all, unless ``lags``, ``d``
        or ``D`` is given. Past errors decide its share of each step.
    signs : dict, optional
        The direction of some columns' effects, as in ``{"price": -1, "adverts": 1}``.
        More of such a column never moves the default model's forecast the other way.
    grouping : {"nested", "crossed"}, default="nested"
        Which totals ``reconcile`` adds. "nested" adds up from the last level of the
        keys to the first. "crossed" adds a total for every choice of levels, such as
        each item over all the shops.
    extra_models : list of (name, forecaster), optional
        sktime forecasters that join the default model's paths, each fitted to every
        series. One with quantiles brings them, and one without brings its centre.
        ``set_params`` reaches their arguments as ``name__argument``.
    extra_share : "auto" or float, default="auto"
        Their share of the forecast, from 0 to 1, in equal parts. "auto" weighs each by
        its errors from a few past origins, and leaves out any that fails.

    Attributes
    ----------
    regressor_ : regressor
        The fit to the data. This and the next four describe the leading regression,
        even if another kind of model has more weight; ``summary()`` lists them all.
    lags_ : list of int
    boxcox_ : float or None
    d_, D_, sp_ : int
    seasons_ : list of int
        Every seasonal period in use; ``sp_`` is the shortest.
    feature_names_ : list of str
        The regressor's columns.
    outliers_ : pd.DataFrame
        The ``date``, ``kind`` and ``size`` of each spike or shift, in y's units.
    forecasters_ : pd.DataFrame
        For several series, a forecaster for each, which has the attributes above.
    pretrained_ : dict
        After ``pretrain``, the series that are learnt from.
    diagnostics_ : named tuple
        ``attempted``, ``accepted``, ``rejected_form``, ``rejected_unstable``,
        ``refitted_in_form``, ``splice_gap``, ``guarded_share``, ``compiled``,
        ``anchored`` and ``disagreement``.

    References
    ----------
    .. [1] G. Keogh. The Splice Bootstrap. Trinity College Dublin.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_splice import SpliceBootstrapForecaster
    >>> forecaster = SpliceBootstrapForecaster(random_state=0).fit(load_airline())
    >>> forecaster.predict_interval(fh=[1, 6], coverage=0.9).shape
    (2, 2)
    >>> forecaster.sample_paths(fh=[1, 6]).shape
    (2, 4800)
    """

    _tags = {
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }
    _settings: Settings
    _series: Panel

    def __init__(
        self,
        regressor: Any = None,
        lags: Any = "auto",
        sp: Any = None,
        boxcox: float | str | None = "auto",
        offset: float = 0.0,
        d: int | str = "auto",
        D: int | str = "auto",
        calendar: Any = "auto",
        method: str = "splice",
        residuals: str = "predictive",
        volatility: float | str | None = "auto",
        form: Any = "variables",
        n_replicates: int = 300,
        paths_per_replicate: int = 16,
        burn_in: int = 1000,
        search_length: int = 1000,
        point: str = "median",
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int | None = None,
        outliers: Any = "auto",
        bounds: Any = "auto",
        reconcile: str | None = None,
        errors: str = "raise",
        X_lags: Any = None,
        unknown_X: Any = None,
        pooling: str = "auto",
        trees: bool | str = "auto",
        signs: Any = None,
        grouping: str = "nested",
        extra_models: Any = None,
        extra_share: float | str = "auto",
    ) -> None:
        self.regressor = regressor
        self.lags = lags
        self.sp = sp
        self.boxcox = boxcox
        self.offset = offset
        self.d = d
        self.D = D
        self.calendar = calendar
        self.method = method
        self.residuals = residuals
        self.volatility = volatility
        self.form = form
        self.n_replicates = n_replicates
        self.paths_per_replicate = paths_per_replicate
        self.burn_in = burn_in
        self.search_length = search_length
        self.point = point
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.outliers = outliers
        self.bounds = bounds
        self.reconcile = reconcile
        self.errors = errors
        self.X_lags = X_lags
        self.unknown_X = unknown_X
        self.pooling = pooling
        self.trees = trees
        self.signs = signs
        self.grouping = grouping
        self.extra_models = extra_models
        self.extra_share = extra_share
        super().__init__()

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the arguments; with ``deep``, also those of each extra model."""
        found = dict(super().get_params(deep))
        models = named_models(found.get("extra_models")) if deep else {}
        for name, model in models.items():
            own = {f"{name}__{key}": value for key, value in model.get_params().items()}
            found = {name: model} | own | found
        return found

    def set_params(self, **params: Any) -> Self:
        """Set arguments, an extra model by its name, or its ``name__argument``."""
        given = params.get("extra_models", getattr(self, "extra_models", None))
        models = named_models(given)
        for key in sorted(params):
            name, _, inner = key.removeprefix("extra_models__").partition("__")
            if name in models and name not in self.get_param_names():
                value = params.pop(key)
                models[name] = (
                    models[name].clone().set_params(**{inner: value})
                    if inner
                    else value
                )
                params["extra_models"] = list(models.items())
        return super().set_params(**params)

    @property
    def regressor_(self) -> Any:
        """The regressor, fitted to the data."""
        fitted = self._leading().regressor
        ours = isinstance(fitted, TermRegressor) and not hasattr(
            fitted, "feature_names_in_"
        )
        return fitted._named(self.feature_names_) if ours else fitted

    @property
    def lags_(self) -> list[int]:
        """The lags in use."""
        return list(self._leading().recipe.lags.tolist())

    @property
    def boxcox_(self) -> float | None:
        """The Box-Cox lambda in use, or None."""
        return self._only().scale.power

    @property
    def d_(self) -> int:
        """The number of plain differences in use; a running level counts as one."""
        return int(self._leading().recipe.filter.d)

    @property
    def D_(self) -> int:
        """The number of seasonal differences; a running profile counts as one."""
        return int(self._leading().recipe.filter.D)

    @property
    def sp_(self) -> int:
        """The shortest seasonal period."""
        return int(self._leading().recipe.sp)

    @property
    def seasons_(self) -> list[int]:
        """Every seasonal period in use, shortest first."""
        return self._only().seasons_in_use()

    @property
    def diagnostics_(self) -> Diagnostics:
        """What happened to the replicates."""
        return mixture_diagnostics(self._only().mixture)

    @property
    def outliers_(self) -> pd.DataFrame:
        """The values that were set aside: each one's date, kind and size."""
        self.check_is_fitted()
        return self._stacked(
            {k: outlier_table(s) for k, s in self._series.items()}, False
        )

    @property
    def feature_names_(self) -> list[str]:
        """The names of the regressor's columns, in order."""
        return self._only().feed().names

    def design_matrix(self) -> tuple[pd.DataFrame, pd.Series]:
        """Return the columns and the target that ``regressor_`` was fitted to.

        Returns
        -------
        pd.DataFrame, pd.Series
            By date, after the transforms. They suit ``permutation_importance`` and
            SHAP. After an update with no refit, the new dates are there too. With
            ``pooling="global"``, they hold the rows of every series.
        """
        if self._is_single() or self._settings.pooling != "global":
            return design_table(self._only())
        parts = {
            k: design_table(s) for k, s in self._series.items() if s.mixture[0].pooled
        }
        columns, target = ({k: part[i] for k, part in parts.items()} for i in (0, 1))
        return stack(columns, self._layout.levels), stack(target, self._layout.levels)

    def effects(self, coverage: float = 0.9) -> pd.DataFrame:
        """Return the effect of one unit of each column of X or of the calendar.

        It is the effect in the column's own period. For a curve it is the mean slope;
        see :func:`plot_effect`. Under a transform it is the mean slope of the next
        season's forecasts, with the other columns at their medians. A column with
        several ``X_lags`` has a row for each, and one for their sum.

        Parameters
        ----------
        coverage : float, default=0.9
            The probability of the bounds, which come from the refits.

        Returns
        -------
        pd.DataFrame
            A row for each column, and for several series each series. ``estimate``,
            ``lower`` and ``upper`` are in y's units, and ``percent`` is the estimate
            over the level of y.
        """
        self.check_is_fitted()
        (level,) = read_coverage(coverage)
        tasks = {k: partial(effect_table, s, level) for k, s in self._series.items()}
        return self._stacked(run_each(tasks, self._backend(), "Effects"), True)

    def _only(self) -> FittedSeries:
        if not (self._is_single() or self._settings.pooling == "global"):
            raise AttributeError("Each series has its own fit: look in forecasters_.")
        return min(self._series.values(), key=lambda series: series.mixture[0].assumed)

    def _leading(self) -> Leading:
        return self._only().leading

    def _stacked(self, tables: dict[Key, pd.DataFrame], indexed: bool) -> pd.DataFrame:
        if self._is_single():
            return next(iter(tables.values()))
        table = stack(tables, self._layout.levels)
        return table if indexed else table.droplevel(-1).reset_index()

    def _arguments(self) -> dict[str, Any]:
        """Return the arguments of this class; a preset overrides it."""
        return dict(self.get_params(deep=False))

    def _start(self) -> None:
        given = self._arguments()
        self._settings, self._series = self._read_settings(given), {}
        self._rules = read_rules(given, self._settings)

    def _read_settings(self, given: dict[str, Any]) -> Settings:
        return read_settings(given)

    def _learn(self, data: Histories, X: Any, refit: bool) -> list[str]:
        self._series, notices = fit_panel(
            self._series,
            data,
            self._settings,
            refit,
            self._backend(),
            self._lenders(data),
            [str(name) for name in key_names(self._layout.levels)],
        )
        return notices

    def _settle(self, data: Histories, X: Any, refit: bool) -> list[str]:
        if self._settings.pooling == "global":  # any series may take any other's level
            levels = all_levels([*data.values(), *self._lenders({}).values()])
            data = {key: history.with_levels(levels) for key, history in data.items()}
        return super()._settle(data, X, refit)

    def _lesson(self, data: Histories, X: Any) -> Histories:
        pooling, given = self._settings.pooling, self._settings.regressor is not None
        if pooling == "local" or (pooling == "auto" and given):
            warn(
                "pretrain changes nothing here, as each series is fitted alone. Use "
                "pooling='global', or the default model with pooling='auto'."
            )
            return {}
        known: Histories = getattr(self, "pretrained_", {}) | data
        keys = sorted(known, key=lambda key: stream_of(key, 2))
        return {
            key: known[key] for key in (keys if pooling == "global" else keys[:SAMPLE])
        }

    def _lenders(self, data: Histories) -> Histories:
        known: Histories = getattr(self, "pretrained_", {})
        levels = all_levels([*known.values(), *data.values()]) if known else {}
        return {key: history.with_levels(levels) for key, history in known.items()}

    def _own_sources(self, asks: dict[Key, Ask], X: Any) -> Sources:
        reconciled = self._rules.reconcile is not None
        own_X = split_X(X, list(asks), self._layout.levels, reconciled)
        return panel_sources(self._series, asks, own_X)

    def _fit_of(self, key: Key) -> FittedSeries | None:
        return self._series.get(key)

    def _member(self, key: Key) -> Self:
        member = super()._member(key)
        member._series = {((), key[1]): self._series[key]}
        member.reconcile = None
        return member

    def _report(self, doubts: Doubts, details: bool) -> str:
        if self._is_single():
            ((key, series),) = self._series.items()
            return series_summary(series, self._bounds.get(key), doubts[key], details)
        reconcile = self._rules.reconcile
        return panel_summary(self._series, self._bounds, doubts, reconcile, details)

    def _doubts_of_fits(self) -> Doubts:
        tasks = {
            key: partial(all_doubts, series, self._bounds.get(key))
            for key, series in self._series.items()
        }
        return run_each(tasks, self._backend(), "Doubts")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings with which sktime's conformance checks run."""
        from sklearn.linear_model import LinearRegression
        from sktime.forecasting.naive import NaiveForecaster

        small = {"n_replicates": 10, "paths_per_replicate": 3}
        explicit = {"lags": 2, "d": 1, "D": 0, "boxcox": None, "residuals": "replicate"}
        linear = {"regressor": LinearRegression(), **explicit, **small}
        extra = {"extra_models": [("naive", NaiveForecaster())], "extra_share": 0.3}
        return [
            small | extra,
            linear | {"pooling": "local"},
            small | {"pooling": "global"},
        ]
