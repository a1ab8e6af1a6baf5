"""Serious reasons to distrust a series' forecast, and one warning of them all."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from sktime_splice._advice import advice
from sktime_splice._arrays import Floats
from sktime_splice._notices import Doubt, listed
from sktime_splice.adjustments._adjustment import as_modelled
from sktime_splice.adjustments._closures import Closures
from sktime_splice.adjustments._launch import launch
from sktime_splice.adjustments._pauses import Pauses
from sktime_splice.bootstrap._agreement import GROSS
from sktime_splice.bootstrap._forms import looser_forms
from sktime_splice.candidates._description import USUAL_STEPS
from sktime_splice.mixture._last_check import WILD, Check
from sktime_splice.mixture._paths import mixture_diagnostics
from sktime_splice.panel._keys import Key, describe_all
from sktime_splice.panel._series import FittedSeries

Doubts = Mapping[Key, list[Doubt]]


def warning_of(doubts: Doubts, among: Iterable[Key]) -> list[str]:
    """Return one warning or none: it gives a message of each kind, and names series."""
    found: dict[str, tuple[str, list[Key]]] = {}
    for key, own in doubts.items():
        for kind, message in own:
            found.setdefault(kind, (message, []))[1].append(key)
    among, lines = list(among), []
    for message, keys in found.values():
        first, *others = describe_all(dict.fromkeys(keys), among)
        also = f" The like holds for {listed(others)}." if others else ""
        named = len(among) > 1 or among[0][0]
        lines.append(f"Series {first}: {message}{also}" if named else message)
    return ["\n".join(lines)] if lines else []


def doubts_of_fit(series: FittedSeries) -> list[Doubt]:
    """Return those that a fit or an update warns of."""
    return [*doubts_of_life(series), *(() if series.moved else _of_refits(series))]


def doubts_of_life(series: FittedSeries) -> Iterator[Doubt]:
    """Yield those that come from the series' age, its values and the last check."""
    context = series.context
    values = alive = series.bare()
    if series.moved:  # only new values can hold what a fitted adjustment refuses
        alive = as_modelled(context.raw(series.start), series.adjustments, context)
    for adjustment in series.adjustments:
        yield from adjustment.warnings(alive, context)
    yield from _of_holidays(series, [series.start, series.stop - 1])
    yield from (Doubt("extra model", e.failure) for e in series.extras if e.failure)
    if series.dropped:
        yield Doubt(
            "wild",
            "A candidate was dropped from the mixture of models, as its forecast went "
            "far beyond every value seen. Check the history and X for odd values.",
        )
    if series.exact:
        return
    if series.settings.by_hand and (
        launch(series.history.y) > series.start + 1
        or Closures.find(raw := context.raw(series.start), context)
        or Pauses.find(raw, context)
    ):
        yield Doubt(
            "zeros",
            "y was zero or flat before a launch, in a pause or on closed dates, and "
            "those values were fitted like any others. Leave one of boxcox, d and D at "
            "'auto', or make them NaN.",
        )
    else:
        yield from series.mixture[0].warnings(values, context)


def doubts_of_X(series: FittedSeries, future: Floats) -> list[Doubt]:
    """Return those about columns that leave their range on the dates to forecast."""
    if not (series.history.columns or series.settings.calendar) or series.exact:
        return []
    # A value that is not given raises no doubt, so a usual one stands in for it.
    past = series.history.exog[series.start : series.start + series.fitted]
    usual = np.nanquantile(past, 1 / 2, axis=0, method="lower")
    future = np.where(np.isnan(future), usual, future)
    if (excess := series.excess(data := series.data(future))) is None:
        return []
    names, found = series.encoding.names(series.history), []
    distance, constant = np.abs(excess.beyond).max(axis=0), excess.ranges == 0
    held_back = 2 * excess.trusted.min(axis=0) < 1
    if not excess.error.any():  # the regressor's own slope is used as it is
        held_back[:] = True
    # A short way is far too, if the doubt about the effect could make the value wild.
    reach = (2 * np.abs(excess.error) + np.abs(excess.shapes).max(axis=0)).max(axis=0)
    highest = series.scale.restore(data.y.max() + reach)
    wild = (distance > 0) & (highest > WILD * np.nanmax(np.abs(series.history.y)))
    far = ~constant & (held_back & (distance > excess.ranges) | wild)
    if idle := [repr(names[c]) for c in np.flatnonzero(constant & (distance > 0))]:
        message = f"{listed(idle)} never varied before, and now does. The data say "
        found.append(Doubt("new X", message + "nothing of its effect."))
    if wide := [repr(names[c]) for c in np.flatnonzero(far)]:
        message = f"{listed(wide)} goes far beyond the range that was fitted, where "
        found.append(Doubt("X out of range", message + "its effect is a guess."))
    return found


def doubts_of_horizon(series: FittedSeries, ahead: int) -> list[Doubt]:
    """Return those of steps so far ahead that the intervals or the holidays fail."""
    steps = ahead + len(series.history.y) - series.stop
    doubts = list(_of_holidays(series, [series.stop - 1 + steps]))
    checked = steps <= USUAL_STEPS and not (series.moved or series.mixture[0].assumed)
    if checked or not series.settings.all_auto:  # the fit has checked the first steps
        return doubts
    check = Check.of(
        data := series.data(), series.scale, series.context, series.mixture
    )
    found = (
        check.first_wild_step(model, steps, model.response(data, steps), series.width)
        for model in series.mixture
    )
    if (first := min(filter(None, found), default=None)) is None:
        return doubts
    return [
        *doubts,
        Doubt(
            "far horizon",
            f"From about step {max(first + ahead - steps, 1)}, some paths pass "
            f"{WILD:g} times the largest value seen. The history is too short or too "
            f"unsteady to say much so far ahead. Ask for fewer steps"
            f"{advice('set bounds')}.",
        ),
    ]


def _of_holidays(series: FittedSeries, positions: list[int]) -> Iterator[Doubt]:
    if (calendar := series.settings.calendar) and calendar.country:
        dates = series.history.timeline.labels(positions)
        if message := calendar.customs.lacking(dates):
            yield Doubt("no holidays", message)


def _of_refits(series: FittedSeries) -> Iterator[Doubt]:
    counts = mixture_diagnostics(series.mixture)
    if counts.refitted_in_form:
        accepted, attempted = counts.accepted, counts.attempted
        yield Doubt(
            "form",
            f"Only {accepted} of {attempted} refits had the original's form, an "
            f"acceptance rate of {accepted / attempted:.1%}. The other "
            f"{counts.refitted_in_form} replicates re-estimate that form without a "
            "search, so they leave out the doubt about it. Try "
            f"{looser_forms(series.settings.form)}.",
        )
    if counts.disagreement > GROSS:
        yield Doubt(
            "astray",
            "The refits disagree with the original fit: their forecasts lie "
            f"{counts.disagreement:.1f} standard deviations from its own, so the "
            "intervals may be much too wide or off centre. Try a steadier regressor or "
            "fewer lags, and compare with method='fixed'.",
        )
