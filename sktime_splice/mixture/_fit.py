"""What goes into the fit of one series, and what comes out."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from sktime_splice._arrays import Floats, Ints
from sktime_splice.adjustments._adjustment import Adjustment
from sktime_splice.bootstrap._workers import Workers
from sktime_splice.candidates._candidate import Model
from sktime_splice.candidates._description import Description, context_of, describe
from sktime_splice.candidates.regression._names import Leading
from sktime_splice.candidates.regression._plain import Plain
from sktime_splice.candidates.regression._recipe import Recipe
from sktime_splice.learnt._learnt import Learnt
from sktime_splice.mixture._width import Width
from sktime_splice.preparation._columns import Encoding
from sktime_splice.preparation._data import Data
from sktime_splice.preparation._history import History
from sktime_splice.preparation._seasons import Seasons
from sktime_splice.preparation._settings import Settings

Tasks = Mapping[Any, Callable[[], Any]]
Together = Callable[[dict[Any, Any]], dict[Any, Any]]


class Runner(Protocol):
    """Runs a task for each of many series, here or on a backend."""

    def run(self, tasks: Tasks, together: Together = dict) -> dict[Any, Any]:
        """Return every result, or raise an error that names the series that failed.

        ``together`` finishes the results of each batch of series, in its worker.
        """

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

    def describe(self, **options: Any) -> Description:
        """Take step 1 for it."""
        options["in_panel"] = self.in_panel
        return describe(context_of(self.history, self.settings, **options))


class Fit(NamedTuple):
    """The fields of a ``FittedSeries`` that a fit decides."""

    settings: Settings
    seasons: Seasons
    encoding: Encoding
    start: int
    fitted: int
    adjustments: list[Adjustment]
    adjusted: Floats | None
    unknown: Ints
    mixture: list[Model]
    leading: Leading
    width: Width | None
    curbs_X: bool
    dropped: tuple[str, ...] = ()
    rejected: tuple[str, ...] = ()
    learnt: Learnt | None = None
    signs: dict[int, int] = {}
    # Only for weighing the extra models: its quantiles from a few origins.
    windows: dict[int, Floats] | None = None

    def fields(self) -> dict[str, Any]:
        """Return those that are kept."""
        return {name: own for name, own in self._asdict().items() if name != "windows"}

    @classmethod
    def of(
        cls,
        series: Description,
        mixture: list[Model],
        width: Width | None,
        leading: Leading | None = None,
    ) -> "Fit":
        """Return the models of a series, with what is needed of its description."""
        context, settings, whole = series.context, series.settings, series.whole
        ours = settings.regressor is None or mixture[0].assumed
        return cls(
            settings,
            context.seasons,
            context.encoding,
            whole.start,
            len(whole.y),
            series.adjustments,
            *adjusted_values(series.stages[-1][1], context.history),
            mixture,
            leading or mixture[0].leading(),
            width,
            ours and not settings.by_hand,
            signs=series.signs,
        )


def plain_fit(series: Description, borrowed: Recipe | None = None) -> Fit:
    """Return the fit of a series that no candidate can forecast."""
    model, errors = Plain.of(series, borrowed)
    return Fit.of(series, [model], Width(np.ones(1), errors))


def adjusted_values(data: Data, history: History) -> tuple[Floats | None, Ints]:
    """Return y, unless the history holds it, and the times that are not fitted."""
    same = np.array_equal(data.y, history.y[data.start : history.span[1]])
    return None if same else data.y, np.flatnonzero(~data.known)
