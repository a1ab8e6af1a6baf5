"""What goes into the fit of one series, and what comes out."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from sktime_splice._arrays import Floats
from sktime_splice.automatic._component import Component
from sktime_splice.automatic._settings import Settings
from sktime_splice.automatic._width import Width
from sktime_splice.automatic.describe._description import Description
from sktime_splice.automatic.describe._life import Life
from sktime_splice.automatic.describe._outliers import Outliers
from sktime_splice.automatic.describe._special_dates import SpecialDates
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.preparation._columns import Encoding
from sktime_splice.preparation._history import History
from sktime_splice.preparation._seasons import Seasons

Tasks = Mapping[Any, Callable[[], Any]]


class Runner(Protocol):
    """Runs a task for each of many series, here or on a backend."""

    def run(self, tasks: Tasks) -> dict[Any, Any]:
        """Return every result, or raise an error that names the series that failed."""

    def attempt(self, tasks: Tasks) -> dict[Any, Any]:
        """Return the results of the tasks that do not fail."""


class Job(NamedTuple):
    """One series to fit."""

    history: History
    settings: Settings
    stream: int  # a number from its name
    verbose: int | None = 0
    series_count: int = 0  # that a warning of a slow fit speaks for; 0 for no warning
    in_panel: bool = False
    keys: dict[str, Any] = {}  # its label on each level of the panel's keys

    def workers(self) -> Workers:
        """Return the threads and the progress bar for its refits."""
        return Workers(self.settings.n_jobs, self.verbose, self.series_count)


class Fit(NamedTuple):
    """The fields of a ``FittedSeries`` that a fit decides."""

    settings: Settings
    seasons: Seasons
    encoding: Encoding
    start: int
    fitted: int
    mixture: list[Component]
    outliers: Outliers | None
    repaired: Floats | None
    width: Width | None
    life: Life | None
    special_dates: SpecialDates | None
    plain: bool = False
    dropped: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, series: Description, mixture: list[Component], width: Width | None
    ) -> "Fit":
        """Return the models of a series, with what is needed of its description."""
        return cls(
            series.settings,
            series.seasons,
            series.encoding,
            series.start,
            len(series.whole.y),
            mixture,
            series.outliers,
            series.whole.y if series.repaired else None,
            width,
            series.life,
            series.special_dates,
        )
