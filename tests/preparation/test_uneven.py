"""Calendars whose periods differ in length: a longer one sells more."""

import numpy as np
import pandas as pd
import pytest
from cases import noise

from sktime_splice import SpliceBootstrapForecaster


def retail_ends():
    """A year ends on the Saturday nearest to 31 January, so some have 53 weeks."""
    saturday = pd.offsets.Week(weekday=5).rollforward
    years = [saturday(pd.Timestamp(year, 1, 28)) for year in range(2015, 2026)]
    weeks = pd.to_timedelta(7 * np.cumsum([0, *[4, 4, 5] * 4])[:-1], "D")
    return pd.DatetimeIndex([year + week for year in years for week in weeks])[:114]


def ten_day_starts():
    months = pd.date_range("2020", periods=40, freq="MS")
    return pd.DatetimeIndex([m.replace(day=d) for m in months for d in (1, 11, 21)])


@pytest.mark.parametrize(
    ("edges", "dated"), [(retail_ends(), slice(1, None)), (ten_day_starts(), slice(-1))]
)
def test_the_dates_go_on_and_sales_follow_the_length(edges, dated):
    days = np.diff(edges) / pd.Timedelta(days=1)
    y = pd.Series(100 * days * (1 + 0.01 * noise(len(days))), edges[dated])
    assert len(set(days[-12:])) > 2  # as the 53rd week, or February, lies ahead
    found = (
        SpliceBootstrapForecaster(random_state=0).fit(y[:-12]).predict(np.arange(1, 13))
    )
    assert list(found.index) == list(y.index[-12:])
    np.testing.assert_allclose(found, 100 * days[-12:], rtol=0.03)
