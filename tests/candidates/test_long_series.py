"""What a long series is fitted on. Its cost is measured in the benchmarks."""

import numpy as np
import pandas as pd
import pytest
from cases import noise, quick
from true_models import setar

HOURS = pd.date_range("2020-01-01", periods=20_000, freq="h")


def fitted_rows(fitted):
    return max(len(model.noise.values) for model in fitted._only().mixture)


def test_a_smooth_column_is_fitted_on_the_latest_values():
    X = pd.DataFrame({"load": noise(20_000, 1)}, HOURS)
    fitted = quick().fit(50 + 3 * X["load"] + noise(20_000), X)
    assert fitted_rows(fitted) <= 5000
    assert fitted.effects().loc["load", "estimate"] == pytest.approx(3, abs=0.1)


def test_a_rare_flag_is_fitted_on_all_the_values():
    X = pd.DataFrame({"strike": 1.0 * (np.arange(20_000) % 9000 < 48)}, HOURS)
    X.iloc[15_000:] = 0
    fitted = quick().fit(50 - 9 * X["strike"] + noise(20_000), X)
    assert fitted_rows(fitted) > 19_000
    assert fitted.effects().loc["strike", "estimate"] == pytest.approx(-9, abs=0.5)


def test_hours_get_no_hinge_for_a_slight_bend_and_a_threshold_series_does():
    slight = noise(5000)
    for t in range(1, 5000):
        slight[t] += (0.6 if slight[t - 1] > 0 else 0.3) * slight[t - 1]
    sharp = setar().simulate(5000, np.random.default_rng(0))
    assert (
        "max(" not in quick().fit(pd.Series(slight, HOURS[:5000])).regressor_.equation()
    )
    assert "max(" in quick().fit(pd.Series(sharp)).regressor_.equation()
