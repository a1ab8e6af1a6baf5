"""Splice bootstrap prediction intervals for any scikit-learn regressor."""

from sktime_splice.regressors._mars import MARSRegressor
from sktime_splice.regressors._threshold import ThresholdRegressor

__all__ = ["MARSRegressor", "ThresholdRegressor"]
