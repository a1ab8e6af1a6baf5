"""The paper's two models, and their exact forecast distributions by quadrature."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

# Each noise has mean zero: how to draw it, and its distribution function.
NOISES = {
    "normal": (lambda rng, size: rng.normal(size=size), ndtr),
    "exponential": (
        lambda rng, size: rng.exponential(size=size) - 1,
        lambda e: -np.expm1(-np.maximum(e + 1, 0)),
    ),
    "mixture": (
        lambda rng, size: rng.normal(size=size) - 1 + 10 * (rng.random(size) < 0.1),
        lambda e: 0.9 * ndtr(e + 1) + 0.1 * ndtr(e - 9),
    ),
}


class TrueModel(NamedTuple):
    """``y[t] = mean(y[t-1]) + scale * noise``."""

    mean: Callable
    scale: float
    noise: str = "normal"

    def simulate(self, n, rng):
        """Return n values from the stationary process."""
        values = self.scale * NOISES[self.noise][0](rng, n + 200)
        for t in range(1, len(values)):
            values[t] += self.mean(values[t - 1])
        return values[200:]

    def forecaster(self, cells=1500):
        """Return the grid's edges, and a function from (last value, steps) to CDFs.

        By Chapman and Kolmogorov, the law at step k + 1 is the one-step law averaged
        over the law at step k. On a grid of cells that is a product with one matrix.
        """
        reach = (
            self.scale * {"normal": 12, "exponential": 20, "mixture": 45}[self.noise]
        )
        edges = np.linspace(-reach, reach, cells + 1)
        middles, cdf = (edges[1:] + edges[:-1]) / 2, NOISES[self.noise][1]
        one_step = cdf((edges - self.mean(middles)[:, None]) / self.scale)

        def cdfs(last, steps):
            rows = [cdf((edges - self.mean(last)) / self.scale)]
            while len(rows) < steps:
                rows.append(np.diff(rows[-1]) @ one_step)
            return np.array(rows)

        return edges, cdfs


def ar(noise="normal", slope=-0.8):
    """Return the paper's AR(1)."""
    return TrueModel(lambda y: slope * y, 1.0, noise)


def setar(noise="normal"):
    """Return the paper's SETAR(2, 1, 1), whose noise is halved."""
    return TrueModel(lambda y: (0.3 + 0.4 * (y <= 0)) * y, 0.5, noise)
