"""The search for spikes and shifts, against a plain twin."""

import numpy as np
import pytest
from cases import noise
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice.autoregression._robust_kernels import Shapes, search

pytestmark = pytest.mark.kernels
TAPS = np.array([[1, -1.5, 0.5], [1, -0.5, 0]])


@given(st.integers(0, 999), st.integers(10, 90), st.integers(1, 12))
def test_the_worst_are_found_in_turn_with_any_number_of_blocks(seed, n, blocks):
    errors, (sizes, scores) = noise(n, seed), np.zeros((2, 2, n))
    columns = sum(np.eye(n, k=k) * TAPS[:, k, None, None] for k in range(3))
    left, expected = errors.copy(), np.zeros((2, n), bool)
    for _ in range(2):
        ratios = np.abs(columns @ left) / np.linalg.norm(columns, axis=2)
        ratios[1, [0, 1, -1]] = 0  # a shift needs values on both sides
        expected.flat[ratios.argmax()] = True
        basis = columns[expected].T
        left = errors - basis @ np.linalg.lstsq(basis, errors, None)[0]
    shapes, found = Shapes(np.arange(3), TAPS, np.ones(n)), np.zeros((2, n), bool)
    room = np.zeros((blocks, 2))
    search(shapes, errors, np.zeros(n, bool), 0.0, 2, found, sizes, scores, room)
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_allclose(errors, left, atol=0.02)
