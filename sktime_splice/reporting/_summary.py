"""The text of ``summary()``: what was found, in a forecaster's own words."""

import textwrap
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sktime_splice.automatic.describe._life import launch
from sktime_splice.panel._bounds import Bounds
from sktime_splice.panel._doubts import Doubt, Doubts, doubts_of_life
from sktime_splice.panel._keys import Key, describe_all
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._simulation import series_paths
from sktime_splice.panel._sources import Ask
from sktime_splice.panel._statistics import intervals
from sktime_splice.preparation._running_median import RunningMedian
from sktime_splice.reporting._details import write_details
from sktime_splice.reporting._doubts import doubts
from sktime_splice.reporting._effects import effect_table
from sktime_splice.reporting._frames import outlier_table

_WIDTH = 80
_CHECKED = 500  # the latest values, on which the intervals are tried
_CHECKED_VALUES = 20_000_000
_SHOWN = 6  # outliers and effects; the rest are counted
_SCALES = {None: "none", 0.0: "log", 0.5: "square root"}


def series_summary(
    series: FittedSeries, bounds: Bounds | None, found: list[Doubt], details: bool
) -> str:
    """Describe one fit on one screen; ``details`` adds equations and counts."""
    held80, held95, tried = past_coverage(series, bounds)
    past = (
        f"One step ahead, 80% intervals held {held80 / tried:.0%} of the last {tried} "
        f"values, and 95% intervals held {held95 / tried:.0%}."
        if tried
        else "There are too few values to try the intervals on."
    )
    rows = {
        "Data": _data(series),
        "Zeros": "; ".join(_zeros(series)),
        "Seasons": _seasons(series),
        "Special": "; ".join(
            series.special_dates.words() if series.special_dates else []
        ),
        "Transform": _scale(series),
        "Model": _model(series),
        "Outliers": _outliers(series),
        "Effects": "\n".join(_effects(series)),
        "Unknown X": ", ".join(map(str, series.settings.unknown_X)),
        "Noise": _noise(series),
        "Bounds": _bounds(bounds),
        "Coverage": past,
    }
    lines = [
        _wrapped(line, f"{title + ':' if not number else '':11}")
        for title, text in rows.items()
        for number, line in enumerate(text.splitlines())
    ]
    if details:
        lines += ["", write_details(series)]
    reasons = [_wrapped(text, "- ") for _, text in found]
    heading = "Reasons to doubt the intervals:"
    return "\n".join(
        [
            *lines,
            "",
            heading if found else "No check gives a reason for doubt.",
            *reasons,
        ]
    )


def panel_summary(
    panel: dict[Key, FittedSeries],
    bounds: dict[Key, Bounds],
    doubted: Doubts,
    reconcile: str | None,
    details: bool,
) -> str:
    """Return a table with a row for each series or, with ``details``, all of each."""
    names = dict(zip(doubted, describe_all(doubted, doubted), strict=True))
    left_out = [
        _wrapped(f"Series {names[key]} was left out: {own[0].message}", "- ")
        for key, own in doubted.items()
        if key not in panel
    ]
    if details:
        parts = [
            f"Series {names[key]}\n"
            + series_summary(own, bounds.get(key), doubted[key], True)
            for key, own in panel.items()
        ]
        return "\n\n".join(parts + left_out)
    rows = []
    meanings: dict[str, str] = {}
    for key, series in panel.items():
        _, held, tried = past_coverage(series, bounds.get(key))
        found = dict(doubted[key])
        meanings = {
            k: f"{k}, as for {names[key]}: {text}" for k, text in found.items()
        } | meanings
        rows.append(
            {
                "series": names[key].replace("'", ""),
                "values": int(np.isfinite(series.history.y).sum()),
                "last": series.history.cutoff[0],
                "seasons": " ".join(map(str, series.seasons_in_use())) or "-",
                "transform": _scale(series),
                "outliers": len(series.outliers.times) if series.outliers else 0,
                "borrowed": f"{_borrowed_share(series):.0%}",
                "95% held": f"{held / tried:.0%}" if tried else "-",
                "doubts": ", ".join(found) or "-",
            }
        )
    notes = ["95% held: the share of past values inside their one-step interval."]
    loans = (c.recipe.borrowed for series in panel.values() for c in series.mixture)
    if borrowed := dict.fromkeys(word for words in loans for word in words):
        notes.append(
            f"borrowed: the share of paths that have {' or '.join(borrowed)} from the "
            "whole panel."
        )
    notes += meanings.values()
    if reconcile:
        notes.append(f"Totals are added, and every future adds up ({reconcile}).")
    table = pd.DataFrame(rows).drop(columns=[] if borrowed else "borrowed")
    table = table.to_string(index=False)
    return "\n".join([table, "", *(_wrapped(note, "- ") for note in notes), *left_out])


