"""Score the rows of a backtest."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice.forecasting._table import Columns
from sktime_splice.forecasting._tables import interval_names
from sktime_splice.panel._statistics import ends_of

NAIVE = "naive"


def row_scores(table: pd.DataFrame, scales: Floats, columns: Columns) -> pd.DataFrame:
    """Return each row's scores, which are NaN where the model failed."""
    coverage = columns.coverage
    quantiles = table[["forecast", *interval_names(coverage)]].to_numpy()
    errors = table[["actual"]].to_numpy() - quantiles
    slack = 1e-9 * table[["actual"]].abs().to_numpy()  # for an exact fit
    held = (errors[:, 1::2] >= -slack) & (errors[:, 2::2] <= slack)
    names = [f"coverage_{100 * each:g}" for each in coverage]
    scores = pd.DataFrame(
        np.where(np.isnan(errors[:, :1]), np.nan, held), table.index, names
    )
    levels = np.array([0.5, *ends_of(coverage)])
    scores["loss"] = (errors * (levels - (errors < 0))).mean(axis=1)
    scores["mase"] = np.abs(errors[:, 0]) / scales
    for level in columns.levels:
        own = table[f"quantile_{100 * level:g}"]
        below = table["actual"] <= own + slack[:, 0]
        scores[f"below_{100 * level:g}"] = below.where(own.notna()).astype(float)
    return scores


def mean_scores(
    table: pd.DataFrame, scores: pd.DataFrame, by: list[Any]
) -> pd.DataFrame:
    """Average by model and by some columns. One failure leaves its group no mean."""
    # Every model has the same rows, in the same order.
    naive = scores.loc[table["model"] == NAIVE, "loss"].to_numpy()
    scores = scores.assign(over_naive=np.resize(naive, len(table)))
    errors = table["forecast"] - table["actual"]
    scores = scores.assign(bias=errors, wape=errors.abs(), size=table["actual"].abs())
    groups = scores.groupby([table[name] for name in ("model", *by)], sort=False)
    means, counts, sizes = groups.mean(), groups.count(), groups.size()
    means["over_naive"] = means["loss"] / means["over_naive"].where(
        counts["over_naive"] == sizes
    )
    means.loc[counts["loss"] < sizes] = np.nan
    means["mase"], means["count"] = means.pop("mase"), counts["loss"]
    size = means.pop("size").replace(0, np.nan)
    for name in ("bias", "wape"):
        means[name] = means.pop(name) / size
    for name in list(means.filter(like="below_")):
        means[name] = means.pop(name)
    if by in (["step"], ["origin"]):
        models = pd.factorize(means.index.get_level_values(0))[0]
        places = means.index.get_level_values(1).factorize(sort=True)[0]
        return means.iloc[np.lexsort([places, models])]
    return means
