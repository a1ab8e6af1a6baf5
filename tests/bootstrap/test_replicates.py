import naive
import numpy as np
import pytest
from cases import ar_series
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice.bootstrap._replicates import (
    Process,
    anchored,
    backcast,
    mirror,
    simulate,
    splice,
    unspliced,
)
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._terms import linear_models

NOISE = np.random.default_rng(0).normal(size=500)


def process(lag, n=50, effect=3.0):
    exog = np.random.default_rng(1).normal(size=(n, 1))
    observed = Lagged(np.array(ar_series(n)), exog, np.array([lag]))
    return Process(linear_models(0.0, [0.6, effect]), observed, NOISE, 20, 4)


@given(st.integers(1, 11), st.integers(1, 60))
def test_a_replicate_is_the_run_before_the_nearest_window(p, search):
    source = process(p)
    z, exog, *_ = source.observed
    simulation = simulate(
        source, stream_keys(0, Purpose.REPLICATE, range(5)), 49 + search
    )
    replicates = splice(simulation, source.observed)
    for lane, values in enumerate(simulation.values.T):
        point = naive.splice_point(values, z[-p:], 50 - p)
        expected = np.append(values[point - (50 - p) : point], z[-p:])
        np.testing.assert_array_equal(replicates.series[lane], expected)
        distance = np.linalg.norm(values[point : point + p] - z[-p:])
        assert replicates.gap[lane] == pytest.approx(distance / p**0.5)
        # Before the seam, its rows of X are the ones that made its values.
        x = replicates.exog[lane, 0]
        shocks = (expected[p:] - 0.6 * expected[:-p] - 3 * x)[:-p]
        assert np.abs(shocks[:, None] - NOISE).min(axis=1).max() < 1e-9
        np.testing.assert_array_equal(x[-p:], exog[-p:, 0])


def test_x_repeats_in_whole_seasons():
    rows = simulate(process(1), stream_keys(0, Purpose.REPLICATE, [0]), 300).rows
    assert set(np.diff(rows) % 4) == {1}


def test_a_backcast_ends_in_the_data_and_follows_the_model():
    source = process(1, n=400)
    z = naive.recursion(
        lambda past, t: 0.6 * past[0] + 3 * source.observed.exog[t, 0],
        [0.0],
        NOISE[:400],
        [1],
    )[1:]
    source = source._replace(observed=source.observed._replace(z=z))
    keys = stream_keys(0, Purpose.REPLICATE, range(40))
    replicates = unspliced(backcast(source, keys), source.observed)
    np.testing.assert_allclose(replicates.series[:, -1], z[-1])
    columns, targets = replicates.columns(np.array([1])), replicates.targets
    slopes = np.linalg.lstsq(np.hstack(list(columns)).T, targets.ravel(), rcond=None)[0]
    assert slopes == pytest.approx([0.6, 3], abs=0.03)


def test_an_anchored_replicate_is_the_observed_regression_plus_noise():
    source = process(3)
    replicates = anchored(source, stream_keys(0, Purpose.REPLICATE, range(5)))
    (columns,) = replicates.columns(source.observed.lags)
    np.testing.assert_array_equal(columns.T, source.observed.design())
    added = (replicates.targets - source.observed.target).ravel()
    assert np.abs(added[:, None] - NOISE).min(axis=1).max() < 1e-9
    assert added.std() == pytest.approx(1, abs=0.15)


def test_a_mirrored_replicate_errs_as_far_the_other_way():
    source = process(1)
    keys = stream_keys(0, Purpose.REPLICATE, [7, 7])
    replicates = splice(simulate(source, keys, 90), source.observed)
    mirror(replicates, np.array([False, True]), source)
    pairs = zip(replicates.columns(np.array([1])), replicates.targets, strict=True)
    slopes = [np.linalg.lstsq(x.T, y, rcond=None)[0] for x, y in pairs]
    np.testing.assert_allclose(np.mean(slopes, axis=0), [0.6, 3])
    assert not np.allclose(slopes[0], [0.6, 3])
