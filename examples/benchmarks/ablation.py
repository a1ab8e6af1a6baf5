"""Switch off each rule of the default model in turn, and see who misses it.

    python examples/benchmarks/ablation.py --data DIR [--cases 40] [RULE ...]
    python examples/benchmarks/ablation.py --tests RULE ...

The first prints the change in loss and in MSIS over the real sets, and the set that
loses most. The second runs the default model's tests without a rule, until one fails.
Rules cover for each other, so a RULE may be several, such as "lumps + pauses".
"""

import argparse
import subprocess
import sys
import warnings
from contextlib import ExitStack, contextmanager
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from real_sets import SETS, batches, ours, score_batch
from threadpoolctl import threadpool_limits


def keep_all(times, *_):
    """Stand in for a check that drops some outliers."""
    return np.ones(len(times), bool)


def without(kind):
    """Return the replacement that leaves out one kind of candidate or adjustment."""
    module = (
        "adjustments._kinds"
        if kind[0].isupper() and "." not in kind
        else "candidates._kinds"
    )
    kinds = import_module(f"sktime_splice.{module}").KINDS
    return {f"{module}.KINDS": [each for each in kinds if each.__qualname__ != kind]}


SEARCH, RIDGE = "adjustments.outliers._search", "autoregression._ridge"
LAGS, WIDTH = "candidates.regression", "mixture._width"
# For each rule, what stands in for some names. A name is replaced in one module alone,
# so that other rules which share its number keep it.
RULES = {
    "pauses": without("Pauses"),
    "closed dates": without("Closures"),
    "special dates": without("SpecialDates"),
    "off season": without("OffSeason"),
    "trading days": without("TradingDays"),
    "time of year": without("Year"),
    "run-ups": without("RunUps"),
    "episodes": without("Episode"),
    "cycles": {"candidates._description.find_cycle": lambda *_: None},
    "trees": {"mixture._steps.plan_lessons": lambda *_: ({}, {})},
    "trees: hindsight": {"mixture._blends.HINDSIGHT": 1.0},
    "trends": {f"{LAGS}._running_level.TREND_PRIOR": 1e-9},
    "outliers": without("Outliers"),
    "outliers: new habits": {f"{SEARCH}.not_a_new_habit": keep_all},
    "outliers: heavy tails": {f"{SEARCH}.beyond_the_tail": keep_all},
    "outliers: excursions": {f"{SEARCH}.beyond_excursions": keep_all},
    "outliers: echoes": {f"{SEARCH}.without_echo": keep_all},
    "outliers: keener first search": {f"{SEARCH}._SLACK": 0.0},
    "scale: handicap": {"adjustments._scale.HANDICAP": 0},
    "rejecting adjustments": {"mixture._steps.challenged": lambda trial: trial},
    "stationary: season": {"autoregression._stationarity.SEASON_CRITICAL": np.inf},
    "lumps": without("Lumpy.propose"),
    "running levels": without("running_levels"),
    "earlier years": without("earlier_years"),
    "curves": without("curved_effects"),
    "hinges": {f"{LAGS}._candidate.hinged_regressor": lambda *_: None},
    "prior weight if calm": {f"{LAGS}._differences.CALM_PRIOR": 1.0},
    "ridge: drift": {f"{RIDGE}._drift_strength": lambda *_: 1e-9},
    "ridge: clear drift": {f"{RIDGE}.CLEAR_DRIFT": np.inf},
    "ridge: drift of long series": {f"{RIDGE}.DRIFT_ROWS": np.inf},
    "ridge: momentum": {f"{RIDGE}._tamed": lambda best, *_: best},
    "ridge: rows to spare": {f"{RIDGE}.ROWS_PER_COLUMN": 0.0},
    "score: recency": {"mixture._past_errors.HALF_LIFE": np.inf},
    "score: first step": {"mixture._past_errors.FIRST_STEP": 0.0},
    "borrowed patterns": {"mixture._sharing.common_patterns": lambda *_: []},
    "borrowed effects": {"mixture._sharing.common_slopes": lambda *_: None},
    "mixture": {"mixture._weights.LEAST_WEIGHT": 1.0},
    "last check": {"mixture._weights.is_wild": lambda *_: False},
    "X beyond its range": {"panel._series.excess_of": lambda *_: None},
    "noise by X and year": {"bootstrap._noise.find_drivers": lambda *_: None},
    "noise by season": {"bootstrap._noise._scales_by_phase": lambda *_: None},
    "recent noise": {"bootstrap._noise._best_half_life": lambda *_: np.inf},
    "width: past errors": {f"{WIDTH}.PRIOR_ERRORS": 1e12},
    "width: its own error": {
        f"{WIDTH}.SAMPLE_SIZE": np.inf,
        f"{WIDTH}.BEST_SAMPLE": np.inf,
    },
}
TESTS = (
    "adjustments",
    "candidates",
    "learnt",
    "mixture",
    "reporting",
    "forecasting/test_calibration.py",
)


