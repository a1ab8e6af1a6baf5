"""Other forecasters on our paths: what they gain, and what they cost.

python examples/benchmarks/extra_models.py [useless] [totals] [chronos]

``chronos`` needs ``--data DIR``, the folder of the real sets, and the ``chronos``
extra.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from real_sets import SETS, batches, fit_ours
from sktime.forecasting.ets import AutoETS
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from studies import run_studies

sys.path.append(str(Path(__file__).parents[1]))
from mix_in_models import Chronos2Quantiles

DECILES = np.arange(1, 10) / 10


def loss(groups, **settings):
    """Return the mean scaled loss of the deciles, and the seconds that it took."""
    start, found = time.process_time(), []
    for cases in groups:
        fitted, X = fit_ours(cases, **settings)
        deciles = fitted.predict_quantiles(len(cases[0].actual), X, list(DECILES))
        for case in (case for case in cases if case.scale > 0):
            own = deciles.loc[case.name] if len(cases) > 1 else deciles
            errors = case.actual[:, None] - own.to_numpy()
            found.append(2 * np.nanmean(errors * (DECILES - (errors < 0))) / case.scale)
    return np.mean(found), time.process_time() - start


def useless(_):
    """Print the loss with a poor extra model over that without, on a part of M3."""
    poor = {
        "the mean of the past": NaiveForecaster("mean"),
        "a straight line through it": TrendForecaster(),
    }
    for kind in ("monthly", "quarterly", "yearly"):
        groups = batches(f"m3_all_{kind}", None)[::12]
        plain = loss(groups)[0]
        for name, model in poor.items():
            ratio = loss(groups, extra_models=[("poor", model)])[0] / plain
            print(f"{kind}, {name}: {ratio:.3f}", flush=True)


def totals(_):
    """Print how 90% intervals of a year's total cover, with AutoETS's own quantiles."""
    rows = []
    for (case,) in batches("m3_all_monthly", None)[::14]:
        model = AutoETS(auto=True, sp=12, additive_only=True)
        fitted = fit_ours([case], extra_models=[("ets", model)], extra_share=1)[0]
        joint = fitted.predict_total(12).iloc[-1].to_numpy()
        added = fitted.predict_interval(12).sum().to_numpy()
        total = case.actual[:12].sum()
        row = [low <= total <= high for low, high in (joint, added)]
        rows.append([*row, np.ptp(joint) / np.ptp(added)])
    names = ["on our paths", "its intervals, added up", "ratio of the widths"]
    print(pd.Series(np.mean(rows, axis=0), names).round(3), f"{len(rows)} series")


def chronos(data):
    """Print each real set's loss, with Chronos-2 as an extra model."""
    extra = {
        "extra_models": [("chronos", Chronos2Quantiles())],
    }
    for share in ("auto", 0.5):
        for name in SETS:
            own, seconds = loss(batches(name, data), **extra, extra_share=share)
            print(f"{name} {own:.4f} {seconds:.0f} s, share {share}", flush=True)


if __name__ == "__main__":
    run_studies(__doc__, useless, totals, chronos)
