"""The default regressor: the ridge's linear terms, and hinges if the data show any."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.autoregression._lags import FEWEST_LAGS
from sktime_splice.autoregression._ridge import RidgeFit
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.preparation._data import Data
from sktime_splice.regressors._mars import MARSRegressor
from sktime_splice.regressors._terms import linear_models

# The GCV's charge for a hinge. In a series that needs differencing, a bend is more
# often an outlier or a shift in level than a regime.
PLAIN_PENALTY, DIFFERENCED_PENALTY = 3.0, 40.0
# With a season, a hinge must also explain this share of what the lines leave. On years
# of hours the GCV admits any slight bend, which would cost a search in every refit.
LEAST_GAIN = 0.1
MOST_TERMS = 6  # room for four hinges, which the paper's threshold models need


def ridge_regressor(coef: Floats, penalty: Floats) -> MARSRegressor:
    """Return a fit as a regressor with no hinges. No MARS kernel is compiled for it."""
    mars = MARSRegressor(max_terms=1, ridge=penalty)
    mars.n_features_in_ = len(coef) - 1
    return mars._adopt(linear_models(coef[0], coef[1:]))


def hinged_regressor(fit: RidgeFit, recipe: Recipe, data: Data) -> MARSRegressor | None:
    """Return the fit with hinges on its first lags or on X, if any earn their place."""
    observed, exog = recipe.regression(data)[0], recipe.exog(data)
    n_lags = len(observed.lags)
    # A flag has no bend, though a filter or a difference may give it many values.
    bending = [c for c, values in enumerate(exog.T) if len(np.unique(values)) > 2]
    design, target = observed.design(), observed.target
    left = (target - design @ fit.coef[1:]).var() / (target.var() or 1.0)
    mars = MARSRegressor(
        max_terms=MOST_TERMS,
        penalty=DIFFERENCED_PENALTY if recipe.warm_up else PLAIN_PENALTY,
        threshold=LEAST_GAIN * min(left, 1) * (recipe.sp > 1),
        ridge=fit.penalty,
        search_features=[
            *range(min(n_lags, FEWEST_LAGS)),
            *(n_lags + column for column in bending),
        ],
    ).fit(design, target)
    return mars if mars._model.n_terms[0] else None
