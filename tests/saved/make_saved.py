"""Write the file with which the tests check that an old format still opens.

Run it once for a new format version, with the lowest supported dependencies, and never
again: ``python tests/saved/make_saved.py tests/saved/format2.pickle``.
"""

import pickle
import sys
from pathlib import Path

from sklearn.ensemble import RandomForestRegressor
from sklearn.neighbors import KNeighborsRegressor
from sktime.datasets import load_airline
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.difference import Differencer

from sktime_splice import (
    SpliceBootstrapForecaster,
    STSMARSForecaster,
    ThresholdRegressor,
    TradingDayFeatures,
)

SMALL = {
    "n_replicates": 4,
    "burn_in": 9,
    "search_length": 9,
    "form": None,
    "random_state": 0,
}


def fitted_forecasters(foreign=True):
    forecasters = [
        SpliceBootstrapForecaster(calendar=TradingDayFeatures(easter=3), **SMALL),
        SpliceBootstrapForecaster(
            ThresholdRegressor(), 2, residuals="replicate", **SMALL
        ),
        STSMARSForecaster(**SMALL),
        LogTransformer() * Differencer() * SpliceBootstrapForecaster(**SMALL),
    ]
    if foreign:  # scikit-learn does not promise that these load in its later releases
        for regressor in (RandomForestRegressor(3), KNeighborsRegressor()):
            forecasters.append(SpliceBootstrapForecaster(regressor, **SMALL))
    return [forecaster.fit(load_airline()[-72:]) for forecaster in forecasters]


if __name__ == "__main__":
    saved = [
        (f, f.sample_paths(3).to_numpy()) for f in fitted_forecasters(foreign=False)
    ]
    Path(sys.argv[1]).write_bytes(pickle.dumps(saved))
