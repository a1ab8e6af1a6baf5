"""The competition series, beside five peers and with one setting changed at a time.

python examples/benchmarks/comparison.py --data DIR [STUDY ...]

The studies are peers, variants and m3.
"""

import numpy as np
import pandas as pd
from contenders import classical, conformal, skforecast
from real_sets import measure, ours
from sklearn.linear_model import LinearRegression
from studies import run_studies

COMPARED = ("m3_monthly", "m3_quarterly", "aus_retail")
EVERY = 2  # only every second series, as AutoARIMA takes seconds for each
FIGURES = ["cov80", "cov95", "msis", "mase", "ms"]
OURS = {"sktime-splice": (ours, {})}


def _report(models, sets, data, every):
    """Print the means by set, and their geometric means over the first model's."""
    means = {
        (name, label): measure(model, name, data, every, **settings)[FIGURES].mean()
        for name in sets
        for label, (model, settings) in models.items()
    }
    table = pd.DataFrame(means).T
    ratios = table.div(table.xs(next(iter(models)), level=1), level=0)[FIGURES[2:]]
    standing = np.exp(np.log(ratios).groupby(level=1, sort=False).mean())
    for level in (80, 95):
        misses = (table[f"cov{level}"] - level).abs()
        standing[f"misses {level} by"] = misses.groupby(level=1).mean()
    print(table.round(3).to_string(), standing.round(3).to_string(), sep="\n")


def peers(data):
    """Compare with AutoETS and four others."""
    names = ("AutoETS", "AutoARIMA", "AutoTheta")
    models = {name: (classical, {"name": name}) for name in names}
    models |= {"skforecast": (skforecast, {}), "Conformal": (conformal, {})}
    _report(models | OURS, COMPARED, data, EVERY)


def variants(data):
    """Compare the defaults with the same but for one setting."""
    changes = {
        "LinearRegression": {"regressor": LinearRegression()},
        "fixed": {"method": "fixed"},
        "forward": {"method": "forward"},
    }
    _report(OURS | {k: (ours, v) for k, v in changes.items()}, COMPARED, data, EVERY)


def m3(data):
    """Compare with AutoETS on all of M3."""
    sets = [f"m3_all_{kind}" for kind in ("monthly", "quarterly", "yearly", "other")]
    _report({"AutoETS": (classical, {"name": "AutoETS"})} | OURS, sets, data, 1)


if __name__ == "__main__":
    run_studies(__doc__, peers, variants, m3)
