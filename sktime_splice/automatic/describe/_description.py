"""What is known of a series before any candidate is tried."""

from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.automatic._settings import PAPER_LAGS, Settings
from sktime_splice.automatic.describe._cleaning import (
    cleaned,
    set_aside,
    with_outliers,
)
from sktime_splice.automatic.describe._life import Life, find_life, launch
from sktime_splice.automatic.describe._limits import (
    TooShortError,
    check_domain,
    check_sizes,
    feasible_differences,
)
from sktime_splice.automatic.describe._outliers import (
    FEWEST_VALUES,
    Outliers,
    resting_shares,
)
from sktime_splice.automatic.describe._robust import FEWEST, RECENT
from sktime_splice.automatic.describe._scale import choose_scale
from sktime_splice.automatic.describe._special_dates import (
    SpecialDates,
    find_special_dates,
)
from sktime_splice.automatic.describe._stationarity import has_season, stationarity
from sktime_splice.automatic.regression._autoregression import without_exog
from sktime_splice.automatic.regression._lags import MOST_LAGS
from sktime_splice.preparation._columns import (
    Encoding,
    encoding_for,
    first_with_lags,
    raw_data,
)
from sktime_splice.preparation._history import History
from sktime_splice.preparation._lags import paper_lags
from sktime_splice.preparation._recipe import Data
from sktime_splice.preparation._seasons import Seasons, find_seasons
from sktime_splice.preparation._timeline import Timeline
from sktime_splice.preparation._transform import Transform

# How far ahead people usually look, by the shortest season: six years, four weeks of
# days, a year of months, and a quarter of weeks. Otherwise it is two cycles, up to two
# days of hours.
HORIZONS, LONGEST_HORIZON = {1: 6, 7: 28, 12: 12, 52: 13}, 48
# Candidates are compared over this many horizons, and on no fewer dates than this.
SPAN_HORIZONS, LEAST_SPAN = 12, 100


class Description(NamedTuple):
    """A series, cleaned, and the facts that decide which candidates it gets."""

    settings: Settings
    seasons: Seasons
    encoding: Encoding
    start: int  # the position in the history from which times count
    life: Life | None  # None if the user has settled the transform
    too_short: bool  # for any regression
    whole: Data  # with gaps and spikes filled, and all values at the latest level
    repaired: bool  # whether that changed any value
    special_dates: SpecialDates | None
    outliers: Outliers | None
    largest: float  # the size of its largest value, as it came
    data: Data  # the latest part of it, on which candidates are tried
    observed_levels: Floats  # that part after Box-Cox, with its outliers and gaps
    run_shifts: Floats  # for each date of it, the earlier shifts in runs of outliers
    scale: Transform  # Box-Cox alone
    differences: list[Transform]  # those allowed, the fewest first
    exact: bool  # whether the only one of those leaves a constant
    stationarity: float  # above 0 if it returns to a mean, apart from X's effect
    seasonless: bool  # whether it is long enough to show a season, and shows none
    resting: tuple[float, float]  # the share of one value, and of no change, if large
    clock_changes: bool  # whether a day may be longer or shorter than usual
    steps: int  # the useful horizon
    timeline: Timeline
    columns: list[
        str
    ]  # names, by which those of X and the calendar match other series'
    month_columns: int  # how many the calendar adds to months or quarters

    @property
    def calm(self) -> bool:
        """Whether it clearly returns to a mean, and has no season."""
        return self.seasonless and self.stationarity > 0

    @property
    def coarse(self) -> bool:
        """Whether it has one short season, as months and quarters do."""
        return len(self.seasons.periods) == 1 and self.seasons.first <= MOST_LAGS

    @property
    def positions(self) -> Ints:
        """The position in the history of each value of ``data``."""
        return self.start + np.arange(len(self.whole.y))[-len(self.data.y) :]

    @property
    def span(self) -> int:
        """The number of latest dates on which candidates are compared."""
        return max(SPAN_HORIZONS * self.steps, LEAST_SPAN)


