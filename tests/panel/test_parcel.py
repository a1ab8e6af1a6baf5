import pickle

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from sktime_splice.panel._parcel import Parcel, parcel_slices, run_parcel


def sent(parcel):
    return pickle.loads(pickle.dumps(parcel))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, min_side=0)),
    st.sampled_from([np.asarray, np.transpose, np.flip]),
)
def test_an_array_arrives_as_numpy_would_send_it(values, view):
    values = np.asarray(view(values))
    expected = pickle.loads(pickle.dumps(values, 5))
    first, second = sent(sent(Parcel([values, values]))).open()
    np.testing.assert_array_equal(first, values, strict=values.dtype.isnative)
    assert first is second and first.flags.writeable
    assert first.flags.fnc == expected.flags.fnc


def test_a_local_function_travels_and_its_answer_comes_back():
    mask = np.ma.masked_less([1, 2, 3], 2)
    assert sent(run_parcel(sent(Parcel(lambda: 2 * mask)))).open().sum() == 10
    assert sent(Parcel(None)).open() is None


def test_nothing_is_copied_within_one_process():
    values = np.arange(3)
    assert run_parcel(Parcel(lambda: values)).open() is values


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.integers(1, 900), st.none() | st.integers(1, 200))
def test_every_chunk_travels_once_and_no_worker_is_left_idle(chunks, workers):
    parcels = [range(chunks)[own] for own in parcel_slices(chunks, workers)]
    assert [chunk for own in parcels for chunk in own] == list(range(chunks))
    busy = min(workers or chunks, chunks)
    assert [len(own) for own in parcels[-busy:]] == [1] * busy
