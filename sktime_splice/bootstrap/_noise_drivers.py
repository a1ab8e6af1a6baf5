"""Noise whose size follows some columns, such as a promotion or the time of year."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice._format import saved

_PRIOR = 1.0  # in residuals, the weight of no change from a driver's least to its most
_ROUNDS = 6  # of Fisher's scoring, which settles in a few


@saved("noise_drivers", "offset slopes low high")
class NoiseDrivers(NamedTuple):
    """The log of the noise's size is linear in each driver, over the range seen."""

    offset: float
    slopes: Floats  # (driver,); most are zero
    low: Floats
    high: Floats

    def sizes(self, drivers: Floats, own: Mapping[int, Floats] = {}) -> Floats:
        """Return (row, path); ``own`` holds that for drivers that differ by path."""
        logs = np.full((len(drivers), 1), self.offset)
        for c in np.flatnonzero(self.slopes).tolist():
            values = own.get(c, drivers[:, c, None]).clip(self.low[c], self.high[c])
            logs = logs + self.slopes[c] * (values - self.low[c])
        return np.exp(logs)


def find_drivers(errors: Floats, drivers: Floats) -> NoiseDrivers | None:
    """Add the driver that best explains the errors' sizes, for as long as BIC falls.

    The likelihood is Laplace's, so that one outlier does not decide.
    """
    if not drivers.size:
        return None
    n, low, high = len(errors), drivers.min(axis=0), drivers.max(axis=0)
    ranges = np.where(high > low, high - low, 1)
    columns, sizes = (drivers - low) / ranges, np.abs(errors) / np.abs(errors).mean()
    centred = columns - columns.mean(axis=0)
    chosen: list[int] = []
    logs, coef = np.zeros(n), np.zeros(1)
    while len(chosen) < len(low):
        scores = ((sizes / np.exp(logs) - 1) @ centred) ** 2
        scores /= (centred**2).sum(axis=0) + _PRIOR
        scores[chosen] = 0
        if scores.max() < np.log(n) / 2:
            break
        trial = [*chosen, int(scores.argmax())]
        design = np.column_stack([np.ones(n), columns[:, trial]])
        found = _fitted(design, sizes)
        if _cost(sizes, design @ found) + np.log(n) >= _cost(sizes, logs):
            break
        chosen, logs, coef = trial, design @ found, found
    if not chosen:
        return None
    slopes = np.zeros(len(low))
    slopes[chosen] = coef[1:] / ranges[chosen]
    # The sizes' mean square is 1, so the refits get as much noise as the fit had.
    offset = coef[0] - np.log(np.exp(2 * logs).mean()) / 2
    return NoiseDrivers(float(offset), slopes, low, high)


def _fitted(design: Floats, sizes: Floats) -> Floats:
    prior = np.diag(np.append(0, np.full(design.shape[1] - 1, _PRIOR)))
    inverse, coef = np.linalg.inv(design.T @ design + prior), np.zeros(len(prior))
    for _ in range(_ROUNDS):
        step = inverse @ ((sizes / np.exp(design @ coef) - 1) @ design - prior @ coef)
        coef += step / max(np.abs(step).max(), 1)
    return coef


def _cost(sizes: Floats, logs: Floats) -> float:
    return float(2 * (logs + sizes / np.exp(logs)).sum())
