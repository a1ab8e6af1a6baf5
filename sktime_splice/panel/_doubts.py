"""Serious reasons to distrust a series' forecast, and one warning of them all."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice._notices import listed
from sktime_splice.automatic._component import mixture_diagnostics
from sktime_splice.automatic.describe._life import find_life, launch
from sktime_splice.automatic.describe._outliers import resting_shares
from sktime_splice.bootstrap._agreement import GROSS
from sktime_splice.bootstrap._forms import looser_forms
from sktime_splice.panel._keys import Key, describe_all
from sktime_splice.panel._series import FittedSeries


class Doubt(NamedTuple):
    """A reason to distrust a forecast."""

    kind: str
    message: str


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
    if series.moved:
        yield from _of_update(series)
    life, timeline = series.life, series.history.timeline
    if life is not None and life.paused:
        first, length = life.pauses[-1]
        yield Doubt(
            "ended",
            f"y has been zero since {timeline.labels([series.start + first])[0]}, for "
            f"{length} steps, which chance does not explain. {life.ended:.0%} of the "
            "paths take that for the end, and the rest for a pause. If you know "
            "better, drop the series, or make those zeros NaN.",
        )
    if series.dropped:
        yield Doubt(
            "wild",
            f"A candidate was dropped ({'; '.join(series.dropped)}), as its forecast "
            "went far beyond every value seen. Check the history and X for odd values.",
        )
    elif series.plain:
        count = int(series.data().known.sum())
        borrowed = " and ".join(series.mixture[0].recipe.borrowed)
        rest = (
            f"borrows {borrowed}" if borrowed else "takes no notice of X or of seasons"
        )
        yield Doubt(
            "few values",
            f"Only {count} value{'s' * (count > 1)} since the series began can be "
            "used, too few for a regression. The forecast stays near their mean, with "
            f"a width that is mostly assumed, and {rest}.",
        )
    if not (series.plain or series.exact or series.settings.all_auto):
        yield from _beyond_the_regressor(series)


def _beyond_the_regressor(series: FittedSeries) -> Iterator[Doubt]:
    if series.life is None:
        start, life = launch(series.history.y), find_life(series.raw())
        if start > series.start + 1 or len(life.hidden):
            yield Doubt(
                "zeros",
                "y was zero or flat before a launch, in a pause or on closed dates, "
                "and those values were fitted like any others. Leave one of boxcox, d "
                "and D at 'auto', or make them NaN.",
            )
            return
    mixture = series.mixture
    if 2 * max(resting_shares(series.data())) > 1 and not mixture[0].recipe.lumps:
        yield Doubt(
            "lumps",
            "y mostly rests at one value, such as zero, and moves in lumps or jumps, "
            "which a regression cannot express. Leave regressor, lags, d and D at "
            "their defaults.",
        )


def doubts_of_X(series: FittedSeries, future: Floats) -> list[Doubt]:
    """Return those about columns that leave their range on the dates to forecast."""
    if not (series.history.columns or series.settings.calendar) or series.exact:
        return []
    # A value that is not given raises no doubt, so a fitted one stands in for it.
    future = np.where(np.isnan(future), series.history.exog[series.start], future)
    if (excess := series.excess(series.data(future))) is None:
        return []
    names, found = series.encoding.names(series.history), []
    distance, constant = np.abs(excess.beyond).max(axis=0), excess.ranges == 0
    held_back = 2 * excess.trusted.min(axis=0) < 1
    if not excess.doubt.any():  # the regressor's own slope is used as it is
        held_back[:] = True
    far = ~constant & held_back & (distance > excess.ranges)
    if idle := [repr(names[c]) for c in np.flatnonzero(constant & (distance > 0))]:
        message = f"{listed(idle)} never varied before, and now does. The data say "
        found.append(Doubt("new X", message + "nothing of its effect."))
    if wide := [repr(names[c]) for c in np.flatnonzero(far)]:
        message = f"{listed(wide)} goes far beyond the range that was fitted, where "
        found.append(Doubt("X out of range", message + "its effect is a guess."))
    return found


def _of_update(series: FittedSeries) -> Iterator[Doubt]:
    raw = series.raw()
    raw = series.life.visible(raw, future=False) if series.life else raw
    if (bad := series.mixture[0].recipe.transform.refuses(raw.y)).any():
        date = series.history.timeline.labels([series.start + bad.argmax()])[0]
        yield Doubt(
            "y out of range",
            f"y is {raw.y[bad][0]:g} at {date}, which the fitted Box-Cox transform "
            "cannot take, so half the least other value stands in for it. Refit, with "
            "update_params=True.",
        )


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
