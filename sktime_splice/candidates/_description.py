"""What is known of a series before any candidate is tried."""

from typing import Any, NamedTuple

import numpy as np

from sktime_splice._arrays import Bools, Floats
from sktime_splice.adjustments._adjustment import CYCLES, Adjustment, Context, form_in
from sktime_splice.adjustments._kinds import Stages, adjust, removed
from sktime_splice.adjustments._launch import first_sale
from sktime_splice.adjustments._scale import Scale, scale_of
from sktime_splice.autoregression._cycles import find_cycle
from sktime_splice.autoregression._form import Form
from sktime_splice.autoregression._lags import MOST_LAGS
from sktime_splice.candidates._limits import check_domain, check_sizes
from sktime_splice.preparation._columns import encoding_for, first_with_lags
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._date_rules import WEEK, weekdays, weeks_of_month
from sktime_splice.preparation._day_counts import day_counts, has_day_counts
from sktime_splice.preparation._history import History
from sktime_splice.preparation._lags import paper_lags
from sktime_splice.preparation._seasons import Seasons, find_seasons
from sktime_splice.preparation._settings import PAPER_LAGS, Settings
from sktime_splice.preparation._transform import BoxCox

# People usually look a dozen steps ahead. With days or hours it is four of the shortest
# season, up to two days of hours.
USUAL_STEPS, SEASONS_AHEAD, MOST_STEPS = 12, 4, 48


class Description(NamedTuple):
    """A series under its adjustments, and the facts that decide its candidates."""

    context: Context
    stages: Stages
    form: Form
    whole: Data  # its levels: y without its adjustments or gaps, after Box-Cox
    data: Data  # the latest part of that, on which candidates are tried
    horizon: int = 0  # the steps to try, if not the useful horizon

    @property
    def settings(self) -> Settings:
        """The arguments."""
        return self.context.settings

    @property
    def seasons(self) -> Seasons:
        """The seasons that it may have."""
        return self.context.seasons

    @property
    def adjustments(self) -> list[Adjustment]:
        """What was taken out, in order."""
        return [each for each, _ in self.stages]

    @property
    def scale(self) -> BoxCox:
        """What turned y into its levels."""
        return scale_of(self.adjustments)

    @property
    def values(self) -> Floats:
        """The levels of ``whole`` as they were before Box-Cox."""
        return self.stages[-1][1].y

    @property
    def y(self) -> Floats:
        """Those of ``data``."""
        return self.values[-len(self.data.y) :]

    @property
    def coarse(self) -> bool:
        """Whether it has one short season, as months and quarters do."""
        return len(self.seasons.periods) == 1 and self.seasons.first <= MOST_LAGS

    @property
    def steps(self) -> int:
        """The useful horizon."""
        if self.horizon:
            return self.horizon
        if len(self.seasons.periods) < 2:
            return USUAL_STEPS
        return min(SEASONS_AHEAD * self.seasons.first, MOST_STEPS)

    @property
    def span(self) -> int:
        """The number of latest dates on which candidates are compared."""
        return CYCLES * self.steps

    @property
    def calendar_columns(self) -> int:
        """The number of the last columns that come from the calendar."""
        from_X = self.context.encoding.sources(self.context.history)
        return self.data.exog.shape[1] - len(from_X)

    @property
    def columns(self) -> list[str]:
        """The names by which its columns match other series'."""
        names = self.context.encoding._replace(calendar=None).names(
            self.context.history
        )
        return names + [f"calendar {number}" for number in range(self.calendar_columns)]

    @property
    def signs(self) -> dict[int, int]:
        """The signs that were given, by the place of the column."""
        return given_signs(self.context)

    @property
    def positive_columns(self) -> Bools:
        """Mark the columns of X that vary and are always positive, as prices are."""
        return np.asarray(self.context.once(_positive_columns, self.whole))

    def under(self, adjustment: Adjustment) -> "Description":
        """Put an adjustment in place of its namesake, and find the later ones anew."""
        place = [each.name for each in self.adjustments].index(adjustment.name)
        done = [*self.stages[:place], (adjustment, self.stages[place][1])]
        return _described(self.context, *adjust(done[-1][1], self.context, done))

    def roughly_under(self, rival: Adjustment) -> "Description":
        """Do the same far sooner, by keeping what the later ones did to y."""
        context, stages = self.context, list(self.stages)
        place, last = [each.name for each, _ in stages].index(rival.name), stages[-1][1]
        if (before := stages[place][1]).start != last.start:
            return self.under(rival)
        stages[place], n = (rival, before), len(last.y)
        if place + 1 < len(stages):
            own, other = stages[place + 1][1], removed(stages[: place + 1], context)
            y = np.where(own.known[:n], last.y - own.y[:n], 0) + other.y[:n]
            back = other.known[:n] & ~own.known[:n]
            y = np.where(back | last.known, y, last.y)
            last, scale = last._replace(y=y, known=last.known | back), stages[-1][0]
            if self.scale.refuses(y).any():
                scale = Scale(BoxCox(None))
            stages[-1] = scale, last
        whole = removed(stages, context)
        return Description(context, stages, self.form, whole, context.latest(whole))


