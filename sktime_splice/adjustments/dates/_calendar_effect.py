"""What the adjustments share whose effect follows from the date alone."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.adjustments._adjustment import Adjustment, Context, Rows
from sktime_splice.autoregression._form import resting_shares
from sktime_splice.autoregression._robust import FEWEST_VALUES
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._transform import BoxCox


@dataclass(frozen=True, eq=False)
class CalendarEffect(Adjustment):
    """It is added on a Box-Cox scale, and each path draws its own size of it."""

    scale: BoxCox
    error: float  # the standard error of its size, as a share

    def effect(self, positions: Ints, context: Context) -> Floats:
        """Return what it adds at ascending positions."""
        raise NotImplementedError

    def remove(self, data: Data, context: Context) -> Data:
        effect = self.effect(data.start + np.arange(len(data.y)), context)
        y = self.scale.moved(data.y, -effect)
        if self.scale.power is None and np.nanmin(data.y) > 0:  # it must not bar a log
            y = np.maximum(y, np.nanmin(data.y) / 2)
        return data._replace(y=np.where(effect == 0, data.y, y))

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        times, repeats = np.unique(rows.times, return_inverse=True)
        effect = self.effect(rows.raw.start + times, context)[repeats, None]
        if rows.drawn:
            random = np.random.default_rng([rows.seed, crc32(self.name.encode())])
            effect = effect * random.normal(1, self.error, paths.shape[1])
        return self.scale.moved(paths, effect)


def may_have_one(data: Data, context: Context) -> bool:
    """Tell whether the default model is to look for such an effect in a series."""
    settings = context.settings
    ours = settings.regressor is None and settings.pooling != "global"
    return bool(
        ours and data.known.sum() >= FEWEST_VALUES and not any(resting_shares(data))
    )
