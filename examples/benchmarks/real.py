"""The defaults on nine sets of real series, beside the best of three peers.

python examples/benchmarks/real.py --data DIR [ours] [peers] [fixed] [hourly] [seam]
"""

import time
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from real_sets import SETS, cases, filled, scores
from sklearn.linear_model import LinearRegression
from studies import run_studies, seconds

from sktime_splice import SpliceBootstrapForecaster


def _ours(case, design, **settings):
    fitted = SpliceBootstrapForecaster(random_state=0, **settings).fit(case.train)
    return fitted.predict_table(design.steps).iloc[:, 1:].T


def _peer(case, design, name):
    """Run a model of statsforecast, floored at 0 if the series was never negative."""
    from statsforecast import models

    first = design.seasons[0]
    seen = [period for period in design.seasons if 2 * period < len(case.train)]
    model = {
        "AutoETS": models.AutoETS(first if first <= 24 else 1),
        "MSTL": models.MSTL(seen) if seen else models.AutoETS(),
        "SeasonalNaive": models.SeasonalNaive(first),
    }[name]
    y = filled(case.train, design).to_numpy()
    found = model.forecast(y, design.steps, level=[80, 95])
    rows = np.array([found[k] for k in ("mean", "lo-80", "hi-80", "lo-95", "hi-95")])
    return rows.clip(0) if y.min() >= 0 else rows


def measure(model, name, data, /, **settings):
    """Return a row of scores for each case of a set."""

    def one(case):
        start = time.process_time()
        rows = model(case, SETS[name], **settings)
        return scores(case, rows) | {"ms": 1000 * (time.process_time() - start)}

    return pd.DataFrame(Parallel(-1)(map(delayed(one), cases(name, data))))


def ours(data):
    """Print the defaults' mean scores."""
    means = {name: measure(_ours, name, data).mean() for name in SETS}
    print(pd.DataFrame(means).T.round(3).to_string())


def peers(data):
    """Print the peers' mean scores."""
    means = {
        (name, peer): measure(_peer, name, data, name=peer).mean()
        for name in SETS
        for peer in ("AutoETS", "MSTL", "SeasonalNaive")
    }
    print(pd.DataFrame(means).T.round(3).to_string())


def fixed(data):
    """Set the defaults on M4 Hourly beside no refits, and beside the seasonal naive."""
    splice, none = (
        measure(_ours, "m4_hourly", data, method=m) for m in ("splice", "fixed")
    )
    naive = measure(_peer, "m4_hourly", data, name="SeasonalNaive")
    print(f"MSIS {splice.msis.mean():.2f}, and {none.msis.mean():.2f} with no refits")
    print(f"The worst is {(splice.msis / naive.msis).max():.1f} x the seasonal naive's")


def hourly(data):
    """Time hourly series beside MSTL, and ten times their length."""
    some, design = cases("m4_hourly", data)[::5], SETS["m4_hourly"]
    own = seconds(lambda: [_ours(case, design) for case in some], 1)
    peer = seconds(lambda: [_peer(case, design, "MSTL") for case in some], 1)
    print(f"{1000 * own / len(some):.0f} ms a series, {own / peer:.2f} x MSTL")
    hours = pd.period_range("2000", periods=200_000, freq="h")
    busy = np.sin(hours.hour * np.pi / 12) * (1 + (hours.dayofweek < 5))
    y = pd.Series(50 + 9 * busy + np.random.default_rng(0).normal(size=200_000), hours)
    costs = [
        seconds(lambda n=n: _ours(some[0]._replace(train=y[:n]), design), 1)
        for n in (2000, 20_000, 200_000)
    ]
    print("Seconds for 2,000, 20,000 and 200,000 hours:", np.round(costs, 2))


def seam(_):
    """Print widths over those with no refits, with every seam kept and as released."""
    angle = np.arange(180) * np.pi / 6
    cycle = 50 + 10 * np.sin(angle) + 4 * np.sin(2 * angle + 1)

    def run(noise, seed, method="splice"):
        y = pd.Series(cycle + noise * np.random.default_rng(seed).normal(size=180))
        fitted = SpliceBootstrapForecaster(
            LinearRegression(), 13, 12, None, d=0, D=0, method=method, random_state=seed
        ).fit(y)
        return np.diff(fitted.predict_interval(24)).mean(), fitted.diagnostics_

    for noise in (10, 3, 1, 0.1, 0.01):
        rows = []
        for seed in range(10):
            (plain, _), (width, counts) = run(noise, seed, "fixed"), run(noise, seed)
            with (
                patch("sktime_splice.bootstrap._seam.WIDE_SEAM", np.inf),
                patch("sktime_splice.bootstrap._agreement.STRAY", np.inf),
            ):
                paper, seams = run(noise, seed)
            gap = np.median(seams.splice_gap)
            rows.append([gap, paper / plain, width / plain, counts.anchored / 300])
        print(
            f"Noise {noise}: gap, spliced, released, anchored",
            np.median(rows, 0).round(2),
        )


if __name__ == "__main__":
    run_studies(__doc__, ours, peers, fixed, hourly, seam)
