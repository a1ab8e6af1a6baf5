"""The effects of X across a panel, as a prior for each series' own.

A slope is the relative change in y for a unit of a column. A column that is positive
in every lender, as a price is, is measured in units of each series' own mean.
"""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats
from sktime_splice.adjustments._scale import Scale
from sktime_splice.autoregression._robust import FEWEST_CYCLES
from sktime_splice.autoregression._robust_kernels import MOST_ROUNDS
from sktime_splice.bootstrap._noise import FEWEST_RESIDUALS
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._rates import RATES, smoothed_periods
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.candidates.regression._smoother import Smoother
from sktime_splice.candidates.regression.curves._curves import Curve, Curves
from sktime_splice.preparation._transform import BoxCox

ODD = 0.25  # the share of lenders that may differ from the rule that is lent


class Evidence(NamedTuple):
    """A series' surprises in X and y, once its level and season are taken out."""

    table: Floats  # (time, column), with y last; zero where it is not known
    known: Bools

    def weighed(self, slopes: Floats, noise: float, count: int | None = None) -> Floats:
        """Return the first rows' Gram matrix, over the noise that the slopes leave.

        The lenders' ``noise`` counts as a few errors, beside the series' own.
        """
        rows = self.table[:count]
        errors = rows[:, -1] - rows[:, :-1] @ slopes
        variance = errors @ errors + FEWEST_RESIDUALS * noise
        return rows.T @ rows * (self.known[:count].sum() + FEWEST_RESIDUALS) / variance


class Slopes(NamedTuple):
    """The mean of the lenders' slopes, and their spread about it."""

    columns: list[str]
    units: Floats  # (column,); NaN for each series' own mean
    mean: Floats
    variance: Floats
    noise: float  # the lenders' usual variance
    ends: Floats  # (2, column): the range that they usually show, in those units

    @property
    def agreed(self) -> Bools:
        """Whether most lenders' slopes have the same sign."""
        return self.mean**2 > self.variance

    @property
    def falling(self) -> list[str]:
        """The positive columns that lower most lenders' values, as a price does."""
        found = self.agreed & (self.mean < 0) & np.isnan(self.units)
        return [name for name, own in zip(self.columns, found, strict=True) if own]

    def serves(self, series: Description) -> bool:
        """Tell whether it knows of all a series' columns, in units that suit them."""
        if not set(series.columns) <= set(self.columns):
            return False
        return bool((_units(series, self._of(series).units) > 0).all())

    def lent_to(self, series: Description, recipe: Recipe) -> "BorrowedSlopes":
        """Return what gives a series' slopes, under a recipe's scale and profile."""
        own = self._of(series)
        units = _units(series, own.units)
        return BorrowedSlopes(
            own, units, series.data.exog.mean(axis=0), *_evidence(series, recipe, units)
        )

    def _of(self, series: Description) -> "Slopes":
        order = [self.columns.index(name) for name in series.columns]
        units, mean, variance = (array[order] for array in self[1:4])
        return Slopes(
            series.columns, units, mean, variance, self.noise, self.ends[:, order]
        )


class BorrowedSlopes(NamedTuple):
    """The prior, and the evidence of the series that borrows it."""

    prior: Slopes
    units: Floats
    centres: Floats
    evidence: Evidence
    size: float  # of a relative change of 1, after Box-Cox

    @property
    def X_range(self) -> Floats:
        """The lenders' range of X, in this series' units."""
        return self.prior.ends * self.units

    @property
    def blind(self) -> bool:
        """Whether the lenders show an effect that the series itself could not tell."""
        mean = self.prior.mean
        own = self.evidence.weighed(mean, self.prior.noise).diagonal()[:-1]
        return bool((self.prior.agreed & (own * mean**2 < 1)).any())

    def as_of(self, count: int | None = None) -> Curves:
        """Return the likeliest lines, given the prior and the first values."""
        prior = self.prior
        slopes = prior.mean
        for _ in range(2):  # the noise depends on the slopes
            gram = self.evidence.weighed(slopes, prior.noise, count)
            slopes, covariance = _posterior(gram, prior.mean, prior.variance)
        lines = [
            Curve(column, 0.0, float(centre), float(unit), np.empty(0), 0)
            for column, (centre, unit) in enumerate(
                zip(self.centres, self.units, strict=True)
            )
        ]
        values, vectors = np.linalg.eigh(covariance)
        root = (vectors * np.sqrt(values.clip(0))).T
        return Curves(lines, 1, self.size * slopes, self.size * root)


