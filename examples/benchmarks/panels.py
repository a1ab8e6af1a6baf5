"""Many series: the coverage of totals, reconciling beside a peer, speed and memory.

python examples/benchmarks/panels.py [shops] [links] [real_totals] [tourism]
     [m3] [scaling] [memory]

``real_totals`` and ``tourism`` need ``--data DIR``, the folder of the real sets.
"""

import time
from functools import partial

import numpy as np
import pandas as pd
from real_sets import SETS, batches, fit_ours, read
from scipy.signal import lfilter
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


LINKS = ("shared shocks", "shared slow swings", "nothing shared")


def links_trial(seed, link, replicates=300):
    """Return the coverage of the 90% total of 12 shops, and its relative width.

    Each has 120 months and 20 futures. The figures are for steps 1, 6 and 12.
    """
    random, sizes = np.random.default_rng(seed), np.arange(4, 16)[:, None, None]
    shocks = random.normal(size=(13, 200 + 12, 2000))  # the first row is shared
    shocks[:, :200] = shocks[:, :200, :1]
    common, own = shocks[0], shocks[1:]
    if link == "shared slow swings":  # which each shop sees through noise of its own
        values = lfilter([0.4], [1, -1.7, 0.72], common, axis=0) + own
    else:
        shared = 0.7 * (link == "shared shocks")
        mixed = shared**0.5 * common + (1 - shared) ** 0.5 * own
        values = lfilter([1], [1, -0.6], mixed, axis=1)
    values = sizes * (100 + values)
    dates = pd.period_range("2010-01", periods=120, freq="M")
    fitted = SpliceBootstrapForecaster(
        n_replicates=replicates, random_state=seed, reconcile="bottom_up"
    ).fit(pd.DataFrame(values[:, 80:200, 0].T, dates))
    low, high = fitted.predict_interval([1, 6, 12])["__total"].to_numpy().T[..., None]
    future = values[:, [200, 205, 211]].sum(axis=0)
    true = np.ptp(np.quantile(future, [0.05, 0.95], axis=1), axis=0)
    inside = (low <= future) & (future <= high)
    return 100 * inside[:, :20].mean(axis=1), (high - low)[:, 0] / true


def links(_):
    """Print those over 100 panels, for each kind of link."""
    for link in LINKS:
        covered, width = np.mean([links_trial(s, link) for s in range(100)], axis=0)
        print(f"{link}: covers {covered.round(1)}, width {width.round(2)}", flush=True)


def real_totals(data):
    """Print how often the 90% interval of each real panel's total holds it."""
    for name in (name for name, design in SETS.items() if design.panel):
        inside = []
        for cases in batches(name, data):
            ends = pd.Series([case.train.index[-1] for case in cases])
            cases = [c for c in cases if c.train.index[-1] == ends.mode()[0]]
            fitted, X = fit_ours(cases, reconcile="bottom_up")
            total = np.sum([case.actual for case in cases], axis=0)
            bounds = fitted.predict_interval(len(total), X).loc["__total"].to_numpy()
            inside += [*(total.clip(*bounds.T) == total)[np.isfinite(total)]]
        print(f"{name}: {100 * np.mean(inside):.0f}% of {len(inside)}", flush=True)


def _peer_bounds(train, grouping):
    from hierarchicalforecast.core import HierarchicalReconciliation
    from hierarchicalforecast.methods import MinTrace
    from hierarchicalforecast.utils import aggregate
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    table = train.reset_index().assign(All="all")
    table["ds"] = table["date"].dt.to_timestamp()
    levels = [["All", *LEVELS[:depth]] for depth in range(len(LEVELS) + 1)]
    if grouping == "crossed":
        levels[2:2] = [["All", "Purpose"], ["All", "State", "Purpose"]]
    table, S, tags = aggregate(table, levels)
    labels = {
        name: dict(zip(level.split("/"), name.split("/"), strict=True))
        for level, names in tags.items()
        for name in names
    }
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
    keys = pd.DataFrame([*found["unique_id"].map(labels)])[LEVELS].fillna("__total")
    index = pd.MultiIndex.from_frame(keys.assign(date=found["ds"].dt.to_period("Q")))
    return found.filter(regex="MinTrace.*-(lo|hi)-").set_axis(index).clip(0)


