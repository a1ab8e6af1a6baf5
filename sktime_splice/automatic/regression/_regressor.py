"""The default regressor: the ridge's linear terms, and hinges if the data show any."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic.regression._lags import FEWEST_LAGS
from sktime_splice.automatic.regression._ridge import RidgeFit
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Recipe
from sktime_splice.regressors._mars import MARSRegressor
from sktime_splice.regressors._terms import linear_models

# The GCV's charge for a hinge. In a seasonal series, and more so in one that needs
# differencing, a bend is more often an outlier or a shift in level than a regime.
PLAIN_PENALTY, SEASONAL_PENALTY, DIFFERENCED_PENALTY = 3.0, 10.0, 40.0
MOST_TERMS = 6  # room for four hinges, which the paper's threshold models need


def ridge_regressor(coef: Floats, penalty: Floats) -> MARSRegressor:
    """Return a fit as a regressor with no hinges. No MARS kernel is compiled for it."""
    mars = MARSRegressor(max_terms=1, ridge=penalty)
    mars.n_features_in_ = len(coef) - 1
    return mars._adopt(linear_models(coef[0], coef[1:]))


def hinged_regressor(
    fit: RidgeFit, recipe: Recipe, observed: Lagged, exog: Floats
) -> MARSRegressor | None:
    """Return the fit with hinges on its first lags or on X, if any earn their place."""
    n_lags, sp = len(observed.lags), recipe.transform.sp
    # A flag has no bend, though a filter or a difference may give it many values.
    bending = [c for c, values in enumerate(exog.T) if len(np.unique(values)) > 2]
    penalty = SEASONAL_PENALTY if sp > 1 else PLAIN_PENALTY
    mars = MARSRegressor(
        max_terms=MOST_TERMS,
        penalty=DIFFERENCED_PENALTY if recipe.warm_up else penalty,
        threshold=0.0,
        ridge=fit.penalty,
        search_features=[
            *range(min(n_lags, FEWEST_LAGS)),
            *(n_lags + column for column in bending),
        ],
    ).fit(observed.design(), observed.target)
    return mars if mars._model.n_terms[0] else None