def common_slopes(lenders: list[Description]) -> Slopes | None:
    """Fit a normal law to the lenders' slopes, each known as well as its data allow."""
    lenders = [
        series for series in lenders if series.columns and not series.form.too_short
    ]
    if len(lenders) < FEWEST_CYCLES:
        return None
    columns = list(dict.fromkeys(name for each in lenders for name in each.columns))
    places = [[columns.index(name) for name in each.columns] for each in lenders]
    low = np.full((len(lenders), len(columns)), np.nan)
    high, spread = low.copy(), low.copy()
    for row, (series, own) in enumerate(zip(lenders, places, strict=True)):
        exog = series.data.exog[series.data.known]
        low[row, own], high[row, own] = exog.min(axis=0), exog.max(axis=0)
        spread[row, own] = exog.std(axis=0)
    spread = np.nanmean(spread, axis=0)
    units = np.where(np.nanmedian(low, axis=0) > 0, np.nan, spread + (spread == 0))
    grams, noises = np.zeros((len(lenders), len(columns) + 1, len(columns) + 1)), []
    for row, (series, own) in enumerate(zip(lenders, places, strict=True)):
        sizes = _units(series, units[own])
        sizes[sizes == 0] = 1
        low[row, own], high[row, own] = low[row, own] / sizes, high[row, own] / sizes
        logged = series.under(Scale(BoxCox(0.0))) if series.values.min() > 0 else series
        table, known = _evidence(logged, Recipe.plain(1), sizes)[0]
        errors = (
            table[:, -1]
            - table[:, :-1] @ np.linalg.lstsq(table[:, :-1], table[:, -1], 1e-8)[0]
        )
        noises.append(errors @ errors / max(known.sum() - len(own), 1) + 1e-12)
        grams[row][np.ix_([*own, -1], [*own, -1])] = table.T @ table / noises[-1]
    mean, variance = np.zeros(len(columns)), np.ones(len(columns))
    for _ in range(MOST_ROUNDS):  # of expectation and maximisation
        slopes, covariances = _posterior(grams, mean, variance)
        mean = slopes.mean(axis=0)
        variance = slopes.var(axis=0, ddof=1) + np.diagonal(covariances, 0, 1, 2).mean(
            axis=0
        )
    variance = variance.clip(1e-12, 1e6)
    ends = np.array([np.nanquantile(low, ODD, 0), np.nanquantile(high, 1 - ODD, 0)])
    # A column that varied in no lender has no slope to lend.
    kept = np.flatnonzero(grams.sum(axis=0).diagonal()[:-1] > 0)
    idle = ~np.isin(np.arange(len(columns)), kept)
    variance[idle], ends[:, idle] = 1e-12, np.nan
    return (
        Slopes(columns, units, mean, variance, float(np.median(noises)), ends)
        if len(kept)
        else None
    )


def _posterior(grams: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    covariance = np.linalg.inv(grams[..., :-1, :-1] + np.diag(1 / variance.clip(1e-12)))
    pull = grams[..., :-1, -1] + mean / variance.clip(1e-12)
    return (covariance @ pull[..., None])[..., 0], covariance


def _units(series: Description, units: Floats) -> Floats:
    exog = series.data.exog  # a price is often 0 while an item is not on sale
    means = exog.clip(0).sum(axis=0) / (exog > 0).sum(axis=0).clip(1)
    return np.where(np.isnan(units), means, units)


def _evidence(
    series: Description, recipe: Recipe, units: Floats
) -> tuple[Evidence, float]:
    data, boxcox = series.data, series.scale.power
    size = float(series.y.mean() ** (1 if boxcox is None else boxcox))
    table = np.column_stack(
        [(data.exog - data.exog[0]) / units, recipe.levels(data) / size]
    )
    return _surprises(series, table), size


def _surprises(series: Description, table: Floats) -> Evidence:
    """Take the level and the season out of each column; a fixed one leaves zeros."""
    smoother = Smoother(RATES[2], short_period=(*smoothed_periods(series), 1)[0])
    known = series.data.known & (np.arange(len(table)) >= smoother.warm_up)
    table[smoother.warm_up :] = smoother.errors(table, series.data.phases)
    return Evidence(table * known[:, None], known)


def own_slopes(series: Description, levels: Floats) -> Floats:
    """Return the least-squares slopes. What a season can express is left to it."""
    exog = series.data.exog
    if not exog.shape[1]:
        return np.empty(0)
    units = np.where(np.ptp(exog, axis=0) > 0, exog.std(axis=0), 1)
    table = _surprises(
        series, np.column_stack([(exog - exog[0]) / units, levels])
    ).table
    gram = table.T @ table
    return np.asarray(
        np.linalg.solve(gram[:-1, :-1] + np.eye(len(units)), gram[:-1, -1]) / units
    )
