"""Records that only old files hold: each acts as an earlier release did."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints, Keys
from sktime_splice._format import saved
from sktime_splice.adjustments._adjustment import Context, Rows
from sktime_splice.adjustments._closures import Closures
from sktime_splice.adjustments._scale import Scale
from sktime_splice.autoregression._robust_kernels import SHIFT
from sktime_splice.bootstrap._noise import Noise
from sktime_splice.candidates._lumps import Lumps
from sktime_splice.candidates.regression._model import Regression
from sktime_splice.candidates.regression._report import check_lines
from sktime_splice.candidates.regression._smoother import Smoother
from sktime_splice.panel._series import FittedSeries
from sktime_splice.preparation._calendar_columns import Calendar
from sktime_splice.preparation._customs import Customs, holidays_of
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._timeline import Timeline

_HALF_LIFE = 10  # of the widening of format 2


@saved("western_calendar", "trading_days length easter country")
class WesternCalendar(Calendar):
    """Up to format 3, a country had only its own holidays, with any Sundays listed."""

    @property
    def customs(self) -> Customs:
        """The Western working week and Easter."""
        return _WesternCustoms(self.country)


class _WesternCustoms(Customs):
    def holidays_in(self, year: int) -> list[Any]:
        return list(holidays_of(self.country, year))

    def works(self, days: Any, holidays: bool = True) -> Any:
        closed = self.holidays(days.min(), days.max()) if holidays else []
        return np.is_busday(days, self.working, closed)


@saved("counted_weeks", "periods yearly by_calendar")
class CountedWeeks(Seasons):
    """Up to format 3, the weeks of a year were counted from the series' start."""

    def phases(self, timeline: Timeline, start: int, stop: int) -> Ints:
        """Return (date, 1). Every five or six years, one has a 53rd week."""
        positions, year = np.arange(start, stop), 365.25 / 7
        clock = positions + timeline.clock_changes(positions) - start
        weeks = clock - np.round(np.floor((clock + 0.5) / year) * year)
        return np.asarray(weeks.clip(0, 51)[:, None], np.int64)


@saved("damped_smoother", "level short long short_period long_period zeros")
@dataclass(frozen=True)
class DampedSmoother:
    """In format 2, some cycles of zeros came before the long profile."""

    level: float
    short: float
    long: float
    short_period: int
    long_period: int
    zeros: float

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        smoother = _Damped(*astuple(self)[:-1])
        smoother.zeros = self.zeros
        return getattr(smoother, name)


class _Damped(Smoother):
    zeros: float

    def first_counts(self) -> Floats:
        counts = super().first_counts()
        counts[1 + self.short_period :] = self.zeros
        return counts


@saved(
    "old_noise",
    "values half_life recent_scale sample_size by_phase own_share later_scale",
)
@dataclass(frozen=True, eq=False)
class OldNoise:
    """In formats 1 and 2, each path drew its own scale of noise; now the width does."""

    values: Floats
    half_life: float = np.inf
    recent_scale: float = 1.0
    sample_size: float = np.inf
    by_phase: Floats | None = None
    own_share: float = 1.0  # in format 1: of the variance, what the refits did not add
    later_scale: float | None = None  # in format 2: what the recent one returns to

    by_driver = None
    driven, past_scales = Noise.driven, Noise.past_scales

    def scales(self, keys: Keys, steps: int, phases: Ints) -> Floats:
        """Return the factor on future noise; it broadcasts to (refit, step, path)."""
        by_step = np.full(steps, self.recent_scale)
        if self.later_scale is not None:
            kept = np.exp2(-np.arange(steps) / self.half_life)
            by_step = np.sqrt(kept * by_step**2 + (1 - kept) * self.later_scale**2)
        if self.by_phase is not None:
            by_step *= self.by_phase[phases]
        by_step[1:] *= self.own_share
        by_step[:1] *= np.sqrt(self.own_share)
        if not np.isfinite(self.sample_size):
            return by_step[None, :, None]
        size = max(self.sample_size, 4.0)
        draws = np.random.default_rng(keys.flat[0]).chisquare(size, keys.shape)
        return np.asarray(by_step[:, None] * np.sqrt(size / draws)[:, None])


