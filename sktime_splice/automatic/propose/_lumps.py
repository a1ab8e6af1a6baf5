"""Lumpy demand, and a value that stays and sometimes jumps."""

from collections.abc import Iterator

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.propose._candidate import Candidate
from sktime_splice.automatic.propose._differences import CALM_PRIOR
from sktime_splice.automatic.propose._rates import RATES
from sktime_splice.preparation._lumps import Lumps
from sktime_splice.preparation._recipe import Recipe


def lumps(series: Description) -> Iterator[Candidate]:
    """Yield one for the series and one for its changes, if that often rests."""
    for d, share in enumerate(series.resting):
        transform = series.scale._replace(d=d)
        z = transform.apply(series.data.y)
        values, counts = np.unique(z, return_counts=True)
        rest = 0.0 if d else float(values[counts.argmax()])
        if share and (z != rest).any():
            laws = [Lumps(rest, fading, bool(d)) for fading in (0.0, *RATES[:-2])]
            law = min(laws, key=lambda law, z=z: _surprise(law, z))  # type: ignore[misc]
            recipe = Recipe(transform, np.array([1]), lumps=law)
            # A regression cannot rest, however well it forecasts the median.
            yield Candidate(f"lumps, d={d}", recipe, CALM_PRIOR ** (2 * share), True)


def _surprise(law: Lumps, z: Floats) -> float:
    """Return minus the log likelihood of whether each lump came, from those before."""
    chances = law.chances(z)[0][:-1]
    fit = np.log(np.where(z[1:] != law.rest, chances, 1 - chances)).sum()
    return float((law.fading > 0) - fit)  # Akaike's charge for the rate
