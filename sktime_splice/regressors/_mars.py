"""Multivariate adaptive regression splines, as a scikit-learn regressor."""

import math
from contextlib import suppress
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_array

from sktime_splice._arguments import check_integer, check_number
from sktime_splice._arrays import Floats, Ints, as_floats
from sktime_splice.regressors._term_regressor import TermRegressor
from sktime_splice.regressors._terms import TermModels, take_models
from sktime_splice.regressors.mars._fit import MarsPlan, fit_mars
from sktime_splice.regressors.mars._state import MarsSettings
from sktime_splice.regressors.mars._sweep_kernels import SPAN_ALPHA


class MARSRegressor(TermRegressor):
    """Multivariate adaptive regression splines (MARS).

    A forward pass multiplies existing terms by the hinges ``max(0, x - t)`` and
    ``max(0, t - x)``, or by ``x`` itself where a bend does not pay. A backward pass
    then keeps the M terms that minimise ``GCV = RSS / (1 - C / n) ** 2``, with
    ``C = M + penalty * (M - 1) / 2``. The defaults follow R's earth.

    Parameters
    ----------
    max_degree : int, default=1
        The most factors in a term.
    max_terms : int, optional
        The most terms after the forward pass, with the intercept. By default
        ``min(200, max(20, 2 * n_features)) + 1``.
    penalty : float, optional
        The GCV's charge for a knot. By default 2, or 3 if ``max_degree > 1``.
    threshold : float, default=0.001
        The forward pass stops at a step that raises R squared by less than this.
    minspan : int, optional
        The fewest rows between candidate knots. By default Friedman's formula (43).
    endspan : int, optional
        The fewest rows beyond a knot, doubled in a product. By default Friedman's
        formula (45).
    ridge : float or array of shape (n_features + 1, n_features + 1), optional
        Keep a penalised linear term for every column, outside the count of
        ``max_terms``, and add a hinge only while it lowers the GCV. A number times
        the squared standardised slopes is added to the RSS. A positive
        semi-definite matrix P adds ``b @ P @ b``, for b = (intercept, slopes).
    search_features : sequence of int, optional
        The positions of the columns that the forward pass may use. By default all.

    Attributes
    ----------
    intercept_ : float
        The constant.
    linear_coef_ : ndarray of shape (n_features,)
        The slopes of the plain linear terms.
    n_terms_ : int
        The number of terms, with the intercept and the linear ones.

    References
    ----------
    .. [1] J. H. Friedman (1991). Multivariate adaptive regression splines. The
       Annals of Statistics 19(1), 1-67.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_splice import MARSRegressor
    >>> x = np.arange(40.0)
    >>> model = MARSRegressor(minspan=1).fit(x[:, None], 3 + 2 * np.maximum(x - 20, 0))
    >>> print(model.equation(["age"]))
    3
    + 2 * max(0, age - 20)
    """

    def __init__(
        self,
        max_degree: int = 1,
        max_terms: int | None = None,
        penalty: float | None = None,
        threshold: float = 0.001,
        minspan: int | None = None,
        endspan: int | None = None,
        ridge: Any = None,
        search_features: Any = None,
    ) -> None:
        self.max_degree = max_degree
        self.max_terms = max_terms
        self.penalty = penalty
        self.threshold = threshold
        self.minspan = minspan
        self.endspan = endspan
        self.ridge = ridge
        self.search_features = search_features

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Grow and prune the model.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The columns.
        y : array-like of shape (n_samples,)
            The target.
        sample_weight : array-like of shape (n_samples,), optional
            Whole numbers count as repeats of their rows. Other weights are relative:
            they are scaled to a mean of 1.

        Returns
        -------
        self
        """
        columns, targets = self._training_columns(X, y)
        weight = np.ones(targets.shape[1])
        if sample_weight is not None:
            used, weight = _positive_weights(sample_weight, len(weight))
            columns, targets = (
                as_floats(columns[..., used]),
                as_floats(targets[:, used]),
            )
        model = fit_mars(mars_plan(self), columns, targets, weight)
        return self._adopt(take_models(model, slice(1)))

    def _adopt(self, model: TermModels) -> Self:
        self._model = model
        self.intercept_, self.linear_coef_ = float(model.intercept[0]), model.linear[0]
        self.n_terms_ = int(1 + np.count_nonzero(model.linear) + model.n_terms[0])
        return self


def mars_plan(mars: MARSRegressor, checked: bool = False) -> MarsPlan:
    """Check the arguments of a regressor that has seen its data; fill in defaults.

    A ridge that was ``checked`` by a fit is taken as it is.
    """
    check_integer("max_degree", mars.max_degree, 1, 10)
    check_integer("max_terms", mars.max_terms, 1, 1000, [None])
    check_number("penalty", mars.penalty, 0, allowed=[None])
    check_number("threshold", mars.threshold, 0, 1)
    check_integer("minspan", mars.minspan, 1, 10**9, [None])
    check_integer("endspan", mars.endspan, 1, 10**9, [None])
    n_columns = mars.n_features_in_
    searched = _searched(mars.search_features, n_columns)
    usual_penalty = 3 if mars.max_degree > 1 else 2
    settings = MarsSettings(
        int(mars.max_degree),
        int(mars.max_terms or min(200, max(20, 2 * n_columns)) + 1),
        float(usual_penalty if mars.penalty is None else mars.penalty),
        float(mars.threshold),
        int(mars.minspan or 0),
        int(mars.endspan or 3 - math.log2(SPAN_ALPHA / len(searched))),
        mars.ridge is not None,
    )
    if checked and np.ndim(mars.ridge) == 2:
        return MarsPlan(settings, searched, as_floats(mars.ridge))
    return MarsPlan(settings, searched, _checked_ridge(mars.ridge, n_columns + 1))


def _searched(features: Any, n_columns: int) -> Ints:
    if features is None:
        return np.arange(n_columns)
    if np.ndim(features) != 1 or not len(features):
        raise ValueError(
            f"search_features must be None or a list of positions; got {features!r}."
        )
    for feature in features:
        check_integer("Each of search_features", feature, 0, n_columns - 1)
    return np.unique(features).astype(np.int64)


def _checked_ridge(ridge: Any, size: int) -> Floats | None:
    if np.ndim(ridge) == 0:
        check_number("ridge", ridge, 0, allowed=[None])
        return None if ridge is None else np.array(float(ridge))
    matrix = as_floats(ridge)
    if matrix.shape == (size, size) and np.isfinite(matrix).all():
        scale = np.sqrt(np.abs(np.diag(matrix)))
        scale[scale == 0] = 1
        unit = matrix / np.outer(scale, scale)
        if np.abs(unit - unit.T).max() < 1e-8:
            with suppress(np.linalg.LinAlgError):
                np.linalg.cholesky(unit + 1e-8 * np.eye(size))
                return matrix
    raise ValueError(
        f"A ridge matrix must be symmetric, positive semi-definite and {size} by "
        f"{size}: a row for the intercept, then one for each column."
    )


def _positive_weights(sample_weight: Any, n: int) -> tuple[Ints, Floats]:
    """Return the rows that have weight, and their weights."""
    weight = check_array(
        sample_weight, ensure_2d=False, dtype=np.float64, input_name="sample_weight"
    )
    if weight.shape != (n,):
        raise ValueError(f"sample_weight must have shape ({n},); got {weight.shape}.")
    if (weight < 0).any():
        raise ValueError("sample_weight must not be negative.")
    if not weight.any():
        raise ValueError("sample_weight must not be all zero.")
    used = np.flatnonzero(weight)
    weight = weight[used]
    return used, weight if (weight % 1 == 0).all() else (weight / weight.mean()).round(
        12
    ).clip(1e-12)
