"""Write forecasters that hold the kinds of state that format 6 added.

Run it once, with release 58bd67a and the lowest supported dependencies, and never
again: in ``tests``, ``python -m saved.make_saved_format6 saved/format6.pickle.gz``.
The entries are laid out as in ``make_saved_format5.py``, and none has assumptions.
"""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
from saved.make_saved_format2 import dated
from saved.make_saved_format4 import long, model, with_its_past
from saved.make_saved_format5 import bursts
from scipy.signal import lfilter
from sktime.transformations.boxcox import LogTransformer


def cases(random):
    yield LogTransformer() * model(trees=True), dated(bursts(random, 80), "M"), None
    price = {k: dated(random.uniform(3, 5, 43), "W") for k in "abc"}
    y = {k: (9 * bursts(random, 43) + 900 / x)[:40] for k, x in price.items()}
    yield model(trees=True), long(y), long(price, "price")  # own slopes on X
    days = dated(random.normal(90, 5, 300), "D")
    sundays, weeks = days.index.dayofweek == 6, np.arange(300) // 7
    for shut in weeks % 2 == 0, days.index.day > 7, weeks >= 40:
        yield model(), days.mask(sundays & shut, 0), None
    hours = dated(50 + random.normal(size=400).cumsum(), "h")
    for outliers in "auto", None:  # gaps that recur
        yield model(outliers=outliers), hours.mask(hours.index.hour < 6), None
    wave = 20 * np.sin(np.arange(450) * 2 * np.pi / 57)
    yield model(), dated(90 + wave + random.normal(size=450), "D"), None  # a long cycle
    swing = lfilter([0.4], [1, -1.7, 0.72], random.normal(size=100))
    shops = {k: dated(100 + swing + random.normal(size=100), "M") for k in "abcdefgh"}
    shops["h"] = shops["h"][40:]
    yield model(reconcile="bottom_up"), long(shops), None  # shared swings


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    saved = [with_its_past(*case)[:-1] for case in cases(np.random.default_rng(6))]
    Path(sys.argv[1]).write_bytes(gzip.compress(pickle.dumps(saved), mtime=0))
