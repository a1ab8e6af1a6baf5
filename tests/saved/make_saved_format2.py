"""Write forecasters that hold every kind of state that format 2 has.

Run it once, with release 80975c5 and the lowest supported dependencies, and never
again: in ``tests``, ``python -m saved.make_saved_format2 saved/format2.pickle.gz``.
The entries are laid out as in ``make_saved_panels.py``.
"""

import gzip
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from saved.make_saved_panels import SMALL, cases, entry
from sklearn.tree import DecisionTreeRegressor
from sktime.datasets import load_airline, load_lynx
from sktime.transformations.boxcox import LogTransformer

from sktime_splice import (
    SpliceBootstrapForecaster,
    ThresholdRegressor,
    TradingDayFeatures,
)


def dated(values, freq):
    return pd.Series(values, pd.period_range("2019-01-01", None, len(values), freq))


def more_cases():
    random, y = np.random.default_rng(0), load_airline()
    plain = SpliceBootstrapForecaster(**SMALL)
    time = np.arange(800)
    year = 20 * np.sin(time * 2 * np.pi / 365.25)
    yield (
        plain.clone(),
        dated(99 + year + time % 7 + random.normal(size=800), "D"),
        None,
    )
    weeks = 50 + 30 * (time[:190] % 52 > 47) + random.normal(size=190)
    yield plain.clone(), dated(weeks, "W"), None
    busy = 9.0 * (time % 24 > 8) * (time % 168 < 120)
    yield plain.clone(), dated(30 + busy + random.normal(size=800), "h"), None
    crash = np.r_[np.zeros(110), -30, -55, -40, np.full(7, -25)]
    yield plain.clone(), dated(200 + crash + random.normal(size=120), "M"), None
    yield plain.clone(), y.mask(y.index.isin(y.index[[30, 31, 90]])), None
    yield plain.clone(), dated(1.0 * random.poisson(0.7, 60), "M"), None
    yield plain.clone(), np.log10(load_lynx()), None
    yield plain.clone().set_params(regressor=ThresholdRegressor(), lags=2), y, None
    shops = pd.concat({"a": y[-40:], "b": y[-40:] + random.normal(0, 9, 40)})
    for reconcile in ("bottom_up", "mint"):
        yield plain.clone().set_params(reconcile=reconcile), shops.to_frame("y"), None
    yield TradingDayFeatures() ** plain.clone(), y[-60:], None
    yield plain.clone() | (LogTransformer() * plain.clone()), y[-60:], None


def rough_entry():
    """A tree's paths have a factor on their spread. Its own pickle would not last."""
    forecaster = SpliceBootstrapForecaster(DecisionTreeRegressor(max_depth=3), **SMALL)
    found = entry(forecaster, load_airline(), None)
    ((key, series),) = forecaster._series.items()
    (part,) = series.pool
    forecaster.regressor = "a tree"
    forecaster._settings = forecaster._settings._replace(regressor="a tree")
    forecaster._series[key] = series._replace(
        settings=forecaster._settings,
        pool=[part._replace(bootstrap=part.bootstrap._replace(regressor="a tree"))],
    )
    return found


if __name__ == "__main__":
    saved = [entry(*case) for case in (*cases(), *more_cases())], rough_entry()
    Path(sys.argv[1]).write_bytes(gzip.compress(pickle.dumps(saved), mtime=0))
