"""Write forecasters that hold every kind of state that format 4 has.

Run it once, with release 38a129c and the lowest supported dependencies, and never
again: in ``tests``, ``python -m saved.make_saved_format4 saved/format4.pickle.gz``.
The entries are laid out as in ``make_saved_panels.py``. After them come each
forecaster's fitted values, the paths of its last dates, and its effects.
"""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from saved.make_saved_format2 import dated, more_cases
from saved.make_saved_format3 import newer_cases
from saved.make_saved_panels import SMALL, cases, entry
from sktime.transformations.boxcox import LogTransformer

from sktime_splice import SpliceBootstrapForecaster


def model(**settings):
    return SpliceBootstrapForecaster(**SMALL | settings)


def long(columns, name="y"):
    return pd.concat(columns, names=["item", "date"]).to_frame(name)


def single_series(random):
    heat = dated(random.normal(15, 6, 204), "D").to_frame("heat")
    load = (100 + 3 * abs(heat["heat"] - 15) + random.normal(size=204))[:200]
    yield model(), load, heat  # curves
    yield model(unknown_X=["heat"]), load, heat[:200]
    yield model(X_lags=[1]), load, heat
    price = np.repeat([9.99, 10.49, 9.49, 10.99], [14, 19, 9, 17])
    yield model(), dated(price, "M"), None  # lumps of changes
    orders = random.integers(40, 90, 80) * (random.random(80) < 0.2)
    yield model(point="plugin"), dated(1.0 * orders, "W"), None
    sales = dated(random.normal(90, 5, 160), "D")
    sales.iloc[40:52] = sales.iloc[100:110] = 0
    yield model(), sales, None  # earlier pauses
    yield model(), sales[:106], None  # a pause that goes on
    flag = dated(1.0 * (random.random(124) > 0.15), "D").to_frame("open")
    shut = (flag["open"] * random.normal(300, 20, 124))[:120]
    yield model(), shut, flag
    yield model(unknown_X=["open"]), shut, flag[:120]
    days = dated(random.normal(90, 2, 1089), "D")  # to 24 December
    feast = (days.index.month == 12) & (days.index.day == 25)
    yield model(), days - 60 * feast, None  # special dates
    wild = dated(np.r_[random.normal(90, 2, 58), 140, 141], "M")
    yield model(), wild, None  # a wild last value, which the update shows to be a shift
    yield model(outliers=["2020-03"]), wild[:50], None
    cost = dated(np.r_[random.normal(5, 0.05, 60), 9, 9, 9], "M").to_frame("cost")
    yield model(), dated(random.normal(90, 2, 60), "M"), cost  # X beyond its range
    yield (
        model(),
        dated([3.0, 5.0, 4.0, 6.0, 5.0, 4.0], "M"),
        None,
    )  # the plain forecast
    hours = 50 + np.tile(20 * random.normal(size=24), 30) + random.normal(size=720)
    hours[96:120] = hours[288:312] = hours[480:504] = hours[672:696] = 50
    yield model(sp=24, outliers=None), dated(hours, "h"), None  # a running median


def panels(random):
    def shops(names, n=70):
        price = {k: dated(random.choice([4.0, 5.0], n + 3), "W") for k in names}
        y = {
            k: (400 - 50 * x + random.normal(0, 5, n + 3))[:n] for k, x in price.items()
        }
        return y, price

    y, price = shops("abcde")
    y["e"] = y["e"][-10:]
    yield model(), long(y), long(price, "price")  # borrowed effects
    # With ties in a column, the release's own paths would depend on numpy's version.
    seen = long(price, "price").loc[long(y).index]
    yield model(unknown_X=["price"]), long(y), seen + np.cos(np.c_[: len(seen)]) / 9
    yield model(pooling="global"), long(y), long(price, "price")
    yield model(reconcile="mint"), long(y).drop("e"), long(price, "price").drop("e")
    yield LogTransformer() * model(pooling="global"), long(y), long(price, "price")
    year = 100 + 50 * (np.arange(48) % 12 == 11)
    old = long({k: dated(year + random.normal(size=48), "M") for k in "abcd"})
    new = dated(random.normal(100, 1, 47), "M")[-10:]
    yield model().pretrain(old), new, None
    yield model(pooling="global").pretrain(old), new, None


def with_its_past(forecaster, y, X):
    found = entry(forecaster, y, X)
    past = forecaster.predict([-2, -1, 0]), forecaster.sample_paths([-2, -1, 0])
    forecaster.sample_paths([1, 3], X)  # the horizon that it keeps
    return *found, *past, getattr(forecaster, "effects", lambda: None)()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    random = np.random.default_rng(2)
    every = *cases(), *more_cases(), *newer_cases()
    every += *single_series(random), *panels(random)
    saved = [with_its_past(*case) for case in every]
    Path(sys.argv[1]).write_bytes(gzip.compress(pickle.dumps(saved), mtime=0))
