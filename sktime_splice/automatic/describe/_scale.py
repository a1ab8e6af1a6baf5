"""Choose the Box-Cox scale on which a series' changes are most even."""

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic._settings import Settings
from sktime_splice.preparation._recipe import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._transform import Transform

COMPARED = 72  # the latest changes, as the noise of long ago says little of today's
# The log likelihood that a scale must gain. A log turns a noisy or fast-growing series
# into wild upper bounds, and a calm series is left as it is without clear evidence.
HANDICAP = 8.0


def choose_scale(
    data: Data,
    seasons: Seasons,
    settings: Settings,
    calm: bool = False,
) -> Transform:
    """Return the user's Box-Cox, or the likeliest of none, the root and the log."""
    given = None if settings.boxcox == "auto" else settings.boxcox
    plain = Transform(given, settings.offset, 0, 0, seasons.first)
    y = np.where(data.known, data.y, np.nan) + settings.offset
    pairs = np.flatnonzero(data.known[1:] & data.known[:-1])
    lowest = np.nanmin(data.y) + settings.offset
    if settings.boxcox != "auto" or lowest < 0 or len(pairs) < 2 or not np.nanmax(y):
        return plain
    latest, least = pairs[-COMPARED:], y[y > 0].min()
    size = np.log(np.maximum(y[latest] + y[latest + 1], least) / 2).mean()
    seasonal = len(pairs) > 2 * seasons.first > 2
    places = data.phases[pairs, 0] if seasonal else np.zeros_like(pairs)

    def likelihood(values: Floats, power: float) -> float:
        changes = values[pairs + 1] - values[pairs]
        changes -= (np.bincount(places, changes) / np.bincount(places).clip(1))[places]
        sizes = changes[-COMPARED:] - changes[-COMPARED:].mean()
        if (
            not np.abs(sizes).max() > 1e-12 * np.abs(values[latest]).max()
        ):  # nothing to compare
            return np.inf if power == 1 else -np.inf
        return len(sizes) * float((power - 1) * size - np.log(np.mean(sizes**2)) / 2)

    found: dict[float | None, float] = {None: likelihood(y, 1) + calm * HANDICAP}
    found[1 / 2] = likelihood(2 * np.sqrt(y), 1 / 2)
    if lowest > 0:
        found[0.0] = likelihood(np.log(y), 0) - HANDICAP
    return plain._replace(boxcox=max(found, key=found.__getitem__))
