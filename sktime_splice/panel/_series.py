"""One fitted series: plain arrays to be fitted, moved on, and sent to a worker."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._arrays import Floats, Ints
from sktime_splice._limits import (
    MAX_COLUMNS,
    MAX_REFIT_BYTES,
    MAX_VALUES,
    check_size,
)
from sktime_splice.automatic._choices import Candidate, choose, feasible_shapes
from sktime_splice.automatic._cleaning import check_domain, cleaned, set_aside
from sktime_splice.automatic._given import (
    feed_of,
    for_its_loss,
    with_codes,
    with_whole_categories,
)
from sktime_splice.automatic._mixture import Component, fit_mixture
from sktime_splice.automatic._outliers import Outliers
from sktime_splice.automatic._settings import PAPER_LAGS, Settings
from sktime_splice.bootstrap._method import Plan
from sktime_splice.bootstrap._residuals import MAX_OWN_RESIDUALS
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.panel._shocks import Residuals, Shocks
from sktime_splice.preparation._columns import Encoding, encoding_for
from sktime_splice.preparation._history import History
from sktime_splice.preparation._recipe import Data
from sktime_splice.preparation._seasons import Seasons, find_seasons
from sktime_splice.regressors._feed import Feed

_AUTO_COLUMNS = 80  # the most lags and seasonal columns that "auto" picks
_USUAL_COLUMNS = 40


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

    @property
    def stop(self) -> int:
        """The position after the last value that is not missing."""
        return _span(self.history)[1]

    @property
    def exact(self) -> bool:
        """Whether the fit leaves no noise."""
        return not self.mixture[0].bootstrap.noise.values.any()

    def data(self, future: Floats | None = None) -> Data:
        """Return the repaired series; ``future`` holds X after the cutoff."""
        raw = raw_data(self.history, self.start, self.seasons, self.encoding, future)
        known = raw.known.copy()
        if self.outliers is not None:
            known[self.outliers.times] = False
        return raw._replace(
            y=raw.y if self.repaired is None else self.repaired, known=known
        )

    def seasons_in_use(self) -> list[int]:
        """Return the first period, and any longer one that a model uses."""
        periods, used = self.seasons.periods, set(self.seasons.periods[:1])
        for recipe, *_ in self.mixture:
            used |= {period for period in periods if period in recipe.lags}
            used |= {recipe.smoother.long_period} if recipe.smoother else set()
            used |= {periods[-1]} if recipe.profile else set()
        return sorted({*used, *(self.settings.seasons or ())} - {1})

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
        """Return the position of each residual in a component's mixture."""
        residuals = component.bootstrap.residuals
        first = self.start + self.fitted - len(residuals)
        return first + np.flatnonzero(np.isfinite(residuals))

    def residuals(self) -> Residuals:
        """Return what the panel needs to know, to share its shocks."""
        each = [self.positions(component) for component in self.mixture]
        values = self.mixture[0].bootstrap.noise.values
        return Residuals(self.history.timeline, values, each[0], np.concatenate(each))


def fit_series(
    history: History,
    settings: Settings,
    stream: int,
    verbose: int | None,
    series_count: int = 1,
) -> FittedSeries:
    """Make every automatic choice, and bootstrap the models.

    A warning of a slow fit gives the time for ``series_count`` series, unless 0.
    """
    start, timeline = _span(history)[0], history.timeline
    seasons = find_seasons(timeline, settings.seasons)
    if isinstance(settings.lags, str) and settings.lags == PAPER_LAGS:
        sp = seasons.first
        settings = settings._replace(lags=np.unique([1, 2, 3, sp, sp + 1]))
    encoding = encoding_for(history, settings.calendar)
    raw = raw_data(history, start, seasons, encoding)
    _check_sizes(settings, raw)
    feasible_shapes(raw, seasons.first, settings)
    check_domain(history, settings.boxcox, settings.offset)
    outliers = set_aside(raw, seasons, settings, _listed(settings, history) - start)
    data = cleaned(raw, seasons, settings, outliers)
    changes = timeline.clock_changes(np.arange(400) * (seasons.first or 1)).any()
    candidates = choose(data, seasons, for_its_loss(settings), bool(changes))
    feed = None
    if (regressor := settings.regressor) is not None:
        encoding = with_whole_categories(encoding, regressor)
        if encoding.coded:
            data = data._replace(exog=raw_data(history, start, seasons, encoding).exog)
        recipe = with_codes(
            candidates[0].recipe, data.exog, encoding, history, regressor
        )
        candidates, feed = (
            [Candidate(recipe)],
            feed_of(recipe, encoding, history, start, regressor),
        )
    plan = Plan(
        settings.method,
        settings.predictive,
        settings.volatility,
        settings.form,
        settings.n_replicates,
        settings.burn_in,
        settings.search_length,
        seasons.first,
        settings.regressor is None,
        settings.seed,
        feed,
    )
    with Workers(settings.n_jobs, verbose, series_count) as workers:
        mixture = fit_mixture(data, candidates, settings.regressor, plan, workers)
    repaired = None if data.y is raw.y else data.y
    return FittedSeries(
        history,
        settings,
        seasons,
        encoding,
        start,
        len(data.y),
        mixture,
        outliers,
        repaired,
        stream,
    )


