"""The effect of each column of X or of the calendar, with bounds from the refits."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice.automatic._component import Component, weights_of
from sktime_splice.automatic.describe._cleaning import level_offsets
from sktime_splice.panel._series import FittedSeries
from sktime_splice.preparation._columns import name_of
from sktime_splice.preparation._lags import Lagged
from sktime_splice.preparation._recipe import Data
from sktime_splice.regressors._flatten import Model, model_count, predict_model
from sktime_splice.regressors._terms import TermModels
from sktime_splice.reporting._doubts import autocorrelations

_ROWS = 200  # the latest, over which a nonlinear model's effect is averaged


def effect_table(series: FittedSeries, coverage: float) -> pd.DataFrame:
    """Return a row for each column: its estimate, bounds and percentage."""
    data, (names, sums) = series.data(), _rows(series)
    labels = series.encoding.labels(series.history)
    transform = series.mixture[0].recipe.transform
    level = latest_level(series, data)

    def in_units(effects: Floats) -> Floats:
        return np.asarray(transform.moved(np.array(level), effects @ sums) - level)

    estimates, draws = [], []
    for component in series.mixture if names else []:
        estimate, refitted = component_effects(component, data, labels)
        estimates.append(estimate)
        if len(refitted):
            draws.append(estimate + refitted - np.median(refitted, axis=0))
        elif series.exact:
            draws.append(estimate[None])
    table = pd.DataFrame(
        np.nan,
        pd.Index(names, name="column", dtype=object),
        ["estimate", "lower", "upper"],
    )
    if names:
        table["estimate"] = in_units(weights_of(series.mixture) @ np.array(estimates))
    if draws:
        tails = [(1 - coverage) / 2, (1 + coverage) / 2]
        ends = np.quantile(in_units(np.vstack(draws)), tails, axis=0)
        table[["lower", "upper"]] = ends.T
    return table.assign(percent=100 * table["estimate"] / (abs(level) or np.nan))


def _rows(series: FittedSeries) -> tuple[list[str], Floats]:
    """Return the table's names, and (effect, row): 1 for the effects in each row."""
    history, encoding = series.history, series.encoding
    spread = encoding._replace(coded=())
    names, sources = spread.names(history), spread.sources(history)
    # A model that takes a category whole gives its effects lag by lag.
    order = [
        sources.index(source._replace(code=code))
        for source in encoding.sources(history)
        for name in [history.columns[source.column]]
        for code in (
            encoding.seen[name][1:] if name in encoding.coded else [source.code]
        )
    ]
    rows = dict(zip(names, np.eye(len(names)), strict=True))
    for name, group in groupby(enumerate(sources), lambda s: name_of(s[1], history)):
        if len(places := [place for place, _ in group]) > 1:
            rows[f"{name}_sum"] = np.eye(len(names))[places].sum(axis=0)
    sums = np.reshape([*rows.values()], (len(rows), len(names))).T
    return list(rows), sums[[*order, *range(len(order), len(names))]]


