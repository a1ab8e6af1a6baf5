"""Rerun Table A.1 of the paper, and measure what the seam changes.

    python examples/benchmarks/table_a1.py [--paper table_a1.csv] [--series 200]

Coverage is the exact chance that a series' future falls in its 90% interval.
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.linear_model import LinearRegression
from true_models import NOISES, ar, setar

from sktime_splice import SpliceBootstrapForecaster, ThresholdRegressor

PAPER_SETTINGS = {
    "lags": 1,
    "boxcox": None,
    "d": 0,
    "D": 0,
    "volatility": None,
    "residuals": "replicate",
    "paths_per_replicate": 1,
    "n_replicates": 999,
}
VARIANTS = {
    "splice": {},
    "predictive": {"residuals": "predictive"},
    "backcast": {"method": "backcast"},
    "forward": {"method": "forward"},
    "fixed": {"method": "fixed"},
}
DESIGNS = [
    *product(["ar"], NOISES, [25, 50, 100]),
    *product(["setar"], NOISES, [100, 250, 500]),
]
STEPS = np.array([1, 5])
CELL = ["model", "noise", "n", "step"]


def run_design(number, n_series):
    """Return a row for each series, variant and step of one design."""
    name, noise, n = DESIGNS[number]
    model = {"ar": ar, "setar": setar}[name](noise)
    regressor = LinearRegression() if name == "ar" else ThresholdRegressor()
    edges, cdfs = model.forecaster()
    rng, rows = np.random.default_rng(number), []
    for seed in range(n_series):
        y = pd.Series(model.simulate(n, rng))
        laws = cdfs(y.iloc[-1], STEPS[-1])[STEPS - 1]
        for variant, settings in VARIANTS.items():
            if variant == "backcast" and name != "ar":
                continue
            forecaster = SpliceBootstrapForecaster(
                regressor, random_state=seed, **PAPER_SETTINGS | settings
            ).fit(y)
            bounds = forecaster.predict_interval(STEPS).to_numpy()
            gaps = forecaster.diagnostics_.splice_gap
            for step, law, ends in zip(STEPS, laws, bounds, strict=True):
                coverage = 100 * np.ptp(np.interp(ends, edges, law))
                true = np.ptp(np.interp([0.05, 0.95], law, edges))
                figures = coverage, np.ptp(ends), true, gaps.mean() if gaps.size else 0
                rows.append((name, noise, n, step, variant, *figures))
    return pd.DataFrame(
        rows, columns=[*CELL, "variant", "coverage", "length", "true", "gap"]
    )


def main():
    """Print the table, its means, and splice beside forward."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", help="CSV of the paper's coverage, to show beside")
    parser.add_argument("--series", type=int, default=200)
    args = parser.parse_args()
    jobs = (delayed(run_design)(i, args.series) for i in range(len(DESIGNS)))
    cells = pd.concat(Parallel(-1)(jobs)).groupby([*CELL, "variant"], sort=False).mean()
    coverage = cells["coverage"].unstack()[list(VARIANTS)]
    length = (cells["length"] / cells["true"]).unstack()[list(VARIANTS)]
    if args.paper:
        coverage["paper"] = pd.read_csv(args.paper, index_col=CELL)["coverage"]
    print(coverage.round(1).join(length.round(2), rsuffix=" length").to_string())
    summary = {
        "points from 90": (coverage - 90).abs().mean(),
        "on AR alone": (coverage.loc["ar"] - 90).abs().mean(),
        "worst cell": coverage.min(),
        "shortest / true": length.min(),
        "longest / true": length.max(),
    }
    print("", pd.DataFrame(summary).round(2).to_string(), sep="\n")
    gap = cells["gap"].unstack()["splice"]
    change = coverage["splice"] - coverage["forward"]
    print(f"\nMean splice gap: {gap.mean():.3f} residual standard deviations")
    print(f"Splice less forward: coverage {change.mean():+.2f} points", end="")
    print(f" (at most {change.abs().max():.2f} in a cell),", end="")
    print(f" length {(length['splice'] / length['forward']).mean() - 1:+.1%}")


if __name__ == "__main__":
    main()
