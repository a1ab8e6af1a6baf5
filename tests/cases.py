"""Series and forecasters that many tests start from."""

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression
from true_models import ar

from sktime_splice import SpliceBootstrapForecaster

PLAIN = {"lags": 1, "boxcox": None, "d": 0, "D": 0, "volatility": None}


def monthly(values, start="2000-01"):
    return pd.Series(values, pd.period_range(start, periods=len(values), freq="M"))


def ar_series(n=200, seed=0, slope=0.6):
    return pd.Series(ar(slope=slope).simulate(n, np.random.default_rng(seed)))


def random_walk(n=200, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(size=n).cumsum())


def quick(regressor=None, **settings):
    small = {"n_replicates": 20, "burn_in": 30, "search_length": 50, "random_state": 0}
    return SpliceBootstrapForecaster(regressor, **small | settings)


def linear(**settings):
    settings = PLAIN | {"random_state": 0} | settings
    return SpliceBootstrapForecaster(LinearRegression(), **settings)


def widths(bounds):
    return np.diff(bounds.to_numpy())[:, 0]


def assert_nested(forecaster, fh=6, X=None):
    bounds = forecaster.predict_interval(fh, X, coverage=[0.5, 0.95]).to_numpy()
    assert np.isfinite(bounds).all()
    assert (np.diff(bounds[:, [2, 0, 1, 3]]) >= 0).all()


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def daily(values, start="2023-01-02"):
    return pd.Series(values, pd.date_range(start, periods=len(values)), dtype=float)


def panel(**series):
    table = pd.concat(series, names=["shop", "date"])
    return table.to_frame("y") if table.ndim == 1 else table


def hierarchy(n=48):
    keys = [("n", "a"), ("n", "b"), ("s", "c"), ("s", "d"), ("s", "e")]
    walks = {key: monthly(100 + noise(n, i).cumsum()) for i, key in enumerate(keys)}
    return pd.concat(walks, names=["region", "shop", "date"]).to_frame("y")


def held_out(y, steps, X=None, regressor=None, **settings):
    """Forecast the last values with 90% intervals, and compare."""
    fitted = SpliceBootstrapForecaster(regressor, random_state=0, **settings)
    table = (
        fitted.fit(y[:-steps], X)
        .predict_table(steps, X, 0.9)
        .set_axis(y.index[-steps:])
    )
    low, high, actual = table["lower_90"], table["upper_90"], y[-steps:]
    return table.assign(
        error=(actual - table["forecast"]).abs(),
        width=high - low,
        inside=actual.between(low, high),
    )