def _our_bounds(train, grouping, reconcile):
    forecaster = SpliceBootstrapForecaster(
        random_state=0, reconcile=reconcile, grouping=grouping
    )
    return forecaster.fit(train).predict_interval(8, coverage=0.95)


def _msis(y, bounds, n):
    """Return that of each series and total, after so many quarters."""
    wide, found = y["y"].unstack(LEVELS), {}
    names = wide.columns.to_frame().to_numpy()
    for key, own in bounds.groupby(level=[0, 1, 2]):
        under = ((names == key) | (np.array(key) == "__total")).all(axis=1)
        total, (low, high) = wide.loc[:, under].sum(axis=1), own.to_numpy().T
        actual = total.to_numpy()[n : n + len(own)]
        miss = np.abs(actual - actual.clip(low, high))
        found[key] = np.mean(high - low + 40 * miss) / total[:n].diff(4).abs().mean()
    return pd.Series(found)


def _level_of(key):
    named = [a for a, b in zip(LEVELS, key, strict=True) if b != "__total"]
    return "/".join(named) or "Total"


def tourism(data):
    """Print the mean MSIS by level, for 56, 64 and 72 quarters of training."""
    series = read("tourism_hierarchy", "Q", data)
    named = {tuple(name.split("/")): y for name, y in series.items()}
    y = pd.concat(named, names=[*LEVELS, "date"]).to_frame("y").sort_index()
    models = {
        "mint": partial(_our_bounds, reconcile="mint"),
        "bottom_up": partial(_our_bounds, reconcile="bottom_up"),
        "hierarchicalforecast": _peer_bounds,
    }
    for grouping in ("nested", "crossed"):
        found = {}
        for name, model in models.items():
            start, sizes = time.process_time(), (56, 64, 72)
            bounds = [model(y.groupby(LEVELS).head(n), grouping) for n in sizes]
            print(f"{grouping}, {name}: {time.process_time() - start:.0f} s")
            scores = pd.concat(map(partial(_msis, y), bounds, sizes))
            found[name] = scores.groupby(scores.index.map(_level_of)).mean()
        table = pd.DataFrame(found)
        table["ratio"] = table["mint"] / table["hierarchicalforecast"]
        mean = np.exp(np.log(table["ratio"]).mean())
        print(table.round(3), f"\nGeometric mean {mean:.3f}", flush=True)


def _intervals(y, backend=None, **options):
    forecaster = SpliceBootstrapForecaster(random_state=0, verbose=False)
    forecaster.set_config(
        **{"backend:parallel": backend, "backend:parallel:params": options}
    )
    return forecaster.fit(y).predict_interval(18)


def m3(_):
    """Time M3's monthly series as one panel, and a third of them on warm workers."""
    from distributed import Client
    from statsforecast.models import AutoETS

    cases = [case for (case,) in batches("m3_all_monthly", None)]
    y = pd.concat({case.name: case.train for case in cases}).to_frame("y")

    def timed(y, backend, **options):
        start = time.perf_counter()
        return _intervals(y, backend, **options), time.perf_counter() - start

    def beside_one(backend, **options):
        timed(third, backend, **options)  # to warm the workers
        gains = []
        for _ in range(5):  # in turns, as a shared machine changes its speed
            expected, serial = timed(third, None)
            found, own = timed(third, backend, **options)
            gains.append(serial / own)
        print(
            f"{backend}: {np.median(gains):.2f} x as fast, from {min(gains):.2f} to "
            f"{max(gains):.2f}; same: {found.equals(expected)}"
        )

    timed(y.iloc[:9000], None)
    serial = timed(y, None)[1]
    start = time.perf_counter()
    for case in cases[::4]:  # a quarter of them, as it is slow
        AutoETS(12).forecast(case.train.to_numpy(), 18, level=[90])
    peer = 4 * (time.perf_counter() - start)
    print(f"Serial: {serial:.0f} s, {serial / peer:.2f} x AutoETS", flush=True)
    third = y.loc[[case.name for case in cases[::3]]]
    beside_one("loky", n_jobs=2)
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ):
        beside_one("dask")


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
    run_studies(__doc__, memory, shops, links, real_totals, tourism, m3, scaling)
