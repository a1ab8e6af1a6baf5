"""The facts about a series that decide its scale and its candidates."""

from itertools import product
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Bools
from sktime_splice.autoregression._lags import spare_rows
from sktime_splice.autoregression._least_squares import without_exog
from sktime_splice.autoregression._robust import FEWEST_VALUES
from sktime_splice.autoregression._stationarity import has_season, stationarity
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._settings import Settings
from sktime_splice.preparation._transform import BoxCox, Differences

RESTING = 0.25  # a larger share of ties would narrow a robust deviation by a third


class TooShortError(ValueError):
    """The series leaves too few rows for the regression."""


class Form(NamedTuple):
    """What a series is like, once it is free of gaps and outliers."""

    differences: list[Differences]  # those allowed, the fewest first
    resting: tuple[float, float]  # the share of one value, and of no change, if large
    exact: bool = False  # whether the only one of the differences leaves a constant
    stationarity: float = -np.inf  # above 0 if it returns to a mean, but for X's effect
    seasonless: bool = False  # whether it is long enough to show a season, and does not

    @property
    def too_short(self) -> bool:
        """Whether it has too few values for any regression."""
        return not self.differences

    @property
    def calm(self) -> bool:
        """Whether it clearly returns to a mean, and has no season."""
        return self.seasonless and self.stationarity > 0


def form_of(
    data: Data, differences: list[Differences], seasons: Seasons, settings: Settings
) -> Form:
    """Narrow the differences that the length allows, and test for a unit root."""
    resting, auto = resting_shares(data), settings.boxcox == "auto"
    if not differences:
        return Form([], resting)
    levels = data.y if auto else BoxCox(settings.boxcox, settings.offset).levels(data.y)
    changes = ((each, each.errors(levels)) for each in differences)
    constant = [each for each, z in changes if z[0] == z[-1] and not np.ptp(z)]
    if any(resting):  # then part of a season repeats by chance
        by_chance = [each for each in constant if len(levels) < 2 * each.warm_up]
        differences = [e for e in differences if e not in by_chance] or differences
    if exact := [each for each in constant if each in differences][:1]:
        return Form(exact, resting, True)
    if differences[0].warm_up or (len(differences) == 1 and not auto):
        return Form(differences, resting)
    z = without_exog(levels, data.exog)
    seasonless = len(z) >= FEWEST_VALUES and not has_season(z, seasons.periods)
    return Form(differences, resting, False, stationarity(z, seasons.first), seasonless)


def feasible_differences(
    known: Bools, n_exog: int, sp: int, settings: Settings
) -> list[Differences]:
    """List the differences that the arguments and the length allow, fewest first."""
    if sp == 1 and settings.D not in ("auto", 0):
        raise ValueError(
            f"D={settings.D} asks for a seasonal difference, but the seasonal period "
            "is 1. Give sp, or use D=0."
        )
    plain = (0, 1) if settings.d == "auto" else (settings.d,)
    seasonal = (0, 1)[: 1 + (sp > 1)] if settings.D == "auto" else (settings.D,)
    allowed = [Differences(d, D, sp) for D, d in product(seasonal, plain)]
    lags = [1] if isinstance(settings.lags, str) else settings.lags
    spare = [
        spare_rows(known, each.spans, each.warm_up + lags[-1], len(lags) + n_exog)
        for each in allowed
    ]
    if spare[0] < 0:
        gaps = len(known) - (count := known.sum())
        raise TooShortError(
            f"y has {count} values{f' and {gaps} gaps' if gaps else ''}, and the "
            "lags, differences and columns asked for need at least "
            f"{count - spare[0]}. Give a longer series, or use fewer "
            f"{'columns of X, ' if n_exog else ''}lags or differences; 'auto' "
            "scales the lags and differences down."
        )
    return [each for each, rows in zip(allowed, spare, strict=True) if rows >= 0]


def resting_shares(data: Data) -> tuple[float, float]:
    """Return the share of the commonest value, and of the steps with no change.

    Each is 0 unless it is large. Such a series has no usual noise to tell an outlier
    by: its few large values are all that there is to know about it.
    """
    y = data.y[data.known]
    ordered = np.sort(y)
    if np.count_nonzero(ordered[1:] == ordered[:-1]) < RESTING * len(y) - 1:
        return 0.0, 0.0  # as for most series
    counts, still = np.unique(y, return_counts=True)[1], np.diff(y) == 0
    if 2 * np.count_nonzero(y) < len(y):  # zeros that follow zeros are no flat run
        still = still[y[:-1] != 0]
    same, stays = counts.max() / len(y), still.sum() / max(len(still), 1)
    enough = same >= RESTING and counts.max() > 2
    return float(same * enough), float(stays * (stays >= 2 * RESTING))
