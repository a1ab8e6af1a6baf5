"""Rough regressors: their coverage, their cost, and skforecast beside them.

python examples/benchmarks/regressors.py [coverage] [cost] [daily] [failures]

``daily`` and ``failures`` need ``--data DIR``, the folder of the real sets.
"""

import numpy as np
import pandas as pd
from calibration import inside, over_seeds, sample
from contenders import floored
from joblib import Parallel, delayed
from lightgbm import LGBMRegressor
from real_sets import LEVELS, batches, filled, measure, ours
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.neighbors import KNeighborsRegressor
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor
from studies import run_studies, seconds
from true_models import TrueModel, ar, setar

from sktime_splice import SpliceBootstrapForecaster

LIGHTGBM = LGBMRegressor(verbose=-1, n_jobs=1)
ROUGH = {
    "tree": DecisionTreeRegressor(),
    "forest": RandomForestRegressor(20),
    "LightGBM": LIGHTGBM,
    "SVR": SVR(),
    "neighbours": KNeighborsRegressor(algorithm="brute"),
}
PROCESSES = {
    "AR(1)": ar(slope=0.85),
    "walk": TrueModel(lambda y: y, 1.0),
    "SETAR": setar(),
}


def coverage_trial(regressor, process, seed, replicates=10):
    """Return the 90% coverage at steps 1, 4 and 20, and the width over the true."""
    y, future = sample(process, seed, n=250, steps=20)
    forecaster = SpliceBootstrapForecaster(
        regressor,
        5,
        n_replicates=replicates,
        paths_per_replicate=50,
        random_state=seed,
    )
    bounds, future = forecaster.fit(y).predict_interval([1, 4, 20]), future[[0, 3, 19]]
    true = np.ptp(np.quantile(future, [0.05, 0.95], axis=1), axis=0)
    return [*100 * inside(bounds, future).mean(axis=1), *np.diff(bounds)[:, 0] / true]


def coverage(_):
    """Print those for each regressor and process."""
    for name, regressor in ROUGH.items():
        count = 400 if name == "tree" else 100  # a tree is cheap, and varies most
        for kind, process in PROCESSES.items():
            found = over_seeds(
                lambda s, r=regressor, p=process: coverage_trial(r, p, s), count
            )
            print(
                f"{name}, {kind}: covers {found[:3].round(1)}, width "
                f"{found[3:].round(2)}"
            )


def cost(_):
    """Time a fit to 730 days and 28 intervals, beside the refits alone."""
    from xgboost import XGBRegressor

    days, random = np.arange(730), np.random.default_rng(0)
    values = 100 + 9 * (days % 7 > 4) + 0.3 * random.normal(size=730).cumsum()
    y = pd.Series(values + random.normal(size=730), pd.date_range("2023", periods=730))
    for regressor in (LIGHTGBM, XGBRegressor(n_jobs=1)):
        forecaster = SpliceBootstrapForecaster(
            regressor, 14, n_replicates=100, random_state=0
        )
        whole = seconds(lambda f=forecaster: f.fit(y).predict_interval(28), 1)
        design, target = (part.to_numpy() for part in forecaster.design_matrix())
        alone = 100 * seconds(
            lambda r=regressor, d=design, t=target: clone(r).fit(d, t), 15
        )
        print(
            f"{type(regressor).__name__}: {whole:.1f} s, {whole / alone:.2f} "
            "x its refits"
        )


def _columns(dates):
    return pd.DataFrame(
        {"weekday": dates.dayofweek, "month": dates.month}, dates, dtype=float
    )


def _ours(cases, design):
    """With the transform settled, we clean nothing that skforecast does not."""
    (case,) = cases
    dates = pd.period_range(case.train.index[0], periods=len(case.train) + design.steps)
    case = case._replace(train=filled(case.train, design), X=_columns(dates))
    settings = {"lags": 14, "boxcox": None, "d": 0, "D": 0, "paths_per_replicate": 100}
    return [
        floored(
            case,
            ours([case], design, regressor=LIGHTGBM, n_replicates=10, **settings)[0],
        )
    ]


def _skforecast(cases, design):
    """Take its out-of-sample residuals from a backtest on the last quarter."""
    from skforecast.model_selection import TimeSeriesFold, backtesting_forecaster
    from skforecast.recursive import ForecasterRecursive

    (case,), steps = cases, design.steps
    y = filled(case.train, design).to_timestamp().asfreq("D")
    X, n = _columns(pd.date_range(y.index[0], periods=len(y) + steps)), len(y)
    model = ForecasterRecursive(LIGHTGBM, lags=14)
    folds = TimeSeriesFold(steps, n - n // 4)
    _, found = backtesting_forecaster(
        model, y, folds, "mean_absolute_error", X[:n], n_jobs=1, show_progress=False
    )
    model.fit(y, X[:n])
    model.set_out_sample_residuals(y[found.index], found["pred"])
    paths = model.predict_bootstrapping(
        steps, exog=X[n:], n_boot=500, use_in_sample_residuals=False
    )
    return [floored(case, np.quantile(paths, LEVELS, axis=1))]


def daily(data):
    """Score the same LightGBM, 14 lags, weekday and month, in both libraries."""
    for model in (_ours, _skforecast):
        print(
            model.__name__[1:], measure(model, "daily", data).mean().round(2).to_dict()
        )


def failures(data):
    """Count the M3 monthly development series that fail at the default form."""

    def works(regressor, case):
        forecaster = SpliceBootstrapForecaster(
            regressor, n_replicates=5, random_state=0
        )
        try:
            return np.isfinite(forecaster.fit(case.train).predict_interval(18)).all(
                axis=None
            )
        except ValueError as error:
            print(case.name, error)
            return False

    chosen = ROUGH | {"tree": DecisionTreeRegressor(max_depth=3)}
    for name in ("tree", "forest", "LightGBM", "SVR"):
        found = Parallel(-1)(
            delayed(works)(chosen[name], c) for (c,) in batches("m3_monthly", data)
        )
        print(f"{name}: {len(found) - sum(found)} of {len(found)} fail")


if __name__ == "__main__":
    run_studies(__doc__, coverage, cost, daily, failures)
