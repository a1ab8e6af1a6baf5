"""Refit linear, MARS and threshold models in numba, a batch at a time."""

import copy
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from sklearn.linear_model import LinearRegression, Ridge

from sktime_splice._arrays import Bools, Floats, Keys, as_floats
from sktime_splice.bootstrap._forms import same_form, term_forms
from sktime_splice.bootstrap._least_squares import LeastSquares
from sktime_splice.bootstrap._refitters import Refits, Refitter
from sktime_splice.bootstrap._replicates import ANCHORED, Replicates, as_observed
from sktime_splice.bootstrap._streams import Purpose, draws
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._feed import Feed
from sktime_splice.regressors._flatten import (
    Opaque,
    Predictor,
    predict_model,
)
from sktime_splice.regressors._learner import Learner, first_fit
from sktime_splice.regressors._linear_kernels import Penalty, fit_lagged
from sktime_splice.regressors._mars import MARSRegressor, mars_plan
from sktime_splice.regressors._terms import (
    TermModels,
    blank_models,
    join_models,
    linear_models,
    take_models,
    term_values,
)
from sktime_splice.regressors._threshold import (
    ThresholdRegressor,
    fit_thresholds,
    threshold_candidates,
)
from sktime_splice.regressors.mars._fit import (
    PenaltyRows,
    fit_mars,
    matrix_root,
    refit_form,
    ridge_matrix,
)

_CALL_BUDGET = 1e8  # rough operations in one kernel call, so that Ctrl-C gets a turn


