"""Many series: the coverage of totals, reconciling beside a peer, speed and memory.

python examples/benchmarks/panels.py [shops] [tourism] [m3] [scaling] [memory]

``tourism`` needs ``--data DIR``, the folder of the real sets.
"""

import time

import numpy as np
import pandas as pd
from real_sets import batches, read
from studies import in_new_process, run_studies, seconds

from sktime_splice import SpliceBootstrapForecaster

LEVELS = ["State", "Region", "Purpose"]


def shops_trial(seed, shared, replicates=300):
    """Return the coverage of the 90% total of 8 shops, and its width over the true one.

    Each is an AR(1) with slope 0.6 and from 50 to 120 months. ``shared`` is the
    correlation of their shocks. The figures are means over steps 1 to 6.
    """
    random, sizes = np.random.default_rng(seed), np.arange(1, 9)[:, None]

    def run(last, steps, count):
        values = [last]
        for _ in range(steps):
            common, own = random.normal(size=count), random.normal(size=(8, count))
            values.append(
                0.6 * values[-1] + shared**0.5 * common + (1 - shared) ** 0.5 * own
            )
        return np.array(values[1:])

    past = run(np.zeros((8, 1)), 150, 1)
    dates = pd.period_range("2010-01", periods=150, freq="M")
    table = pd.DataFrame((sizes * (50 + past))[..., 0], dates)
    y = pd.concat({i: table[i].iloc[30 + 10 * i :] for i in table}).to_frame("y")
    fitted = SpliceBootstrapForecaster(
        n_replicates=replicates, random_state=seed, reconcile="bottom_up"
    ).fit(y)
    low, high = fitted.predict_interval(6).loc["__total"].to_numpy().T
    future = (sizes * (50 + run(past[-1], 6, 2000))).sum(axis=1).T
    true = np.ptp(np.quantile(future, [0.05, 0.95], axis=0), axis=0)
    return 100 * np.mean((low <= future) & (future <= high)), np.mean(
        (high - low) / true
    )


def shops(_):
    """Print those over 100 panels, with and without a shared shock."""
    for shared in (0.8, 0.0):
        covered, width = np.mean(
            [shops_trial(seed, shared) for seed in range(100)], axis=0
        )
        print(f"Shocks correlated by {shared}: covers {covered:.1f}, width {width:.2f}")


def _peer_bounds(train):
    from hierarchicalforecast.core import HierarchicalReconciliation
    from hierarchicalforecast.methods import MinTrace
    from hierarchicalforecast.utils import aggregate
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    table = train.reset_index().assign(All="all")
    table["ds"] = table["date"].dt.to_timestamp()
    names = ["All", *LEVELS]
    table, S, tags = aggregate(table, [names[:depth] for depth in (1, 2, 3, 4)])
    models = StatsForecast([AutoETS(4)], "QS")
    forecasts = models.forecast(8, table, level=[95], fitted=True)
    found = HierarchicalReconciliation([MinTrace("mint_shrink")]).reconcile(
        Y_hat_df=forecasts,
        S_df=S,
        tags=tags,
        Y_df=models.forecast_fitted_values(),
        level=[95],
        intervals_method="bootstrap",
    )
    keys = found["unique_id"].str.split("/", expand=True).iloc[:, 1:].fillna("__total")
    index = pd.MultiIndex.from_frame(keys.assign(date=found["ds"].dt.to_period("Q")))
    return found.filter(regex="MinTrace.*-(lo|hi)-").set_axis(index).clip(0)


def _our_bounds(train, reconcile):
    forecaster = SpliceBootstrapForecaster(random_state=0, reconcile=reconcile)
    return forecaster.fit(train).predict_interval(8, coverage=0.95)


