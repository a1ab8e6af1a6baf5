import numpy as np
import pytest
from cases import PLAIN, ar_series, assert_nested, quick
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import DecisionTreeRegressor

from sktime_splice import MARSRegressor, ThresholdRegressor
from sktime_splice.bootstrap._forms import LEVELS, form_of, term_forms

X = np.random.default_rng(0).uniform(-1, 1, size=(600, 3)).round(1)


def right(x, knot=0.0):
    return np.maximum(x - knot, 0)


@pytest.mark.parametrize(
    ("target", "same"),
    [
        (5 * right(X[:, 0], 0.3) + X[:, 1], [True, True, True]),
        (right(-X[:, 0]) + X[:, 1], [True, True, False]),
        (right(X[:, 0]) * (1 + X[:, 1]), [True, False, False]),
        (right(X[:, 0]) + X[:, 2], [False, False, False]),
    ],
)
def test_the_levels_run_from_loose_to_strict(target, same):
    def fit(y):
        return MARSRegressor(2, threshold=1e-6, minspan=1).fit(X, y)

    one, other = fit(2 * right(X[:, 0]) + X[:, 1]), fit(target)
    assert [form_of(one, level) == form_of(other, level) for level in LEVELS] == same


def test_other_regressors_show_what_they_expose():
    y = np.sign(X[:, 2])
    assert form_of(Lasso(0.1).fit(X, y), "terms") == {2}
    assert form_of(DecisionTreeRegressor(random_state=0).fit(X, y), "terms") == {2}
    assert form_of(ThresholdRegressor().fit(X, y), "terms") == 2
    assert form_of(KNeighborsRegressor().fit(X, y), "terms") is None


def test_every_kept_refit_has_the_form_and_one_warning_gives_the_rate(airline):
    forecaster = quick(MARSRegressor(3), lags=13, form="terms")
    with pytest.warns(UserWarning, match=r"acceptance rate of \d") as caught:
        forecaster.fit(airline)
    assert len(caught) == 1
    counts = forecaster.diagnostics_
    assert counts.attempted == counts.accepted + counts.rejected_form <= 200
    assert counts.accepted + counts.refitted_in_form == len(counts.splice_gap) == 20
    refits = forecaster._only().mixture[0].bootstrap.refits
    forms = [form for stack in refits for form in term_forms(stack, "terms", False)]
    assert forms == [form_of(forecaster.regressor_, "terms")] * 20
    assert len(np.unique(np.concatenate([stack.intercept for stack in refits]))) == 20


@pytest.mark.parametrize("regressor", [LinearRegression(), MARSRegressor()])
def test_a_callable_sees_each_fitted_regressor(regressor):
    y = ar_series()
    centre = quick(regressor, **PLAIN).fit(y).regressor_.predict([[1.0]])[0]
    forecaster = quick(regressor, form=lambda r: r.predict([[1.0]]) >= centre, **PLAIN)
    counts = forecaster.fit(y).diagnostics_
    assert counts.accepted == 20
    assert 5 < counts.rejected_form < 100


def test_a_sparse_linear_model_keeps_to_its_columns():
    forecaster = quick(Lasso(0.07), **PLAIN | {"lags": 30})
    with pytest.warns(UserWarning, match="re-estimate that form"):
        forecaster.fit(ar_series())
    unused = forecaster.regressor_.coef_ == 0
    for refit in forecaster._only().mixture[0].bootstrap.refits:
        assert np.abs(refit.linear[0, unused]).max() < 1e-12
    assert_nested(forecaster)


def test_a_regressor_that_cannot_keep_a_form_names_the_looser_ones():
    with pytest.raises(ValueError, match="form='variables' or form=None"):
        quick(KNeighborsRegressor(), form=lambda _: object()).fit(ar_series())
