"""What every candidate can do, and every model that one is fitted into.

Both see only a series' levels: y without its adjustments, after Box-Cox.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from sktime_splice._arrays import Floats, Ints, Keys, midpoints
from sktime_splice._notices import Doubt
from sktime_splice.adjustments._adjustment import Context
from sktime_splice.bootstrap._attempts import Diagnostics
from sktime_splice.bootstrap._noise import Noise, make_noise
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.candidates._description import Description
from sktime_splice.candidates._effects import Effects
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._seasons import Seasons

# The quantiles by which candidates are judged. Each stands for an equal share.
QUANTILES = midpoints(3)


class Share(NamedTuple):
    """A candidate's part of a mixture."""

    replicates: int
    seed: int
    workers: Workers


class Draws(NamedTuple):
    """The randomness of some paths, and what else differs among them."""

    keys: Keys  # (replicate, path): seeds
    # (step, path): which of the model's ``noise.values`` to take, so that the series
    # of a panel move together. If None, the keys decide.
    picks: Ints | None = None
    own_X: Mapping[int, Floats] = {}  # (step, path), by the place of the column


class Candidate(ABC):
    """One way to model a series. Past errors decide its share of the paths."""

    name: str  # the same for every series
    prior = 1.0  # its weight before any errors are seen
    follows_clock = True  # whether it stays right when the clocks change
    turns: tuple[int, ...] = ()  # the columns whose effects clearly rise and fall

    @abstractmethod
    def from_origins(
        self, series: Description, origins: Ints
    ) -> "tuple[Candidate, Floats] | None":
        """Forecast ``series.steps`` ahead, from the values before each origin alone.

        Return itself, with whatever it has learnt, and its ``QUANTILES`` as
        (quantile, step, origin), NaN where it has none. If the series is too short
        for it, return None.
        """

    @abstractmethod
    def fit(self, series: Description, share: Share) -> "Model":
        """Return its model of all the values."""

    def improved(self, series: Description) -> "Candidate | None":
        """Return a form of it that is so much better that it takes all the paths."""
        return None

    def as_leading(self, series: Description) -> Any:
        """Return what ``regressor_`` and ``lags_`` would show of it, or None."""
        return None


class Model(ABC):
    """A fitted candidate: a frozen dataclass with the decorator ``saved``.

    In each method, ``data`` holds the levels up to the cutoff, and the columns of any
    steps after it. It may be longer than at the fit.
    """

    count: int  # its share of the replicates
    # Its one-step errors on the last dates that were fitted; NaN where there is none.
    residuals: Floats
    reach = 1  # the number of values that it needs before a forecast
    assumed = False  # whether its noise is assumed, so that any new value refits it
    pooled = False  # whether its refits serve a whole panel
    borrowed: tuple[str, ...] = ()  # what it has from other series, in words

    @abstractmethod
    def paths(self, data: Data, draws: Draws) -> Floats:
        """Return (step, path), replicate by replicate."""

    @abstractmethod
    def plugin(self, data: Data) -> Floats:
        """Return (step, 1): its forecast with no noise."""

    @abstractmethod
    def past(self, data: Data, times: Ints, picks: Ints | None) -> Floats:
        """Return (time, path): forecasts from the date before; NaN if it is too early.

        ``picks`` are as in :class:`Draws`. With None, return one column with no noise.
        """

    @abstractmethod
    def words(self, seasons: Seasons) -> str:
        """Finish the sentence "The forecast comes from ..."."""

    def moved_on(self, data: Data) -> Self:
        """Return it for data that have new values, without a refit."""
        return self

    @cached_property
    def noise(self) -> Noise:
        """A value for each of its residuals, from which paths pick."""
        return make_noise(self.residuals, None)

    @property
    def exact(self) -> bool:
        """Whether its paths have no width."""
        return False

    @property
    def diagnostics(self) -> Diagnostics:
        """What happened to its refits."""
        return Diagnostics(0, 0, 0, 0, 0, np.empty(0), 0.0, True)

    def leading(self) -> Any:
        """Return what ``regressor_`` and ``lags_`` would show of it, or None."""
        return None

    def response(self, data: Data, steps: int) -> Floats | None:
        """Return what one shock adds at each step, if its paths add shocks up.

        Only then can past errors correct their width.
        """
        return None

    def replicate_centres(self, data: Data) -> Floats:
        """Return (step, replicate): each one's forecast with no noise."""
        return self.plugin(data).repeat(self.count, axis=1)

    def effects(self, data: Data, refits: bool = True) -> Effects | None:
        """Return its part that is due to X, if it takes any notice of X."""
        return None

    def seasons_in_use(self, seasons: Seasons) -> set[int]:
        """Return the periods that it follows."""
        return set()

    def details(self, data: Data, context: Context, y: str) -> Iterable[str]:
        """Return the lines of its equation; ``y`` is the formula of the levels."""
        return ()

    def doubts(self, data: Data, context: Context) -> Iterable[Doubt]:
        """Return the reasons to distrust it, if it has the largest share."""
        return ()

    def warnings(self, data: Data, context: Context) -> Iterable[Doubt]:
        """Return those that a fit or an update warns of."""
        return ()
