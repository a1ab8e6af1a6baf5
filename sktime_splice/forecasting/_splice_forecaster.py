"""The splice bootstrap as an sktime forecaster."""

import warnings
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.bootstrap._agreement import GROSS
from sktime_splice.bootstrap._attempts import Diagnostics
from sktime_splice.bootstrap._forms import looser_forms
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.forecasting._limits import MAX_VALUES, check_size
from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._pool import (
    RECORDS,
    Component,
    LastPaths,
    fit_components,
    pooled_diagnostics,
    pooled_paths,
    pooled_plugin,
)
from sktime_splice.forecasting._settings import (
    check_values,
    read_calendar,
    read_plan,
    read_request,
)
from sktime_splice.preparation._choices import choose
from sktime_splice.preparation._history import History
from sktime_splice.reporting._summary import write_summary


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
        penalised linear lags plus hinges that earn their place, pooled over the
        differences that "auto" finds plausible.
    lags : "auto", int or list of int, default="auto"
        An integer p means lags 1 to p.
    sp : int, optional
        The seasonal period. By default it is read from the index.
    boxcox : "auto", float or None, default="auto"
        The Box-Cox lambda for ``y + offset``; 0 is the log.
    offset : float, default=0.0
        Added to y before Box-Cox.
    d, D : "auto" or int, default="auto"
        The numbers of plain and of seasonal differences, of y and X alike. Here and in
        ``boxcox``, "auto" leaves a stationary series as it is.
    calendar : True or TradingDayFeatures, optional
        Adds calendar columns, made from monthly or quarterly dates.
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

    Attributes
    ----------
    regressor_ : regressor
        The fit to the data. Of several pooled transforms, this and the next four
        describe the leading one; ``summary()`` lists them all.
    lags_ : list of int
    boxcox_ : float or None
    d_, D_, sp_ : int
    diagnostics_ : named tuple
        ``attempted``, ``accepted``, ``rejected_form``, ``rejected_unstable``,
        ``refitted_in_form``, ``splice_gap``, ``guarded_share`` and ``compiled``.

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
    _records = (*PathForecaster._records, *RECORDS)
    _pool: list[Component]

    def __init__(
        self,
        regressor: Any = None,
        lags: Any = "auto",
        sp: int | None = None,
        boxcox: float | str | None = "auto",
        offset: float = 0.0,
        d: int | str = "auto",
        D: int | str = "auto",
        calendar: Any = None,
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
        super().__init__()

    @property
    def regressor_(self) -> Any:
        """The regressor, fitted to the data."""
        return self._leading().bootstrap.regressor

    @property
    def lags_(self) -> list[int]:
        """The lags in use."""
        return list(self._leading().recipe.lags.tolist())

    @property
    def boxcox_(self) -> float | None:
        """The Box-Cox lambda in use, or None."""
        return self._leading().recipe.transform.boxcox

    @property
    def d_(self) -> int:
        """The number of plain differences in use."""
        return int(self._leading().recipe.transform.d)

    @property
    def D_(self) -> int:
        """The number of seasonal differences in use."""
        return int(self._leading().recipe.transform.D)

    @property
    def sp_(self) -> int:
        """The seasonal period in use."""
        return int(self._leading().recipe.transform.sp)

    @property
    def diagnostics_(self) -> Diagnostics:
        """What happened to the replicates."""
        self._leading()
        return pooled_diagnostics(self._pool)

    def _leading(self) -> Component:
        self.check_is_fitted()
        if self._is_vectorized:
            raise AttributeError("Each series has its own fit: look in forecasters_.")
        return self._pool[0]

    def _arguments(self, history: History) -> Any:
        """Return an object with the arguments of this class; a preset overrides it."""
        return self

    def _learn(self, history: History, refit: bool) -> None:
        self._last_paths = LastPaths()
        if not refit:
            transform = self._pool[0].recipe.transform
            check_values(history, transform.boxcox, transform.offset)
            return
        settings, y = self._arguments(history), history.y
        exog = self._with_calendar(history, history.exog)
        request = read_request(settings, history, exog.shape[1])
        plan = read_plan(settings, request, len(y))
        check_values(history, request.boxcox, request.offset)
        candidates = choose(y, exog, request)
        with Workers(self.n_jobs, self.verbose) as workers:
            self._pool = fit_components(
                y, exog, candidates, settings.regressor, plan, workers
            )
        self._seed, self._stream = plan.seed, getattr(self, "_stream", 0)
        _warn_if_forced(pooled_diagnostics(self._pool), plan.form)
        _warn_if_astray(pooled_diagnostics(self._pool))

    def _simulate(self, history: History, exog: Floats, plugin: bool) -> Floats:
        components, y = self._pool, history.y
        needed = max(c.recipe.transform.lost + c.recipe.lags[-1] for c in components)
        if len(y) < needed:
            raise ValueError(
                f"A forecast needs {needed} values before it; got {len(y)}."
            )
        paths = sum(c.n_replicates for c in components) * int(self.paths_per_replicate)
        remedy = "Shorten the horizon, or lower n_replicates or paths_per_replicate."
        check_size(paths * int(len(exog) + needed), MAX_VALUES, "Paths x steps", remedy)
        exog = self._with_calendar(history, np.vstack([history.exog, exog]))
        if plugin:
            return pooled_plugin(components, y, exog)
        seed = child_seed(self._seed, Purpose.SERIES, self._stream)
        return pooled_paths(
            components, y, exog, self.paths_per_replicate, seed, self._last_paths
        )

    def _with_calendar(self, history: History, exog: Floats) -> Floats:
        calendar = read_calendar(self.calendar, history.timeline, len(exog))
        return np.column_stack([exog, *calendar.values()])

    def _point_rule(self) -> str:
        return self.point

    def _use_stream(self, number: int) -> None:
        self._stream = number

    def _report(self) -> str:
        history = self._history
        calendar = read_calendar(self.calendar, history.timeline, 1)
        names = [*map(str, history.columns), *calendar]
        settings = self._arguments(history)
        return write_summary(self._pool, history.until(self._origin), names, settings)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        state.pop("_last_paths", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_pool" in state:
            self._last_paths = LastPaths()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings with which sktime's conformance checks run."""
        from sklearn.linear_model import LinearRegression

        small = {"n_replicates": 10, "paths_per_replicate": 3}
        explicit = {"lags": 2, "d": 1, "D": 0, "boxcox": None, "residuals": "replicate"}
        return [small, {"regressor": LinearRegression(), **explicit, **small}]


def _warn_if_forced(diagnostics: Diagnostics, form: Any) -> None:
    if diagnostics.refitted_in_form:
        accepted, attempted = diagnostics.accepted, diagnostics.attempted
        warnings.warn(
            f"Only {accepted} of {attempted} refits had the original's form, an "
            f"acceptance rate of {accepted / attempted:.1%}. The other "
            f"{diagnostics.refitted_in_form} replicates re-estimate that form without "
            "a search, so they leave out the doubt about it. Try "
            f"{looser_forms(form)}.",
            UserWarning,
            stacklevel=7,
        )


def _warn_if_astray(diagnostics: Diagnostics) -> None:
    if diagnostics.disagreement > GROSS:
        warnings.warn(
            "The refits disagree with the original fit: their forecasts lie "
            f"{diagnostics.disagreement:.1f} standard deviations from its own, so the "
            "intervals may be much too wide or off centre. Try a steadier regressor "
            "or fewer lags, and compare with method='fixed'.",
            UserWarning,
            stacklevel=7,
        )
