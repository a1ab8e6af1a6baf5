"""Every model in the comparison, as a function from a case to five forecast rows."""

from functools import partial

import numpy as np
from sklearn.linear_model import LinearRegression

from sktime_splice import SpliceBootstrapForecaster


def _statsforecast(name, case):
    from statsforecast import models

    model = getattr(models, name)(season_length=case.sp)
    result = model.forecast(case.train.to_numpy(), len(case.test), level=[80, 95])
    return [result[key] for key in ("mean", "lo-80", "hi-80", "lo-95", "hi-95")]


def _skforecast(case):
    from skforecast.recursive import ForecasterRecursive

    model = ForecasterRecursive(LinearRegression(), lags=case.sp, differentiation=1)
    model.fit(case.train.reset_index(drop=True), store_in_sample_residuals=True)
    steps = len(case.test)
    paths = model.predict_bootstrapping(steps, n_boot=999).to_numpy()
    return [model.predict(steps), *np.quantile(paths, [0.1, 0.9, 0.025, 0.975], axis=1)]


def _sktime_rows(forecaster, case):
    fh = np.arange(1, len(case.test) + 1)
    forecaster.fit(case.train, fh=fh)
    bounds = forecaster.predict_interval(coverage=[0.8, 0.95])
    return [forecaster.predict(), *bounds.to_numpy(dtype=float).T]


def _conformal(case):
    from sktime.forecasting.conformal import ConformalIntervals
    from sktime.forecasting.theta import ThetaForecaster

    sp = case.sp if len(case.train) >= 4 * case.sp else 1
    # Each calibration origin is a refit, so keep to the horizon plus 24 of them.
    window = max(len(case.train) - len(case.test) - 24, 2 * sp + 1)
    model = ConformalIntervals(
        ThetaForecaster(sp=sp), method="conformal", initial_window=window
    )
    return _sktime_rows(model, case)


def _splice(case, **settings):
    return _sktime_rows(SpliceBootstrapForecaster(random_state=0, **settings), case)


PEERS = {
    "AutoETS": partial(_statsforecast, "AutoETS"),
    "AutoARIMA": partial(_statsforecast, "AutoARIMA"),
    "AutoTheta": partial(_statsforecast, "AutoTheta"),
    "skforecast": _skforecast,
    "ConformalIntervals": _conformal,
}
# The defaults, then the defaults with one choice taken away or changed.
VARIANTS = {
    "splice": {},
    "boxcox=None": {"boxcox": None},
    "d=1,D=0": {"d": 1, "D": 0},
    "outliers=None": {"outliers": None},
    "volatility=None": {"volatility": None},
    "method=forward": {"method": "forward"},
    "method=fixed": {"method": "fixed"},
    "LinearRegression": {"regressor": LinearRegression()},
    "n_replicates=100": {"n_replicates": 100},
    "calendar=True": {"calendar": True},  # only the retail set has true dates
}
CONTENDERS = PEERS | {name: partial(_splice, **s) for name, s in VARIANTS.items()}
