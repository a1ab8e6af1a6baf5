"""Learning across series: beside fitting each alone, and beside two libraries.

python examples/benchmarks/pooling.py --data DIR [STUDY ...]

The studies are local, unrelated, coverage and libraries.
"""

import numpy as np
import pandas as pd
from calibration import inside, over_seeds
from real_sets import LEVELS, SETS, filled, measure, ours
from scipy.signal import lfilter
from studies import run_studies

from sktime_splice import SpliceBootstrapForecaster

LAGS = {"D": 14, "W": 4, "M": 12}
REFITS = 10


def booster():
    """Return the LightGBM that every library gets."""
    from lightgbm import LGBMRegressor

    return LGBMRegressor(random_state=0, verbose=-1, n_jobs=1)


def local(data):
    """Print the default's loss on each panel, over that with no borrowing."""
    for name in (name for name, design in SETS.items() if design.panel):
        auto, alone = (measure(ours, name, data, pooling=p) for p in ("auto", "local"))
        print(f"{name}: {auto['loss'].mean() / alone['loss'].mean():.3f}", flush=True)


def unrelated(_):
    """Do the same for panels whose series have their own seasons, effects and ages."""

    def trial(seed):
        random, dates = (
            np.random.default_rng(seed),
            pd.period_range("2015", periods=102, freq="M"),
        )
        tables = {}
        for name in range(20):
            x, slope = random.normal(size=102), random.choice([0, 0.5, 0.9, 1])
            y = 100 + lfilter([1], [1, -slope], random.normal(0, 3, 102))
            y += np.resize(random.normal(0, random.choice([0, 8]), 12), 102)
            table = pd.DataFrame({"y": y + random.normal(0, 3) * x, "x": x}, dates)
            tables[name] = table[random.integers(85) :]
        table = pd.concat(tables)
        past, losses = table[["y"]].groupby(level=0).head(-6), []
        for pooling in ("auto", "local"):
            fitted = SpliceBootstrapForecaster(pooling=pooling, random_state=seed)
            found = fitted.fit(past, table[["x"]]).predict_quantiles(
                6, table[["x"]], list(LEVELS[1:-1])
            )
            errors = table.loc[found.index, ["y"]].to_numpy() - found.to_numpy()
            losses.append(np.mean(errors * (LEVELS[1:-1] - (errors < 0))))
        return losses

    auto, alone = over_seeds(trial, 30)
    print(f"Unrelated series: {auto / alone:.3f}")


def coverage_trial(seed, slope):
    """Return (series, step): the coverage of a global booster's 90% intervals.

    The 20 series run in size from 1 to 10,000, and in length from 60 to 150.
    """
    random, sizes = np.random.default_rng(seed), np.geomspace(1, 1e4, 20)
    past = lfilter([1], [1, -slope], random.normal(size=(20, 150)))
    y = pd.concat(
        {
            i: pd.Series(size * (60 + past[i]))[random.integers(90) :]
            for i, size in enumerate(sizes)
        }
    )
    fitted = SpliceBootstrapForecaster(
        booster(),
        n_replicates=REFITS,
        paths_per_replicate=100,
        pooling="global",
        random_state=seed,
    )
    bounds = fitted.fit(y).predict_interval(12)
    future = lfilter([1], [1, -slope], random.normal(size=(12, 2000)), axis=0)
    decay = slope ** np.arange(1, 13)[:, None]
    return [
        100 * inside(bounds.loc[i], size * (60 + future + past[i, -1] * decay)).mean(1)
        for i, size in enumerate(sizes)
    ]


def coverage(_):
    """Print those at steps 1, 4 and 12, over 20 panels."""
    for slope in (0.6, 0.9, 1.0):
        found = over_seeds(lambda s, a=slope: coverage_trial(s, a), 20)[:, [0, 3, 11]]
        parts = {"all": found, "smallest": found[:5], "largest": found[-5:]}
        print(
            slope,
            {name: part.mean(0).round(1).tolist() for name, part in parts.items()},
        )


def _ours(cases, design):
    """With the transform settled, we too only standardise each series."""
    return ours(
        [case._replace(train=filled(case.train, design)) for case in cases],
        design,
        regressor=booster(),
        lags=LAGS[design.freq],
        boxcox=None,
        d=0,
        D=0,
        bounds=(0, None),
        n_replicates=REFITS,
        paths_per_replicate=100,
        pooling="global",
    )


def _numbered(cases, design):
    """Return each series with its X and its future, on integers that end together."""
    end, tables = max(len(case.train) for case in cases), {}
    for case in cases:
        table = case.X.loc[case.train.index[0] :].head(len(case.train) + design.steps)
        table = table.assign(y=filled(case.train, design))
        tables[case.name] = table.set_axis(
            range(end - len(case.train), end + design.steps)
        )
    return tables, end


def _mlforecast(cases, design):
    from mlforecast import MLForecast
    from mlforecast.target_transforms import LocalStandardScaler
    from mlforecast.utils import PredictionIntervals

    (tables, end), steps, lags = (
        _numbered(cases, design),
        design.steps,
        LAGS[design.freq],
    )
    table = pd.concat(tables, names=["unique_id", "ds"]).reset_index()
    table["series"] = table["unique_id"].astype("category")
    shortest, widths = min(len(case.train) for case in cases), [20, 40, 60, 80, 95]
    windows = int(np.clip((shortest - lags) // steps - 1, 2, 10))
    model = MLForecast(
        {"m": booster()},
        1,
        range(1, lags + 1),
        target_transforms=[LocalStandardScaler()],
    )
    model.fit(
        table[table["ds"] < end],
        static_features=["series"],
        prediction_intervals=PredictionIntervals(windows, steps),
    )
    later = table[table["ds"] >= end].drop(columns=["y", "series"])
    found = model.predict(steps, X_df=later, level=widths).set_index("unique_id")
    columns = [
        *(f"m-lo-{w}" for w in widths[::-1]),
        "m",
        *(f"m-hi-{w}" for w in widths),
    ]
    return [found.loc[case.name, columns].to_numpy().T.clip(0) for case in cases]


def _skforecast(cases, design):
    from skforecast.recursive import ForecasterRecursiveMultiSeries
    from sklearn.preprocessing import StandardScaler

    tables, end = _numbered(cases, design)
    dates = pd.date_range("2000", periods=end + design.steps)
    tables = {
        name: table.set_axis(dates[table.index[0] :]) for name, table in tables.items()
    }
    steps, columns = design.steps, list(cases[0].X)
    model = ForecasterRecursiveMultiSeries(
        booster(),
        LAGS[design.freq],
        encoding="ordinal_category",
        transformer_series=StandardScaler(),
    )
    model.fit(
        {name: table["y"][:-steps] for name, table in tables.items()},
        {name: table[columns][:-steps] for name, table in tables.items()},
        store_in_sample_residuals=True,
    )
    later = {name: table[columns][-steps:] for name, table in tables.items()}
    paths = model.predict_bootstrapping(steps, exog=later, n_boot=250).set_index(
        "level"
    )
    return [np.quantile(paths.loc[case.name], LEVELS, axis=1).clip(0) for case in cases]


def libraries(data):
    """Print the scores of one LightGBM in each library, on the business panels."""
    models = {"ours": _ours, "mlforecast": _mlforecast, "skforecast": _skforecast}
    means = {
        (name, label): measure(model, name, data).mean()
        for name in ("bakery", "orange_juice", "beer", "walmart")
        for label, model in models.items()
    }
    print(pd.DataFrame(means).T.round(3).to_string())


if __name__ == "__main__":
    run_studies(__doc__, local, unrelated, coverage, libraries)
