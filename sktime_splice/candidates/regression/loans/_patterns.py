"""The seasonal patterns that a panel's series have in common."""

import warnings
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.adjustments._adjustment import CYCLES, Rows
from sktime_splice.adjustments.dates._special_dates import SpecialDates
from sktime_splice.adjustments.outliers._recurrence import LEAST_YEARS
from sktime_splice.autoregression._robust import FEWEST_CYCLES
from sktime_splice.candidates._description import Description
from sktime_splice.candidates.regression._earlier_years import detrended
from sktime_splice.candidates.regression._profile import Profile
from sktime_splice.candidates.regression.loans._slopes import own_slopes
from sktime_splice.preparation._seasons import DAYS_IN_YEAR
from sktime_splice.preparation._timeline import Timeline

# A pattern is lent only if its other cycles explain this share of the lenders' swings.
# A weaker one gains nothing, and would cost every series one more candidate.
LEAST_EXPLAINED = 0.05


class Pattern(NamedTuple):
    """The median series' log share of its level, in each place of each cycle."""

    season: int  # its number among the seasons
    anchor: Timeline  # from whose first date the cycles are counted
    first: int  # the number of the table's first cycle
    table: Floats  # (cycle, place); NaN where no series has a value
    explained: float
    error: float  # the standard deviation of the lenders' own multiples of it

    def serves(self, series: Description) -> bool:
        """Tell whether a series has fewer cycles, on dates in phase with these."""
        if len(series.data.y) > CYCLES * series.seasons.periods[self.season]:
            return False
        try:
            _calendar(series, self.season, self.anchor)
        except ValueError:
            return False
        return True

    def on_dates(self, series: Description) -> tuple[Floats, Floats]:
        """Return each past date's value from other cycles, and each place's mean."""
        cycles, places, turn = _calendar(series, self.season, self.anchor)
        usual = np.nan_to_num(self.table).sum(axis=0)
        usual /= np.isfinite(self.table).sum(axis=0).clip(1)
        others = _from_other_cycles(self.table, cycles - self.first, places)
        return np.where(np.isnan(others), usual[places], others), np.roll(usual, -turn)


def common_patterns(lenders: list[Description], with_dates: bool) -> list[Pattern]:
    """Return that of the longest season and, under a year, that of the week.

    The lenders have the same seasons. ``with_dates`` keeps their special dates in.
    """
    seasons = lenders[0].seasons
    numbers = {len(seasons.periods) - 1, *[0] * seasons.yearly} - {-1}
    found = (_common(lenders, number, with_dates) for number in sorted(numbers))
    return [each for each in found if each and each.explained >= LEAST_EXPLAINED]


def borrowed_profile(series: Description, patterns: list[Pattern]) -> Profile:
    """Return the patterns on a series' own scale, at its latest level."""
    data, scale = series.data, series.scale
    last = len(series.seasons.periods) - 1
    logs = {each.season: each.on_dates(series) for each in patterns}
    past, table = logs.pop(last, (0 * data.y, np.zeros(series.seasons.places)))
    level = np.mean((series.y / np.exp(past))[-series.seasons.periods[-1] :])

    def on_scale(shares: Floats) -> Floats:
        return scale.levels(level * np.exp(shares)) - scale.levels(np.array(level))

    short = on_scale(logs[0][1]) if logs else None
    return Profile(on_scale(past), on_scale(table), None, short, patterns[-1].error)


def special_dates_of(series: Description) -> SpecialDates | None:
    """Return those that were taken out of a series."""
    return next((a for a in series.adjustments if isinstance(a, SpecialDates)), None)


