"""The errors of many smoothers at once, against each one's own."""

import numpy as np
import pytest
from cases import noise
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice.candidates.regression._rates import _misses
from sktime_splice.candidates.regression._smoother import FADING, Smoother

pytestmark = pytest.mark.kernels


@given(st.integers(0, 999), st.sampled_from([(1, 1), (3, 1), (3, 6)]), st.booleans())
def test_each_lane_errs_as_its_smoother_does(seed, periods, trend):
    floors = np.random.default_rng(seed).random((5, 4))
    each = [Smoother(*own[:3], *periods, own[3] if trend else -1.0) for own in floors]
    y, phases = noise(40, seed).cumsum(), np.arange(40)[:, None] % periods
    rates, steps = np.array([own.rates for own in each]).T.copy(), np.array([1, 4])
    carried = ((1 - FADING * rates[3]) ** np.c_[1:5]).cumsum(axis=0)[steps - 1]
    counts, slots = each[0].first_counts(), each[0].slots(phases, 40)
    state, found = np.zeros((len(counts), 5)), np.zeros((3, 20, 5))
    state[0] = y[: each[0].warm_up].mean()
    _misses(rates, y, slots, steps, carried, state, counts, found)
    for lane, own in enumerate(each):
        errors = own.errors(y, phases)[-20:]
        np.testing.assert_allclose(found[-1, :, lane], errors, atol=1e-9)
        ahead = y[30:34] - own.undo(np.zeros((4, 1)), y[:30], phases)[:, 0]
        np.testing.assert_allclose(found[:2, 9, lane], ahead[steps - 1], atol=1e-9)