@contextmanager
def switched_off(rules):
    """Replace the names of some rules, which are joined by " + "."""
    with ExitStack() as stack:
        for rule in rules.split(" + ") if rules else ():
            for target, value in RULES[rule].items():
                module, _, name = f"sktime_splice.{target}".rpartition(".")
                module = import_module(module)
                if name == "KINDS":  # another rule may have left a kind out too
                    value = [kind for kind in value if kind in module.KINDS]
                stack.enter_context(patch.object(module, name, value))
        grid = import_module(f"sktime_splice.{RIDGE}")._penalty_grid
        grid.cache_clear()
        stack.callback(grid.cache_clear)
        yield


def _score(rule, name, cases):
    with switched_off(rule), threadpool_limits(1):
        found = score_batch(ours, cases, SETS[name], n_replicates=100)
    return [{"set": name, **row} for row in found.values()]


def _thinned(found, most):
    """Keep about ``most`` cases of a set, from every origin."""
    stride = -(-sum(case.scale > 0 for cases in found for case in cases) // most)
    if len(found[0]) == 1:
        return found[::stride]
    return [cases[::stride] for cases in found]


def on_the_sets(rules, folder, most):
    """Print a row for each rule."""
    jobs = [(n, cases) for n in SETS for cases in _thinned(batches(n, folder), most)]
    jobs.sort(key=lambda job: -len(job[1]))
    with get_context("fork").Pool() as workers:

        def means(rule):
            rows = workers.starmap(_score, [(rule, *job) for job in jobs], 1)
            return (
                pd.DataFrame(row for part in rows for row in part).groupby("set").mean()
            )

        usual = means(None)
        print("| Without | Loss | MSIS | Worst set | Its loss |\n|---|---|---|---|---|")
        for rule in rules:
            change = 100 * np.log(means(rule) / usual)[["loss", "msis"]]
            worst, (loss, msis) = change["loss"].idxmax(), change.mean()
            print(
                f"| {rule} | {loss:+.1f}% | {msis:+.1f}% | `{worst}` | "
                f"{change['loss'][worst]:+.1f}% |",
                flush=True,
            )


def on_the_tests(rule):
    """Print the first test that fails without a rule."""
    options = ["-xq", "--tb=no", *(f"../../tests/{folder}" for folder in TESTS)]
    code = f"import ablation, pytest\nwith ablation.switched_off({rule!r}):\n"
    code += f"    pytest.main({options})"
    run = [sys.executable, "-c", code]
    text = subprocess.check_output(run, cwd=Path(__file__).parent, text=True)
    failed = [
        line.split()[1] for line in text.splitlines() if line.startswith("FAILED")
    ]
    print(f"{rule}: {failed[0] if failed else 'no test fails'}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", metavar="RULE", default=list(RULES))
    parser.add_argument("--data", type=Path, help="the folder of the real sets")
    parser.add_argument("--cases", type=int, default=40, help="about so many a set")
    parser.add_argument("--tests", action="store_true")
    args = parser.parse_args()
    if unknown := set(" + ".join(args.rules).split(" + ")) - set(RULES):
        parser.error(f"there is no rule {unknown.pop()!r}; choose from {list(RULES)}")
    warnings.simplefilter("ignore")
    if args.tests:
        for rule in args.rules:
            on_the_tests(rule)
    else:
        on_the_sets(args.rules, args.data, args.cases)