def describe(context: Context) -> Description:
    """Check that a series can be fitted, and take its adjustments out."""
    history, settings = context.history, context.settings
    first = history.span[0]
    start = first if settings.by_hand else first_sale(history.y)
    raw = context.raw(max(start, first_with_lags(history, context.encoding)))
    check_sizes(settings, raw)
    check_domain(history, settings.boxcox, settings.offset)
    if (
        settings.all_auto
        and settings.seasons is None
        and (cycle := _cycle(raw, context))
    ):
        context = context.with_seasons(context.seasons.with_cycle(cycle))
        raw = context.raw(raw.start)
    return _described(context, *adjust(raw, context, []))


def given_signs(context: Context) -> dict[int, int]:
    """Return the sign of each column that comes from a signed column of X."""
    history, signs = context.history, context.settings.signs
    names = [history.columns[each.column] for each in context.encoding.sources(history)]
    return {place: signs[name] for place, name in enumerate(names) if name in signs}


def context_of(history: History, settings: Settings, **options: Any) -> Context:
    """Find a series' seasons and columns."""
    seasons = find_seasons(history.timeline, settings.seasons)
    if isinstance(settings.lags, str) and settings.lags == PAPER_LAGS:
        settings = settings._replace(lags=paper_lags(seasons.first))
    encoding = encoding_for(history, settings.calendar, settings.X_lags)
    return Context(history, settings, seasons, encoding, **options)


def _cycle(raw: Data, context: Context) -> int | None:
    data, timeline, calendars = context.latest(raw), context.history.timeline, []
    if timeline.days_in_step == 1 and not timeline.within_days:
        days = timeline.first_days(data.start + np.arange(len(data.y)))
        month_days = (days - days.astype("datetime64[M]")).astype(int)
        calendars = [month_days, *(WEEK * weeks_of_month(days) + weekdays(days))]
    cycle = find_cycle(data, context.seasons, calendars)
    if cycle and has_day_counts(timeline):  # the count of weekdays nearly repeats too
        counts = day_counts(timeline, data.start + np.arange(len(data.y)))
        data = data._replace(exog=np.hstack([data.exog, counts]))
        return find_cycle(data, context.seasons, [])
    return cycle


def _positive_columns(data: Data, context: Context) -> Bools:
    found = np.array([0 < x.min() < x.max() for x in data.exog.T], bool)
    found[len(context.encoding.sources(context.history)) :] = False
    return found


def _described(context: Context, stages: Stages, levels: Data) -> Description:
    form = context.once(form_in, stages[-1][1])
    return Description(context, stages, form, levels, context.latest(levels))
