"""Totals by period, chances, anomalies, and what a backtest costs.

python examples/benchmarks/decisions.py --data DIR [STUDY ...]

The studies are totals, real_totals, chances, anomalies and cost.
"""

import time

import numpy as np
import pandas as pd
from calibration import over_seeds
from joblib import Parallel, delayed
from panels import walks
from real_sets import batches, fit_ours
from scipy.signal import lfilter
from sktime.datasets import load_airline
from studies import run_studies

from sktime_splice import SpliceBootstrapForecaster, backtest

KINDS = ("AR(1)", "random walk", "Poisson 0.5", "Poisson 8")


def simulate(kind, random, n, steps, count=1):
    """Return n days with a weekly pattern, and (step, count) futures of them."""
    dates = pd.period_range("2022-01-01", periods=n + steps, freq="D")
    week = 1 + 0.3 * (dates.dayofweek >= 5)
    if kind.startswith("Poisson"):
        mean = float(kind.split()[1]) * week
        past, future = (
            random.poisson(mean[:n]),
            random.poisson(mean[n:, None], (steps, count)),
        )
    else:
        slope = 0.6 if kind == "AR(1)" else 1.0
        level = lfilter([1], [1, -slope], random.normal(size=n))
        later = lfilter([1], [1, -slope], random.normal(size=(steps, count)), axis=0)
        later += level[-1] * slope ** np.arange(1, steps + 1)[:, None]
        past, future = 100 + 20 * week[:n] + level, 100 + 20 * week[n:, None] + later
    return pd.Series(past, dates[:n], float), pd.DataFrame(future, dates[n:])


def totals(_):
    """Print the coverage of 90% totals by week and by month."""
    for kind in KINDS:

        def trial(seed, kind=kind):
            y, future = simulate(
                kind, np.random.default_rng(seed), 400 + seed % 30, 62, 1000
            )
            fitted, found = SpliceBootstrapForecaster(random_state=seed).fit(y), []
            whole = pd.concat([pd.DataFrame(np.tile(y, (1000, 1)).T, y.index), future])
            for per, steps in (("W", 28), ("M", 62)):
                table = fitted.predict_table(steps, coverage=0.9, per=per)
                sums = (
                    whole.groupby(whole.index.asfreq(per))
                    .sum()
                    .loc[table["date"]]
                    .to_numpy()
                )
                low, high = table[["lower_90", "upper_90"]].to_numpy().T[:, :, None]
                found.append(100 * np.mean((low <= sums) & (sums <= high)))
            return found

        print(f"{kind}: weeks and months", over_seeds(trial, 100), flush=True)


def real_totals(data):
    """Print the coverage of 90% totals of the weeks that have no missing value."""
    for name, steps in (("bakery", 14), ("nn5", 56)):
        held = []
        for cases in batches(name, data):
            fitted, X = fit_ours(cases)
            table = fitted.predict_table(steps, X, 0.9, "W")
            for case, (_, rows) in zip(
                cases, table.groupby("series", sort=False), strict=True
            ):
                dates = case.train.index[-1] + 1 + np.arange(steps)
                y = pd.concat(
                    [case.train, pd.Series(case.actual, pd.PeriodIndex(dates))]
                )
                sums = y.groupby(y.index.asfreq("W")).sum(min_count=7)[rows["date"]]
                inside = sums.between(
                    rows["lower_90"].to_numpy(), rows["upper_90"].to_numpy()
                )
                held += inside[sums.notna()].tolist()
        print(f"{name}: {100 * np.mean(held):.1f} of {len(held)} weeks")


def chances(_):
    """Print, for each tenth of chance_above, the true frequency less its mean."""

    def trial(seed):
        random = np.random.default_rng(seed)
        y, future = simulate(KINDS[seed % 4], random, 400, 14, 1000)
        fitted, rows = SpliceBootstrapForecaster(random_state=seed).fit(y), []
        for per, values in ((None, future), ("running", future.cumsum())):
            # The limit must not depend on the truth, so it comes from the forecast.
            ends = fitted.predict_table(14, coverage=0.98, per=per).iloc[6, -2:]
            for limit in random.uniform(*ends, 3):
                stated = fitted.predict_table(14, per=per, above=limit)["chance_above"]
                rows += zip(stated, (values > limit).mean(axis=1), strict=True)
        return rows

    stated, true = np.vstack(Parallel(-1)(map(delayed(trial), range(400)))).T
    gaps = pd.Series(100 * (true - stated)).groupby(np.minimum(stated * 10 // 1, 9))
    print("Points, by tenth:", gaps.mean().round(1).tolist())


def anomalies(_):
    """Print the share of clean values marked at 99%, and of spikes of 5 deviations."""
    for kind in KINDS:

        def trial(seed, kind=kind):
            y, future = simulate(kind, np.random.default_rng(seed), 300, 40)
            new = future[0].astype(float)
            spread = np.sqrt(1.3 * y.mean()) if kind.startswith("Poisson") else 1.0
            sign = 1 if kind.startswith("Poisson") else (-1) ** seed
            new.iloc[30] += sign * np.ceil(5 * spread)
            marked = (
                SpliceBootstrapForecaster(random_state=seed)
                .fit(y)
                .anomalies(new)["unusual"]
            )
            return 100 * np.array([marked[:30].mean(), marked[30], marked[31:].mean()])

        print(
            f"{kind}: clean, spikes, after a spike", over_seeds(trial, 100), flush=True
        )


def cost(_):
    """Print a backtest's time over that of its fits and forecasts."""
    forecaster = SpliceBootstrapForecaster(random_state=0, verbose=False)
    for name, y in {"One series": load_airline(), "100 series": walks(100, 72)}.items():
        dates = y.index.get_level_values(-1)
        pasts = [y[dates <= dates[-1] - 6 * k] for k in range(1, 6)]
        jobs = (
            lambda y=y: backtest(forecaster, y, fh=6),
            lambda pasts=pasts: [
                forecaster.clone().fit(p).predict_table(6) for p in pasts
            ],
        )
        times = np.zeros((20 if y.ndim == 1 else 2, 2))
        for row, column in np.ndindex(times.shape):
            start = time.process_time()
            jobs[column]()
            times[row, column] = time.process_time() - start
        print(f"{name}: {np.divide(*times.min(axis=0)):.2f}")


if __name__ == "__main__":
    run_studies(__doc__, totals, real_totals, chances, anomalies, cost)
