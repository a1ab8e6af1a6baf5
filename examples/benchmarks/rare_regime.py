"""Where should the splice help? On short threshold series that end in a rare regime.

python examples/benchmarks/rare_regime.py

Coverage is exact, given the end of each series. Every method sees the same series.
"""

from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from studies import run_studies
from table_a1 import PAPER_SETTINGS
from true_models import TrueModel

from sktime_splice import SpliceBootstrapForecaster, ThresholdRegressor

THRESHOLD = 1.2  # which about one value in eight passes
MODEL = TrueModel(lambda y: np.where(y <= THRESHOLD, 0.5 * y, -0.7 * y), 1.0)
METHODS, SERIES = ("splice", "forward", "fixed"), 400


def _coverages(n, known, rare):
    """Return (series, method, figure): coverage at step 1, and length over the true."""
    (edges, cdfs), random, rows = MODEL.forecaster(), np.random.default_rng(n), []
    regressor = (
        ThresholdRegressor(thresholds=[THRESHOLD])
        if known
        else ThresholdRegressor(trim=0.08)
    )
    while len(rows) < SERIES:
        y = MODEL.simulate(n, random)
        if (y[-1] > THRESHOLD) != rare or (y[:-1] > THRESHOLD).sum() < 4:
            continue
        law, row = cdfs(y[-1], 1)[0], []
        for method in METHODS:
            settings = PAPER_SETTINGS | {"method": method, "random_state": len(rows)}
            fitted = SpliceBootstrapForecaster(regressor, **settings).fit(pd.Series(y))
            ends = fitted.predict_interval(1).to_numpy()[0]
            true = np.ptp(np.interp([0.05, 0.95], law, edges))
            row.append([100 * np.ptp(np.interp(ends, edges, law)), np.ptp(ends) / true])
        rows.append(row)
    return np.array(rows)


def rare_regime(_):
    """Print the means, and the splice's gain over the forward bootstrap."""
    designs = list(product((50, 100), (True, False), (True, False)))
    found = Parallel(-1)(delayed(_coverages)(*design) for design in designs)
    for (n, known, rare), rows in zip(designs, found, strict=True):
        gain = rows[:, 0, 0] - rows[:, 1, 0]
        print(
            f"n={n}, threshold {'known' if known else 'fitted'}, ends "
            f"{'rare' if rare else 'common'}: {METHODS} cover",
            rows[:, :, 0].mean(axis=0).round(1),
            "at lengths",
            rows[:, :, 1].mean(axis=0).round(2),
            f"gain {gain.mean():+.2f} +- {gain.std() / SERIES**0.5:.2f}",
        )


if __name__ == "__main__":
    run_studies(__doc__, rare_regime)
