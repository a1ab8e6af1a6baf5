import numpy as np
import pytest
from sklearn import ensemble, linear_model
from sklearn.compose import make_column_transformer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    PolynomialFeatures,
    StandardScaler,
)
from sklearn.tree import DecisionTreeRegressor

from sktime_splice.regressors._flatten import Opaque, flatten, predict_model
from sktime_splice.regressors._terms import TermModels
from sktime_splice.regressors._trees import Trees


class NeverNegative(linear_model.LinearRegression):
    def predict(self, X):
        return super().predict(X).clip(0)


@pytest.mark.parametrize(
    ("regressor", "kind"),
    [
        (linear_model.Lasso(0.01), TermModels),
        (make_pipeline(StandardScaler(), linear_model.Ridge()), TermModels),
        (GridSearchCV(linear_model.Ridge(), {"alpha": [1, 9]}), TermModels),
        (DecisionTreeRegressor(random_state=0), Trees),
        (ensemble.RandomForestRegressor(5, random_state=0), Trees),
        (ensemble.ExtraTreesRegressor(5, random_state=0), Trees),
        (ensemble.GradientBoostingRegressor(n_estimators=9, random_state=0), Trees),
        (ensemble.HistGradientBoostingRegressor(max_iter=9), Trees),
        (ensemble.HistGradientBoostingRegressor("poisson", max_iter=9), Trees),
        (
            make_pipeline(StandardScaler(), DecisionTreeRegressor(random_state=0)),
            Opaque,
        ),
        (make_pipeline(PolynomialFeatures(), linear_model.Ridge()), Opaque),
        (linear_model.PoissonRegressor(), Opaque),
        (NeverNegative(), Opaque),
    ],
)
def test_a_flat_form_is_used_only_where_it_predicts_alike(regressor, kind):
    rng = np.random.default_rng(0)
    X, new = rng.normal(size=(150, 3)), 4 * rng.normal(size=(200, 3))
    regressor.fit(X, 10 + X[:, 0] + np.abs(X[:, 1]))
    model = flatten(Opaque(regressor), X)
    assert type(model) is kind
    np.testing.assert_allclose(predict_model(model, new), regressor.predict(new))


@pytest.mark.parametrize("final", [linear_model.Ridge(), DecisionTreeRegressor()])
def test_a_step_on_a_column_that_is_seldom_set_is_noticed(final):
    X = np.random.default_rng(0).uniform(1, 9, (5000, 2))
    X[np.arange(5000) % 997 != 5, 1] = 0
    steps = make_column_transformer(
        ("passthrough", [0]), (FunctionTransformer(np.arcsinh), [1])
    )
    regressor = make_pipeline(steps, final).fit(X, X.sum(axis=1))
    assert type(flatten(Opaque(regressor), X)) is Opaque
