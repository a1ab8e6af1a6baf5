"""A transformed-target pipeline that inverts each sample path."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, Self

import numpy as np
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.transformations.difference import Differencer

from sktime_splice.composition._composite import Composite
from sktime_splice.composition._hierarchy_steps import is_hierarchical
from sktime_splice.composition._layers import (
    Layer,
    SeriesInTransit,
    dates_of,
    fit_layer,
    move_layer,
    through,
)
from sktime_splice.composition._stages import plain_parts
from sktime_splice.forecasting._data import changing_members
from sktime_splice.forecasting._splice_forecaster import SpliceBootstrapForecaster
from sktime_splice.forecasting._tables import join_y, split_X
from sktime_splice.panel._doubts import Doubts
from sktime_splice.panel._keys import Key
from sktime_splice.panel._sources import Ask, Sources
from sktime_splice.panel._totals import Histories
from sktime_splice.preparation._timeline import Timeline


class PathwisePipeline(
    Composite, TransformedTargetForecaster, replaces=TransformedTargetForecaster
):
    """Transform y, forecast it, and undo the transforms on each sample path.

    sktime's ``TransformedTargetForecaster`` inverts each quantile as if it were a path,
    which is wrong after a difference or a decreasing transform. Here quantiles are
    taken last. ``transformer * forecaster`` returns one of these.

    Parameters
    ----------
    steps : list of estimators, or of (name, estimator) pairs
        Transformers of y, then a forecaster, then optionally transformers of the
        forecast. The forecaster is one of this package, or a ``ForecastingPipeline``,
        a multiplexer or a tuner that ends in one. X reaches it unchanged.

    Attributes
    ----------
    steps_ : list of (name, estimator) pairs
        The fitted steps. For several series, see ``forecasters_``.
    forecaster_ : forecaster
        The fitted forecaster, which works on the transformed scale.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.transformations.difference import Differencer
    >>> from sktime_splice import SpliceBootstrapForecaster
    >>> pipeline = Differencer(12) * SpliceBootstrapForecaster(random_state=0)
    >>> type(pipeline).__name__
    'PathwisePipeline'
    >>> pipeline.fit(load_airline()).predict_interval(fh=[1, 6, 12]).shape
    (3, 2)
    """

    _before: list[Layer]  # the plain transformers on either side of the forecaster
    _after: list[Layer]
    _unseen: dict[Key, int]  # missing values at the end, which the steps never get
    _inner_keys: list[Key]

    def __init__(self, steps: list[Any]) -> None:
        super().__init__(steps)

    def transform(self, Z: Any, X: Any = None) -> Any:
        """Apply the transformers before the forecaster, as sktime's pipeline does."""
        return self._on_periods(super().transform, Z, X)

    def inverse_transform(self, Z: Any, X: Any = None) -> Any:
        """Invert the transformers before the forecaster, as sktime's pipeline does."""
        return self._on_periods(super().inverse_transform, Z, X)

    def _on_periods(self, method: Callable[..., Any], Z: Any, X: Any) -> Any:
        if not self._is_single():
            raise ValueError(
                "Each series has its own steps: use those in forecasters_."
            )
        dates = next(iter(self._data.values())).timeline
        if (periods := dates.as_periods()) is dates:
            return method(Z, X)

        def moved(data: Any, old: Timeline, new: Timeline) -> Any:
            return data.set_axis(new.labels(old.positions(data.index, "Z")))

        X = None if X is None else moved(X, dates, periods)
        return moved(method(moved(Z, dates, periods), X), periods, dates)

    @property
    def _bounds_stay_inside(self) -> bool:
        return bool(self.transformers_post_)

    def _parts(self, steps: list[tuple[str, Any]]) -> list[Any]:
        return [part for _, step in steps for part in plain_parts(step)]

    def _needs_one_cutoff(self) -> bool:
        parts = self._parts(self.transformers_pre_ + self.transformers_post_)
        return bool(self._layout.levels) and any(map(is_hierarchical, parts))

    def _acts_date_by_date(self) -> bool:
        stages = (stage for layer in self._before for stage in layer.stages.values())
        joins = any(s.with_past or isinstance(s.step, Differencer) for s in stages)
        return not joins and super()._acts_date_by_date()

    def _adds_totals(self) -> bool:
        return super()._adds_totals() or self._needs_one_cutoff()

    def _learn(self, data: Histories, X: Any, refit: bool) -> list[str]:
        self._adopt_lessons(refit)
        X, before = self._remember(X), self._parts(self.transformers_pre_)
        fills = any(
            p.get_tag("capability:missing_values:removes", False, False) for p in before
        )
        whole = fills or not before or self._needs_one_cutoff()
        self._unseen = {
            key: 0 if whole else int(np.isnan(history.y)[::-1].argmin())
            for key, history in data.items()
        }
        table = SeriesInTransit.of(
            data, self._unseen, X, self._layout, self._backend(), self._rules.grouping
        )
        layers, inner = self._passed(
            before, self._before if not refit else None, table, True
        )
        y = inner.on_own_dates(table)
        forecaster = self._inner_learns(join_y(y, self._layout), X, refit)
        outer = SeriesInTransit.of(
            data, {}, X, self._layout, self._backend(), self._rules.grouping
        ).with_totals(list(y), self._rules)
        after = self._parts(self.transformers_post_)
        self._after = self._passed(
            after, self._after if not refit else None, outer, False
        )[0]
        self._before, self._inner_keys = layers, list(y)
        self.steps_ = self._steps_with(forecaster, refit and len(data) == 1, table)
        return changing_members(data) if len(y) > len(data) else []

    def _passed(
        self,
        parts: list[Any],
        fitted: list[Layer] | None,
        table: SeriesInTransit,
        inverted: bool,
    ) -> tuple[list[Layer], SeriesInTransit]:
        """Fit the parts in turn, or move their layers on; return their output."""
        layers = []
        for number, part in enumerate(parts):
            if fitted is None:
                layer, table = fit_layer(part, table, inverted)
            else:
                layer, table = move_layer(fitted[number], part, table, inverted)
            layers.append(layer)
        return layers, table

    def _steps_with(
        self, forecaster: Any, single: bool, table: SeriesInTransit
    ) -> list[tuple[str, Any]]:
        """Return ``steps_``; for one series, with each transformer as fitted."""
        layers, steps = iter(self._before + self._after), []
        for name, step in self.steps_:
            if step is self.forecaster_:
                step = forecaster
            elif single:
                stages = [
                    next(iter(next(layers).stages.values())) for _ in plain_parts(step)
                ]
                if len(stages) == 1 and type(stages[0].step) is type(step):
                    step = stages[0].step
                else:
                    past = (
                        stages[0].past if stages else next(iter(table.series.values()))
                    )
                    X = next(iter(table.X.values()))
                    step = step.clone().fit(
                        past.dropna(),
                        None if X is None else X.reindex(past.dropna().index),
                    )
            steps.append((name, step))
        return steps

    def _unassumed(self, asks: dict[Key, Ask], X: Any, bounded: bool) -> Sources:
        X = self._with_seen(X)
        sources = super()._unassumed(asks, X, bounded)
        if self._after:
            dates = dates_of(
                self._data, asks, X, self._layout, {}, self._rules.grouping
            )
            for layer in self._after:
                sources = through(sources, layer, dates, self._layout, False)
        return sources

    def _own_sources(self, asks: dict[Key, Ask], X: Any) -> Sources:
        X = self._with_seen(X)
        usual, unseen = next(iter(asks.values())), self._unseen
        longer = {key: _from_earlier(ask, unseen[key]) for key, ask in asks.items()}
        sources = self._inner_sources(
            {key: longer.get(key, usual) for key in self._inner_keys}, X
        )
        dates = dates_of(
            self._data, longer, X, self._layout, unseen, self._rules.grouping
        )
        for layer in self._before[::-1]:
            sources = through(sources, layer, dates, self._layout, True)
        picks = {
            key: partial(
                _rows, np.searchsorted(longer[key].steps, ask.steps + unseen[key])
            )
            for key, ask in asks.items()
            if unseen[key]
        }
        return sources.then_each(picks) if picks else sources

    def _without(self, keys: Collection[Key]) -> Self:
        rest = super()._without(keys)
        rest._inner_keys = [key for key in self._inner_keys if key not in keys]
        return rest

    def _member(self, key: Key) -> Self:
        core, alone = self.forecaster_, ((), key[1])
        if not isinstance(core, SpliceBootstrapForecaster) or self._needs_one_cutoff():
            raise AttributeError("These series are not fitted apart: see forecaster_.")
        member = super()._member(key)
        member._before, member._after = (
            [Layer({alone: layer.stages[key]}) for layer in layers]
            for layers in (self._before, self._after)
        )
        member._unseen, member._inner_keys = {alone: self._unseen[key]}, [alone]
        member._X_seen = (
            split_X(self._X_seen, list(self._data), self._layout.levels)[key]
            if self._X_seen is not None
            else None
        )
        table = SeriesInTransit.of(
            member._data, {}, member._X_seen, member._layout, self._backend()
        )
        member.steps_ = member._steps_with(core._member(key), True, table)
        return member

    def _report(self, doubts: Doubts, details: bool) -> str:
        lines = [
            f"Before the forecaster: {part}"
            for part in self._parts(self.transformers_pre_)
        ]
        lines += [
            f"After the forecaster: {part}"
            for part in self._parts(self.transformers_post_)
        ]
        return "\n".join([*lines, "", self._with_paths()._report(doubts, details)])

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings with which sktime's conformance checks run."""
        from sklearn.preprocessing import StandardScaler

        first, second, _ = SpliceBootstrapForecaster.create_test_instances_and_names()[
            0
        ]
        return [
            {"steps": [Differencer(), first.set_params(extra_models=None)]},
            {"steps": [("scaler", StandardScaler()), ("forecaster", second)]},
        ]


def _from_earlier(ask: Ask, steps: int) -> Ask:
    """Return the same rows, and those between, as seen from so many steps before."""
    past = ask.past + steps
    return ask._replace(past=past[past < 1], ahead=max(int(ask.steps[-1]) + steps, 0))


def _rows(rows: Any, paths: Any) -> Any:
    return paths[rows]