def _borrowed_share(series: FittedSeries) -> float:
    counts = (each.n_replicates for each in series.mixture if each.recipe.borrowed)
    return sum(counts) / series.settings.n_replicates


def all_doubts(series: FittedSeries, bounds: Bounds | None) -> list[Doubt]:
    """Return every reason to doubt a fit."""
    checks = doubts(series, *past_coverage(series, bounds)[1:])
    return [*doubts_of_life(series), *checks]


def past_coverage(series: FittedSeries, bounds: Bounds | None) -> tuple[int, int, int]:
    """Count the latest values that 80% and 95% intervals held, and those tried."""
    y, settings = series.history.y, series.settings
    paths = settings.n_replicates * settings.paths_per_replicate
    rows = (
        series.start
        + np.flatnonzero(~np.isnan(y[series.start : series.stop]))[
            -min(_CHECKED, _CHECKED_VALUES // paths) :
        ]
    )
    ask = Ask(rows - len(y) + 1, 0)
    values = series_paths(series, ask, series.history.exog[:0])
    values = bounds.apply(len(y) - 1, ask, values) if bounds else values
    ends, slack = intervals(values, [0.8, 0.95]), 1e-9 * np.abs(y[rows, None])
    held = (ends[:, ::2] - slack <= y[rows, None]) & (
        y[rows, None] <= ends[:, 1::2] + slack
    )
    return (
        int(held[:, 0].sum()),
        int(held[:, 1].sum()),
        int(np.isfinite(ends[:, 0]).sum()),
    )


def _wrapped(text: str, lead: str) -> str:
    indent = " " * len(lead)
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


def _data(series: FittedSeries) -> str:
    y = series.history.y[series.start :]
    first, last = series.history.timeline.labels(
        series.start + np.array([0, len(y) - 1])
    )
    gaps = int(np.isnan(y).sum())
    missing = f", and {gaps} missing" if gaps else ""
    return f"{len(y) - gaps} values, {_date(first)} to {_date(last)}{missing}"


def _zeros(series: FittedSeries) -> Iterator[str]:
    before = min(launch(series.history.y), series.start) - series.history.span[0]
    if before > 0:
        yield f"{before} before the launch are left out"
    if (life := series.life) is None:
        return
    if count := len(life.closed_places):
        yield f"{count} place{'s' * (count > 1)} in the season always zero"
    names = series.encoding._replace(coded=()).names(series.history)
    for column, value in life.closed_values:
        yield f"zero whenever {names[int(column)]} is {value:g}"
    if count := len(life.pauses):
        longest = life.pauses[:, 1].max()
        yield f"{count} pause{'s' * (count > 1)}, of up to {longest} steps"


def _date(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")


def _seasons(series: FittedSeries) -> str:
    if not (periods := series.seasons_in_use()):
        return "none"
    return f"allowed to repeat every {' and '.join(map(str, periods))} steps"


def _scale(series: FittedSeries) -> str:
    boxcox = series.mixture[0].recipe.transform.boxcox
    return _SCALES.get(boxcox) or f"Box-Cox {boxcox:g}"


def _model(series: FittedSeries) -> str:
    if series.plain:
        return "No regression. The forecast stays near the mean of the latest values."
    shares: Counter[str] = Counter()
    for recipe, count, *_ in series.mixture:
        changes = ["from step to step"] * recipe.transform.d
        changes += ["from a season before"] * recipe.transform.D
        target = f"the change {' and '.join(changes)}" if changes else "the level"
        if recipe.smoother:
            seasonal = " and season" if recipe.smoother.periods else ""
            target = f"the distance from a running level{seasonal}"
        if isinstance(recipe.smoother, RunningMedian):
            target = "the distance from a median of recent cycles"
        if recipe.lumps:
            target = f"whether a {'jump' if changes else 'lump'} comes, and its size"
        if recipe.common:
            target += ", by one regressor for all the series"
        elif recipe.borrowed:
            target += f", with {' and '.join(recipe.borrowed)} from other series"
        elif recipe.profile:
            earlier = "years" if series.seasons.year else "cycles"
            target += f", with the pattern of earlier {earlier}"
        if recipe.curves and recipe.X_range is None:
            target += ", with curved effects of X"
        shares[target] += count
    targets = [
        f"{target} ({count / shares.total():.0%})" if len(shares) > 1 else target
        for target, count in shares.most_common()
    ]
    given, lead = series.settings.regressor, series.mixture[0]
    name = "A regression" if given is None else type(given).__name__
    reach = max(part.recipe.lags[-1] for part in series.mixture)
    lags = "the last value" if reach == 1 else f"values up to {reach} steps back"
    refits = f", refitted {series.settings.n_replicates} times" * bool(
        lead.bootstrap.refits
    )
    return f"{name} on {lags}{refits}. It forecasts {'; '.join(targets)}."


def _outliers(series: FittedSeries) -> str:
    if series.outliers is None:
        return "not looked for"
    if (table := outlier_table(series)).empty:
        return "none"
    largest = table.loc[table["size"].abs().nlargest(_SHOWN).index].sort_index()
    each = [
        f"{_date(date)} {kind} of {size:+.4g}"
        for date, kind, size in largest.itertuples(index=False)
    ]
    more = [f"{len(table) - _SHOWN} more in outliers_"] * (len(table) > _SHOWN)
    return "kept out of the fit: " + "; ".join(each + more)


def _effects(series: FittedSeries) -> Iterator[str]:
    table = effect_table(series, 0.9)
    for name, (estimate, low, high, percent) in table.head(_SHOWN).iterrows():
        share = f" ({percent:+.2g}%)" if abs(percent) < 100 else ""
        ends = f", 90% within {low:+.3g} to {high:+.3g}" if np.isfinite(low) else ""
        yield f"{name}: {estimate:+.3g} a unit{share}{ends}"
    if len(table) > _SHOWN:
        yield f"{len(table) - _SHOWN} more in effects()"


def _noise(series: FittedSeries) -> str:
    noise = max(series.mixture, key=lambda part: part.n_replicates).bootstrap.noise
    notes = ["differs through the season"] * (noise.by_phase is not None)
    if noise.by_driver is not None:
        names = series.encoding.names(series.history)
        driving = {
            names[c] if c < len(names) else "the time of year": None
            for c in np.flatnonzero(noise.by_driver.slopes)
        }
        notes.append(f"follows {' and '.join(driving)}")
    if np.isfinite(noise.half_life):
        notes.append(f"lately {noise.recent_scale:.2f} times its usual size")
    return "; ".join(notes)


def _bounds(bounds: Bounds | None) -> str:
    if bounds is None:
        return ""
    ends = zip(("at least", "at most"), bounds[:2], strict=True)
    found = [f"{words} {end:g}" for words, end in ends if np.isfinite(end)]
    found = ["whole numbers, never negative"] if bounds.whole else found
    if bounds.direction:
        found.append("never falling" if bounds.direction > 0 else "never rising")
    return " and ".join(found)
