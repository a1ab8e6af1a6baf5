"""A last check of each model's forecast against the series' own history."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.adjustments._launch import BY_CHANCE
from sktime_splice.candidates._candidate import Model
from sktime_splice.candidates._description import Description
from sktime_splice.mixture._paths import mixture_paths
from sktime_splice.mixture._width import SIMULATED, Width

WILD = 8.0  # times the largest value seen, which few series pass in a useful horizon


def is_wild(
    series: Description, model: Model, response: Floats | None, width: Width | None
) -> bool:
    """Tell whether a model's 95% interval, with X as of late, is absurd."""
    if model.exact:
        return False
    data, scale, noise = series.whole, series.scale, model.noise
    limit = WILD * np.fmax.reduce(np.abs(series.context.history.y[data.start :]))
    width = width and width.corrected()
    if response is not None:  # most are so far inside that they need no simulation
        stretch = noise.recent_scale * (width.factors.max() if width else 1)
        variance = (
            noise.values @ noise.values / len(noise.values) * (response @ response)
        )
        reach = WILD * stretch * np.sqrt(variance)
        reach += 2 * np.ptp(data.y[-2 * series.steps :])  # for a trend
        ends = np.array([data.y.min() - reach, data.y.max() + reach])
        if np.abs(scale.restore(ends)).max() <= limit:
            return False
    data = data.with_usual_future(series.steps, series.seasons.first)
    paths = mixture_paths([model], data, -(-SIMULATED // model.count), 0)
    paths = scale.restore(width.apply(paths, 0) if width else paths)
    return bool((~(np.abs(paths) <= limit)).mean(axis=1).max() > BY_CHANCE / 2)
