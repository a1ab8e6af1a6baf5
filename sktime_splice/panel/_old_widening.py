"""How format 2 widened paths after a run of outliers. Only its saved files use this."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic.describe._outlier_kernels import SHIFT
from sktime_splice.automatic.describe._outliers import Outliers

_HALF_LIFE = 10


def episode_variance(outliers: Outliers, n: int) -> float:
    """Return the variance added by a run of outliers that left the level elsewhere."""
    if not len(times := outliers.times):
        return 0.0
    episodes = np.cumsum(np.diff(times, prepend=times[:1]) > 3)
    sizes = np.abs(outliers.sizes)
    worst = episodes == episodes[sizes.argmax()]
    net = outliers.sizes[worst & (outliers.kinds == SHIFT)].sum()
    if worst.sum() < 2 or abs(net) < 0.3 * sizes[worst].min():
        return 0.0
    first, last = times[worst][[0, -1]]
    times = times[(first <= times) & (times <= last + _HALF_LIFE)]
    return float(3 * (0.5 ** ((n - 1 - times) / _HALF_LIFE)).sum())


def widened_as_in_format2(paths: Floats, variance: float, since: int) -> Floats:
    """Widen the paths by what is left of that variance, so many steps later."""
    factor = min(np.sqrt(1 + variance * 0.5 ** (since / _HALF_LIFE)), 3.5)
    if factor <= 1.01:
        return paths
    centre = np.median(paths, axis=1, keepdims=True)
    return np.asarray(centre + factor * (paths - centre))