def _common(
    lenders: list[Description], season: int, with_dates: bool
) -> Pattern | None:
    anchor, found = lenders[0].context.history.timeline, []
    for series in lenders:
        if len(series.data.y) >= LEAST_YEARS * series.seasons.periods[season]:
            try:
                found.append(_own(series, season, anchor, with_dates))
            except ValueError:  # its dates are out of phase with the others'
                continue
    if len(found) < FEWEST_CYCLES:
        return None
    seasons, first = lenders[0].seasons, max(own[0][-1] for own in found) + 1 - CYCLES
    is_last = season == len(seasons.periods) - 1
    each = np.full(
        (len(found), CYCLES, seasons.places if is_last else seasons.periods[0]), np.nan
    )
    for table, (cycles, places, values) in zip(each, found, strict=True):
        kept = cycles >= first
        table[cycles[kept] - first, places[kept]] = values[kept]
    with warnings.catch_warnings(action="ignore"):  # a place may have no value
        table = np.nanmedian(each, axis=0)
    others = _from_other_cycles(table, *np.indices(table.shape))
    each = np.where(np.isnan(others), np.nan, each)
    others = np.where(np.isnan(each), np.nan, others)
    across, size, total = (
        np.nansum(a * b, axis=(1, 2)) + 1e-300
        for a, b in ((each, others), (others, others), (each, each))
    )
    # The pattern is shrunk by as much as a cycle really follows the other cycles.
    slope = np.clip(np.median(across / size), 0, 1)
    explained = np.median(slope * (2 * across - slope * size) / total)
    error = float(np.std((across / size / max(slope, 1e-9)).clip(0, 2)))
    paired = np.isfinite(others).any()
    return Pattern(
        season, anchor, first, slope * table, float(explained * paired), error
    )


def _own(
    series: Description, season: int, anchor: Timeline, with_dates: bool
) -> tuple[Ints, Ints, Floats]:
    """Return a series' cycles, places and log shares of its level."""
    data, y = series.data, series.y
    if with_dates and (special := special_dates_of(series)):
        times = np.arange(len(y))
        rows = Rows(data, times, times, len(y), plugin=True)
        y = special.restore(y[:, None].copy(), rows, series.context)[:, 0]
    logs = np.log(np.maximum(y, y[y > 0].min() / 2))
    logs -= data.exog @ own_slopes(series, logs)
    shorter = data.phases[:, : season * series.seasons.yearly]
    values = detrended(logs, series.seasons.periods[season], shorter)
    cycles, places, _ = _calendar(series, season, anchor)
    if not _by_calendar(series, season):
        return cycles, places, values
    # Each day gets the value of the nearest date, so that weeks stay sharp.
    days = DAYS_IN_YEAR * cycles + places
    every = np.arange(days[0], days[-1] + 1)
    nearest = np.interp(every, days, np.arange(len(days))).round().astype(int)
    return *np.divmod(every, DAYS_IN_YEAR), values[nearest]


def _by_calendar(series: Description, season: int) -> bool:
    return series.seasons.by_calendar and season == len(series.seasons.periods) - 1


def _calendar(
    series: Description, season: int, anchor: Timeline
) -> tuple[Ints, Ints, int]:
    """Return each date's cycle and place, and how far its own places are turned."""
    timeline, phases = series.context.history.timeline, series.data.phases
    positions = series.data.start + np.arange(len(phases))
    if _by_calendar(series, season):
        years = timeline.first_days(positions).astype("datetime64[Y]")
        return years.astype(np.int64), phases[:, -1], 0
    first = anchor.positions(timeline.labels([series.whole.start]), "y")
    turn, period = (
        int((first + anchor.clock_changes(first))[0]),
        series.seasons.periods[season],
    )
    cycles = (turn + positions - series.whole.start) // period
    return cycles, (phases[:, season] + turn) % period, turn


def _from_other_cycles(table: Floats, cycles: Ints, places: Ints) -> Floats:
    """Return each place's mean without its own cycle; NaN if no other has a value."""
    own = np.where(
        (cycles >= 0) & (cycles < CYCLES), table[cycles % CYCLES, places], np.nan
    )
    sums = np.nansum(table, axis=0)[places] - np.nan_to_num(own)
    counts = np.isfinite(table).sum(axis=0)[places] - np.isfinite(own)
    return np.where(counts > 0, sums / counts.clip(1), np.nan)
