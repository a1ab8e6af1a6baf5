"""A last check of each model's forecast against the series' own history."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, median
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.adjustments._launch import BY_CHANCE
from sktime_splice.candidates._candidate import Model
from sktime_splice.candidates._description import Description
from sktime_splice.mixture._paths import mixture_paths
from sktime_splice.mixture._width import SIMULATED, Width
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._transform import BoxCox

WILD = 8.0  # times the largest value seen, which few series pass in a useful horizon


class Check(NamedTuple):
    """What a series' forecasts are held against."""

    data: Data  # its levels and columns, up to the cutoff
    scale: BoxCox
    context: Context
    limit: float  # in y's units
    mixture: list[Model]

    @classmethod
    def of(
        cls, data: Data, scale: BoxCox, context: Context, mixture: list[Model]
    ) -> "Check":
        """Set the limit by the largest value."""
        largest = np.fmax.reduce(np.abs(context.history.y[data.start :]))
        return cls(data, scale, context, WILD * largest, mixture)

    def first_wild_step(
        self, model: Model, steps: int, response: Floats | None, width: Width | None
    ) -> int | None:
        """Return where a model's 95% interval, with X as of late, becomes absurd."""
        if model.exact:
            return None
        data, scale, noise = self.data, self.scale, model.noise
        if response is not None:  # most are so far inside that they need no simulation
            stretch = noise.recent_scale * (width.factors.max() if width else 1)
            variance = (
                noise.values @ noise.values / len(noise.values) * (response @ response)
            )
            reach = WILD * stretch * np.sqrt(variance)
            recent = data.y[-2 * steps :]  # for a trend
            reach += 2 * np.ptp(recent) * max(2 * steps / len(recent), 1)
            ends = np.array([data.y.min() - reach, data.y.max() + reach])
            if np.abs(scale.restore(ends)).max() <= self.limit:
                return None
        seasons, timeline = self.context.seasons, self.context.history.timeline
        phases = seasons.phases(timeline, data.start, data.start + len(data.y) + steps)
        data = data.with_usual_future(steps, seasons.first)._replace(phases=phases)
        paths = mixture_paths([model], data, -(-SIMULATED // model.count), 0)
        if width:  # it stretches about the mixture's centre, and so any gap from that
            centre = median(mixture_paths(self.mixture, data, 1, 0).T)[:, None]
            paths = width.about(centre, paths, 0)
        paths = scale.restore(paths)
        wild = (~(np.abs(paths) <= self.limit)).mean(axis=1) > BY_CHANCE / 2
        return int(wild.argmax()) + 1 if wild.any() else None


def is_wild(
    series: Description,
    mixture: list[Model],
    model: Model,
    response: Floats | None,
    width: Width | None,
) -> bool:
    """Tell whether one model of a mixture fails the check within the useful horizon."""
    check = Check.of(series.whole, series.scale, series.context, mixture)
    width = width and width.corrected()
    return bool(check.first_wild_step(model, series.steps, response, width))