def tourism(data):
    """Print the mean MSIS by level, for 56, 64 and 72 quarters of training."""
    from sktime.transformations.hierarchical.aggregate import Aggregator

    series = read("tourism_hierarchy", "Q", data)
    named = {tuple(name.split("/")): y for name, y in series.items()}
    y = pd.concat(named, names=[*LEVELS, "date"]).to_frame("y").sort_index()
    every = Aggregator().fit_transform(y)["y"]
    models = {
        "mint": lambda train: _our_bounds(train, "mint"),
        "bottom_up": lambda train: _our_bounds(train, "bottom_up"),
        "hierarchicalforecast": _peer_bounds,
    }
    found = {}
    for name, model in models.items():
        start, scores = time.process_time(), []
        for n in (56, 64, 72):
            bounds = model(y.groupby(LEVELS).head(n))
            actual = every.reindex(bounds.index.set_names(every.index.names))
            low, high = bounds.to_numpy().T
            miss = (actual - actual.clip(low, high)).abs()
            past = every.groupby(LEVELS).head(n).groupby(LEVELS).diff(4).abs()
            own = (high - low + 40 * miss).groupby(LEVELS).mean()
            scores.append(own / past.groupby(LEVELS).mean())
        scores = pd.concat(scores)
        depth = (scores.index.to_frame() != "__total").sum(axis=1)
        found[name] = scores.groupby(depth).mean().set_axis(["Total", *LEVELS])
        print(f"{name}: {time.process_time() - start:.0f} s")
    table = pd.DataFrame(found)
    table["ratio"] = table["mint"] / table["hierarchicalforecast"]
    print(
        table.round(3), f"\nGeometric mean {np.exp(np.log(table['ratio']).mean()):.3f}"
    )


def _intervals(y, backend=None, **options):
    forecaster = SpliceBootstrapForecaster(random_state=0, verbose=False)
    forecaster.set_config(
        **{"backend:parallel": backend, "backend:parallel:params": options}
    )
    return forecaster.fit(y).predict_interval(18)


def m3(_):
    """Time M3's monthly series as one panel, by the clock, with warm workers."""
    from distributed import Client
    from statsforecast.models import AutoETS

    cases = [case for (case,) in batches("m3_all_monthly", None)]
    y = pd.concat({case.name: case.train for case in cases}).to_frame("y")

    def timed(backend, **options):
        _intervals(y.iloc[:9000], backend, **options)
        start = time.perf_counter()
        return _intervals(y, backend, **options), time.perf_counter() - start

    expected, serial = timed(None)
    start = time.perf_counter()
    for case in cases[::4]:  # a quarter of them, as it is slow
        AutoETS(12).forecast(case.train.to_numpy(), 18, level=[90])
    peer = 4 * (time.perf_counter() - start)
    print(f"Serial: {serial:.0f} s, {serial / peer:.2f} x AutoETS", flush=True)
    runs = {"loky": timed("loky", n_jobs=2)}
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ):
        runs["Dask"] = timed("dask")
    for name, (found, own) in runs.items():
        print(f"{name}: {serial / own:.2f} x as fast; same: {found.equals(expected)}")


def walks(count, n=48):
    """Return a panel of monthly random walks."""
    values = 100 + np.random.default_rng(0).normal(size=(count, n)).cumsum(axis=1)
    index = pd.MultiIndex.from_product(
        [range(count), pd.period_range("2020-01", periods=n, freq="M")]
    )
    return pd.DataFrame({"y": values.ravel()}, index)


def scaling(_):
    """Time ten times the series."""
    few = seconds(lambda: _intervals(walks(100)), 2)
    start = time.process_time()
    _intervals(walks(1000))
    print(f"1,000 series over 100: {(time.process_time() - start) / few:.1f} x")


def memory(_):
    """Measure the peak memory for 20,000 series and their total."""
    cpu, peak = in_new_process(
        f"import sys; sys.path.append({__file__.rpartition('panels')[0]!r})\n"
        "import resource; from panels import *\n"
        "f = SpliceBootstrapForecaster(reconcile='bottom_up', random_state=0)\n"
        "f.fit(walks(20_000))\n"
        "for per in None, 'Q':\n"
        "    assert len(f.predict_table(12, per=per, above=per and 300)) > 20_000\n"
        "    print(per, resource.getrusage(0).ru_maxrss / 1e6, 'GB', flush=True)"
    )
    print(f"20,000 series: {peak:.2f} GB, {cpu:.0f} s")


if __name__ == "__main__":
    run_studies(__doc__, memory, shops, tourism, m3, scaling)
