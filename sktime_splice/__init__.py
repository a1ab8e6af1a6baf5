"""Splice bootstrap prediction intervals for any scikit-learn regressor."""

from sktime_splice.forecasting._pipeline import PathwisePipeline
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.forecasting._stsmars import STSMARSForecaster
from sktime_splice.preparation._calendar import TradingDayFeatures
from sktime_splice.regressors._mars import MARSRegressor
from sktime_splice.regressors._threshold import ThresholdRegressor
from sktime_splice.reporting._fan import plot_fan

__all__ = [
    "MARSRegressor",
    "PathwisePipeline",
    "STSMARSForecaster",
    "SpliceBootstrapForecaster",
    "ThresholdRegressor",
    "TradingDayFeatures",
    "plot_fan",
]
