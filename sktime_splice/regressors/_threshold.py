"""Threshold regression: SETAR, when the columns are lags."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from sktime_splice._arguments import check_integer, check_number
from sktime_splice._arrays import Floats, Ints
from sktime_splice.regressors._term_regressor import TermRegressor
from sktime_splice.regressors._terms import (
    LINEAR,
    STEP,
    TermModels,
    blank_models,
    take_models,
)
from sktime_splice.regressors._threshold_kernels import fit_regimes, search_thresholds


class ThresholdRegressor(TermRegressor):
    """A linear regression for each of two or three ranges of one column.

    On lagged values this is Tong's self-exciting threshold autoregression (SETAR).
    The column and the thresholds minimise the residual sum of squares. A row whose
    value equals a threshold belongs to the regime below it.

    Parameters
    ----------
    threshold_feature : "auto", int or str, default="auto"
        The position or name of the column that picks the regime. ``"auto"`` tries
        every column.
    n_regimes : {2, 3}, default=2
        The number of regimes. One threshold is searched exhaustively; two are moved
        in turn, from nine starts, until neither improves.
    trim : float, default=0.15
        The smallest share of the rows in a searched regime. Where the data allow,
        a regime also has more rows than coefficients.
    thresholds : float or sequence of float, optional
        ``n_regimes - 1`` increasing thresholds, to use in place of a search.

    Attributes
    ----------
    threshold_feature_ : int
        The position of the threshold column.
    thresholds_ : ndarray of shape (n_regimes - 1,)
        The thresholds. Empty when ties leave no way to split, as in a constant
        column; the model then has one regime.
    intercept_ : ndarray of shape (n_regimes,)
        The intercepts, from the lowest regime up.
    coef_ : ndarray of shape (n_regimes, n_features)
        The slopes, from the lowest regime up.

    References
    ----------
    .. [1] H. Tong (1990). Non-linear Time Series. Oxford University Press.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_splice import ThresholdRegressor
    >>> x = np.arange(20.0)
    >>> model = ThresholdRegressor().fit(x[:, None], np.where(x <= 7, x, 50 - 2 * x))
    >>> model.thresholds_
    array([7.])
    >>> model.coef_.round(6).ravel()
    array([ 1., -2.])
    """

    def __init__(
        self,
        threshold_feature: int | str = "auto",
        n_regimes: int = 2,
        trim: float = 0.15,
        thresholds: Any = None,
    ) -> None:
        self.threshold_feature = threshold_feature
        self.n_regimes = n_regimes
        self.trim = trim
        self.thresholds = thresholds

    def fit(self, X: Any, y: Any) -> Self:
        """Find the thresholds and fit each regime.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The columns.
        y : array-like of shape (n_samples,)
            The target.

        Returns
        -------
        self
        """
        columns, targets = self._training_columns(X, y)
        fits = fit_thresholds(self, columns, targets, threshold_candidates(self))
        if not np.isfinite(fits.coef).all():
            raise ValueError(
                f"thresholds={self.thresholds!r} leaves a regime with no rows. Give "
                "values inside the range of the threshold column."
            )
        self.threshold_feature_ = int(fits.feature[0])
        self.thresholds_ = fits.thresholds[0, np.isfinite(fits.thresholds[0])]
        lines = fits.coef[0, : len(self.thresholds_) + 1]
        self.intercept_, self.coef_ = lines[:, 0], lines[:, 1:]
        self._model = take_models(fits.as_terms(), [0])
        return self


class ThresholdFits(NamedTuple):
    """Threshold models for a batch of data sets."""

    feature: Ints  # (set,)
    thresholds: Floats  # (set, threshold); infinite where no split exists
    coef: Floats  # (set, regime, 1 + column); NaN where a given regime is empty

    def as_terms(self) -> TermModels:
        """Write the lowest regime as the linear part, and each change as steps."""
        count, n_regimes, width = self.coef.shape
        models = blank_models(count, width - 1, (n_regimes - 1) * width, 2)
        models.intercept[:], models.linear[:] = self.coef[:, 0, 0], self.coef[:, 0, 1:]
        split = np.isfinite(self.thresholds).all(axis=1)
        models.n_terms[split] = (n_regimes - 1) * width
        models.coef[:] = np.diff(self.coef, axis=1).reshape(count, -1)
        models.feature[:, :, 0], models.kind[:, :, 0] = self.feature[:, None], STEP
        models.knot[:, :, 0] = np.repeat(self.thresholds, width, axis=1)
        slope = np.tile(np.arange(width), n_regimes - 1)  # 0 is the intercept
        models.feature[:, :, 1] = np.maximum(slope - 1, 0)
        models.kind[:, slope > 0, 1] = LINEAR
        for array in models[3:]:
            array[~split] = 0
        return models


def threshold_candidates(regressor: ThresholdRegressor) -> Ints:
    """Return the positions of the columns that may be the threshold column."""
    feature, n_columns = regressor.threshold_feature, regressor.n_features_in_
    names = list(getattr(regressor, "feature_names_in_", []))
    check_integer("threshold_feature", feature, 0, n_columns - 1, ["auto", *names])
    if feature == "auto":
        return np.arange(n_columns)
    return np.array([names.index(feature) if feature in names else feature], np.int64)


def fit_thresholds(
    regressor: ThresholdRegressor, columns: Floats, targets: Floats, features: Ints
) -> ThresholdFits:
    """Fit a batch (set, column, row), with a threshold column among ``features``."""
    n_regimes = regressor.n_regimes
    check_integer("n_regimes", n_regimes, 2, 3)
    check_number("trim", regressor.trim, 0, 1 / n_regimes)
    count, n_columns, n = columns.shape
    if regressor.thresholds is not None:
        given = _checked_thresholds(regressor.thresholds, n_regimes)
        return _fit_given(columns, targets, features, np.tile(given, (count, 1)))

    wanted = max(math.ceil(regressor.trim * n), n_columns + 2)
    min_size = max(min(wanted, n // n_regimes), 1)
    chosen = np.full(count, features[0])
    thresholds = np.full((count, n_regimes - 1), np.inf)
    order = np.ascontiguousarray(np.argsort(columns[:, features]))
    search_thresholds(columns, targets, features, order, min_size, chosen, thresholds)
    return _fit_at(columns, targets, chosen, thresholds)[0]


def _checked_thresholds(thresholds: Any, n_regimes: int) -> Floats:
    given = np.atleast_1d(thresholds)
    if (
        given.dtype.kind not in "iuf"
        or given.shape != (n_regimes - 1,)
        or not np.isfinite(given).all()
        or (np.diff(given) <= 0).any()
    ):
        raise ValueError(
            f"With n_regimes={n_regimes}, thresholds must be None or {n_regimes - 1} "
            f"finite, increasing numbers; got {thresholds!r}."
        )
    return given.astype(float)


def _fit_given(
    columns: Floats, targets: Floats, features: Ints, thresholds: Floats
) -> ThresholdFits:
    """Pick the column on which the given thresholds fit best."""
    count = len(columns)
    fits = [_fit_at(columns, targets, np.full(count, f), thresholds) for f in features]
    best = np.argmin([rss for _, rss in fits], axis=0)
    coef = np.array([fit.coef for fit, _ in fits])[best, np.arange(count)]
    return ThresholdFits(features[best], thresholds, coef)


def _fit_at(
    columns: Floats, targets: Floats, chosen: Ints, thresholds: Floats
) -> tuple[ThresholdFits, Floats]:
    """Fit the regimes at known thresholds; return the fits and their RSS."""
    count, n_columns, _ = columns.shape
    values = columns[np.arange(count), chosen]
    regimes = (values[:, None, :] > thresholds[:, :, None]).sum(axis=1)
    n_regimes = thresholds.shape[1] + 1
    coef, rss = np.zeros((count, n_regimes, n_columns + 1)), np.zeros(count)
    fit_regimes(columns, targets, regimes, coef, rss)
    filled = (regimes[:, :, None] == np.arange(n_regimes)).any(axis=1).all(axis=1)
    empty = ~filled & np.isfinite(thresholds).all(axis=1)
    coef[empty], rss[empty] = np.nan, np.inf
    return ThresholdFits(chosen, thresholds, coef), rss
