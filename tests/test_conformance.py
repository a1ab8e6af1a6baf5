import os
import subprocess
import sys

import pytest
from sktime.utils.estimator_checks import check_estimator

import sktime_splice


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        "SpliceBootstrapForecaster",
        "STSMARSForecaster",
        "PathwisePipeline",
        "TradingDayFeatures",
    ],
)
def test_sktime_checks(name):
    results = check_estimator(getattr(sktime_splice, name), verbose=False)
    assert len(results) > 50
    assert {
        test: result for test, result in results.items() if result != "PASSED"
    } == {}


def test_scikit_learn_checks():
    # In a process of its own: one check is skipped unless scipy starts with this flag.
    code = """
from sklearn.utils.estimator_checks import check_estimator
from sktime_splice import MARSRegressor as M, ThresholdRegressor as T
for regressor in M(), M(3), M(ridge=1.0), T(), T(n_regimes=3):
    results = check_estimator(regressor, on_fail=None)
    unpassed = [result for result in results if result["status"] != "passed"]
    assert len(results) > 40 and not unpassed, unpassed
"""
    environment = os.environ | {"SCIPY_ARRAY_API": "1"}
    run = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
