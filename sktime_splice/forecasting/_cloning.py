"""Let sktime clone a forecaster whose regressor holds CatBoost."""

from typing import Any

from skbase.base._clone_plugins import DEFAULT_CLONE_PLUGINS, BaseCloner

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


# Only the outermost object's plugins are used, and it may be sktime's, as a tuner is.
DEFAULT_CLONE_PLUGINS.insert(0, CatBoostCloner)
