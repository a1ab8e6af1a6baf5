"""One fitted series: plain arrays to be fitted, moved on, and sent to a worker."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import (
    Adjustment,
    Context,
    Rejected,
    as_modelled,
)
from sktime_splice.adjustments._kinds import adjust
from sktime_splice.adjustments._launch import Launch, launch
from sktime_splice.adjustments._scale import scale_of
from sktime_splice.bootstrap._streams import Purpose, child_seed
from sktime_splice.candidates._candidate import Model
from sktime_splice.candidates._limits import check_domain
from sktime_splice.candidates.regression._names import Leading, feed_of
from sktime_splice.learnt._learnt import Learnt
from sktime_splice.mixture._extrapolation import Excess, excess_of
from sktime_splice.mixture._fit import adjusted_values
from sktime_splice.mixture._width import Width
from sktime_splice.panel._extra_model import Extra
from sktime_splice.panel._keys import Key
from sktime_splice.panel._shocks import Residuals, Shocks
from sktime_splice.preparation._columns import Encoding, first_with_lags
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._history import History
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._settings import Settings
from sktime_splice.preparation._transform import BoxCox
from sktime_splice.regressors._feed import Feed


@saved(
    "series",
    "history settings seasons encoding start fitted adjustments adjusted unknown "
    "mixture leading width curbs_X dropped rejected stream shocks moved X_models "
    "learnt even_draws signs extras",
)
class FittedSeries(NamedTuple):
    """A series' history, adjustments and models. Times count from ``start``."""

    history: History
    settings: Settings
    seasons: Seasons
    encoding: Encoding
    start: int  # the position of the first value
    fitted: int  # the number of dates, from there, that the mixture was fitted to
    adjustments: list[Adjustment]
    adjusted: (
        Floats | None
    )  # y without those, but before Box-Cox; None if they are idle
    unknown: Ints  # the times at which that was filled in or set aside
    mixture: list[Model]  # the heaviest first
    leading: Leading
    width: Width | None
    curbs_X: bool  # whether a slope is shrunk where X leaves its range
    dropped: tuple[str, ...] = ()  # the candidates that failed the last check
    rejected: tuple[str, ...] = ()  # the adjustments that past errors overruled
    stream: int = 0  # keeps its future apart from other series' that have its seed
    shocks: Shocks | None = None
    moved: bool = False  # whether it has values that the mixture was not fitted to
    # The model of each column of numbers that is not known ahead, by its place in X.
    X_models: dict[int, Any] = {}
    learnt: Learnt | None = None  # the trees, if they have a share
    even_draws: bool = False  # false for a fit from before draws were spread evenly
    signs: dict[int, int] = {}  # given, or those of a panel's prices; by column's place
    extras: list[Extra] = []

    @property
    def context(self) -> Context:
        """What its adjustments are told."""
        return Context(
            self.history, self.settings, self.seasons, self.encoding, self.fitted
        )

    @property
    def scale(self) -> BoxCox:
        """What turns y into the levels that the models see."""
        return scale_of(self.adjustments)

    @property
    def stop(self) -> int:
        """The position after the last value that the models see."""
        if self.adjusted is None:
            return self.history.span[1]
        return self.start + len(self.adjusted)

    @property
    def exact(self) -> bool:
        """Whether the fit leaves no noise."""
        return self.mixture[0].exact

    @property
    def has_shocks(self) -> bool:
        """Whether its noise is its own residuals, each on a date."""
        return all(np.isfinite(model.residuals).any() for model in self.mixture)

    @property
    def seed(self) -> int:
        """The seed of its own draws."""
        return child_seed(self.settings.seed, Purpose.SERIES, self.stream)

    def times(self, steps: Ints) -> Ints:
        """Return the times of steps from the cutoff."""
        return len(self.history.y) - 1 + steps - self.start

    def bare(self) -> Data:
        """Return the adjusted series in y's units, with no columns."""
        y = (
            self.history.y[self.start : self.stop]
            if self.adjusted is None
            else self.adjusted
        )
        known, none = np.ones(len(y), bool), np.empty((len(y), 0))
        known[self.unknown] = False
        return Data(y, known, none, none.astype(int), 0, self.start)

    def data(self, future: Floats | None = None, raw: Data | None = None) -> Data:
        """Return its levels and columns; ``future`` holds X after the cutoff."""
        context, bare = self.context, self.bare()
        data = as_modelled(
            raw or context.raw(self.start, future), self.adjustments, context, future
        )
        data = data._replace(
            y=self.adjustments[-1].remove(bare, context).y, known=bare.known
        )
        return data.between(0, len(data.y)) if future is None else data

    def excess(self, data: Data) -> Excess | None:
        """Say how far the data's future X leaves the range that the fit saw."""
        scale = self.scale if self.even_draws else None
        return excess_of(self.mixture, data, self.fitted, self.curbs_X, scale)

    def seasons_in_use(self) -> list[int]:
        """Return the first period, and any longer one that a model uses."""
        used = [model.seasons_in_use(self.seasons) for model in self.mixture]
        used += [each.seasons_in_use(self.context) for each in self.adjustments]
        return sorted(set(self.seasons.periods[:1]).union(*used) - {1})

    def feed(self) -> Feed:
        """Return the names of the leading regression's columns, and any labels."""
        return feed_of(self.leading.recipe, self.context, self.start)

    def positions(self, model: Model) -> Ints:
        """Return the position of each residual of a model."""
        first = self.start + self.fitted - len(model.residuals)
        return first + np.isfinite(model.residuals).nonzero()[0]

    def residuals(self) -> Residuals:
        """Return what the panel needs to know, to share its shocks."""
        each = [self.positions(model) for model in self.mixture]
        values = self.mixture[0].noise.values
        return Residuals(self.history.timeline, values, each[0], np.concatenate(each))


Panel = dict[Key, FittedSeries]


def outgrown(series: FittedSeries, history: History) -> bool:
    """Tell whether new values leave nothing of a fit to keep, as a launch does."""
    if series.settings.by_hand or np.isnan(history.y).all():
        return False
    start = max(launch(history.y), first_with_lags(history, series.encoding))
    settled = any(
        isinstance(a, Rejected) and a.name == Launch.name for a in series.adjustments
    )
    launched = start != series.start and not settled
    return series.mixture[0].assumed or series.exact or launched


def moved_on(series: FittedSeries, history: History) -> FittedSeries:
    """Return the same models, to forecast from the end of another history."""
    settings, needed = series.settings, max(model.reach for model in series.mixture)
    known = np.flatnonzero(~np.isnan(history.y[series.start :]))
    if (n := known[-1] + 1 if len(known) else 0) < needed:
        raise ValueError(f"A forecast needs {needed} values before it; got {n}.")
    check_domain(history, settings.boxcox, settings.offset)
    spread = series.encoding._replace(coded=())
    context = Context(history, settings, series.seasons, spread, series.fitted)
    raw, earlier = context.raw(series.start), series.adjustments
    stages, levels = adjust(raw, context, [], earlier)
    if len(levels.y) < needed:  # the zeros must serve as lags
        idle = [Rejected(each.name) for each, _ in stages if each.idle(raw) is not None]
        stages, levels = adjust(raw, context, [], earlier + idle)
    adjusted, unknown = adjusted_values(stages[-1][1], history)
    series = series._replace(
        history=history,
        adjustments=[each for each, _ in stages],
        adjusted=adjusted,
        unknown=unknown,
        moved=True,
    )
    levels = series.data() if series.encoding.coded else levels
    return series._replace(mixture=[model.moved_on(levels) for model in series.mixture])