class KernelRefitter(Refitter, ABC):
    """Refits a whole batch in numba, unless a callable must see each regressor."""

    model: TermModels
    lanes = 32  # enough to vectorise, and few enough to share among threads

    @property
    def in_kernels(self) -> bool:  # type: ignore[override]
        """Whether batches can run in parallel, since they hold no GIL."""
        return not callable(self.form)

    def refit(self, replicates: Replicates, keys: Keys, workers: Workers) -> Refits:
        """Search for a model of each replicate afresh, and check its form."""
        if callable(self.form):
            return super().refit(replicates, keys, workers)
        return self._in_calls(replicates, keys, workers, search=True)

    def can_keep_form(self) -> bool:
        """Tell whether :meth:`refit_in_form` works for this regressor."""
        return True

    def refit_in_form(
        self, replicates: Replicates, keys: Keys, workers: Workers
    ) -> Refits:
        """Re-estimate the original's coefficients and knots, with no search."""
        return self._in_calls(replicates, keys, workers, search=False)

    def least_squares(self) -> LeastSquares:
        """Return the least-squares basis and its penalty."""
        linear = self.design[:, self.model.linear[0] != 0]
        terms = term_values(self.model, 0, self.design)
        basis = np.column_stack([np.ones(len(linear)), linear, terms])
        return LeastSquares(basis, np.zeros((basis.shape[1],) * 2))

    def _in_calls(
        self, replicates: Replicates, keys: Keys, workers: Workers, search: bool
    ) -> Refits:
        size = max(int(_CALL_BUDGET // self._cost()), 1)
        parts, kept = [], []
        for start in range(0, len(keys), size):
            which = slice(start, start + size)
            part, same = self._fit(replicates.take(which), keys[which], search)
            parts.append(part)
            kept.append(np.ones(len(part.intercept), bool) & same)
            workers.advance(len(part.intercept))
        models = join_models(parts) if len(parts) > 1 else parts[0]
        sums = models.intercept + models.linear.sum(axis=1) + models.coef.sum(axis=1)
        error = "a refit had an empty regime or coefficients that are not finite"
        return Refits(models, np.isfinite(sums), np.concatenate(kept), error)

    def _cost(self) -> float:
        return 200.0 * self.design.size

    def _solve(self, replicates: Replicates, ridge: Penalty) -> TermModels:
        models = blank_models(len(replicates.targets), self.design.shape[1])
        series, exog, targets = map(as_floats, replicates[:3])
        usable = self.observed.usable
        skipped = np.flatnonzero([] if usable is None else ~usable)
        fit_lagged(series, exog, targets, self.observed.lags, skipped, ridge, models)
        return models

    @abstractmethod
    def _fit(
        self, replicates: Replicates, keys: Keys, search: bool
    ) -> tuple[TermModels, Any]:
        """Fit some replicates; return the models and whether each kept the form."""


class LinearRefitter(KernelRefitter):
    """Least squares and ridge. They use every column, and so have one form."""

    # These refits are so cheap that the cost of a batch shows. With a power of two,
    # the rows of a buffer would evict each other from the cache.
    lanes = 360

    def agrees(self) -> bool:
        """Tell whether the kernel reproduces scikit-learn's fit of the data."""
        z, data = self.observed.z, as_observed(self.observed)
        ours = predict_model(self._solve(data, self._penalty()), self.design)
        tolerance = 1e-6 * z.std() + 1e-13 * np.abs(z).max()
        theirs = predict_model(self.model, self.design)
        return bool(np.abs(ours - theirs).max() <= tolerance)

    def can_keep_form(self) -> bool:
        """Tell that it cannot: only a callable rejects, by a rule of its own."""
        return False

    def least_squares(self) -> LeastSquares:
        """Return the least-squares basis and its penalty."""
        constant = np.full(len(self.design), float(self.fitted.fit_intercept))
        basis = np.column_stack([constant, self.design])
        return LeastSquares(basis, self._penalty().matrix)

    def _flat_model(self, first: Opaque) -> Predictor:
        return linear_models(self.fitted.intercept_, self.fitted.coef_)

    def _penalty(self) -> Penalty:
        alpha = float(np.ravel(getattr(self.fitted, "alpha", 0.0))[0])
        matrix = np.diag([0.0, *[alpha] * self.design.shape[1]])
        pull = np.zeros((1, len(matrix)))
        return Penalty(matrix, pull, bool(self.fitted.fit_intercept))

    def _cost(self) -> float:
        return 4.0 * self.design.size + self.design.shape[1] ** 3 / 20

    def _fit(
        self, replicates: Replicates, keys: Keys, search: bool
    ) -> tuple[TermModels, Any]:
        return self._solve(replicates, self._penalty()), True


class MarsRefitter(KernelRefitter):
    """MARS, with or without its ridge."""

    def __init__(
        self, learner: Learner, first: Opaque, observed: Lagged, form: Any
    ) -> None:
        super().__init__(learner, first, observed, form)
        self.plan = mars_plan(self.fitted, checked=True)
        self._prior: tuple[Floats, Floats] | None = None  # its root, and the noise
        # With a ridge matrix and no room for a hinge, it is a plain linear fit.
        self._linear = (
            np.ndim(self.fitted.ridge) == 2 and self.plan.settings.max_terms < 3
        )
        self.lanes = LinearRefitter.lanes if self._linear else self.lanes

    def replicate_penalty(self, noise: Floats) -> None:
        """Treat the penalty as a prior: as rows of data, which replicates draw anew.

        Rows that always aimed at zero would shrink each refit a second time, and
        hide part of its doubt. Drawn around the fit, they make the refits vary as
        the posterior does.
        """
        assert self.plan.ridge is not None
        self._prior = matrix_root(self.plan.ridge), noise
        self.in_pairs = self._linear and not callable(self.form)

    def refit(self, replicates: Replicates, keys: Keys, workers: Workers) -> Refits:
        """Search for a model of each replicate afresh, and check its form."""
        return self._in_calls(replicates, keys, workers, search=True)

    def least_squares(self) -> LeastSquares:
        """Return the least-squares basis and its penalty."""
        if self.plan.ridge is None:
            return super().least_squares()
        ones, terms = np.ones(len(self.design)), term_values(self.model, 0, self.design)
        penalty = ridge_matrix(self.plan, self.design.T, ones)
        basis = np.column_stack([ones, self.design, terms])
        return LeastSquares(
            basis, np.pad(penalty, (0, terms.shape[1])) if terms.size else penalty
        )

    def _fit(
        self, replicates: Replicates, keys: Keys, search: bool
    ) -> tuple[TermModels, Any]:
        rows = self._penalty_rows(keys, replicates.kind == ANCHORED)
        if self._linear:
            assert self.plan.ridge is not None
            pull = rows.aims @ rows.root if rows else 0 * self.plan.ridge[:1]
            models = self._solve(replicates, Penalty(self.plan.ridge, pull, True))
        elif search:
            columns, targets = self._regressions(replicates)
            weight = np.ones(targets.shape[1])
            models = fit_mars(self.plan, columns, targets, weight, rows)
        else:
            models = refit_form(
                self.plan, self.model, *self._regressions(replicates), rows
            )
        return models, self._in_form(models) if search else True

    def _in_form(self, models: TermModels) -> Any:
        if callable(self.form):
            each = (take_models(models, [i]) for i in range(len(models.linear)))
            forms = [self.form(copy.copy(self.fitted)._adopt(one)) for one in each]
        elif self._linear:
            return True
        else:
            forms = term_forms(models, self.form, self.plan.settings.ridge)
        return [same_form(form, self.original_form) for form in forms]

    def _penalty_rows(self, keys: Keys, anchored: Bools) -> PenaltyRows | None:
        if self._prior is None:
            return None
        root, noise = self._prior
        fit = root @ np.append(self.model.intercept, self.model.linear)
        aims = np.outer(~anchored, fit)  # as observed, where a replicate is anchored
        return PenaltyRows(root, aims + draws(noise, keys, Purpose.PRIOR, len(root)))

    def _cost(self) -> float:
        return LinearRefitter._cost(self) if self._linear else super()._cost()  # type: ignore[arg-type]


class ThresholdRefitter(KernelRefitter):
    """Threshold models, whose form at every level is the threshold column."""

    def _cost(self) -> float:
        sweeps = 1 if self.fitted.n_regimes == 2 else 30
        return sweeps * self.design.size * (self.design.shape[1] + 4.0) ** 3

    def _fit(
        self, replicates: Replicates, keys: Keys, search: bool
    ) -> tuple[TermModels, Any]:
        columns, targets = self._regressions(replicates)
        original = self.fitted.threshold_feature_
        features = threshold_candidates(self.fitted) if search else np.array([original])
        fits = fit_thresholds(self.fitted, columns, targets, features)
        return fits.as_terms(), (fits.feature == original) | (self.form is None)


# Our own regressors that are refitted in numba. Any other is refitted by its ``fit``.
REFITTERS: dict[type, type[KernelRefitter]] = {
    MARSRegressor: MarsRefitter,
    ThresholdRegressor: ThresholdRefitter,
}


def make_refitter(
    regressor: Any,
    observed: Lagged,
    form: Any,
    key: int,
    feed: Feed | None = None,
    threaded: bool = False,
    fitted: bool = False,
) -> Refitter:
    """Fit a copy of the regressor to the data, and pick the fastest way to refit it.

    One of ours that is ``fitted`` to these data already is taken as it is.
    """
    design, target = observed.design(), observed.target
    if (kind := REFITTERS.get(type(regressor))) is not None:
        first = Opaque(
            regressor if fitted else copy.copy(regressor).fit(design, target)
        )
        return kind(Learner(regressor), first, observed, form)
    first, learner = first_fit(regressor, design, target, key, feed)
    if type(regressor) in (LinearRegression, Ridge) and not regressor.positive:
        linear = LinearRefitter(learner, first, observed, form)
        if linear.agrees():
            return linear
    return Refitter(learner.on_one_thread(threaded), first, observed, form)