def component_effects(
    component: Component, data: Data, labels: dict[int, list[Any]]
) -> tuple[Floats, Floats]:
    """Return the original's effects (column,) and the refits' (refit, column)."""
    recipe, count, fit = component
    if curves := recipe.curves:
        coefs = curves.with_refits(count * bool(fit.refits))
        slopes = []
        for column, values in enumerate(data.exog[data.known].T):
            values = (
                values[:: len(values) // _ROWS + 1]
                if len(set(values)) > 2
                else np.unique(values)
            )
            if recipe.X_range is not None and not np.ptp(values):
                values = np.nan_to_num(recipe.X_range[:, column])  # only others' moved
            step = values - values.mean()
            slopes.append(
                curves.held_at(column, values, coefs) @ step / (step @ step or 1)
            )
        return np.transpose(slopes)[0], np.transpose(slopes)[1:]
    each = _Effects(component, data, labels)
    # The paths of lumps take no notice of X.
    estimate = recipe.unit * each.of(fit.original)[0] * (recipe.lumps is None)
    refitted = [recipe.unit * each.of(model) for model in fit.refits]
    if not refitted:
        return estimate, np.empty((0, len(estimate)))
    found, middle = np.vstack(refitted), np.median(np.vstack(refitted), axis=0)
    if isinstance(fit.original, TermModels) and not (labels or recipe.common):
        found = middle + (found - middle) * _persistence(component, data)
    return estimate, found


def _persistence(component: Component, data: Data) -> Floats:
    """Return by how much autocorrelated residuals scale each effect's error.

    Replicates have none, but a seasonal difference leaves some, and a calendar's
    columns are correlated over the same lags.
    """
    observed = component.recipe.regression(data)[0]
    design, sp = observed.design(), component.recipe.transform.sp
    residuals = component.bootstrap.residuals
    if not (count := min(3 * sp + 1, len(design) // 4, 400)):
        return np.ones(data.exog.shape[1])
    design = (design - design.mean(axis=0)) / np.where(
        np.ptp(design, 0), design.std(0), 1
    )
    own = np.linalg.pinv(design, 1e-8)[len(observed.lags) :][: data.exog.shape[1]]
    left = autocorrelations(residuals, count)
    ratios = [
        1 + 2 * autocorrelations(observed.on_all_rows(row), count) @ left for row in own
    ]
    return np.sqrt(np.clip(ratios, 1, 4))


def latest_level(series: FittedSeries, data: Data) -> float:
    """Return the mean of the last season, without outliers."""
    level = data.y[-series.seasons.first :].mean()
    if (found := series.outliers) is None:
        return float(level)
    return float(
        found.scale.moved(level, level_offsets(found, len(data.y), series.fitted)[-1])
    )


def some_rows(observed: Lagged) -> Floats:
    """Return the design; for a series too young for a row, that of its next value."""
    if len(design := observed.design()):
        return design
    return np.append(observed.z[-observed.lags], observed.exog[-1])[None]


def _leak(design: Floats, n_lags: int, ridge: Floats) -> Floats:
    """Return (lag, column): what the columns' slopes give up for a unit of a lag's.

    X was made net of the original's lags, and not of each refit's. So a refit's error
    in its lags leaks into its effects, as it would not in a whole new fit.
    """
    centred = design - design.mean(axis=0)
    gram = centred.T @ centred + ridge[1:, 1:]
    scale = np.sqrt(np.maximum(gram.diagonal()[n_lags:], 1e-300))
    inverse = np.linalg.pinv(gram[n_lags:, n_lags:] / np.outer(scale, scale), 1e-10)
    return np.asarray(gram[:n_lags, n_lags:] / scale @ inverse / scale)


class _Effects:
    """Measures what one unit of each column adds to a model's next value."""

    def __init__(
        self, component: Component, data: Data, labels: dict[int, list[Any]]
    ) -> None:
        observed = component.recipe.regression(data)[0]
        self._design, self._first = some_rows(observed), len(observed.lags)
        self._X_range = component.recipe.X_range
        self._count = data.exog.shape[1]
        self._slopes = np.zeros(self._first)
        self._leak = np.zeros((self._first, self._count))
        fit = component.bootstrap
        if component.recipe.exog_filter is not None and not component.recipe.common:
            assert isinstance(fit.original, TermModels)
            ridge = getattr(fit.regressor, "ridge", None)
            size = self._design.shape[1] + 1
            ridge = np.zeros((size, size)) if ridge is None else ridge
            self._slopes = fit.original.linear[0, : self._first]
            self._leak = _leak(self._design, self._first, ridge)[:, : self._count]
        # A category has a row for each level but its first, as it has with indicators.
        self._rows = [
            (self._first + column, code)
            for column in range(self._count)
            for code in (range(1, len(labels[column])) if column in labels else [None])
        ]

    def of(self, models: Model) -> Floats:
        """Return (model, column)."""
        if isinstance(models, TermModels) and not models.n_terms.any():
            lags, rest = np.split(models.linear, [self._first], axis=1)
            return np.asarray(
                rest[:, : self._count] + (lags - self._slopes) @ self._leak
            )
        pairs = [self._contrast(*row) for row in self._rows]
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
        if self._X_range is not None and not np.ptp(values):  # only other series' moved
            rows = rows.copy()
            base[:, column], rows[:, column] = self._X_range[:, column - self._first]
        return rows, base, rows[:, column] - base[:, column]
