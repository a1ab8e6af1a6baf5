import numpy as np
import pandas as pd
import pytest
from cases import noise, quick

from sktime_splice.mixture._last_check import Check


def test_the_check_looks_at_the_dates_to_come():
    days = pd.period_range("2019-01-01", "2022-06-25", freq="D")
    season = 80 * ((days.month == 7) & (days.day < 21))
    fitted = quick(trees=False, outliers=None).fit(
        pd.Series(100 + season + noise(len(days)), days)
    )
    step = 1 + np.argmax(fitted.predict_quantiles(14, alpha=0.975) > 150)
    assert 4 < step < 9  # about 1 July
    (series,) = fitted._series.values()
    check = Check.of(series.data(), series.scale, series.context, series.mixture)
    found = check._replace(limit=150).first_wild_step(series.mixture[0], 14, None, None)
    assert found == pytest.approx(step, abs=1)
