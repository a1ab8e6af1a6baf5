"""One fitted series: plain arrays to be fitted, moved on, and sent to a worker."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.automatic._component import Component
from sktime_splice.automatic._extrapolation import Excess, excess_of
from sktime_splice.automatic._given import feed_of
from sktime_splice.automatic._settings import Settings
from sktime_splice.automatic._width import Width
from sktime_splice.automatic.describe._cleaning import cleaned, set_aside
from sktime_splice.automatic.describe._life import Life, find_life, launch
from sktime_splice.automatic.describe._limits import check_domain
from sktime_splice.automatic.describe._outliers import Outliers
from sktime_splice.automatic.describe._special_dates import SpecialDates
from sktime_splice.panel._keys import Key
from sktime_splice.panel._shocks import Residuals, Shocks
from sktime_splice.preparation._columns import Encoding, first_with_lags, raw_data
from sktime_splice.preparation._history import History
from sktime_splice.preparation._recipe import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.regressors._feed import Feed


class FittedSeries(NamedTuple):
    """A series' history and its mixture of models. Times count from ``start``."""

    history: History
    settings: Settings
    seasons: Seasons
    encoding: Encoding
    start: int  # the position of the first value
    fitted: int  # the number of dates, from there, that the mixture was fitted to
    mixture: list[Component]
    outliers: Outliers | None = None
    repaired: Floats | None = None  # y without gaps and outliers, if it has any
    stream: int = 0  # keeps its future apart from other series' that have its seed
    shocks: Shocks | None = None
    moved: bool = False  # whether it has values that the mixture was not fitted to
    width: Width | None = None
    # Only in format 2: the variance that a run of outliers added, at the fit's end.
    episode: float = 0.0
    life: Life | None = None
    plain: bool = False  # whether it has the plain forecast, in place of a regression
    dropped: tuple[str, ...] = ()  # the candidates that failed the last check
    special_dates: SpecialDates | None = None
    # The model of each column of numbers that is not known ahead, by its place in X.
    X_models: dict[int, Any] = {}

    @property
    def stop(self) -> int:
        """The position after the last value that the models see."""
        return self.start + self.life.stop if self.life else self.history.span[1]

    @property
    def exact(self) -> bool:
        """Whether the fit leaves no noise."""
        recipe, _, bootstrap = self.mixture[0]
        return not (recipe.lumps or bootstrap.noise.values.any())

    @property
    def has_shocks(self) -> bool:
        """Whether its noise is its own residuals, each on a date."""
        return not self.plain and bool(
            np.isfinite(self.mixture[0].bootstrap.residuals).any()
        )

    def raw(self, future: Floats | None = None) -> Data:
        """Return the series as it came, from its launch."""
        return raw_data(self.history, self.start, self.seasons, self.encoding, future)

    def data(self, future: Floats | None = None) -> Data:
        """Return the repaired series; ``future`` holds X after the cutoff."""
        raw = self.raw(future)
        raw = self.life.visible(raw, future is not None) if self.life else raw
        known = raw.known.copy()
        if self.outliers is not None:
            known[self.outliers.times] = False
        return raw._replace(
            y=raw.y if self.repaired is None else self.repaired, known=known
        )

    def excess(self, data: Data) -> Excess | None:
        """Say how far the data's future X leaves the range that the fit saw.

        A fit that has no life was settled by hand or saved by an earlier release, and
        keeps its slopes as they are.
        """
        ours = self.life is not None and (self.settings.regressor is None or self.plain)
        return excess_of(self.mixture, data, self.fitted, ours)

    def seasons_in_use(self) -> list[int]:
        """Return the first period, and any longer one that a model uses."""
        periods, used = self.seasons.periods, set(self.seasons.periods[:1])
        for recipe, *_ in self.mixture:
            used |= {period for period in periods if period in recipe.lags}
            used |= {*recipe.smoother.periods} if recipe.smoother else set()
            used |= {periods[-1]} if recipe.profile else set()
        return sorted(used - {1})

    def feed(self, component: Component) -> Feed:
        """Return the names of a component's columns, and any labels."""
        return feed_of(
            component.recipe,
            self.encoding,
            self.history,
            self.start,
            self.settings.regressor,
        )

    def positions(self, component: Component) -> Ints:
        """Return the position of each residual of a component."""
        residuals = component.bootstrap.residuals
        first = self.start + self.fitted - len(residuals)
        return first + np.flatnonzero(np.isfinite(residuals))

    def residuals(self) -> Residuals:
        """Return what the panel needs to know, to share its shocks."""
        each = [self.positions(component) for component in self.mixture]
        values = self.mixture[0].bootstrap.noise.values
        return Residuals(self.history.timeline, values, each[0], np.concatenate(each))


Panel = dict[Key, FittedSeries]


def outgrown(series: FittedSeries, history: History) -> bool:
    """Tell whether new values leave nothing of a fit to keep, as a launch does."""
    if series.settings.by_hand or np.isnan(history.y).all():
        return False
    start = max(launch(history.y), first_with_lags(history, series.encoding))
    launched = series.life is not None and start != series.start
    return series.plain or series.exact or launched


def moved_on(series: FittedSeries, history: History) -> FittedSeries:
    """Return the same models, to forecast from the end of another history."""
    settings, transform = series.settings, series.mixture[0].recipe.transform
    needed = max(
        recipe.warm_up + (1 if recipe.common else recipe.lags[-1])
        for recipe, *_ in series.mixture
    )
    known = np.flatnonzero(~np.isnan(history.y[series.start :]))
    if (n := known[-1] + 1 if len(known) else 0) < needed:
        raise ValueError(f"A forecast needs {needed} values before it; got {n}.")
    check_domain(history, settings.boxcox, settings.offset)
    raw = raw_data(
        history, series.start, series.seasons, series.encoding._replace(coded=())
    )
    life = series.life and find_life(series._replace(history=history).raw())
    if life and life.stop < needed:  # the zeros must serve as lags
        life = None
    raw = life.visible(raw, future=False) if life else raw
    given = raw
    if series.special_dates is not None:
        raw = series.special_dates.taken_out(raw, history.timeline, series.start)
    listed = history.positions_of(settings.outliers, "outliers") - series.start
    outliers = set_aside(
        raw, series.seasons, settings, listed, series.outliers, series.fitted
    )
    data = cleaned(raw, series.seasons, settings, outliers, series.fitted, transform)
    repaired = None if data.y is given.y else data.y
    return series._replace(
        history=history, outliers=outliers, repaired=repaired, moved=True, life=life
    )
