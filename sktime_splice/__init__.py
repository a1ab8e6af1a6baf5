"""Splice bootstrap prediction intervals for any scikit-learn regressor."""

# The modules that are imported whole register what the operators ** and | return, and
# how old files open.
from sktime_splice.composition import _exogenous, _multiplexer  # noqa: F401
from sktime_splice.composition._pipeline import PathwisePipeline
from sktime_splice.evaluation._backtest import backtest
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.forecasting._stsmars import STSMARSForecaster
from sktime_splice.preparation._calendar import TradingDayFeatures
from sktime_splice.publishing._report import report
from sktime_splice.regressors._mars import MARSRegressor
from sktime_splice.regressors._threshold import ThresholdRegressor
from sktime_splice.reporting._component_chart import plot_components
from sktime_splice.reporting._diagnostics import plot_diagnostics
from sktime_splice.reporting._effect_chart import plot_effect
from sktime_splice.reporting._fan import plot_fan
from sktime_splice.saving import _readers  # noqa: F401

__all__ = [
    "MARSRegressor",
    "PathwisePipeline",
    "STSMARSForecaster",
    "SpliceBootstrapForecaster",
    "ThresholdRegressor",
    "TradingDayFeatures",
    "backtest",
    "plot_components",
    "plot_diagnostics",
    "plot_effect",
    "plot_fan",
    "report",
]
