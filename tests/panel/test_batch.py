"""Series in one batch share work, and get the numbers that they would get alone."""

import numpy as np
import pandas as pd
import pytest
from cases import noise, quick
from scipy.signal import lfilter

from sktime_splice import _batch
from sktime_splice._batch import Batch, once_a_batch
from sktime_splice.learnt._forest import Forest
from sktime_splice.panel import _backend, _swings


def shops(count=40):
    """Months that share slow swings, so that their paths share draws."""
    swing = lfilter([0.4], [1, -1.7, 0.72], noise(64, 1))
    dates = pd.period_range("2015-01", periods=64, freq="M")
    table = pd.DataFrame(100 + swing[:, None] + noise((64, count)), dates)
    return pd.concat({k: table[k][k % 3 :] for k in table}).to_frame("y")


def counted(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a: calls.append(a) or function(*a))
    return calls


def test_a_batch_does_less_work_for_the_same_numbers(monkeypatch):
    passes = counted(monkeypatch, Forest, "quantiles")
    draws = counted(monkeypatch, _swings, "draws")
    fitted = quick(trees=True).fit(shops())
    assert len(passes) == 20  # in batches of two
    together = fitted.sample_paths(3)
    assert len(draws) == 2  # for the steps, and to place the refits

    monkeypatch.setattr(_backend, "_MOST_IN_CHUNK", 1)
    monkeypatch.setattr(_batch, "MOST_BYTES", 0)
    passes.clear()
    fitted = quick(trees=True).fit(shops())
    assert len(passes) == 40
    assert fitted.sample_paths(3).equals(together) and len(draws) > 80


def test_a_series_that_fails_is_named_and_spoils_no_other_in_its_batch():
    y = shops()
    y.loc[(7, "2018-01"), "y"] = -1
    with pytest.raises(ValueError, match=r"^Series 7: ") as caught:
        quick(trees=True, boxcox=0).fit(y)
    assert "failed too" not in str(caught.value)


def test_a_batch_holds_arrays_only_while_it_runs_and_has_room(monkeypatch):
    monkeypatch.setattr(_batch, "MOST_BYTES", 100)
    zeros, batch = once_a_batch(np.zeros), Batch()
    first, second = batch.run(zeros, 10), batch.run(zeros, 9)
    assert batch.run(zeros, 10) is first and batch.run(zeros, 9) is not second
    assert zeros(10) is not first and Batch().run(zeros, 10) is not first
