"""What every adjustment can do, and what it is told."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from sktime_splice._arrays import Bools, Floats, Ints
from sktime_splice._format import saved
from sktime_splice._notices import Doubt
from sktime_splice.autoregression._form import (
    Form,
    TooShortError,
    feasible_differences,
    form_of,
)
from sktime_splice.autoregression._robust import FEWEST, RECENT
from sktime_splice.preparation._columns import Encoding, raw_data
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._history import History
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._settings import Settings
from sktime_splice.preparation._transform import BoxCox

# The latest seasons that are fitted or lent, and the latest horizons that are scored.
CYCLES = 12


@dataclass(frozen=True, eq=False)
class Context:
    """A series as it came, and the arguments that it is fitted under."""

    history: History
    settings: Settings
    seasons: Seasons
    encoding: Encoding
    fitted: int | None = None  # the number of dates that its models were fitted to
    allowed: Settings | None = None  # which may leave less of the transform open
    in_panel: bool = False
    columns_are_free: bool = False  # whether other series supply the rows that X needs
    _memo: dict[Any, Any] = field(default_factory=dict, repr=False)

    def under(self, **changes: Any) -> "Context":
        """Return it with other arguments that leave its values and columns alone."""
        return replace(self, **changes)

    def with_seasons(self, seasons: Seasons) -> "Context":
        """Return it with other seasons, and so with nothing worked out yet."""
        return replace(self, seasons=seasons, _memo={})

    def raw(self, start: int, future: Floats | None = None) -> Data:
        """Return the values from a position on, with a column for each category."""
        spread = self.encoding._replace(coded=())
        if future is not None:
            return raw_data(self.history, start, self.seasons, spread, future)
        if (raw := self._memo.get(start)) is None:
            raw = self._memo[start] = raw_data(
                self.history, start, self.seasons, spread
            )
        return raw

    def latest(self, data: Data) -> Data:
        """Return the latest values, which are enough to choose a model by."""
        lags, n = self.settings.lags, len(data.y)
        reach = max((*self.seasons.periods, 1 if isinstance(lags, str) else lags[-1]))
        return data.between(n - max(RECENT, CYCLES * int(reach)), n)

    def once(self, work: Callable[..., Any], data: Data) -> Any:
        """Return ``work(data, self)``, which is done only once for the same values."""
        entry = self._memo.get(work)
        if entry is None or entry[0] is not data.y:
            entry = self._memo[work] = data.y, work(data, self)
        return entry[1]


def form_in(data: Data, context: Context) -> Form:
    """Return the form of a series without gaps; refuse one that is too short."""
    settings, count = context.settings, int(data.known.sum())
    allowed = (context.allowed or settings)._replace(lags=settings.lags)
    n_exog = 0 if context.columns_are_free else data.exog.shape[1]
    try:
        found = feasible_differences(data.known, n_exog, context.seasons.first, allowed)
    except TooShortError:
        # A series that is short only for its zeros, or new to a panel, stops nothing.
        new = context.in_panel and (count < FEWEST or settings.all_auto)
        if not (new or count < np.isfinite(context.history.y).sum()):
            raise
        found = []
    found = [] if settings.all_auto and count < FEWEST else found
    return form_of(context.latest(data), found, context.seasons, allowed)


class Rows(NamedTuple):
    """What the rows and the columns of some forecasts stand for."""

    raw: Data  # the series as it came, with columns up to the last of these times
    times: Ints  # (row,)
    origins: Ints  # (row,): the first time that each forecast has not seen
    stop: int  # the time after the last value that the models see
    seed: int = 0
    plugin: bool = False  # whether the one column is a forecast with no noise
    own_X: Mapping[int, Floats] = {}  # (step, path), for columns that differ by path
    # If the columns are quantiles from past origins and not paths, which each is.
    # An adjustment then puts back only what was known at the origin.
    quantiles: Floats | None = None

    @property
    def drawn(self) -> bool:
        """Whether each column makes draws of its own."""
        return not self.plugin and self.quantiles is None


class Adjustment:
    """Something that is taken out of y before a model sees it, and put back after.

    A kind is a frozen dataclass with the decorator ``saved``, and a line in
    ``_kinds.py``. This class itself takes nothing out.
    """

    name: Any = ""  # of its place in the list
    title: ClassVar[str] = ""  # of its line in the summary
    by_hand: ClassVar[bool] = False  # whether it applies if the transform is all given
    part: ClassVar[str] = ""  # the component that it goes to, if any

    @classmethod
    def find(cls, data: Data, context: Context) -> Self | None:
        """Return what the data show, if anything. Gaps are NaN until filled in."""
        return None

    def moved_on(self, data: Data, context: Context) -> "Adjustment | None":
        """Return it for a series that has new values, and the same models."""
        return self

    @classmethod
    def find_later(cls, data: Data, context: Context) -> Self | None:
        """Return what new values show, if the fit found nothing of this kind."""
        return None

    def rival(self, data: Data, context: Context) -> "Adjustment | None":
        """Return what takes its place if past errors reject it; None if it is sure."""
        return Rejected(self.name)

    def idle(self, raw: Data) -> Bools | None:
        """Mark the dates, past and future, on which y is not alive."""
        return None

    def remove(self, data: Data, context: Context) -> Data:
        """Return the series without it."""
        return data

    def restore(self, paths: Floats, rows: Rows, context: Context) -> Floats:
        """Put it back into forecasts (row, path), which it may change in place."""
        return paths

    def surprises(self, y: Floats, scale: BoxCox) -> Floats | None:
        """Return (2, time): what it adds to a date's error, and to those that span it.

        These are in levels, beside the adjusted y. They count towards the width.
        """
        return None

    def marks(self, raw: Data, context: Context) -> Bools | None:
        """Mark the dates, past and future, that it singles out by a rule."""
        return None

    def lift(self, n: int, context: Context) -> tuple[BoxCox, Floats] | None:
        """Return what it adds to the trend of the first dates, and on which scale."""
        return None

    def causes(self, raw: Data) -> dict[int, Bools]:
        """Mark, by a column's place, the past dates on which it acts through that."""
        return {}

    def seasons_in_use(self, context: Context) -> set[int]:
        """Return the periods that it follows."""
        return set()

    def spikes(self) -> Iterable[int]:
        """Return the times of the values that it takes for one-offs."""
        return ()

    def breaks(self, raw: Data) -> Iterable[int]:
        """Return the times at which the level has shifted, or may have."""
        return ()

    def words(self, data: Data, context: Context) -> str:
        """Say what it took out of the adjusted data, for the summary."""
        return ""

    def doubts(self, data: Data, context: Context) -> Iterable[Doubt]:
        """Return the reasons that it gives to distrust the forecast."""
        return ()

    def warnings(self, raw: Data, context: Context) -> Iterable[Doubt]:
        """Return those that a fit or an update warns of."""
        return ()


@saved("rejected", "name")
@dataclass(frozen=True, eq=False)
class Rejected(Adjustment):
    """Holds the place of an adjustment, so that an update does not bring it back."""

    name: str

    def rival(self, data: Data, context: Context) -> None:
        """Return none."""


def as_modelled(
    raw: Data,
    adjustments: Iterable[Adjustment],
    context: Context,
    future: Floats | None = None,
) -> Data:
    """Make the idle dates gaps, with the X of the last date that was not idle.

    ``raw`` is from ``context.raw``. The result has any categories that the regressor
    takes whole as codes.
    """
    marks = [mark for each in adjustments if (mark := each.idle(raw)) is not None]
    if context.encoding.coded:
        raw = raw_data(
            context.history, raw.start, context.seasons, context.encoding, future
        )
    if not marks:
        return raw
    idle = np.any(marks, axis=0)
    y = np.where(idle[: len(raw.y)], np.nan, raw.y)
    exog = raw.exog[np.maximum.accumulate(np.arange(len(idle)) * ~idle)]
    y = y[: np.flatnonzero(~np.isnan(y))[-1] + 1]
    return raw._replace(y=y, known=~np.isnan(y), exog=exog)
