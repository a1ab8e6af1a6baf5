"""Replicate series: the long simulation, the splice, and the rival schemes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from sktime_splice._arrays import Bools, Floats, Ints, Keys, as_floats
from sktime_splice._jit import kernel
from sktime_splice.bootstrap._roots import linear_in_lags
from sktime_splice.bootstrap._simulation import noisy_buffers, run
from sktime_splice.bootstrap._streams import Purpose, draws
from sktime_splice.preparation._lags import Lagged, lag_columns
from sktime_splice.regressors._flatten import Predictor, predict_model
from sktime_splice.regressors._terms import TermModels, linear_models

SIMULATED, MIRRORED, ANCHORED = range(3)  # the kinds of replicate


class Process(NamedTuple):
    """The fitted process from which replicates are drawn."""

    model: Predictor
    observed: Lagged
    noise: Floats
    burn_in: int
    sp: int

    @property
    def cycle(self) -> Ints:
        """The observed rows of X that a simulation repeats: whole seasons only."""
        n = len(self.observed.z)
        return np.arange(n % self.sp if n >= self.sp else 0, n)


class Replicates(NamedTuple):
    """A batch of replicates, each a regression as long as the observed one.

    Where all share their lags and X, ``series`` and ``exog`` hold them only once.
    """

    series: Floats  # (replicate, time): the source of the lags
    exog: Floats  # (replicate, column, row), for the rows that have all their lags
    targets: Floats  # (replicate, row)
    gap: Floats  # (replicate,): the root mean square distance at the splice point
    guarded: Floats  # (replicate,): the share of its batch's values that were guarded
    kind: Ints  # (replicate,)

    def take(self, which: slice | Ints) -> "Replicates":
        """Return some of the replicates."""
        rows = slice(None) if len(self.series) == 1 else which
        rest: Any = (array[which] for array in self[2:])
        return Replicates(self.series[rows], self.exog[rows], *rest)

    def columns(self, lags: Ints) -> Floats:
        """Return the lags and X, as (replicate, column, row)."""
        return lag_columns(self.series, self.exog, lags)


class Simulation(NamedTuple):
    """Long series, a lane for each replicate, after their burn-in."""

    values: Floats  # (time, lane)
    rows: Ints  # (time,): the observed row of X that each step took
    guarded: float


def simulate(process: Process, keys: Keys, length: int) -> Simulation:
    """Start from a random run of p observed values, and drop the burn-in."""
    observed, cycle = process.observed, process.cycle
    steps = process.burn_in + length
    start = observed.z[
        (keys % np.uint64(len(observed.z) - observed.p + 1)).astype(int)
        + np.arange(observed.p)[:, None]
    ]
    buffers = noisy_buffers(start, steps, process.noise, keys[None])
    guarded = run(process.model, observed, observed.exog[cycle], buffers)
    values = buffers[0, -length:]
    if not isinstance(process.model, TermModels):
        values[:, ~np.isfinite(buffers[0]).all(axis=0)] = np.nan
    rows = cycle[np.arange(process.burn_in, steps) % len(cycle)]
    return Simulation(values, rows, guarded / (steps * len(keys)))


def splice(simulation: Simulation, observed: Lagged) -> Replicates:
    """Cut at the window nearest the last p observed values, and end with those."""
    n, p, lanes = len(observed.z), observed.p, simulation.values.shape[1]
    points, gap = nearest_windows(simulation.values, observed.tail, n - p)
    series = as_floats(
        _windows(simulation.values.T, n)[np.arange(lanes), points - (n - p)]
    )
    series[:, -p:] = observed.tail
    exog = np.empty((lanes, 0, n - p))
    if observed.exog.shape[1]:
        columns = _windows(as_floats(observed.exog[simulation.rows].T), n - p)
        exog = as_floats(
            columns[np.arange(len(columns)), points[:, None] - (n - 2 * p)]
        )
        exog[..., -p:] = observed.exog[max(n - p, p) : n].T
    return _own_lags(series, exog, gap, simulation.guarded)


def _windows(rows: Floats, length: int) -> Floats:
    """Return a view (row, start, time) of every run of so many values."""
    shape = len(rows), rows.shape[1] - length + 1, length
    return as_strided(rows, shape, (*rows.strides, rows.strides[1]))


def nearest_windows(values: Floats, tail: Floats, first: int) -> tuple[Ints, Floats]:
    """Return where each lane, from time ``first``, is nearest ``tail``, and the gap."""
    lanes = values.shape[1]
    points, squares = np.full(lanes, first), np.full(lanes, np.inf)
    _find_splice_points(values, tail, first, points, squares, np.empty(lanes))
    return points, np.sqrt(squares / len(tail))


def unspliced(simulation: Simulation, observed: Lagged) -> Replicates:
    """Take simulated series as they are, which leaves no seam."""
    lanes = simulation.values.shape[1]
    exog = np.tile(observed.exog[simulation.rows[observed.p :]].T, (lanes, 1, 1))
    series = as_floats(simulation.values.T)
    return _own_lags(series, as_floats(exog), np.zeros(lanes), simulation.guarded)


def as_observed(observed: Lagged) -> Replicates:
    """Return the observed regression as a batch of one."""
    exog = as_floats(observed.exog[observed.p :].T[None])
    zero = np.zeros(1)
    return Replicates(
        observed.z[None],
        exog,
        observed.z[None, observed.p :],
        zero,
        zero,
        np.array([ANCHORED]),
    )


def anchored(process: Process, keys: Keys) -> Replicates:
    """Keep the observed lags and X, and add resampled noise to the observed targets.

    Refits then scatter around the original as it does around the truth. Noise added
    to the fitted values would scatter them as much, but shrink a shrunk fit again.
    """
    copies = as_observed(process.observed).take(np.zeros(len(keys), int))
    noise = draws(process.noise, keys, Purpose.ANCHORED, copies.targets.shape[1])
    return copies._replace(targets=np.add(copies.targets, noise, out=noise))


def anchor(replicates: Replicates, which: Bools, process: Process, keys: Keys) -> None:
    """Replace some replicates, in place, by anchored ones."""
    if which.any():
        for old, new in zip(replicates, anchored(process, keys[which]), strict=True):
            old[which] = new


def mirror(replicates: Replicates, which: Bools, process: Process) -> None:
    """Turn over, in place, the noise in some replicates' targets; their lags stay.

    A fit to its own lags finds too little persistence, and a refit on its replicate
    less again. A mirrored replicate errs as far the other way.
    """
    model, lags = process.model, process.observed.lags
    chosen = replicates.take(np.flatnonzero(which))
    if not which.any():
        return
    fitted = [predict_model(model, columns.T) for columns in chosen.columns(lags)]
    replicates.targets[which] = 2 * np.array(fitted) - chosen.targets
    replicates.kind[which] = MIRRORED


def _own_lags(series: Floats, exog: Floats, gap: Floats, guarded: float) -> Replicates:
    targets, lanes = series[:, -exog.shape[2] :].copy(), len(series)
    shares = np.full(lanes, guarded)
    return Replicates(series, exog, targets, gap, shares, np.full(lanes, SIMULATED))


def require_linear(model: Predictor, observed: Lagged) -> TermModels:
    """Return the model, if it has the backward form that a backcast needs."""
    if isinstance(model, TermModels) and linear_in_lags(model, len(observed.lags))[0]:
        return model
    raise ValueError(
        "method='backcast' needs a model that is linear in its lags, and this fit is "
        "not. Use a linear regressor, such as LinearRegression, or method='splice'."
    )


def backcast(process: Process, keys: Keys) -> Simulation:
    """Simulate backwards from the last p observed values (Thombs and Schucany, 1990).

    The series is its noise-free response to X plus an autoregression, and a
    stationary autoregression has the same slopes in either direction of time.
    """
    observed, cycle = process.observed, process.cycle
    model = require_linear(process.model, observed)
    n, p = len(observed.z), observed.p
    lead = cycle[(np.arange(-process.burn_in, 0) - cycle[0]) % len(cycle)]
    response = np.zeros((1, p + len(lead) + n, 1))
    response[0, :p] = observed.z.mean()
    run(model, observed, observed.exog[np.r_[lead, :n]], response)
    mean = response[0, -n:]

    slopes = model.linear[0, : len(observed.lags)]
    deviation = as_floats((observed.z - mean[:, 0])[::-1])
    backward = Lagged(deviation, np.empty((n, 0)), observed.lags)
    errors = backward.target - backward.design() @ slopes
    errors -= errors.mean()
    errors *= process.noise.std() / (errors.std() or 1.0)
    buffers = noisy_buffers(deviation[:p, None], n - p, errors, keys[None])
    run(linear_models(0.0, slopes), backward, backward.exog, buffers)
    return Simulation(mean + buffers[0, ::-1], np.arange(n), 0.0)


@kernel(in_place=True)
def _find_splice_points(
    values: Floats,
    tail: Floats,
    first: int,
    points: Ints,
    squares: Floats,
    distance: Floats,
) -> None:
    """Write where each lane, from time ``first``, comes nearest to ``tail``."""
    n_lanes = values.shape[1]
    for t in range(first, len(values) - len(tail) + 1):
        for lane in range(n_lanes):
            distance[lane] = 0.0
        for j in range(0, len(tail) - 3, 4):  # as in the simulation, four to a pass
            a, b, c, d = tail[j], tail[j + 1], tail[j + 2], tail[j + 3]
            ta, tb = np.uint64(t + j), np.uint64(t + j + 1)
            tc, td = np.uint64(t + j + 2), np.uint64(t + j + 3)
            for lane in range(n_lanes):
                square = (values[ta, lane] - a) ** 2 + (values[tb, lane] - b) ** 2
                square += (values[tc, lane] - c) ** 2 + (values[td, lane] - d) ** 2
                distance[lane] += square
        for j in range(len(tail) // 4 * 4, len(tail)):
            wanted, time = tail[j], np.uint64(t + j)
            for lane in range(n_lanes):
                distance[lane] += (values[time, lane] - wanted) ** 2
        for lane in range(n_lanes):
            if distance[lane] < squares[lane]:
                squares[lane], points[lane] = distance[lane], t
