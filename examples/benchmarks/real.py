"""The defaults on the real sets, beside Chronos-2 and three classical peers.

python examples/benchmarks/real.py --data DIR [STUDY ...]

The studies are defaults, chronos, doubts, peers, fixed, hourly and seam.
Chronos-2 needs the ``chronos`` extra.
"""

from unittest.mock import patch

import contenders
import numpy as np
import pandas as pd
from contenders import classical
from joblib import Parallel, delayed
from real_sets import (
    SETS,
    batches,
    fit_ours,
    measure,
    ours,
    quantiles_of,
    score_batch,
)
from sklearn.linear_model import LinearRegression
from studies import run_studies, seconds

from sktime_splice import SpliceBootstrapForecaster


def _means(models, names, data):
    """Return the mean scores by model and set, and each set's total CPU seconds."""
    rows = {}
    for name in names:
        for label, (model, settings) in models.items():
            found = measure(model, name, data, **settings)
            count = sum(map(len, batches(name, data)))
            rows[label, name] = found.mean().to_dict() | {
                "s": count * found["ms"].mean() / 1000
            }
    return pd.DataFrame(rows).T.sort_index(level=0, sort_remaining=False)


def defaults(data):
    """Print the defaults' mean scores."""
    print(_means({"ours": (ours, {})}, SETS, data).round(3).to_string())


def chronos(data):
    """Print them beside Chronos-2's, in the better of its two modes for each set."""
    alone = {"ours": (ours, {}), "alone": (contenders.chronos, {})}
    across = {"across": (contenders.chronos, {"across": True})}
    panels = [name for name, design in SETS.items() if design.panel]
    means = pd.concat([_means(alone, SETS, data), _means(across, panels, data)])
    own, best = (
        means.loc["ours"].loc[list(SETS)],
        means.drop("ours").groupby(level=1).min(),
    )
    ratios = (own / best)[["loss", "msis", "mase", "s"]]
    print(own.join(ratios, rsuffix=" ratio").round(3).to_string())
    logs, groups = np.log(ratios), {name: each.group for name, each in SETS.items()}
    print(np.exp(logs.groupby(groups).mean().T.assign(all=logs.mean())).round(3))
    print(f"CPU seconds: ours {own['s'].sum():.0f}, Chronos-2 {best['s'].sum():.0f}")


def _doubted(cases, design):
    """Return each case's scores, and the kinds of doubt about it."""
    fitted, X = fit_ours(cases)
    rows = score_batch(lambda *_: quantiles_of(fitted, X, cases, design), cases, design)
    found = fitted.doubts()
    names = found.iloc[:, 0] if len(cases) > 1 else np.full(len(found), cases[0].name)
    return [
        row | {"kinds": set(found["kind"][names == name])} for name, row in rows.items()
    ]


def doubts(data):
    """Print how the cases with a doubt fared; a loss is over the mean of its set."""
    parts = []
    for name, design in SETS.items():
        found = Parallel(-1)(delayed(_doubted)(c, design) for c in batches(name, data))
        table = pd.DataFrame(row for rows in found for row in rows)
        parts.append(table.assign(loss=table["loss"] / table["loss"].mean()))
    table = pd.concat(parts, ignore_index=True)
    figures = {
        "cases": ("loss", "size"),
        "cov95": ("cov95", "mean"),
        "loss": ("loss", "mean"),
    }
    print(table.groupby(table["kinds"].map(bool)).agg(**figures).round(2))
    print(table.explode("kinds").groupby("kinds").agg(**figures).round(2))


def peers(data):
    """Print our scores over the classical peers', on the sets that have no X."""
    names = [name for name, design in SETS.items() if design.group != "business"]
    models = {n: (classical, {"name": n}) for n in ("AutoETS", "MSTL", "SeasonalNaive")}
    means = _means({"ours": (ours, {})} | models, names, data)[["loss", "msis", "s"]]
    for peer in models:
        ratios = means.loc["ours"] / means.loc[peer]
        ratios.loc["geometric mean"] = np.exp(np.log(ratios).mean())
        cost = means.loc["ours", "s"].sum() / means.loc[peer, "s"].sum()
        print(f"Over {peer}, at {cost:.2f} of its time", ratios.round(2), sep="\n")


def fixed(data):
    """Set the defaults on M4 Hourly beside no refits, and beside the seasonal naive."""
    splice, none = (
        measure(ours, "m4_hourly", data, method=m) for m in ("splice", "fixed")
    )
    naive = measure(classical, "m4_hourly", data, name="SeasonalNaive")
    print(f"MSIS {splice.msis.mean():.2f}, and {none.msis.mean():.2f} with no refits")
    print(f"The worst is {(splice.msis / naive.msis).max():.1f} x the seasonal naive's")


def hourly(data):
    """Time hourly series beside MSTL, and ten times their length."""
    some, design = batches("m4_hourly", data)[::5], SETS["m4_hourly"]
    own = seconds(lambda: [ours(case, design) for case in some], 1)
    peer = seconds(lambda: [classical(case, design, "MSTL") for case in some], 1)
    print(f"{1000 * own / len(some):.0f} ms a series, {own / peer:.2f} x MSTL")
    hours = pd.period_range("2000", periods=200_000, freq="h")
    wave = 9 * np.sin(hours.hour * np.pi / 12)
    noise = 50 + np.random.default_rng(0).normal(size=200_000)
    shapes = {"A sine wave": wave, "With a week": wave * (1 + (hours.dayofweek < 5))}
    for name, shape in shapes.items():
        y = pd.Series(noise + shape, hours)
        costs = [
            seconds(lambda y=y[:n]: ours([some[0][0]._replace(train=y)], design), 3)
            for n in (2000, 20_000, 200_000)
        ]
        print(f"{name}, at 2,000, 20,000 and 200,000 hours: {np.round(costs, 2)} s")


def seam(_):
    """Print widths over those with no refits, with every seam kept, and by default."""
    angle = np.arange(180) * np.pi / 6
    cycle = 50 + 10 * np.sin(angle) + 4 * np.sin(2 * angle + 1)

    def run(noise, seed, method="splice"):
        y = pd.Series(cycle + noise * np.random.default_rng(seed).normal(size=180))
        fitted = SpliceBootstrapForecaster(
            LinearRegression(), 13, 12, None, d=0, D=0, method=method, random_state=seed
        ).fit(y)
        return np.diff(fitted.predict_interval(24)).mean(), fitted.diagnostics_

    for noise in (10, 3, 1, 0.1, 0.01):
        rows = []
        for seed in range(10):
            (plain, _), (width, counts) = run(noise, seed, "fixed"), run(noise, seed)
            with (
                patch("sktime_splice.bootstrap._seam.WIDE_SEAM", np.inf),
                patch("sktime_splice.bootstrap._agreement.STRAY", np.inf),
            ):
                paper, seams = run(noise, seed)
            gap = np.median(seams.splice_gap)
            rows.append([gap, paper / plain, width / plain, counts.anchored / 300])
        print(
            f"Noise {noise}: gap, spliced, default, anchored",
            np.median(rows, 0).round(2),
        )


if __name__ == "__main__":
    run_studies(__doc__, defaults, chronos, doubts, peers, fixed, hourly, seam)
