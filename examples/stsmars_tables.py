"""Tables A.2 and 1 of Keogh's paper, for two public series. Needs statsmodels.

Mean is the mean forecast's distance from the mean of the data, CV its standard
deviation over its mean, and SIQR its interquartile range over its median, all in
percent. The second table sets the average CV beside the errors of a backtest.
"""

import warnings

import pandas as pd
from sktime.datasets import load_airline
from sktime.forecasting.model_evaluation import evaluate
from sktime.performance_metrics.forecasting import MeanAbsolutePercentageError
from sktime.split import ExpandingWindowSplitter
from statsmodels.datasets import macrodata

from sktime_splice import STSMARSForecaster

# Few refits find all the original's terms again; the last column says how few.
warnings.filterwarnings("ignore", "Only .* refits had the original's form")
investment = macrodata.load_pandas().data["realinv"]
investment.index = pd.period_range("1959Q1", periods=len(investment), freq="Q")

by_step, errors = {}, {}
for name, y in {
    "airline passengers": load_airline(),
    "US investment": investment,
}.items():
    forecaster = STSMARSForecaster(random_state=0).fit(y)
    paths = forecaster.sample_paths(fh=range(1, 13)).set_axis(range(1, 13)).T
    by_step[name] = 100 * pd.DataFrame(
        {
            "Mean": paths.mean() / y.mean() - 1,
            "CV": paths.std() / paths.mean(),
            "SIQR": (paths.quantile(0.75) - paths.quantile(0.25)) / paths.median(),
        }
    )
    cv = ExpandingWindowSplitter(
        range(1, 13), initial_window=len(y) - 36, step_length=6
    )
    backtest = evaluate(
        forecaster, cv, y, scoring=MeanAbsolutePercentageError(), error_score="raise"
    )
    counts = forecaster.diagnostics_
    errors[name] = {
        "cross-validation % error": 100 * backtest.iloc[:, 0].mean(),
        "bootstrap CV": by_step[name]["CV"].mean(),
        "% of refits accepted": 100 * counts.accepted / counts.attempted,
    }
print(pd.concat(by_step, axis=1).rename_axis("step").round(1).to_string(), end="\n\n")
print(pd.DataFrame(errors).T.round(1).to_string())
