"""The defaults on 15 tasks of fev-bench and GIFT-Eval, scored as those do.

python examples/benchmarks/public_tasks.py --data DIR

``DIR`` holds ``FILE.csv.gz`` for each task, laid out as the real sets are. In a task
with several targets, a series is named ``item|target``.
"""

import time
from typing import NamedTuple

import numpy as np
import pandas as pd
from studies import run_studies

from sktime_splice import SpliceBootstrapForecaster

DECILES = np.linspace(0.1, 0.9, 9)


class Task(NamedTuple):
    """The windows of one task."""

    horizon: int
    windows: int
    season: int | None  # of the naive error that scales the loss; None in GIFT-Eval
    first_cutoff: str | None = None  # or else the windows end with each series


TASKS = {
    "bizitobs_5min": Task(288, 20, 288),
    "bizitobs_hours": Task(24, 20, 24),
    "ett_hours": Task(168, 20, 24),
    "epf_de": Task(24, 20, 24),
    "epf_fr": Task(24, 20, 24),
    "ett_days": Task(28, 20, 7),
    "ett_weeks": Task(13, 5, 1),
    "rohlik_days": Task(61, 5, 7, "2023-05-01"),
    "rohlik_weeks": Task(8, 5, 1, "2023-05-01"),
    "pasta_days": Task(28, 10, 7),
    "pasta_weeks": Task(13, 10, 1),
    "life_expectancy": Task(5, 10, 1),
    "saugeen_days": Task(30, 20, None),
    "saugeen_weeks": Task(8, 20, None),
    "saugeen_months": Task(12, 7, None),
}


def split(table, task, window):
    """Return a window's past and future, of the series that have both."""
    dates = table.index.get_level_values("date").to_series(index=table.index)
    groups = dates.groupby("series", sort=False)
    if task.first_cutoff is None:
        seen = groups.transform("size") - (task.windows - window) * task.horizon
    else:
        step = groups.diff().min()
        cutoff = pd.Timestamp(task.first_cutoff) + window * task.horizon * step
        seen = (dates <= cutoff).groupby("series").transform("sum")
    ahead = groups.cumcount() - seen
    usable = (seen > 0) & (seen + task.horizon <= groups.transform("size"))
    return table[usable & (ahead < 0)], table[
        usable & ahead.between(0, task.horizon - 1)
    ]


def scored(past, future, task):
    """Return each future value's loss, its scale, and whether 80% holds it."""
    X = pd.concat([past, future]).drop(columns="value").sort_index()
    X = X if X.shape[1] else None
    fitted = SpliceBootstrapForecaster(random_state=0).fit(past[["value"]], X)
    deciles = fitted.predict_quantiles(task.horizon, X, list(DECILES))
    over = future[["value"]].to_numpy() - deciles.loc[future.index].to_numpy()
    names = future.index.get_level_values("series")
    naive = past["value"].groupby("series").diff(task.season or 1).abs()
    columns = {
        "target": names.str.partition("|").get_level_values(2),
        "loss": 2 * (over * (DECILES - (over < 0))).mean(axis=1),
        "naive": naive.groupby("series").mean().replace(0, np.nan)[names].to_numpy(),
        "size": future["value"].abs().to_numpy(),
        "inside": (over[:, 0] >= 0) & (over[:, -1] <= 0),
    }
    return pd.DataFrame(columns).dropna(subset="size")


def measure(name, data):
    """Return a task's loss, the coverage of its 80% intervals, and the CPU seconds."""
    task, start = TASKS[name], time.process_time()
    options = {"parse_dates": ["date"], "dtype": {"series": str}}
    table = pd.read_csv(data / f"{name}.csv.gz", **options).set_index(
        ["series", "date"]
    )
    each = [scored(*split(table, task, w), task) for w in range(task.windows)]
    rows = pd.concat(each)
    if task.season is None:
        loss = rows["loss"].sum() / rows["size"].sum()
    else:  # windows count alike, and so do the targets within one
        scaled = [(w["loss"] / w["naive"]).groupby(w["target"]).mean() for w in each]
        loss = np.mean([own.mean() for own in scaled])
    return loss, 100 * rows["inside"].mean(), time.process_time() - start


def defaults(data):
    """Print a line for each task."""
    for name in TASKS:
        loss, covered, seconds = measure(name, data)
        print(f"{name}: loss {loss:.4f}, 80% covers {covered:.1f}, {seconds:.0f} s")


if __name__ == "__main__":
    run_studies(__doc__, defaults)
