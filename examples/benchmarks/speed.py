"""CPU time and memory, as ratios to a peer or a baseline in the same run.

python examples/benchmarks/speed.py [STUDY ...]

The studies are memory, linear, threads, scaling and start.
"""

import sys
import tempfile
import time
import warnings

import numpy as np
import pandas as pd
from contenders import skforecast
from real_sets import DESIGNS, Case
from sklearn.linear_model import LinearRegression
from sktime.datasets import load_airline
from studies import in_new_process, seconds
from table_a1 import PAPER_SETTINGS
from threadpoolctl import threadpool_limits
from true_models import setar

from sktime_splice import MARSRegressor, SpliceBootstrapForecaster

LINEAR = PAPER_SETTINGS | {"regressor": LinearRegression(), "lags": 12}


def forecast(y, steps=12, **settings):
    """Fit, and return the intervals."""
    forecaster = SpliceBootstrapForecaster(random_state=0, **settings)
    return forecaster.fit(y).predict_interval(steps)


def lagged(z, p):
    """Return the design matrix and the target for lags 1 to p."""
    windows = np.lib.stride_tricks.sliding_window_view(z, p + 1)
    return windows[:, -2::-1], windows[:, -1]


def plain_loop(y, p=12, replicates=999, steps=12):
    """Run the same bootstrap with numpy, and scikit-learn for each refit."""
    rng, z = np.random.default_rng(0), np.diff(y.to_numpy())

    def simulate(model, series, start, length):
        design, target = lagged(series, p)
        values = np.append(start, rng.choice(target - model.predict(design), length))
        slopes = model.coef_[::-1]
        for t in range(p, len(values)):
            values[t] += model.intercept_ + values[t - p : t] @ slopes
        return values[p:]

    original, paths, n = LinearRegression().fit(*lagged(z, p)), [], len(z)
    for first in rng.integers(n - p + 1, size=replicates):
        long = simulate(original, z, z[first : first + p], 1999 + n)[1000:]
        windows = np.lib.stride_tricks.sliding_window_view(long[n - p :], p)
        point = ((windows - z[-p:]) ** 2).sum(axis=1).argmin()
        replicate = np.append(long[point : point + n - p], z[-p:])
        refit = LinearRegression().fit(*lagged(replicate, p))
        paths.append(simulate(refit, replicate, z[-p:], steps).cumsum())
    return y.iloc[-1] + np.quantile(paths, [0.05, 0.95], axis=0)


def linear():
    """Time 999 linear refits on the airline series."""
    y = load_airline()
    ours = seconds(lambda: forecast(y, **LINEAR | {"d": 1}), 30)
    peer = seconds(
        lambda: skforecast([Case("", y, None, 1)], DESIGNS["aus_retail"]), 30
    )
    loop = seconds(lambda: plain_loop(y), 1)
    print(f"Linear: {1e3 * ours:.1f} ms, {ours / peer:.2f} x skforecast", end="")
    print(f" ({1e3 * peer:.1f} ms), 1/{loop / ours:.0f} of a plain loop ({loop:.2f} s)")


def threads():
    """Time a MARS bootstrap by the clock, on one thread and on two."""
    y = pd.Series(setar().simulate(250, np.random.default_rng(0)))
    settings = {
        "regressor": MARSRegressor(max_degree=3),
        "lags": 5,
        "n_replicates": 999,
    }
    one, two = (
        seconds(lambda n=n: forecast(y, n_jobs=n, **settings), clock=time.perf_counter)
        for n in (1, 2)
    )
    same = forecast(y, n_jobs=1, **settings).equals(forecast(y, n_jobs=2, **settings))
    print(f"Threads: {one:.2f} s on one, {one / two:.2f} x faster on two; same: {same}")


def scaling():
    """Time ten times the length, the replicates and the horizon."""
    y = pd.Series(setar().simulate(100_000, np.random.default_rng(0)))
    mars = LINEAR | {"regressor": MARSRegressor(), "lags": 3, "form": None}
    for name, base in {"linear": LINEAR, "MARS": mars, "defaults": {}}.items():

        def cost(n=1000, replicates=200, steps=12, base=base):
            settings = base | {"n_replicates": replicates}
            return seconds(lambda: forecast(y[:n], steps, **settings), 3)

        ratios = {
            "length 1k to 10k": cost(n=10_000) / cost(),
            "length 10k to 100k": cost(n=100_000) / cost(n=10_000),
            "replicates": cost(replicates=5000) / cost(replicates=500),
            "horizon": cost(steps=5000) / cost(steps=500),
        }
        print(f"Ten times, {name}:", {key: round(r, 1) for key, r in ratios.items()})


def memory():
    """Measure the peak memory for 100,000 points, 24 lags and 999 refits."""
    for residuals in ("predictive", "replicate"):
        settings = PAPER_SETTINGS | {"lags": 24, "residuals": residuals}
        cpu, peak = in_new_process(
            "import numpy as np, pandas as pd, sktime_splice as s\n"
            "from sklearn.linear_model import LinearRegression\n"
            "y = pd.Series(np.random.default_rng(0).normal(size=100_000))\n"
            f"f = s.SpliceBootstrapForecaster(LinearRegression(), **{settings})\n"
            "f.fit(y).predict_interval(24)"
        )
        print(f"100,000 points, {residuals} residuals: {peak:.2f} GB, {cpu:.1f} s")


def start():
    """Time the first forecast with an empty cache, and a later one."""
    base = "import sktime.forecasting.base, sktime.datasets as d; y = d.load_airline()"
    job = f"{base}; import sktime_splice as s"
    job += "; s.SpliceBootstrapForecaster().fit(y).predict_interval(12)"
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (in_new_process(job, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    imported = in_new_process(base)[0]
    print(
        f"Start: first {cold:.1f} s, later {warm:.1f} s, sktime alone {imported:.1f} s"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        # A child's peak memory starts from this process's, so measure it first.
        for study in (memory, linear, threads, scaling, start):
            if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
                study()