def moved_on(series: FittedSeries, history: History) -> FittedSeries:
    """Return the same models, to forecast from the end of another history."""
    settings, transform = series.settings, series.mixture[0].recipe.transform
    needed = max(c.recipe.warm_up + c.recipe.lags[-1] for c in series.mixture)
    known = np.flatnonzero(~np.isnan(history.y[series.start :]))
    if (n := known[-1] + 1 if len(known) else 0) < needed:
        raise ValueError(f"A forecast needs {needed} values before it; got {n}.")
    check_domain(history, settings.boxcox, settings.offset)
    raw = raw_data(
        history, series.start, series.seasons, series.encoding._replace(coded=())
    )
    listed = _listed(settings, history) - series.start
    outliers = set_aside(
        raw, series.seasons, settings, listed, series.outliers, series.fitted
    )
    data = cleaned(raw, series.seasons, settings, outliers, series.fitted, transform)
    repaired = None if data.y is raw.y else data.y
    return series._replace(
        history=history, outliers=outliers, repaired=repaired, moved=True
    )


def raw_data(
    history: History,
    start: int,
    seasons: Seasons,
    encoding: Encoding,
    future: Floats | None = None,
) -> Data:
    """Return the values from ``start`` to the last known, with NaN for the gaps.

    With ``future``, the columns go on through the cutoff and over those rows.
    """
    stop = _span(history)[1]
    y = history.y[start:stop]
    exog = history.exog[:stop] if future is None else np.vstack([history.exog, future])
    columns = encoding.columns(history, exog, start, stop)
    phases = seasons.phases(history.timeline, start, len(exog))
    return Data(y, ~np.isnan(y), columns, phases)


def refit_bytes(settings: Settings, n_exog: int, length: int) -> int:
    """Estimate the memory that one series' compiled refits take."""
    n_lags = _USUAL_COLUMNS if isinstance(settings.lags, str) else len(settings.lags)
    own = 0 if settings.predictive else min(length, MAX_OWN_RESIDUALS)
    return 8 * settings.n_replicates * (n_lags + n_exog + own)


def _span(history: History) -> tuple[int, int]:
    known = np.flatnonzero(~np.isnan(history.y))
    if not len(known):
        raise ValueError("y has no value that is not missing. Give a longer series.")
    return int(known[0]), int(known[-1]) + 1


def _listed(settings: Settings, history: History) -> Any:
    """Return the positions of the dates that ``outliers`` lists."""
    if not isinstance(settings.outliers, list) or not settings.outliers:
        return np.empty(0, int)
    first, dates = history.timeline.first, settings.outliers
    try:
        if isinstance(first, pd.PeriodIndex):
            index = pd.PeriodIndex([pd.Period(date, first.freq) for date in dates])
        elif isinstance(first, pd.DatetimeIndex) and not isinstance(
            dates[0], pd.Period
        ):
            index = pd.DatetimeIndex([pd.Timestamp(date) for date in dates])
            index = index if index.tz else index.tz_localize(first.tz)
        else:
            index = pd.Index(dates)
    except (TypeError, ValueError) as error:
        raise ValueError(f"outliers must list dates like y's: {error}") from error
    return history.timeline.positions(index.unique().sort_values(), "outliers")


def _check_sizes(settings: Settings, data: Data) -> None:
    n, n_exog = data.exog.shape
    columns = n_exog + (
        _AUTO_COLUMNS if isinstance(settings.lags, str) else len(settings.lags)
    )
    if n > columns:  # otherwise the series is too short, which is the better message
        check_size(columns, MAX_COLUMNS, "The number of lags and columns", "Use fewer.")
        remedy = "Use a shorter series, or fewer lags."
        check_size(n * columns, MAX_VALUES, "The length x the columns", remedy)
    size = refit_bytes(settings, n_exog, n)
    check_size(
        size, MAX_REFIT_BYTES, "The refits' size in bytes", "Lower n_replicates."
    )
