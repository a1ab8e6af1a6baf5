"""The effects of the columns that a regression has beside its lags."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.signal import lfilter

from sktime_splice._arrays import Bools, Floats
from sktime_splice.autoregression._correlations import autocorrelations
from sktime_splice.autoregression._lags import LONGEST_LAG
from sktime_splice.bootstrap._method import Bootstrap
from sktime_splice.candidates._effects import Effects
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._lags import Lagged
from sktime_splice.regressors._flatten import Predictor, model_count, predict_model
from sktime_splice.regressors._terms import TermModels

_ROWS = 200  # the latest, over which a nonlinear model's effect is averaged
_CHART_ROWS = 20  # and its curve


class LagEffects(Effects):
    """Measures what one unit of each column adds to a model's next value."""

    def __init__(self, recipe: Recipe, fit: Bootstrap, data: Data, count: int) -> None:
        self._recipe, self._fit, self._data, self._count = recipe, fit, data, count
        self._first, self._columns = len(recipe.lags), data.exog.shape[1]
        self.warm_up, self.lent_range = int(recipe.lags[-1]), recipe.X_range
        self._factors = np.ones(self._columns) * recipe.X_factors

    def echo(self) -> Floats:
        """Return what the lags carry on, unless X was made net of them."""
        recipe, original = self._recipe, self._fit.original
        if recipe.exog_filter is not None or not isinstance(original, TermModels):
            return np.ones(1)
        feedback = np.eye(1, recipe.lags[-1] + 1)[0]
        feedback[recipe.lags] = -original.linear[0, : self._first]
        return np.asarray(lfilter([1], feedback, np.eye(1, _ROWS)[0]))

    def slopes(self, labels: dict[int, list[Any]]) -> Floats:
        fit = self._fit
        found = np.vstack(
            [self._of(each, labels) for each in (fit.original, *fit.refits)]
        )
        if (
            fit.refits
            and isinstance(fit.original, TermModels)
            and not (labels or self._recipe.common)
        ):
            middle = np.median(found[1:], axis=0)
            found[1:] = middle + (found[1:] - middle) * self._persistence()
        counts = [len(labels.get(c, "ab")) - 1 for c in range(self._columns)]
        factors = self._factors.repeat(counts) if labels else self._factors
        return np.asarray(self._recipe.unit * found * factors)

    def held_at(self, columns: dict[int, Floats]) -> Floats:
        """Return the mean forecast over some rows of the data."""
        models, points = (
            [self._fit.original, *self._fit.refits],
            np.array([*columns.values()]),
        )
        if all(isinstance(m, TermModels) and not m.n_terms.any() for m in models):
            return np.asarray(self.slopes({})[:, list(columns)] @ points)
        usable = _some_rows(self._observed._replace(usable=None))
        rows = np.linspace(-len(usable), -1, _CHART_ROWS).astype(int)
        design = np.tile(usable[rows], (points.shape[1], 1, 1))
        for place, values in columns.items():
            design[..., self._first + place] += self._factors[place] * (
                values[:, None] - self._data.exog[rows, place]
            )
        found = [
            predict_model(model, design.reshape(-1, design.shape[2]), member).reshape(
                len(design), -1
            )
            for model in models
            for member in range(model_count(model))
        ]
        return self._recipe.unit * np.asarray(np.mean(found, axis=2))

    def slopes_beyond(self, low: Floats, high: Floats, above: Bools) -> Floats:
        """Return the refits' linear terms."""
        models = self._fit.refits or [self._fit.original]
        found = np.vstack([m.linear for m in models if isinstance(m, TermModels)])
        found = found[:, self._first :][:, : len(low)] * self._factors
        return np.resize(found, (self._count, len(low)))

    @cached_property
    def _observed(self) -> Lagged:
        return self._recipe.regression(self._data)[0]

    @cached_property
    def _design(self) -> Floats:
        return _some_rows(self._observed)

    @cached_property
    def _leak(self) -> Floats:
        """(lag, column): what the columns' slopes give up for a unit of a lag's.

        X was made net of the original's lags, and not of each refit's. So a refit's
        error in its lags leaks into its effects, as it would not in a whole new fit.
        """
        centred, n_lags = self._design - self._design.mean(axis=0), self._first
        ridge = getattr(self._fit.regressor, "ridge", None)
        gram = centred.T @ centred + (0 if ridge is None else ridge[1:, 1:])
        scale = np.sqrt(np.maximum(gram.diagonal()[n_lags:], 1e-300))
        inverse = np.linalg.pinv(gram[n_lags:, n_lags:] / np.outer(scale, scale), 1e-10)
        return np.asarray(gram[:n_lags, n_lags:] / scale @ inverse / scale)

    def _persistence(self) -> Floats:
        """Return by how much autocorrelated residuals scale each effect's error.

        Replicates have none, but a seasonal difference leaves some, and a calendar's
        columns are correlated over the same lags.
        """
        observed, design = self._observed, self._observed.design()
        if not (count := min(3 * self._recipe.sp + 1, len(design) // 4, LONGEST_LAG)):
            return np.ones(self._columns)
        design = (design - design.mean(axis=0)) / np.where(
            np.ptp(design, 0), design.std(0), 1
        )
        own = np.linalg.pinv(design, 1e-8)[self._first :][: self._columns]
        left = autocorrelations(self._fit.residuals, count)
        ratios = [
            1 + 2 * autocorrelations(observed.on_all_rows(row), count) @ left
            for row in own
        ]
        return np.sqrt(np.clip(ratios, 1, 4))

    def _of(self, models: Predictor, labels: dict[int, list[Any]]) -> Floats:
        """Return (model, effect)."""
        if isinstance(models, TermModels) and not models.n_terms.any():
            lags, rest = np.split(models.linear, [self._first], axis=1)
            if self._recipe.exog_filter is not None and not self._recipe.common:
                original: Any = self._fit.original
                rest = rest + (lags - original.linear[0, : self._first]) @ self._leak
            return rest[:, : self._columns]
        # A category has an effect for each level but its first, as with indicators.
        pairs = [
            self._contrast(self._first + column, code)
            for column in range(self._columns)
            for code in (range(1, len(labels[column])) if column in labels else [None])
        ]
        rows = np.vstack([rows for high, low, _ in pairs for rows in (high, low)])
        ends = np.cumsum([len(high) for high, *_ in pairs for _ in range(2)])[:-1]
        found = []
        for member in range(model_count(models)):
            values = np.split(predict_model(models, rows, member), ends)
            found.append(
                [
                    (high - low) @ step / (step @ step or 1.0)
                    for high, low, (*_, step) in zip(
                        values[::2], values[1::2], pairs, strict=True
                    )
                ]
            )
        return np.array(found)

    def _contrast(self, column: int, code: int | None) -> tuple[Floats, Floats, Floats]:
        """Return some rows, the same with the column at its usual value, and the gap.

        A model that is flat between its splits has no slope, so the effect is read
        from how it answers the changes that the column really made.
        """
        values = self._design[:, column]
        if code is not None:
            chosen = (values == code) | ~(values == code).any()
            rows = self._design[chosen][-_ROWS:]
            rows[:, column] = code
            base = rows.copy()
            base[:, column] = 0
            return rows, base, np.ones(len(rows))
        usual = np.quantile(values, 0.5, method="lower")
        rows = (
            self._design[values != usual][-_ROWS:]
            if np.ptp(values)
            else self._design[-1:]
        )
        base = rows.copy()
        base[:, column] = usual
        if self.lent_range is not None and not np.ptp(
            values
        ):  # only other series' moved
            rows = rows.copy()
            ends = self._recipe.exog(self._data._replace(exog=self.lent_range))
            base[:, column], rows[:, column] = ends[:, column - self._first]
        return rows, base, rows[:, column] - base[:, column]


def _some_rows(observed: Lagged) -> Floats:
    """Return the design; for a series too young for a row, that of its next value."""
    if len(design := observed.design()):
        return design
    return np.append(observed.z[-observed.lags], observed.exog[-1])[None]
