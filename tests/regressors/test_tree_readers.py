import numpy as np
import pytest
from cases import noise
from lightgbm import LGBMRegressor
from sklearn.ensemble import HistGradientBoostingRegressor
from xgboost import XGBRegressor, XGBRFRegressor

from sktime_splice.regressors._feed import Feed
from sktime_splice.regressors._flatten import Opaque, flatten, predict_model
from sktime_splice.regressors._trees import Trees, predict_trees


def lightgbm(**options):
    return LGBMRegressor(
        n_estimators=20, verbose=-1, n_jobs=1, min_data_per_group=9, **options
    )


def xgboost(**options):
    return XGBRegressor(n_estimators=20, n_jobs=1, enable_categorical=True, **options)


def sample(seed, n=600):
    codes = np.random.default_rng(seed).integers(40, size=(n, 2)) % [40, 3]
    return np.column_stack(
        [noise(n, seed).round(1), codes[:, 0], noise(n, seed + 1), codes[:, 1]]
    )


@pytest.mark.parametrize("categories", [False, True])
@pytest.mark.parametrize(
    "regressor",
    [
        lightgbm(),
        lightgbm(objective="poisson"),
        lightgbm(objective="tweedie"),
        lightgbm(objective="l1", boosting_type="dart"),
        lightgbm(boosting_type="rf", subsample=0.5, subsample_freq=1),
        lightgbm(min_child_samples=999),
        xgboost(),
        xgboost(objective="reg:gamma", max_cat_to_onehot=9),
        XGBRFRegressor(n_estimators=9, n_jobs=1, enable_categorical=True),
        HistGradientBoostingRegressor(max_iter=20),
        HistGradientBoostingRegressor("gamma", max_iter=20),
    ],
    ids=lambda regressor: type(regressor).__name__,
)
def test_flat_boosters_predict_as_they_do(regressor, categories):
    labels = {1: [f"level {-i}" for i in range(40)], 3: ["z", "a", "m"]}
    feed = Feed(list("abcd"), labels if categories else {})
    X, new = sample(0), sample(5)
    X[X[:, 1] == 7, 1] = 8  # a level that the fit does not see
    y = 9 + X[:, 0] + 2 * np.sin(X[:, 1]) + X[:, 3] * (X[:, 2] > 0)
    model = flatten(Opaque(regressor.fit(feed.frame(X), y), feed), X)
    assert type(model) is Trees
    np.testing.assert_allclose(
        predict_model(model, new), regressor.predict(feed.frame(new)), rtol=1e-5
    )


@pytest.mark.parametrize(
    "regressor",
    [
        lightgbm(linear_tree=True),
        lightgbm(reg_sqrt=True),
        lightgbm(zero_as_missing=True),
        xgboost(missing=0.0),
    ],
)
def test_what_the_flat_form_lacks_stays_with_predict(regressor):
    X = sample(0)
    assert type(flatten(Opaque(regressor.fit(X, 9 + X[:, 0] + X[:, 3])), X)) is Opaque


def test_too_few_columns_never_reach_the_kernel():
    X = sample(0)
    trees = flatten(Opaque(lightgbm().fit(X, X[:, 3])), X)
    with pytest.raises(ValueError, match="2 columns"):
        predict_trees(trees, X[:, :2])
