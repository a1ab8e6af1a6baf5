"""Curved effects of X, which are taken out of the level before any lag is fitted.

A curve is a line with a hinge at each of a few knots, as in MARS. It acts on a column
or on a running mean of it, and waves let it differ through the shortest season.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice.candidates._effects import Effects
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._decay import running_means
from sktime_splice.preparation._seasons import waves


@saved("curve", "column half_life centre scale knots harmonics log_from")
class Curve(NamedTuple):
    """The terms of one column. Knots are in standard deviations from its centre."""

    column: int
    half_life: float  # of the running mean that it acts on; 0 for the column itself
    centre: float
    scale: float
    knots: Floats
    harmonics: int  # each term also comes times this many pairs of waves
    # If positive, it acts on the log of the column, which goes on straight below this.
    log_from: float = 0.0

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of waves, with the constant, and of terms under each."""
        return 1 + 2 * self.harmonics, 1 + len(self.knots)

    def terms(self, values: Floats) -> Floats:
        """Return the line and the hinges at some values, along a new last axis."""
        if least := self.log_from:
            values = np.log(np.maximum(values, least)) + np.minimum(
                values / least - 1, 0
            )
        standard = (values[..., None] - self.centre) / self.scale
        hinges = np.abs(standard - self.knots) - np.abs(self.knots)
        return np.concatenate([standard, hinges], axis=-1)

    def stretches(self) -> Floats:
        """Return (stretch, term): what each term adds to the slope between knots."""
        return 2 * np.tri(1 + len(self.knots)) - 1


