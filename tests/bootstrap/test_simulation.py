import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare
from sklearn.ensemble import RandomForestRegressor
from sklearn.neighbors import KNeighborsRegressor

from sktime_splice import MARSRegressor, ThresholdRegressor
from sktime_splice.bootstrap._roots import growth_rate, roots_within
from sktime_splice.bootstrap._simulation import noisy_buffers, run
from sktime_splice.bootstrap._streams import Purpose, stream_keys
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._flatten import Opaque, flatten
from sktime_splice.regressors._terms import linear_models

KEYS = stream_keys(0, Purpose.FUTURE, [[0, 1, 2]])
LAG_SETS = st.sets(st.integers(1, 13), min_size=1).map(lambda s: np.array(sorted(s)))


def observed(lags, n_exog=0):
    rng = np.random.default_rng(0)
    z = rng.normal(size=150)
    for t in range(2, 150):
        z[t] += 1.2 * abs(z[t - 1]) * (z[t - 2] < 0) - 0.3 * z[t - 2]
    return Lagged(z, rng.normal(size=(150, n_exog)), np.array(lags))


def radius(slopes, lags):
    polynomial = np.zeros(lags[-1] + 1)
    polynomial[0], polynomial[lags] = 1, -slopes
    return np.abs(np.roots(polynomial)).max()


@given(LAG_SETS)
def test_a_linear_model_runs_unguarded_and_cycles_through_x(lags):
    data = observed(lags, 1)
    slopes = np.linspace(-0.4, 0.5, len(lags) + 1)
    buffers = noisy_buffers(data.tail[:, None], 20, 50 * data.z, KEYS)
    noise, exog = buffers[0, data.p :, 1].copy(), 100 * data.exog[:7]
    assert run(linear_models(2.0, slopes), data, exog, buffers) == 0
    expected = naive.recursion(
        lambda past, step: 2 + np.append(past, exog[step % 7]) @ slopes,
        data.tail,
        noise,
        lags,
    )
    np.testing.assert_allclose(buffers[0, :, 1], expected, atol=1e-8)


@pytest.mark.parametrize(
    "regressor",
    [
        MARSRegressor(3, penalty=0),
        ThresholdRegressor(n_regimes=3),
        RandomForestRegressor(5, random_state=0),
        KNeighborsRegressor(),
    ],
)
@pytest.mark.parametrize("flat", [True, False])
def test_other_models_run_within_the_observed_range(regressor, flat):
    data = observed([1, 2, 5])
    regressor.fit(data.design(), data.target)
    low, high = data.z.min(), data.z.max()
    buffers = noisy_buffers(data.tail[:, None], 40, 3 * data.z, KEYS)
    noise = buffers[0, data.p :, 2].copy()
    run(
        flatten(Opaque(regressor), data.design()) if flat else Opaque(regressor),
        data,
        data.exog,
        buffers,
    )
    expected = naive.recursion(
        lambda past, _: regressor.predict([past.clip(low, high)])[0].clip(low, high),
        data.tail,
        noise,
        data.lags,
    )
    assert expected.max() > high
    np.testing.assert_allclose(buffers[0, :, 2], expected, atol=1e-8)


def test_draws_are_uniform_independent_and_fixed_by_key_and_step():
    keys = stream_keys(1, Purpose.FUTURE, [np.arange(200)])
    draws = noisy_buffers(np.empty((0, 1)), 501, np.arange(7.0), keys)[0].astype(int)
    for pairs in (7 * draws[:-1:2] + draws[1::2], 7 * draws[:, ::2] + draws[:, 1::2]):
        assert chisquare(np.bincount(pairs.ravel())).pvalue > 0.001
    fewer = noisy_buffers(np.empty((0, 1)), 3, np.arange(7.0), keys[:, 5:9].copy())[0]
    np.testing.assert_array_equal(fewer, draws[:3, 5:9])


@given(LAG_SETS, st.integers(0, 10**6))
def test_roots_equal_numpys(lags, seed):
    slopes = np.random.default_rng(seed).normal(0, 0.7, len(lags))
    model, largest = linear_models(0.3, slopes), radius(slopes, lags)
    assert roots_within(model, lags, 1.001 * largest)[0]
    assert not roots_within(model, lags, 0.999 * largest)[0]
    assert growth_rate(model, lags, 1e-4) == pytest.approx(max(largest, 1), abs=2e-4)
