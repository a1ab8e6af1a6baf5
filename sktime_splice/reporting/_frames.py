"""Parts of a fitted series, as labelled tables."""

import numpy as np
import pandas as pd

from sktime_splice.automatic.describe._cleaning import level_offsets
from sktime_splice.automatic.describe._outlier_kernels import SHIFT
from sktime_splice.panel._series import FittedSeries


def outlier_table(series: FittedSeries) -> pd.DataFrame:
    """Return each outlier's date, its kind, and its size in y's units."""
    timeline, found = series.history.timeline, series.outliers
    if found is None or not len(found.times):
        empty = {"date": timeline.first[:0], "kind": np.array([], object), "size": []}
        return pd.DataFrame(empty).reset_index(drop=True)
    y, scale = series.data().y, found.scale
    level = scale.levels(y) + level_offsets(found, len(y), series.fitted)
    without = level[found.times] - found.sizes * (found.kinds == SHIFT)
    size = scale.restore(without + found.sizes) - scale.restore(without)
    dates = timeline.labels(series.start + found.times)
    kinds = np.where(found.kinds == SHIFT, "shift", "spike").astype(object)
    return pd.DataFrame({"date": dates, "kind": kinds, "size": size})


def design_table(series: FittedSeries) -> tuple[pd.DataFrame, pd.Series]:
    """Return the leading model's columns and target, by date."""
    lead = series.mixture[0]
    observed = lead.recipe.regression(series.data())[0]
    positions = np.arange(series.start + lead.recipe.warm_up + observed.p, series.stop)
    dates = series.history.timeline.labels(positions[observed.rows])
    frame = series.feed(lead).frame(observed.design()).set_axis(dates)
    return frame, pd.Series(observed.target, dates, name="target")
