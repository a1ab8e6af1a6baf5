"""One transformer of a pipeline: a stage for each series, or one for all."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_splice._format import saved
from sktime_splice.composition._hierarchy_steps import (
    as_table,
    is_hierarchical,
    on_paths,
    transform_all,
)
from sktime_splice.composition._stages import (
    Dates,
    Stage,
    apply,
    fit_stage,
    invert,
    moved_stage,
)
from sktime_splice.forecasting._settings import Rules
from sktime_splice.forecasting._tables import Layout, split_X
from sktime_splice.panel._backend import Backend, run_each
from sktime_splice.panel._grouping import members_of_totals
from sktime_splice.panel._keys import Key
from sktime_splice.panel._sources import Ask, Sources
from sktime_splice.panel._totals import Histories
from sktime_splice.preparation._timeline import Timeline


@saved("layer", "stages whole")
class Layer(NamedTuple):
    """A fitted transformer."""

    stages: dict[Key, Stage]
    whole: Any = None  # in their place, one that takes all the series together


class SeriesInTransit(NamedTuple):
    """Series on their way through the steps.

    Months, quarters and years are periods here: several of sktime's transformers go
    wrong on such timestamps.
    """

    series: dict[Key, pd.Series]
    X: dict[Key, Any]
    timelines: dict[Key, Timeline]  # the user's own
    layout: Layout
    backend: Backend

    @classmethod
    def of(
        cls,
        data: Histories,
        unseen: dict[Key, int],
        X: Any,
        layout: Layout,
        backend: Backend,
        grouping: str = "nested",
    ) -> "SeriesInTransit":
        """Return the histories, each without its last ``unseen`` values."""
        series = {}
        for key, history in data.items():
            name = layout.name if layout.is_series else key[1]
            y = history._replace(timeline=history.timeline.as_periods()).series(name)
            series[key] = y.iloc[: len(y) - unseen.get(key, 0)]
        timelines = _timelines(data, grouping)
        return cls(
            series, _on_periods(X, timelines, layout), timelines, layout, backend
        )

    def with_totals(self, inner: list[Key], rules: Rules) -> "SeriesInTransit":
        """Add the totals that the forecasts will have, and the histories lack."""
        totals = {
            total: pd.concat([self.series[key] for key in members], axis=1).sum(
                axis=1, skipna=False
            )
            for total, members in members_of_totals(self.series, rules.grouping).items()
            if total not in self.series and (rules.reconcile or total in inner)
        }
        return self._replace(series=self.series | totals)

    def on_own_dates(self, source: "SeriesInTransit") -> dict[Key, pd.Series]:
        """Return the series with the user's dates; none may have lost its last."""
        dated = {}
        for key, y in self.series.items():
            if key in source.series and y.index[-1] != (
                last := source.series[key].index[-1]
            ):
                raise ValueError(
                    f"A step of the pipeline dropped or moved the last date, {last}, "
                    "from which the forecast must start."
                )
            timeline = self.timelines[key]
            positions = timeline.as_periods().positions(y.index, "y")
            if timeline.cycle > 1 or len(positions) <= positions[-1] - positions[0]:
                y = y.set_axis(positions).reindex(
                    np.arange(positions[0], positions[-1] + 1)
                )
                positions = y.index.to_numpy()
            dated[key] = y.set_axis(timeline.labels(positions))
        return dated


def fit_layer(
    step: Any, table: SeriesInTransit, inverted: bool
) -> tuple[Layer, SeriesInTransit]:
    """Fit a transformer to the series, and return its output too."""
    whole = None
    if table.layout.levels and is_hierarchical(step):
        whole = step.clone().fit(as_table(table.series, table.layout))
    return move_layer(Layer({}, whole), step, table, inverted)


def move_layer(
    layer: Layer, step: Any, table: SeriesInTransit, inverted: bool
) -> tuple[Layer, SeriesInTransit]:
    """Pass the series through a fitted layer; only one that is new to it is fitted."""
    if layer.whole is not None:
        return layer, table._replace(
            series=transform_all(layer.whole, table.series, table.layout)
        )
    tasks: dict[Key, Any] = {
        key: partial(moved_stage, layer.stages[key], y, table.X[key])
        if key in layer.stages
        else partial(fit_stage, step, inverted, y, table.X[key])
        for key, y in table.series.items()
    }
    done = run_each(tasks, table.backend, type(step).__name__)
    stages = {key: stage for key, (stage, _) in done.items()}
    return Layer(stages), table._replace(
        series={key: y for key, (_, y) in done.items()}
    )


def dates_of(
    data: Histories,
    asks: dict[Key, Ask],
    X: Any,
    layout: Layout,
    unseen: dict[Key, int],
    grouping: str,
) -> dict[Key, Dates]:
    """Return the dates of the rows asked for, for every series and total."""
    timelines, dates = _timelines(data, grouping), {}
    own_X = _on_periods(X, timelines, layout)
    for key in timelines:
        like = key if key in data else next(iter(data))
        origin, ask = len(data[like].y) - 1 - unseen.get(like, 0), asks[like]
        index = timelines[like].as_periods().labels(origin + ask.steps)
        dates[key] = Dates(index, len(ask.past), own_X[key])
    return dates


def through(
    sources: Sources,
    layer: Layer,
    dates: dict[Key, Dates],
    layout: Layout,
    inverted: bool,
) -> Sources:
    """Send paths back through a layer or, if not ``inverted``, on through it."""
    if (step := layer.whole) is None:
        action = invert if inverted else apply
        return sources.then_each(
            {
                key: partial(action, stage, dates[key])
                for key, stage in layer.stages.items()
                if key in dates
            }
        )
    if inverted and step.get_tag("skip-inverse-transform", False):
        return sources
    method = step.inverse_transform if inverted else step.transform
    return sources.then_all(partial(on_paths, method, layout.levels))


def _timelines(data: Histories, grouping: str) -> dict[Key, Timeline]:
    own = {key: history.timeline for key, history in data.items()}
    series = data if len(data) > 1 or next(iter(data))[0] else {}
    # sktime's Aggregator adds the nested totals, whatever the grouping.
    members = members_of_totals(series, "nested") | members_of_totals(series, grouping)
    return {total: own[keys[0]] for total, keys in members.items()} | own


def _on_periods(
    X: Any, timelines: dict[Key, Timeline], layout: Layout
) -> dict[Key, Any]:
    parts = split_X(X, list(timelines), layout.levels)
    for key, timeline in timelines.items():
        if (part := parts[key]) is not None and (
            periods := timeline.as_periods()
        ) is not timeline:
            parts[key] = part.set_axis(
                periods.labels(timeline.positions(part.index, "X"))
            )
    return dict(parts)
