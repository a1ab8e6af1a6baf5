"""A forecaster answers as one that was given only its successful calls."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import linear, monthly, noise, panel, quick
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from sklearn.linear_model import Ridge
from sktime.transformations.difference import Differencer

from sktime_splice import TradingDayFeatures

A, B = (monthly(50 + noise(200, seed).cumsum()) for seed in (0, 1))
BOUNDED = {"n_replicates": 4, "bounds": (0, 999)}
MAKERS = [
    lambda: quick(**BOUNDED),
    lambda: Differencer() * linear(**BOUNDED),
    lambda: TradingDayFeatures() ** linear(**BOUNDED),
]


class LifeCycle(RuleBasedStateMachine):
    """Its twin is fitted to the first ``fitted`` values, and moved on to ``seen``."""

    @initialize(make=st.sampled_from(MAKERS), several=st.booleans())
    def start(self, make, several):
        self.make, self.several, self.fitted, self.seen = make, several, 20, 20
        self.forecaster = make().fit(self.rows(0, 20))

    def rows(self, start, stop):
        return (
            panel(a=A[start:stop], b=B[start:stop]) if self.several else A[start:stop]
        )

    def twin(self, fitted, seen):
        twin = self.make().fit(self.rows(0, fitted))
        return twin.update(self.rows(0, seen), update_params=False)

    @rule(n=st.integers(15, 23))
    def fit(self, n):
        self.forecaster.fit(self.rows(0, n))
        self.fitted = self.seen = n

    @rule(overlap=st.integers(0, 3), new=st.integers(1, 2), refit=st.booleans())
    def update(self, overlap, new, refit):
        self.forecaster.update(
            self.rows(self.seen - overlap, self.seen + new), None, refit
        )
        self.seen += new
        self.fitted = self.seen if refit else self.fitted

    @rule(back=st.integers(0, 2), refit=st.booleans(), reset=st.booleans())
    def update_predict(self, back, refit, reset):
        start = self.seen - back
        found = self.forecaster.update_predict(
            self.rows(start, self.seen + 2), None, None, refit, reset
        )
        end = self.seen + 1  # the last value is only a target
        expected = self.twin(end if refit else self.fitted, end).predict(1)
        np.testing.assert_allclose(found.loc[expected.index], expected)
        if not reset:
            self.seen, self.fitted = end, end if refit else self.fitted

    @rule(
        call=st.sampled_from(["fit", "update", "update_predict"]),
        bad=st.sampled_from([np.inf, 5e3]),
    )
    def fail(self, call, bad):
        y = self.rows(0 if call == "fit" else self.seen, self.seen + 3).copy()
        y.iloc[-2] = bad
        options = {"reset_forecaster": False} if call == "update_predict" else {}
        with pytest.raises(ValueError, match=r"infinite|outside bounds"):
            getattr(self.forecaster, call)(y, **options)

    @rule()
    def save_and_load(self):
        self.forecaster = pickle.loads(pickle.dumps(self.forecaster))

    @invariant()
    def answers_as_its_twin(self):
        expected = self.twin(self.fitted, self.seen).sample_paths(2)
        pd.testing.assert_frame_equal(self.forecaster.sample_paths(2), expected)
        assert self.forecaster.cutoff[0] == A.index[self.seen - 1]


TestLifeCycle = LifeCycle.TestCase
TestLifeCycle.settings = settings(max_examples=12, stateful_step_count=8)


@pytest.mark.parametrize("repeat", [False, True])
def test_arrays_follow_on_unless_they_repeat_the_history(repeat):
    x = noise((62, 1))
    y, start = A.to_numpy()[:60] + 3 * x[:60, 0], 0 if repeat else 50
    expected = linear().fit(y, x[:60]).predict(2, x)
    fitted = linear().fit(y[:50], x[:50]).update(y[start:], x[start:60])
    np.testing.assert_allclose(fitted.predict(2, x[0 if repeat else 60 :]), expected)


def test_arguments_changed_after_the_fit_have_no_effect():
    given = {
        "regressor": Ridge(),
        "lags": [1, 2],
        "calendar": TradingDayFeatures(),
        "bounds": [0, 99],
        "outliers": ["2001-01"],
    }
    fitted = quick(**given).fit(A[:60])
    expected = fitted.clone().fit(A[:70]).predict(2)
    given["regressor"].alpha, given["calendar"].easter = 1e9, None
    given["lags"][1], given["bounds"][1], given["outliers"][0] = 9, 1, "2005-10"
    assert fitted.update(A[60:70]).predict(2).equals(expected)
