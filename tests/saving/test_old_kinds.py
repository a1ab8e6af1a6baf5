import numpy as np
import pandas as pd
from cases import daily, noise, quick
from lightgbm import LGBMRegressor

from sktime_splice.adjustments._closures import Closures
from sktime_splice.saving._old_kinds import with_coded_closures


def test_an_old_closure_on_a_code_closes_that_category_alone():
    labels = np.random.default_rng(0).choice(["closed", "open", "sale"], 100)
    X = pd.DataFrame({"day": pd.Categorical(labels)}, daily(noise(100)).index)
    booster = LGBMRegressor(n_estimators=3, verbose=-1)
    series = quick(booster, method="fixed").fit(daily(9 + noise(100)), X)._only()
    on_code_0 = Closures(np.empty((0, 2), int), np.array([[0, 0.0]]), np.empty(0, int))
    series = with_coded_closures(series._replace(adjustments=[on_code_0], moved=True))
    closed = series.adjustments[0].closed(series.context.raw(0))
    np.testing.assert_array_equal(closed, labels == "closed")
