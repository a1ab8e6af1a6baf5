"""Seasonal time series MARS: section 5 of Keogh's paper, as a preset."""

from typing import Any

from sktime_splice.forecasting._path_forecaster import PathForecaster
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.preparation._settings import PAPER_LAGS, Settings
from sktime_splice.regressors._mars import MARSRegressor


class STSMARSForecaster(SpliceBootstrapForecaster):
    """The splice bootstrap with the seasonal MARS model of Keogh's paper.

    MARS of degree 3, with a threshold of 2e-8, models the differenced log series from
    lags 1, 2, 3, s and s + 1 and the calendar columns. A refit must have the
    original's terms. Few do, so expect a warning that the rest re-estimate them.

    Parameters
    ----------
    sp : int, optional
        The seasonal period s. By default it is read from the index.
    boxcox : "auto", float or None, default=0
        The Box-Cox lambda; the default is the log.
    calendar : True, TradingDayFeatures or None, default=True
        The calendar columns. Use None unless the dates are monthly or quarterly.
    form : {"variables", "interactions", "terms"}, callable or None, default="terms"
        What a refit must share with the original to be kept.
    offset, d, D, method, residuals, volatility, n_replicates, paths_per_replicate
        As for :class:`SpliceBootstrapForecaster`.
    burn_in, search_length, point, n_jobs, random_state, verbose
        Likewise.
    outliers, bounds, reconcile, errors, X_lags, unknown_X, pooling, grouping
        Likewise.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_splice import STSMARSForecaster
    >>> forecaster = STSMARSForecaster(form=None, random_state=0).fit(load_airline())
    >>> forecaster.lags_
    [1, 2, 3, 12, 13]
    """

    def __init__(
        self,
        sp: Any = None,
        boxcox: float | str | None = 0,
        offset: float = 0.0,
        d: int | str = "auto",
        D: int | str = "auto",
        calendar: Any = True,
        method: str = "splice",
        residuals: str = "predictive",
        volatility: float | str | None = "auto",
        form: Any = "terms",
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
        grouping: str = "nested",
    ) -> None:
        arguments = locals()
        for name in self.get_param_names():
            setattr(self, name, arguments[name])
        PathForecaster.__init__(self)

    def _arguments(self) -> dict[str, Any]:
        regressor = MARSRegressor(max_degree=3, threshold=2e-8)
        own = {"regressor": regressor, "lags": "auto", "trees": False, "signs": None}
        own |= {"extra_models": None, "extra_share": "auto"}
        return super()._arguments() | own

    def _read_settings(self, given: dict[str, Any]) -> Settings:
        return super()._read_settings(given)._replace(lags=PAPER_LAGS)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings with which sktime's conformance checks run."""
        # The checks use short series, of either sign, and often without dates.
        small = {
            "n_replicates": 10,
            "paths_per_replicate": 3,
            "sp": 2,
            "calendar": None,
        }
        return [{**small, "offset": 100.0}, {**small, "boxcox": None, "form": None}]
