"""Let sktime clone a forecaster whose regressor holds CatBoost."""

from typing import Any

from skbase.base._clone_plugins import BaseCloner

from sktime_splice.regressors._inspection import library_of, parts
from sktime_splice.regressors._learner import unfitted_copy


class CatBoostCloner(BaseCloner):
    """Takes the place of scikit-learn's clone, which refuses ``cat_features``."""

    def _check(self, obj: Any) -> bool:
        is_regressor = library_of(obj) in ("catboost", "sklearn")
        return is_regressor and any(
            library_of(part) == "catboost" for part in parts(obj)
        )

    def _clone(self, obj: Any) -> Any:
        return unfitted_copy(obj)
