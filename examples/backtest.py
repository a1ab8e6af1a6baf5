"""Compare interval forecasts through sktime's ``evaluate``. Needs statsmodels."""

import warnings

import pandas as pd
from sktime.datasets import load_airline
from sktime.forecasting.ets import AutoETS
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.performance_metrics.forecasting.probabilistic import (
    CRPS,
    EmpiricalCoverage,
    PinballLoss,
)
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.boxcox import LogTransformer

from sktime_splice import SpliceBootstrapForecaster

warnings.filterwarnings("ignore", module="statsmodels")
forecasters = {
    "splice": SpliceBootstrapForecaster(random_state=0),
    "splice, calendar": SpliceBootstrapForecaster(calendar=True, random_state=0),
    # sktime 1.3 cannot get multiplicative ETS intervals from recent statsmodels.
    # On the logarithm, its additive models are multiplicative ones.
    "AutoETS on logs": LogTransformer() * AutoETS(auto=True, sp=12, additive_only=True),
    "seasonal naive": NaiveForecaster(sp=12),
}
cv = ExpandingWindowSplitter(fh=range(1, 13), initial_window=96, step_length=12)
metrics = [
    PinballLoss(alpha=[0.05, 0.5, 0.95]),
    CRPS(),
    EmpiricalCoverage(coverage=0.9),
]
scores = {
    # Without error_score="raise", evaluate turns a failure into NaN.
    name: evaluate(forecaster, cv, load_airline(), scoring=metrics, error_score="raise")
    .filter(like="test_")
    .mean()
    for name, forecaster in forecasters.items()
}
print(pd.DataFrame(scores).T.round(2).to_string())
