"""Splice bootstrap prediction intervals for any scikit-learn regressor."""

# The first two define what the operators ** and | return.
from sktime_splice.forecasting import _exogenous, _multiplexer  # noqa: F401
from sktime_splice.forecasting._pipeline import PathwisePipeline
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.forecasting._stsmars import STSMARSForecaster
from sktime_splice.preparation._calendar import TradingDayFeatures
from sktime_splice.regressors._mars import MARSRegressor
from sktime_splice.regressors._threshold import ThresholdRegressor
from sktime_splice.reporting._diagnostics import plot_diagnostics
from sktime_splice.reporting._fan import plot_fan

__all__ = [
    "MARSRegressor",
    "PathwisePipeline",
    "STSMARSForecaster",
    "SpliceBootstrapForecaster",
    "ThresholdRegressor",
    "TradingDayFeatures",
    "plot_diagnostics",
    "plot_fan",
]
