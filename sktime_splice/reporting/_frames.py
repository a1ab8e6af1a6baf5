"""Parts of a fitted series, as labelled tables."""

import numpy as np
import pandas as pd

from sktime_splice.adjustments.outliers._episode import Episode
from sktime_splice.adjustments.outliers._outliers import Outliers
from sktime_splice.panel._series import FittedSeries
from sktime_splice.preparation._transform import BoxCox


def outliers_of(series: FittedSeries) -> Outliers:
    """Return those that were set aside, which may be none."""
    none = Outliers(BoxCox(None), np.empty(0, int), np.empty(0, int), np.empty(0))
    return next(
        (each for each in series.adjustments if isinstance(each, Outliers)), none
    )


def outlier_table(series: FittedSeries) -> pd.DataFrame:
    """Return each outlier's date, its kind, and its size in y's units.

    Each date of an episode is listed as a spike.
    """
    found, values = outliers_of(series), series.bare()
    columns = found.table(values, series.context)
    table = pd.DataFrame(dict(zip(["date", "kind", "size"], columns, strict=True)))
    for episode in (each for each in series.adjustments if isinstance(each, Episode)):
        times = np.intersect1d(episode.spikes(), np.arange(len(values.y)))
        usual = found.scale.moved(
            values.y, found.offsets(len(values.y), series.context)
        )
        sizes = series.history.y[series.start + times] - usual[times]
        dates = series.history.timeline.labels(series.start + times)
        more = pd.DataFrame({"date": dates, "kind": "spike", "size": sizes}).dropna()
        table = pd.concat([table, more]) if len(table) else more
        table = table.sort_values("date", ignore_index=True)
    return table


def design_table(series: FittedSeries) -> tuple[pd.DataFrame, pd.Series]:
    """Return the leading regression's columns and target, by date."""
    observed = series.leading.recipe.regression(series.data())[0]
    positions = np.arange(series.start + series.leading.recipe.first_row, series.stop)
    dates = series.history.timeline.labels(positions[observed.rows])
    frame = series.feed().frame(observed.design()).set_axis(dates)
    return frame, pd.Series(observed.target, dates, name="target")
