"""Refit any regressor on replicates, by its own ``fit``."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints, Keys, as_floats
from sktime_splice.bootstrap._forms import form_of, same_form
from sktime_splice.bootstrap._least_squares import LeastSquares
from sktime_splice.bootstrap._replicates import Replicates
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._flatten import (
    Opaque,
    Predictor,
    flatten,
    predict_model,
)
from sktime_splice.regressors._learner import Learner
from sktime_splice.regressors._terms import (
    TermModels,
    take_models,
)
from sktime_splice.regressors._trees import Trees

CHECKED_ROWS = 256  # the latest observed rows, on which each refit must be finite


class Refits(NamedTuple):
    """A refit for each replicate of a batch."""

    models: TermModels | list[Any]
    sound: Bools  # it was fitted, and is finite
    in_form: Bools
    error: str = ""  # why the last unsound one failed

    @property
    def passed(self) -> Bools:
        """Which refits may be kept."""
        return self.sound & self.in_form

    def take(self, which: Ints) -> list[Predictor]:
        """Return the chosen refits, as one stack if they are one."""
        if isinstance(self.models, list):
            return [self.models[i] for i in which]
        return [take_models(self.models, which)] if len(which) else []


class Refitter:
    """Refits any regressor, one replicate at a time, by its own ``fit``."""

    in_kernels = False
    in_pairs = False  # whether each refit also gives that of its mirrored replicate
    lanes = 512  # replicates simulated together; here, to make few calls of `predict`

    def __init__(
        self, learner: Learner, first: Opaque, observed: Lagged, form: Any
    ) -> None:
        self.learner, self.fitted, self.observed = learner, first.regressor, observed
        self.design = observed.design()
        self.model = self._flat_model(first)
        # Which columns a tree splits on is chance, and no claim about the series.
        unformed = form == "variables" and not isinstance(self.model, TermModels)
        self.form = None if unformed else form
        self.original_form = form_of(self.fitted, self.form)

    @property
    def compiled(self) -> bool:
        """Whether the model is simulated in numba."""
        return not isinstance(self.model, Opaque)

    def refit(self, replicates: Replicates, keys: Keys, workers: Workers) -> Refits:
        """Search for a model of each replicate afresh, and check its form."""
        return self._refit_each(replicates, keys, workers, np.empty(0, int), self.form)

    def can_keep_form(self) -> bool:
        """Tell whether :meth:`refit_in_form` works for this regressor."""
        return (
            not callable(self.form)
            and isinstance(self.model, TermModels)
            and not self.model.n_terms[0]
        )

    def refit_in_form(
        self, replicates: Replicates, keys: Keys, workers: Workers
    ) -> Refits:
        """Re-estimate the original form: here, a sparse linear model's own columns."""
        return self._refit_each(replicates, keys, workers, self._unused_columns(), None)

    def replicate_penalty(self, noise: Floats) -> None:
        """Treat the penalty as a prior: as rows of data, which replicates draw anew."""
        raise TypeError("Only MARS with a ridge matrix has a prior.")

    def with_mirror_images(self, refits: Refits, source: Ints) -> Refits:
        """Return the refits that ``source`` picks, with every second one mirrored.

        A linear fit is linear in its targets. So with their noise turned over, it errs
        exactly as far the other way, and needs no fitting.
        """
        assert isinstance(refits.models, TermModels) and isinstance(
            self.model, TermModels
        )
        models = take_models(refits.models, source)
        for own, original in zip(models[:2], self.model, strict=False):
            own[1::2] = 2 * original - own[1::2]
        return Refits(
            models, refits.sound[source], refits.in_form[source], refits.error
        )

    def least_squares(self) -> LeastSquares | None:
        """Return the least-squares basis and its penalty, if the fit has them."""
        return None

    def _regressions(self, replicates: Replicates) -> tuple[Floats, Floats]:
        """Return the usable rows' columns (replicate, column, row) and targets."""
        rows = self.observed.rows
        columns = replicates.columns(self.observed.lags)[..., rows]
        targets = as_floats(replicates.targets[:, rows])
        copies = len(targets) // len(columns)
        return as_floats(
            columns.repeat(copies, axis=0) if copies > 1 else columns
        ), targets

    def fit_to(self, design: Floats, target: Floats, key: int) -> tuple[Any, Predictor]:
        """Return a fitted copy of the regressor, and its fastest form."""
        fitted = self.learner.fit(design, target, key)
        if not self.compiled:
            return fitted.regressor, fitted
        trusted = isinstance(self.model, Trees)
        return fitted.regressor, flatten(fitted, self.design, trusted)

    def _flat_model(self, first: Opaque) -> Predictor:
        return flatten(first, self.design)

    def _unused_columns(self) -> Ints:
        assert isinstance(self.model, TermModels)
        effect = np.abs(self.model.linear[0]) * np.ptp(self.design, axis=0)
        return np.flatnonzero(effect <= 1e-10 * self.observed.z.std())

    def _refit_each(
        self,
        replicates: Replicates,
        keys: Keys,
        workers: Workers,
        held: Ints,
        form: Any,
    ) -> Refits:
        def refit_one(i: int) -> tuple[Predictor | None, bool, str]:
            workers.advance(1)
            one = replicates.take(slice(i, i + 1))
            (columns,), (target,) = self._regressions(one)
            columns[held] = 0
            try:
                fitted, model = self.fit_to(columns.T, target, keys[i])
                if not np.isfinite(
                    predict_model(model, self.design[-CHECKED_ROWS:])
                ).all():
                    return None, False, "a refit predicted NaN or infinity"
            except Exception as error:
                return None, False, f"{type(error).__name__}: {error}"
            kept = form is None or same_form(form_of(fitted, form), self.original_form)
            return model, kept, ""

        models, kept, errors = zip(
            *workers.map(refit_one, range(len(keys))), strict=True
        )
        sound = np.array([model is not None for model in models])
        last_error = next(filter(None, reversed(errors)), "")
        return Refits(list(models), sound, np.array(kept), last_error)
