"""Write forecasters that hold the kinds of state that format 5 added.

Run it once, with release 42d69c1 and the lowest supported dependencies, and never
again: in ``tests``, ``python -m saved.make_saved_format5 saved/format5.pickle.gz``.
The entries are laid out as in ``make_saved_format4.py``, without the effects. The last
has assumptions, which an update drops.
"""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from saved.make_saved_format2 import dated
from saved.make_saved_format4 import long, model, single_series, with_its_past
from sktime.datasets import load_airline
from sktime.forecasting.naive import NaiveForecaster
from sktime.transformations.boxcox import LogTransformer


def bursts(random, n):
    """A level of 10 with a burst after every low value, which trees can learn."""
    y = 10 + random.normal(size=n)
    for t in range(1, n):
        y[t] += 15 * (y[t - 1] < 9.4)
    return y


def cases(random):
    yield model(trees=True), dated(bursts(random, 160), "D"), None
    yield LogTransformer() * model(trees=True), dated(bursts(random, 120), "M"), None
    price = {k: dated(random.uniform(3, 5, 63), "W") for k in "abc"}
    y = {k: (9 * bursts(random, 63) + 900 / x)[:60] for k, x in price.items()}
    y, X = long(y), long(price, "price")
    yield model(trees=True), y, X
    yield model(trees=True, signs={"price": -1}, reconcile="mint"), y, X
    grid = pd.concat({"n": y, "s": y + random.normal(size=y.shape)}, names=["region"])
    yield model(reconcile="mint", grouping="crossed"), grid, None
    airline, naive = load_airline(), [("naive", NaiveForecaster(sp=12))]
    yield model(extra_models=naive, extra_share=0.3), airline[-60:], None
    yield model(), airline, None
    growth = 1000 / (1 + np.exp((26 - np.arange(50)) / 6)) + random.normal(size=50)
    yield model(), dated(growth, "M"), None
    days = np.arange(400)
    yield model(), dated(50 + 9 * (days % 30 < 4) + random.normal(size=400), "D"), None
    months = pd.period_range("2018-01", periods=47, freq="M").month.to_numpy()
    yield model(), dated((abs(months - 7) < 3) * random.normal(90, 5, 47), "M"), None
    yield from single_series(random)
    days = dated(random.normal(90, 5, 900), "D")
    yield model(trees=False), days * (abs(days.index.month - 7) < 3), None  # off season
    dip = random.normal(90, 1, 120) - 50 * (abs(np.arange(120) - 80) < 6)
    yield model(), dated(dip, "M"), None  # an episode


def assumed():
    y = load_airline()
    values = pd.Series([400.0], y.index[-1:] + 1)
    forecaster = model().fit(y).assume(values=values)
    return forecaster, forecaster.sample_paths([1, 3])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    saved = [with_its_past(*case)[:-1] for case in cases(np.random.default_rng(5))]
    saved = pickle.dumps([*saved, assumed()])
    Path(sys.argv[1]).write_bytes(gzip.compress(saved, mtime=0))
