"""Coverage, MSIS, MASE and CPU time beside the peers, and what each choice adds.

    python examples/benchmarks/comparison.py --retail aus_retail.csv
    python examples/benchmarks/comparison.py --all-m3 --models splice

With ``--cache DIR`` the peers' scores are kept between runs; AutoARIMA alone
takes ten minutes.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from contenders import CONTENDERS, PEERS
from development_sets import ALL_M3, DEVELOPMENT, load, score
from threadpoolctl import threadpool_limits


def run(model, cases):
    """Return a row of scores for each case."""
    forecast = CONTENDERS[model]
    rows = {}
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        forecast(cases[0])  # imports and compilation are not the model's cost
        for case in cases:
            start = time.process_time()
            result = forecast(case)
            seconds = time.process_time() - start
            rows[case.name] = {**score(case, result), "cpu_s": seconds}
    return pd.DataFrame.from_dict(rows, orient="index")


def scores_of(model, name, cases, cache):
    """Run a model on a set, or read a peer's scores from the cache."""
    if cache is None or model not in PEERS:
        return run(model, cases)
    path = cache / f"{name}-{model}.csv"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        run(model, cases).to_csv(path)
    return pd.read_csv(path, index_col=0)


def report(results):
    """Print the means by set, then each model's standing over all the sets."""
    table = pd.DataFrame({key: s.mean() for key, s in results.items()}).T
    table["failed"] = [(~np.isfinite(s["msis95"])).sum() for s in results.values()]
    table["worst_ratio"] = [
        (scores["msis95"] / results[name, "AutoETS"]["msis95"]).max()
        for (name, _), scores in results.items()
    ]
    print(table.to_string(float_format="{:.4g}".format), end="\n\n")
    ratios = table.div(table.xs("AutoETS", level=1), level=0)[["msis95", "mase"]]
    standing = np.exp(np.log(ratios).groupby(level=1, sort=False).mean())
    for level in (80, 95):
        distance = (100 * table[f"cov{level}"] - level).abs()
        standing[f"points_from_{level}"] = distance.groupby(level=1).mean()
    print("Geometric mean of the ratios to AutoETS, and mean coverage error")
    print(standing.round(3).to_string())


def main():
    """Run the comparison that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--retail", type=Path, help="CSV of the retail series")
    parser.add_argument("--all-m3", action="store_true")
    parser.add_argument("--models", nargs="+", default=CONTENDERS, choices=CONTENDERS)
    parser.add_argument("--cache", type=Path)
    args = parser.parse_args()
    results = {}
    for name in ALL_M3 if args.all_m3 else DEVELOPMENT:
        cases = load(name, args.retail)
        for model in dict.fromkeys(["AutoETS", *args.models]):
            results[name, model] = scores_of(model, name, cases, args.cache)
    report(results)


if __name__ == "__main__":
    main()
