"""Switch off each rule of the default model in turn, and see who misses it.

    python examples/benchmarks/ablation.py --data DIR [--cases 40] [RULE ...]
    python examples/benchmarks/ablation.py --tests RULE ...

The first prints the change in loss and in MSIS over the real sets, and the set that
loses most. The second runs the default model's tests without a rule, until one fails.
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
    """Return the replacement that leaves out one kind of candidate."""
    kinds = import_module("sktime_splice.automatic.propose._kinds").KINDS
    return {"KINDS": [each for each in kinds if each.__name__ != kind]}


# For each rule, the names in the package to replace, and what stands in for them.
RULES = {
    "launches": {"launch": lambda y: int(np.isfinite(y).argmax())},
    "pauses": {"_pauses": lambda *_: (np.empty((0, 2), int), 1.0)},
    "closed dates": {"_closed_places": lambda *_: np.empty(0, int)},
    "lumps": without("lumps"),
    "X beyond its range": {"excess_of": lambda *_: None},
    "last check": {"is_wild": lambda *_: False},
    "outliers": {"FEWEST_VALUES": 10**9},
    "outliers: heavy tails": {"beyond_the_tail": keep_all},
    "outliers: excursions": {"beyond_excursions": keep_all},
    "outliers: echoes": {"without_echo": keep_all},
    "outliers: keener first search": {"_SLACK": 0.0},
    "scale: handicap": {"HANDICAP": 0},
    "stationary: season": {"SEASON_CRITICAL": np.inf},
    "running levels": without("running_levels"),
    "recent cycles": without("recent_cycles"),
    "earlier years": without("earlier_years"),
    "prior weight of medians": {"_recent_cycles.PRIOR": 1.0},
    "prior weight of the plain difference": {"PLAIN_PRIOR": 1.0},
    "prior weight if calm": {"CALM_PRIOR": 1.0},
    "ridge: drift": {"SEASONAL_DRIFT_STRENGTH": 1e-9, "PLAIN_DRIFT_STRENGTH": 1e-9},
    "ridge: clear drift": {"CLEAR_DRIFT": np.inf},
    "ridge: momentum": {"MAX_MOMENTUM": np.inf},
    "ridge: rows to spare": {"ROWS_PER_COLUMN": 0.0},
    "X in its own period": {"FILTER_ALLOWANCE": -np.inf},
    "hinges": {"hinged_regressor": lambda *_: None},
    "score: recency": {"_past_errors.HALF_LIFE": np.inf},
    "score: first step": {"FIRST_STEP": 0.0},
    "sharing": {"PANEL_ORIGINS": 1e-9},
    "borrowed patterns": {"common_patterns": lambda *_: []},
    "borrowed effects": {"common_slopes": lambda *_: None},
    "special dates": {"find_special_dates": lambda *_: None},
    "curves": without("curved_effects"),
    "noise by X and year": {"find_drivers": lambda *_: None},
    "score: spread": {"OVERSPREAD": 0.0},
    "ridge: drift of long series": {"DRIFT_ROWS": np.inf},
    "mixture": {"LEAST_WEIGHT": 1.0},
    "noise by season": {"_scales_by_phase": lambda *_: None},
    "recent noise": {"_best_half_life": lambda *_: np.inf},
    "width: past errors": {"PRIOR_ERRORS": 1e12},
    "width: trust if steady": {"TRUST": 1.0},
    "width: doubt": {"SAMPLE_SIZE": np.inf, "_width.BEST_SAMPLE": np.inf},
}
TESTS = ("tests/automatic", "tests/reporting", "tests/forecasting/test_calibration.py")


@contextmanager
def switched_off(rule):
    """Replace a rule's names in every module of the package that has them."""
    modules = {n: m for n, m in sys.modules.items() if n.startswith("sktime_splice.")}
    with ExitStack() as stack:
        for target, value in RULES.get(rule, {}).items():
            ending, _, name = target.rpartition(".")
            owners = [
                module
                for own, module in modules.items()
                if own.endswith(ending) and hasattr(module, name)
            ]
            if not owners:
                raise KeyError(f"The package has no {target}.")
            for module in owners:
                stack.enter_context(patch.object(module, name, value))
        ridge = modules["sktime_splice.automatic.regression._ridge"]
        ridge._penalty_grid.cache_clear()
        stack.callback(ridge._penalty_grid.cache_clear)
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
    options = ["-xq", "--tb=no", *(f"../../{folder}" for folder in TESTS)]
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
    if unknown := set(args.rules) - set(RULES):
        parser.error(f"there is no rule {unknown.pop()!r}; choose from {list(RULES)}")
    warnings.simplefilter("ignore")
    if args.tests:
        for rule in args.rules:
            on_the_tests(rule)
    else:
        on_the_sets(args.rules, args.data, args.cases)
