"""Refitting must never wreck a forecast."""

import warnings

import numpy as np
import pandas as pd
import pytest
from cases import PLAIN, ar_series, linear, monthly, quick, random_walk, widths
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import BaseEstimator
from sklearn.linear_model import HuberRegressor, LinearRegression, Ridge

from sktime_splice import MARSRegressor, SpliceBootstrapForecaster
from sktime_splice.bootstrap._method import Plan, fit_bootstrap
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._lags import Lagged


def cycle(sp, seed, smooth=True, growth=None, noise=0.01):
    rng = np.random.default_rng(seed)
    time = np.arange(sp * rng.integers(15, 40))
    angle = 2 * np.pi * np.arange(sp) / sp + rng.uniform(0, 6)
    shape = np.sin(angle) + 0.4 * np.sin(2 * angle) if smooth else rng.normal(size=sp)
    y = 100 + 10 * (shape / shape.std())[time % sp]
    y = {None: y, "added": y + 0.1 * time, "scaled": y * 2 ** (time / len(y))}[growth]
    return pd.Series(y + 10 * noise * rng.normal(size=len(y)))


def assert_near_fixed(y, steps, regressor, method="splice", **options):
    ours, fixed = (
        SpliceBootstrapForecaster(
            regressor, method=m, n_replicates=60, random_state=0, **options
        )
        .fit(y)
        .predict_interval(steps)
        for m in (method, "fixed")
    )
    width = widths(fixed).mean()
    assert 0.7 * width < widths(ours).mean() <= 2 * width
    assert (ours.mean(axis=1) - fixed.mean(axis=1)).abs().mean() <= width / 2


@pytest.mark.filterwarnings("ignore:Only .* refits had")
@pytest.mark.parametrize("d", [0, 1])
@pytest.mark.parametrize(
    "regressor", [None, LinearRegression(), Ridge(), MARSRegressor()], ids=repr
)
@settings(max_examples=20)
@given(
    sp=st.integers(4, 24),
    seed=st.integers(0, 10**6),
    smooth=st.booleans(),
    growth=st.sampled_from([None, "added", "scaled"]),
    digits=st.floats(1, 4),
    by_hand=st.booleans(),
)
def test_refits_keep_to_a_clean_cycle(
    regressor, d, sp, seed, smooth, growth, digits, by_hand
):
    y = cycle(sp, seed, smooth, growth, 10**-digits)
    options = {"lags": sp + 1, "D": 0, "boxcox": None} if by_hand else {}
    assert_near_fixed(y, 2 * sp, regressor, sp=sp, d=d, **options)


@pytest.mark.parametrize("method", ["splice", "forward", "backcast"])
@pytest.mark.parametrize("residuals", ["predictive", "replicate"])
@pytest.mark.parametrize(
    "regressor", [LinearRegression(), HuberRegressor(max_iter=999)]
)
@pytest.mark.filterwarnings("ignore")
def test_with_every_method(method, residuals, regressor):
    options = PLAIN | {"lags": 7, "sp": 6, "residuals": residuals}
    assert_near_fixed(cycle(6, 0, growth="added"), 12, regressor, method, **options)


def test_a_clean_cycle_gets_the_width_of_its_noise():
    fitted = linear(lags=13).fit(monthly(cycle(12, 0, noise=0.001).to_numpy()))
    assert fitted.diagnostics_.anchored == 300
    assert 1 < widths(fitted.predict_interval(24)).mean() / 0.0329 < 1.7


def test_a_narrow_seam_is_left_as_in_the_paper():
    counts = linear().fit(ar_series()).diagnostics_
    assert (counts.anchored, counts.rejected_unstable) == (0, 0)
    assert 0 < counts.splice_gap.mean() < 0.02


def test_a_far_horizon_is_not_set_by_explosive_refits():
    for seed in range(5):
        y = random_walk(80, seed)
        ours, fixed = (linear(method=m).fit(y) for m in ("splice", "fixed"))
        assert widths(ours.predict_interval([400])) < 4 * widths(
            fixed.predict_interval([400])
        )


@pytest.mark.parametrize("max_terms", [1, 6])
def test_refits_under_a_prior_vary_as_the_posterior_does(max_terms):
    data = Lagged(np.array(ar_series(80)), np.empty((80, 0)), np.array([1, 2, 3]))
    penalty = np.diag([0.0, 30, 60, 200])
    mars = MARSRegressor(max_terms=max_terms, penalty=99, ridge=penalty)
    plan = Plan("splice", True, None, None, 3000, 50, 200, 1, True, 0)
    fit = fit_bootstrap(mars, data, plan, Workers())
    slopes = np.vstack([stack.linear for stack in fit.refits])
    basis = np.column_stack([np.ones(77), data.design()])
    posterior = fit.noise.values.var() * np.linalg.inv(basis.T @ basis + penalty)
    spread = np.sqrt(np.diag(posterior))[1:]
    np.testing.assert_allclose(slopes.std(axis=0), spread, rtol=0.12)
    assert (np.abs(slopes.mean(axis=0) - fit.original.linear[0]) < 0.1 * spread).all()


class Erratic(LinearRegression):
    """Is thrown far off by any data but the observed."""

    def fit(self, X, y):
        return super().fit(X, y + 40 * (y[0] not in ar_series().to_numpy()))


class Hidden(BaseEstimator):
    def fit(self, X, y):
        self.inner_ = Erratic().fit(X, y)
        return self

    def predict(self, X):
        return np.tanh(self.inner_.predict(X) / 9) * 9


@pytest.mark.parametrize("regressor", [Erratic(), Hidden()], ids=repr)
def test_one_warning_when_the_refits_disagree(regressor):
    with pytest.warns(UserWarning, match="refits disagree with the original") as caught:
        fitted = quick(regressor, **PLAIN).fit(ar_series())
    assert len(caught) == 1
    assert fitted.sample_paths(1).shape[1] == 320
    assert "disagree" in fitted.summary()


def test_sound_refits_give_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert linear(lags=13, sp=12).fit(cycle(12, 1)).diagnostics_.disagreement < 0.5
