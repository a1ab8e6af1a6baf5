"""A regressor that is added as docs/architecture.md says gets all that it promises."""

import pickle

import numpy as np
from cases import quick
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sktime.datasets import load_lynx

from sktime_splice.bootstrap._forms import form_of
from sktime_splice.bootstrap._kernel_refitters import REFITTERS, KernelRefitter
from sktime_splice.regressors._term_regressor import TermRegressor
from sktime_splice.regressors._terms import RIGHT, blank_models, join_models

LYNX = np.log10(load_lynx())
SETTINGS = {"lags": 2, "boxcox": None, "d": 0, "D": 0, "residuals": "replicate"}


def with_hinge(X):
    return np.column_stack([X, np.maximum(np.asarray(X)[:, -1] - 3, 0)])


def fit_kink(columns, target):
    design = np.column_stack([np.ones(len(target)), with_hinge(columns.T)])
    first, *slopes, last = np.linalg.lstsq(design, target, rcond=None)[0]
    model = blank_models(1, len(columns), max_terms=1)
    model.intercept[:], model.linear[:], model.coef[:] = first, slopes, last
    model.n_terms[:], model.feature[:] = 1, len(columns) - 1
    model.kind[:], model.knot[:] = RIGHT, 3
    return model


class Kink(TermRegressor):
    """A line, with a hinge at 3 on the last column."""

    def fit(self, X, y):
        (columns,), (target,) = self._training_columns(X, y)
        self._model = fit_kink(columns, target)
        return self


class KinkRefitter(KernelRefitter):
    def _fit(self, replicates, keys, search):
        return join_models([*map(fit_kink, *self._regressions(replicates))]), True


class Floored(Kink):
    def predict(self, X):
        return super().predict(X).clip(2)


def test_a_fit_method_is_enough():
    fitted = quick(Kink(), **SETTINGS).fit(LYNX)
    assert fitted.diagnostics_.compiled
    assert "max(0, lag_2 - 3)" in fitted.regressor_.equation()
    assert form_of(fitted.regressor_, "interactions") == {
        frozenset([0]),
        frozenset([1]),
    }
    twin = make_pipeline(FunctionTransformer(with_hinge), LinearRegression())
    lags = LYNX.to_numpy()[None, :-3:-1]
    np.testing.assert_allclose(
        fitted.regressor_.predict(lags),
        quick(twin, **SETTINGS).fit(LYNX).regressor_.predict(lags),
    )
    opened = pickle.loads(pickle.dumps(fitted))
    assert opened.predict_table(3).equals(fitted.predict_table(3))


def test_a_refitter_for_batches_changes_no_path(monkeypatch):
    one_by_one = quick(Kink(), **SETTINGS).fit(LYNX).sample_paths(5)
    monkeypatch.setitem(REFITTERS, Kink, KinkRefitter)
    in_batches = quick(Kink(), **SETTINGS).fit(LYNX).sample_paths(5)
    np.testing.assert_allclose(in_batches, one_by_one)


def test_a_subclass_keeps_its_own_predict():
    assert not quick(Floored(), **SETTINGS).fit(LYNX).diagnostics_.compiled
