"""Write the panels, pipelines and series with X that a later release must still open.

Run it once for a format version, with that release on the path, and never again:
``python tests/saved/make_saved_panels.py tests/saved/format1_panels.pickle.gz``. Each
entry is (forecaster, next values, X, paths, paths after moving on to the next values).
"""

import copy
import gzip
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sktime.datasets import load_airline
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.difference import Differencer

from sktime_splice import SpliceBootstrapForecaster, STSMARSForecaster

SMALL = {"n_replicates": 12, "paths_per_replicate": 2, "form": None, "random_state": 0}


def cases():
    y = load_airline()[-48:]
    shops = {"b": y, "a": y[6:] + 9 * np.sin(np.arange(42))}
    panel = pd.concat(shops, names=["shop", "month"]).to_frame("sales")
    tree = pd.concat({"n": panel, "s": 2 * panel}, names=["region"])
    wide = pd.DataFrame({"u": y, "t": 900 - y})
    dates = pd.period_range(y.index[0], periods=52, freq="M")
    x = pd.DataFrame({"price": np.cos(np.arange(52.0))}, dates)
    panel_x = pd.concat({"b": x, "a": 2 * x}, names=["shop", "month"])
    plain = SpliceBootstrapForecaster(**SMALL)
    yield plain.clone(), y, x
    yield plain.clone(), y.to_timestamp(), None
    yield plain.clone(), panel, None
    yield plain.clone().set_params(calendar=True), panel, panel_x
    yield plain.clone(), tree, None
    yield plain.clone(), wide, x
    yield plain.clone(), panel.assign(cost=panel["sales"] ** 0.5), None
    yield STSMARSForecaster(**SMALL), panel, None
    yield LogTransformer() * Differencer() * plain.clone(), y, x
    yield Differencer() * plain.clone() * LogTransformer(), panel, None


def entry(forecaster, y, X):
    dates = y.index.get_level_values(-1)
    past, last = y[dates < dates.max()], y[dates == dates.max()]
    paths = forecaster.fit(past, X, fh=[1, 3]).sample_paths(X=X)
    moved = copy.deepcopy(forecaster).update(last, X, update_params=False)
    return forecaster, last, X, paths, moved.sample_paths(X=X)


if __name__ == "__main__":
    saved = pickle.dumps([entry(*case) for case in cases()])
    Path(sys.argv[1]).write_bytes(gzip.compress(saved, mtime=0))
