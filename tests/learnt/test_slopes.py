"""A series' own slopes on X, against a plain weighted ridge and against the truth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice.learnt._slopes import SHRINKAGE, running_slopes

pytestmark = pytest.mark.kernels


@given(st.integers(0, 999), st.integers(2, 9), st.integers(1, 10))
def test_they_are_a_weighted_ridge_on_the_whole_blocks_so_far(seed, block, count):
    random = np.random.default_rng(seed)
    x, y = random.normal(size=(100, 3)), random.normal(size=95).cumsum()
    known, seen = random.random(95) > 0.1, block * count
    table = pd.DataFrame(x[:seen]).assign(y=y[:seen])
    table = (table - table.rolling(2 * block, min_periods=1).mean())[known[:seen]]
    weights = 0.5 ** ((count - 1 - table.index.to_numpy() // block) / 5)
    target, design = table.pop("y").to_numpy(), table.to_numpy()
    penalty = SHRINKAGE * weights @ design**2 + (design**2).sum(axis=0) / count
    gram = design.T * weights @ design + np.diag(penalty + 1e-9)
    expected = np.linalg.solve(gram, design.T * weights @ target)
    found = running_slopes(y, x, known, block, (5,))[0, count]
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-6)


def test_the_quick_one_follows_a_change_and_a_trend_misleads_neither():
    random, t = np.random.default_rng(0), np.arange(2800)
    x = random.normal(size=2800) + t / 100
    y = np.where(t < 2400, 2, -2) * (x - t / 100) + t / 50 + random.normal(size=2800)
    quick, slow = running_slopes(y, x[:, None], t >= 0, 7, (8, 100))[..., 0]
    assert [quick[340], slow[340]] == pytest.approx([2, 2], abs=0.45)
    assert quick[-1] < -1.4 < 0 < slow[-1]
