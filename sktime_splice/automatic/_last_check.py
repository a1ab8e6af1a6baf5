"""A last check of each candidate's forecast against the series' own history."""

import numpy as np

from sktime_splice.automatic._component import (
    Component,
    mixture_levels,
    with_usual_future,
)
from sktime_splice.automatic._past_errors import Tried
from sktime_splice.automatic._width import Width
from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.describe._life import BY_CHANCE

WILD = 8.0  # times the largest value seen, which few series pass in a useful horizon


def is_wild(
    series: Description, tried: Tried, component: Component, width: Width | None
) -> bool:
    """Tell whether a candidate's 95% interval, with X as of late, is absurd."""
    data, noise = series.whole, component.bootstrap.noise
    if not noise.values.any() or tried.recipe.lumps:
        return False
    scale = series.scale
    levels, limit = scale.levels(data.y), WILD * series.largest
    # Most are so far inside that they need no simulation.
    stretch = noise.recent_scale * (width.factors.max() if width else 1)
    reach = WILD * stretch * noise.values.std() * np.linalg.norm(tried.response)
    reach += 2 * np.ptp(levels[-2 * series.steps :])  # for a trend
    ends = np.array([levels.min() - reach, levels.max() + reach])
    if np.abs(scale.restore(ends)).max() <= limit:
        return False
    each = series.settings.paths_per_replicate
    paths = mixture_levels(
        [component], with_usual_future(data, series.steps, scale.sp), each, 0
    )
    paths = scale.restore(width.apply(paths, 0) if width else paths)
    return bool((~(np.abs(paths) <= limit)).mean(axis=1).max() > BY_CHANCE / 2)