@saved("widened_scale", "box_cox variance")
@dataclass(frozen=True, eq=False)
class WidenedScale(Scale):
    """In format 2, a run of outliers added a variance, which then faded."""

    variance: float

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        """Return the paths in y's units, with the future ones widened."""
        paths, since = (
            super().restore(paths, rows, context),
            rows.stop - (context.fitted or 0),
        )
        factor = min(np.sqrt(1 + self.variance * 0.5 ** (since / _HALF_LIFE)), 3.5)
        if factor > 1.01 and (later := rows.times >= rows.stop).any():
            centre = np.median(paths[later], axis=1, keepdims=True)
            paths[later] = centre + factor * (paths[later] - centre)
        return paths


def episode_variance(outliers: dict[str, Any], n: int) -> float:
    """Return the variance added by a run of outliers that left the level elsewhere."""
    if not len(times := outliers["times"]):
        return 0.0
    episodes = np.cumsum(np.diff(times, prepend=times[:1]) > 3)
    sizes = np.abs(outliers["sizes"])
    worst = episodes == episodes[sizes.argmax()]
    net = outliers["sizes"][worst & (outliers["kinds"] == SHIFT)].sum()
    if worst.sum() < 2 or abs(net) < 0.3 * sizes[worst].min():
        return 0.0
    first, last = times[worst][[0, -1]]
    times = times[(first <= times) & (times <= last + _HALF_LIFE)]
    return float(3 * (0.5 ** ((n - 1 - times) / _HALF_LIFE)).sum())


@saved("lumps_on_a_regression", "count law residuals stand_in")
@dataclass(frozen=True, eq=False)
class LumpsOnARegression(Lumps):
    """Up to format 4, a regression gave lumps their ranks and noise-free forecasts."""

    stand_in: Regression
    noise = property(lambda self: self.stand_in.noise)

    def _ranks(self, picks: Ints, within: Any) -> Floats:
        noise = self.noise.values  # the order of its ties was left to numpy
        return np.asarray((noise.argsort().argsort()[picks] + within) / len(noise))

    def plugin(self, data: Data) -> Floats:
        """Return the regression's."""
        return self.stand_in.plugin(data)

    def past(self, data: Data, times: Ints, picks: Ints | None) -> Floats:
        """Return the lumps' paths, or the regression's fitted values."""
        if picks is None:
            return self.stand_in.past(data, times, None)
        return super().past(data, times, picks)

    def details(self, data: Data, context: Context, y: str) -> Iterator[str]:
        """Yield the lumps' lines, and the regression's counts."""
        yield from super().details(data, context, y)
        yield from check_lines(
            self.stand_in.bootstrap, self.stand_in.recipe.sp, "fixed"
        )


@saved("coded_closures", "places values hidden weights")
@dataclass(frozen=True, eq=False)
class CodedClosures(Closures):
    """Up to format 4, an update sought closures among the codes of whole categories."""

    weights: Floats  # which turn the columns with indicators into those with codes

    def closed(self, raw: Data) -> Bools:
        """Mark the dates that a rule makes zero."""
        return super().closed(raw._replace(exog=raw.exog @ self.weights))

    def moved_on(self, data: Data, context: Context) -> Any:
        """Look again, in today's way."""
        return Closures.find(data, context)

    def words(self, data: Data, context: Context) -> str:
        """Say only that there are some, as the rules do not name today's columns."""
        return "zero on closed dates"


def with_coded_closures(series: FittedSeries) -> FittedSeries:
    """Mark the closures of a series that an earlier release has updated, if need be."""
    if not (series.moved and series.encoding.coded):
        return series
    coded = series.encoding.sources(series.history)
    spread = series.encoding._replace(coded=()).sources(series.history)
    calendar = len(series.encoding.names(series.history)) - len(coded)
    weights = np.zeros((len(spread) + calendar, len(coded) + calendar))
    weights[len(spread) :, len(coded) :] = np.eye(calendar)
    for row, source in zip(weights, spread, strict=False):
        if source in coded:
            row[coded.index(source)] = 1
        else:
            seen: Any = series.encoding.seen[series.history.columns[source.column]]
            row[coded.index(source._replace(code=None))] = seen.index(source.code)
    adjustments = [
        CodedClosures(each.places, each.values, each.hidden, weights)
        if isinstance(each, Closures)
        else each
        for each in series.adjustments
    ]
    return series._replace(adjustments=adjustments)