def describe(
    history: History,
    settings: Settings,
    narrowed: Settings | None = None,
    in_panel: bool = False,
    columns_are_free: bool = False,
) -> Description:
    """Check that a series can be fitted, clean it, and settle its scale.

    ``narrowed`` settings may leave less of the transform open than the user did. If
    ``columns_are_free``, other series supply the rows that the columns of X need.
    """
    first, seasons = history.span[0], find_seasons(history.timeline, settings.seasons)
    sp = seasons.first
    encoding = encoding_for(history, settings.calendar, settings.X_lags)
    if isinstance(settings.lags, str) and settings.lags == PAPER_LAGS:
        settings = settings._replace(lags=paper_lags(sp))
    start = first if settings.by_hand else launch(history.y)
    start = max(start, first_with_lags(history, encoding))
    raw = raw_data(history, start, seasons, encoding)
    check_sizes(settings, raw)
    life = None if settings.by_hand else find_life(raw)
    raw = life.visible(raw, future=False) if life else raw
    count = int(raw.known.sum())
    # A series that is short only for its zeros, or is new to a panel, stops nothing.
    excused = count < np.isfinite(history.y).sum() or (in_panel and count < FEWEST)
    too_short = settings.all_auto and count < FEWEST
    try:
        feasible_differences(_paid_for(raw, columns_are_free), sp, settings)
    except TooShortError:
        if not (excused or (in_panel and settings.all_auto)):
            raise
        too_short = True
    check_domain(history, settings.boxcox, settings.offset)
    listed = history.positions_of(settings.outliers, "outliers") - start
    given, special = raw, None
    ours = settings.regressor is None and not (settings.by_hand or too_short)
    if ours and history.timeline.days_in_step:
        scale = choose_scale(raw, seasons, settings)
        special = find_special_dates(raw, history.timeline, start, scale)
        raw = special.taken_out(raw, history.timeline, start) if special else raw
    outliers = set_aside(raw, seasons, settings, listed)
    whole = cleaned(raw, seasons, settings, outliers)
    reach = 0 if isinstance(settings.lags, str) else int(settings.lags[-1])
    data = whole.last(max(RECENT, SPAN_HORIZONS * max(*seasons.periods, reach, 1)))
    allowed = (narrowed or settings)._replace(lags=settings.lags)
    form = _Form(Transform(None, settings.offset, 0, 0, sp), [])
    form = (
        form
        if too_short
        else _form_of(_paid_for(whole, columns_are_free), data, seasons, allowed)
    )
    observed, shifts = with_outliers(whole, raw, outliers, form.scale)
    from_X = len(encoding.sources(history))
    columns = encoding._replace(calendar=None).names(history)
    columns += [f"calendar {number}" for number in range(raw.exog.shape[1] - from_X)]
    return Description(
        settings,
        seasons,
        encoding,
        start,
        life,
        too_short,
        whole,
        whole.y is not given.y,
        special,
        outliers,
        float(np.nanmax(np.abs(given.y))),
        data,
        observed[-len(data.y) :],
        shifts[-len(data.y) :],
        *form,
        resting_shares(data),
        history.timeline.has_clock_changes(sp),
        HORIZONS.get(sp, min(2 * sp, LONGEST_HORIZON)),
        history.timeline,
        columns,
        bool(history.timeline.months) * (len(columns) - from_X),
    )


def _paid_for(data: Data, columns_are_free: bool) -> Data:
    return data._replace(exog=data.exog[:, :0]) if columns_are_free else data


class _Form(NamedTuple):
    """The fields of a description that are about its transform."""

    scale: Transform
    differences: list[Transform]
    exact: bool = False
    stationarity: float = -np.inf
    seasonless: bool = False


def _form_of(whole: Data, data: Data, seasons: Seasons, settings: Settings) -> _Form:
    differences = feasible_differences(whole, seasons.first, settings)
    constant = [each for each in differences if not np.ptp(each.apply(data.y))]
    if any(resting_shares(data)):  # then part of a season repeats by chance
        by_chance = [each for each in constant if len(data.y) < 2 * each.warm_up]
        differences = [e for e in differences if e not in by_chance] or differences
    exact = [each for each in constant if each in differences][:1]
    form = _Form(differences[0]._replace(d=0, D=0), exact or differences, bool(exact))
    if exact or (len(differences) == 1 and settings.boxcox != "auto"):
        return form
    margin, seasonless = -np.inf, False
    if not differences[0].warm_up:
        z = without_exog(form.scale.levels(data.y), data.exog)
        margin = stationarity(z, seasons.first)
        seasonless = len(z) >= FEWEST_VALUES and not has_season(z, seasons.periods)
    scale = form.scale  # a value that stays must come back from the scale unrounded
    if not resting_shares(data)[1]:
        scale = choose_scale(whole, seasons, settings, seasonless and margin > 0)
    differences = [each._replace(boxcox=scale.boxcox) for each in differences]
    return _Form(scale, differences, False, margin, seasonless)
