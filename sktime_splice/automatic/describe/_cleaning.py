"""From a series with gaps and outliers to one that a regression can take."""

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.automatic._settings import Settings
from sktime_splice.automatic.describe._outlier_kernels import SHIFT, SPIKE
from sktime_splice.automatic.describe._outliers import (
    Outliers,
    find_outliers,
    no_outliers,
)
from sktime_splice.automatic.describe._recurrence import episodes_of
from sktime_splice.automatic.describe._robust import filled
from sktime_splice.automatic.describe._scale import choose_scale
from sktime_splice.preparation._recipe import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import Transform


def set_aside(
    raw: Data,
    seasons: Seasons,
    settings: Settings,
    listed: Ints,
    earlier: Outliers | None = None,
    fitted: int = 0,
) -> Outliers | None:
    """Return the outliers that the settings ask for, or None if they ask for none.

    Those that a fit to the first ``fitted`` values found stand, but for the last.
    """
    searched = settings.outliers == "auto" and not settings.by_hand
    if not (searched or len(listed)):
        return None
    scale = earlier.scale if earlier else choose_scale(raw, seasons, settings)
    raw = raw._replace(y=scale.within(raw.y))
    if not searched:
        times = listed[(listed >= 0) & (listed < len(raw.y))]
        times, levels = times[raw.known[times]], scale.levels(raw.y)
        holed = np.where(np.isin(np.arange(len(levels)), times), np.nan, levels)
        if np.isnan(holed).all():
            raise ValueError("outliers lists every date of y. List fewer.")
        sizes = (levels - filled(holed, raw, seasons))[times]
        return Outliers(scale, times, np.full(len(times), SPIKE), sizes)
    found = find_outliers(raw, seasons, scale)
    if earlier is None:
        return found
    new = found.where(found.times >= fitted - 1)
    old = earlier.where(earlier.times < min(fitted - 1, len(raw.y)))
    pairs = (np.append(*pair) for pair in zip(old[1:4], new[1:4], strict=True))
    return Outliers(scale, *pairs, found.lasting)  # type: ignore[arg-type, call-arg]


def cleaned(
    raw: Data,
    seasons: Seasons,
    settings: Settings,
    outliers: Outliers | None,
    fitted: int | None = None,
    transform: Transform | None = None,
) -> Data:
    """Fill the gaps and the spikes, and move every value to one level.

    That is the level at the last of the ``fitted`` values, which the models know.
    ``transform`` is theirs, and a value that it cannot take is brought within it.
    """
    y = raw.y if transform is None else transform.within(raw.y)
    if outliers is None:
        if raw.known.all():
            return raw._replace(y=y)
        outliers = no_outliers(choose_scale(raw, seasons, settings))
    if raw.known.all() and not len(outliers.times):
        return raw._replace(y=y)
    scale, n = outliers.scale, len(y)
    moves = level_offsets(outliers, n, fitted or n)
    levels = scale.levels(scale.within(y)) - moves
    levels[outliers.times[outliers.kinds == SPIKE]] = np.nan
    changed = np.isnan(levels) | (moves != 0)
    y = np.where(changed, scale.restore(filled(levels, raw, seasons)), y)
    if np.nanmin(raw.y) + scale.offset >= 0 and not moves.any():
        y = np.maximum(y, np.nanmin(raw.y))  # a filled value must not bar a transform
    for bar in (transform, scale):
        y = y if bar is None else bar.within(y)
    known = raw.known.copy()
    known[outliers.times] = False
    return raw._replace(y=y, known=known)


def level_offsets(outliers: Outliers, n: int, fitted: int) -> Floats:
    """Return how far the shifts put each date from the level that the models know."""
    shifted = outliers.shifted(n)
    return np.asarray(shifted - shifted[max(min(fitted - 2, n - 1), 0)])


def with_outliers(
    data: Data, raw: Data, outliers: Outliers | None, scale: Transform
) -> tuple[Floats, Floats]:
    """Return cleaned values after Box-Cox, but each outlier as the surprise it was.

    Also return the sum of the shifts before each date that came in runs of outliers.
    A lone shift is over at once, but a run, as in 2020, shows an unsettled series.
    """
    levels, shifts = scale.levels(data.y).copy(), np.zeros(len(data.y) + 1)
    if outliers is not None and len(times := outliers.times):
        moved = outliers.scale.moved(data.y[times], outliers.sizes)
        sizes = scale.levels(scale.within(np.append(moved, data.y))[: len(times)])
        sizes -= levels[times]
        levels[times] += sizes
        episodes = episodes_of(times)
        in_runs = (outliers.kinds == SHIFT) & (np.bincount(episodes)[episodes] > 1)
        shifts[times[in_runs] + 1] = sizes[in_runs]
    return np.where(raw.known, levels, np.nan), shifts.cumsum()[:-1]


def at_latest_level(
    paths: Floats, outliers: Outliers, n: int, fitted: int, seed: int | None
) -> Floats:
    """Put back the shifts that the models do not know of; ``n`` values came before.

    A wild last value may be a shift too, so some paths go on from it. Without a seed,
    the one path goes on from a share of it.
    """
    lift = np.full(paths.shape[1], level_offsets(outliers, n, fitted)[-1])
    if outliers.times[-1] == n - 1:
        lasts = outliers.lasting
        if seed is not None:
            lasts = np.random.default_rng([seed, n]).random(len(lift)) < lasts  # type: ignore[assignment]
        lift += outliers.sizes[-1] * lasts
    return outliers.scale.moved(paths, lift) if lift.any() else paths
