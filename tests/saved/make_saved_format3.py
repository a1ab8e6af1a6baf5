"""Write forecasters that hold every kind of state that format 3 has.

Run it once, with release 7b3efdd and the lowest supported dependencies, and never
again: in ``tests``, ``python -m saved.make_saved_format3 saved/format3.pickle.gz``.
The entries are laid out as in ``make_saved_panels.py``.
"""

import gzip
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from saved.make_saved_format2 import dated, more_cases
from saved.make_saved_panels import SMALL, cases, entry

from sktime_splice import SpliceBootstrapForecaster, TradingDayFeatures


def newer_cases():
    random, plain = np.random.default_rng(1), SpliceBootstrapForecaster(**SMALL)
    orders = random.integers(40, 90, 60) * (random.random(60) < 0.15)
    yield plain.clone(), dated(1.0 * orders, "M"), None
    shut = dated(np.r_[np.zeros(9), random.normal(90, 9, 90)], "D")
    yield plain.clone(), shut.where(shut.index.dayofweek != 6, 0), None
    year = 50 + 30 * (np.arange(150) % 52 > 45)
    items = {name: dated(year + random.normal(size=150), "W") for name in "abcd"}
    items |= {"young": items["a"][-12:] + 5, "new": items["b"][-4:]}
    yield plain.clone(), pd.concat(items).to_frame("y"), None
    greek = TradingDayFeatures(country="GR")
    days = dated(random.normal(90, 9, 472), "D")  # to 16 April 2020, between Easters
    yield plain.clone().set_params(calendar=greek), days, None
    months = dated(random.normal(90, 9, 63), "M")
    yield TradingDayFeatures() ** plain.clone(), months, None


if __name__ == "__main__":
    saved = [entry(*case) for case in (*cases(), *more_cases(), *newer_cases())]
    Path(sys.argv[1]).write_bytes(gzip.compress(pickle.dumps(saved), mtime=0))