@saved("curves", "curves period coef root")
class Curves(NamedTuple):
    """The whole effect of X on the levels."""

    curves: list[Curve]
    period: int  # of the waves
    coef: Floats  # (term,), curve by curve and wave by wave
    root: Floats  # (any, term): root.T @ root is the covariance of the refits

    def basis(self, exog: Floats, phases: Ints) -> Floats:
        """Return (time, term)."""
        parts = []
        for curve in self.curves:
            terms = curve.terms(running_means(exog[:, curve.column], curve.half_life))
            both = self._waves(curve, phases)[:, :, None] * terms[:, None]
            parts.append(both.reshape(len(exog), -1))
        return np.hstack(parts)

    def values(self, exog: Floats, phases: Ints) -> Floats:
        """Return the effect on each date."""
        total = np.zeros(len(exog))
        for curve, coef in self._split(self.coef[None]):
            terms = curve.terms(running_means(exog[:, curve.column], curve.half_life))
            total += (self._waves(curve, phases) @ coef[0] * terms).sum(axis=1)
        return total

    def refits(self, count: int) -> Floats:
        """Return (refit, term). Each second one errs as far the other way."""
        draws = np.random.default_rng(0).normal(size=(-(-count // 2), len(self.root)))
        errors = np.stack([draws, -draws], axis=1).reshape(-1, len(self.root))
        return np.asarray(self.coef + errors[:count] @ self.root)

    def with_refits(self, count: int) -> Floats:
        """Return the fit's own coefficients, and under them those of its refits."""
        return np.vstack([self.coef, self.refits(count)])

    def departures(
        self,
        exog: Floats,
        phases: Ints,
        steps: int,
        shape: tuple[int, ...],
        own_X: Mapping[int, Floats],
    ) -> Floats:
        """Return (step, path): how far each path's effect lies from :meth:`values`.

        ``shape`` counts the refits and the paths of each. ``own_X`` holds (step, path)
        for any columns whose last ``steps`` values differ from path to path.
        """
        total = np.zeros((steps, *shape))
        for curve, coefs in self._split(self.with_refits(shape[0])):
            column, life = exog[:, curve.column], curve.half_life
            usual = running_means(column, life)[-steps:, None]
            slopes = np.tensordot(self._waves(curve, phases[-steps:]), coefs, (1, 1))
            effects = (slopes * curve.terms(usual)).sum(axis=2, keepdims=True)
            total -= effects[:, :1]
            if curve.column not in own_X:
                total += effects[:, 1:]
                continue
            apart = own_X[curve.column] - column[-steps:, None]
            own = (usual + running_means(apart, life, False)).reshape(total.shape)
            total += np.einsum("srpt,srt->srp", curve.terms(own), slopes[:, 1:])
        return total.reshape(steps, -1)

    def held_at(
        self, column: int, values: Floats, coefs: Floats, weights: Any = None
    ) -> Floats:
        """Return (coef, value): a season's mean effect of a column that stays there.

        With ``weights``, return their sum over the values.
        """
        parts = []
        for curve, own in self._split(coefs):
            if curve.column == column:
                terms = curve.terms(values).T
                parts.append(
                    own[:, 0] @ (terms if weights is None else terms @ weights)
                )
        shape = (len(coefs), len(values))[: 1 + (weights is None)]
        return np.asarray(sum(parts, np.zeros(shape)))

    def _split(self, coefs: Floats) -> list[tuple[Curve, Floats]]:
        """Pair each curve with its part of (fit, term), as (fit, wave, term)."""
        ends = np.cumsum([np.prod(curve.shape) for curve in self.curves])[:-1]
        return [
            (curve, part.reshape(len(coefs), *curve.shape))
            for curve, part in zip(self.curves, np.hsplit(coefs, ends), strict=True)
        ]

    def _waves(self, curve: Curve, phases: Ints) -> Floats:
        if not curve.harmonics:
            return np.ones((len(phases), 1))
        return waves(np.arange(self.period), self.period, curve.harmonics)[phases[:, 0]]


class CurveEffects(Effects):
    """The effects of a recipe's curves, and of any refits of them."""

    def __init__(
        self, recipe: Any, data: Data, count: int, refitted: bool = True
    ) -> None:
        self._curves: Curves = recipe.curves
        self._data, self.lent_range = data, recipe.X_range
        self._replicates, self._count = count, count * refitted

    def slopes(self, labels: dict[int, list[Any]]) -> Floats:
        """Return each curve's mean slope over the values that its column had."""
        coefs, slopes = self._curves.with_refits(self._count), []
        for column, values in enumerate(self._data.exog[self._data.known].T):
            values, counts = np.unique(values, return_counts=True)
            if self.lent_range is not None and len(values) == 1:  # only others' moved
                values, counts = (
                    np.nan_to_num(self.lent_range[:, column]),
                    np.ones(2, int),
                )
            step = counts * (values - np.average(values, weights=counts))
            slopes.append(
                self._curves.held_at(column, values, coefs, step) / (step @ values or 1)
            )
        return np.transpose(slopes)

    def held_at(self, columns: dict[int, Floats]) -> Floats:
        coefs = self._curves.with_refits(self._count)
        return np.sum(
            [self._curves.held_at(c, x, coefs) for c, x in columns.items()], 0
        )

    def by_date(self, column: int, baseline: float, steady: Floats) -> Floats:
        """Follow any waves and running means."""
        curves, (_, _, exog, phases, *_) = self._curves, self._data
        if not any(
            c.half_life or c.harmonics for c in curves.curves if c.column == column
        ):
            return steady
        without = np.where(np.arange(exog.shape[1]) == column, baseline, exog)
        return curves.values(exog, phases) - curves.values(without, phases)

    def slopes_beyond(self, low: Floats, high: Floats, above: Bools) -> Floats:
        """Return the slopes over one more range."""
        refits, steps = (
            self._curves.refits(self._replicates),
            np.where(high > low, high - low, 1),
        )
        firsts, rise = np.where(above, high, low - steps), np.array([-1, 1])
        return np.column_stack(
            [
                self._curves.held_at(
                    column, np.array([first, first + step]), refits, rise / step
                )
                for column, (first, step) in enumerate(zip(firsts, steps, strict=True))
            ]
        )
