"""What our own regressors share: input checks, prediction, saving."""

import copy
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from sktime_splice._arrays import Floats, as_floats
from sktime_splice._format import Versioned
from sktime_splice.regressors._terms import TermModels, predict_terms, write_equation


class TermRegressor(Versioned, RegressorMixin, BaseEstimator):
    """A regressor whose fitted model is a :class:`TermModels` stack of one.

    A subclass needs only a ``fit`` that passes its data through
    ``_training_columns`` and sets ``_model``. It is then simulated in numba, and has
    an equation and a form. To be refitted in numba, it joins ``REFITTERS``.
    """

    _model: TermModels
    _takes_arrays = False  # although it has names, as it was given those after its fit

    def predict(self, X: Any) -> Floats:
        """Predict the target.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The columns seen in ``fit``.

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        check_is_fitted(self)
        checker = self
        if self._takes_arrays and not hasattr(X, "columns"):
            checker = copy.copy(self)
            del checker.feature_names_in_
        X = validate_data(checker, X, dtype=np.float64, reset=False)
        return predict_terms(self._model, 0, X)

    def equation(self, feature_names: Any = None, digits: int = 6) -> str:
        """Write the fitted model as a sum, a term to a line.

        Parameters
        ----------
        feature_names : sequence of str, optional
            By default the names seen in ``fit``, or else ``x0``, ``x1`` and so on.
        digits : int, default=6
            Significant digits.

        Returns
        -------
        str
        """
        check_is_fitted(self)
        if feature_names is None:
            numbered = [f"x{column}" for column in range(self.n_features_in_)]
            feature_names = getattr(self, "feature_names_in_", numbered)
        if len(feature_names) != self.n_features_in_:
            raise ValueError(
                f"feature_names must hold {self.n_features_in_} names; "
                f"got {len(feature_names)}."
            )
        return write_equation(self._model, list(feature_names), digits)

    def _named(self, names: list[str]) -> Self:
        """Return a copy that knows the names of its columns."""
        named = copy.copy(self)
        named.feature_names_in_, named._takes_arrays = np.array(names, object), True
        return named

    def _training_columns(self, X: Any, y: Any) -> tuple[Floats, Floats]:
        """Validate the data, and return them as a batch of one: (1, column, row)."""
        self.__dict__.pop("_takes_arrays", None)
        if _is_clean(X, 2) and _is_clean(y, 1) and len(X) == len(y):
            # scikit-learn's checks would take as long as a small fit does.
            self.n_features_in_ = X.shape[1]
            self.__dict__.pop("feature_names_in_", None)
        else:
            X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        return as_floats(X.T[None]), as_floats(y[None])

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")


def _is_clean(array: Any, ndim: int) -> bool:
    return (
        type(array) is np.ndarray
        and array.dtype == np.float64
        and array.ndim == ndim
        and array.size > 0
        and bool(np.isfinite(array).all())
    )
