"""The text of ``summary()``: what was found, in a forecaster's own words."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sktime_splice._advice import advice
from sktime_splice._notices import SHOWN, Doubt, date_text, figure
from sktime_splice.adjustments._launch import launch
from sktime_splice.candidates._description import given_signs
from sktime_splice.mixture._paths import mixture_diagnostics
from sktime_splice.panel._bounds import Bounds
from sktime_splice.panel._doubts import Doubts, doubts_of_life
from sktime_splice.panel._keys import Key, describe_all
from sktime_splice.panel._series import FittedSeries
from sktime_splice.panel._simulation import series_paths
from sktime_splice.panel._sources import Ask
from sktime_splice.panel._statistics import intervals
from sktime_splice.reporting._details import write_details
from sktime_splice.reporting._doubts import doubts
from sktime_splice.reporting._effects import effect_table
from sktime_splice.reporting._frames import outliers_of

_WIDTH = 80
_CHECKED = 500  # the latest values, on which the intervals are tried
_CHECKED_VALUES = 20_000_000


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
    adjusted = _adjustments(series)
    rows = {
        "Data": _data(series),
        "Zeros": "",
        "Seasons": _seasons(series),
        **{title: text for title, text in adjusted.items() if title != "Outliers"},
        "Model": _model(series),
        "Trees": _trees(series),
        "Extra": "; ".join(f"{e.name} gets {e.share:.0%}" for e in series.extras),
        "Outliers": adjusted.get("Outliers", "not looked for"),
        "Effects": "\n".join(_effects(series)),
        "Unknown X": ", ".join(map(str, series.settings.unknown_X)),
        "Noise": _noise(series),
        "Bounds": bounds.words() if bounds else "",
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
        if key not in panel and own[0].kind == "skipped"
    ]
    left_out += [
        _wrapped(doubt.message, "- ")
        for key, own in doubted.items()
        for doubt in own
        if key not in panel and doubt.kind != "skipped"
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
                "transform": series.adjustments[-1].words(
                    series.bare(), series.context
                ),
                "outliers": len(outliers_of(series).times),
                "borrowed": f"{_borrowed_share(series):.0%}",
                "trees": f"{series.learnt.mean_share if series.learnt else 0:.0%}",
                **{each.name: f"{each.share:.0%}" for each in series.extras},
                "95% held": f"{held / tried:.0%}" if tried else "-",
                "doubts": ", ".join(found) or "-",
            }
        )
    notes = ["95% held: the share of past values inside their one-step interval."]
    loans = (c.borrowed for series in panel.values() for c in series.mixture)
    if borrowed := dict.fromkeys(word for words in loans for word in words):
        notes.append(
            f"borrowed: the share of paths that have {' or '.join(borrowed)} from the "
            "whole panel."
        )
    if learnt := any(series.learnt for series in panel.values()):
        notes.append("trees: the learnt candidate's share of a forecast, on average.")
    if names_of_extras := [each.name for each in next(iter(panel.values())).extras]:
        notes.append(f"{', '.join(names_of_extras)}: each extra model's share.")
    notes += meanings.values()
    if reconcile:
        notes.append(f"Totals are added, and every future adds up ({reconcile}).")
    table = pd.DataFrame(rows).drop(
        columns=["borrowed"] * (not borrowed) + ["trees"] * (not learnt)
    )
    table = table.to_string(index=False)
    return "\n".join([table, "", *(_wrapped(note, "- ") for note in notes), *left_out])


def _borrowed_share(series: FittedSeries) -> float:
    counts = (each.count for each in series.mixture if each.borrowed)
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
    return f"{len(y) - gaps} values, {date_text(first)} to {date_text(last)}{missing}"


def _adjustments(series: FittedSeries) -> dict[str, str]:
    """Return the lines that the adjustments write, by their titles."""
    lines, values = defaultdict(list), series.bare()
    if (
        before := min(launch(series.history.y), series.start) - series.history.span[0]
    ) > 0:
        lines["Zeros"].append(f"{before} before the launch are left out")
    for each in series.adjustments:
        if text := each.words(values, series.context):
            lines[each.title].append(text)
    if series.rejected:
        names, text = " and ".join(series.rejected), "past errors were smaller without"
        lines["Rejected"].append(f"{text} the adjustment for {names}")
    return {title: "; ".join(each) for title, each in lines.items()}


def _seasons(series: FittedSeries) -> str:
    if not (periods := series.seasons_in_use()):
        return "none"
    return f"allowed to repeat every {' and '.join(map(str, periods))} steps"


def _model(series: FittedSeries) -> str:
    shares: Counter[str] = Counter()
    for model in series.mixture:
        shares[model.words(series.seasons)] += model.count
    sentences = [
        f"{count / shares.total():.0%} comes from {words}."
        for words, count in shares.most_common()
    ]
    sentences[0] = sentences[0].replace("%", "% of the forecast", 1)
    if len(shares) == 1:
        sentences = [f"The forecast comes from {next(iter(shares))}."]
    if (given := series.settings.regressor) is not None and not series.mixture[
        0
    ].assumed:
        reach = series.leading.recipe.lags[-1]
        lags = "the last value" if reach == 1 else f"values up to {reach} steps back"
        sentences.append(f"{type(given).__name__} is fitted to {lags}.")
    counts = mixture_diagnostics(series.mixture)
    if refits := counts.accepted + counts.refitted_in_form:
        sentences.append(f"It was refitted {refits} times.")
    return " ".join(sentences)


def _trees(series: FittedSeries) -> str:
    if (learnt := series.learnt) is None:
        return ""
    count, reach = learnt.lesson.series, learnt.lesson.spans.reach
    first, last = learnt.share_at(np.array([1, reach]))
    source = f"{count} series" if count > 1 else "this series"
    return (
        f"Trees that learnt from {source} get {first:.0%} of the first step and "
        f"{last:.0%} of step {reach}, and less beyond it. The model above gets the "
        "rest."
    )


def _effects(series: FittedSeries) -> Iterator[str]:
    table = effect_table(series, 0.9)
    for name, (estimate, low, high, percent) in table.head(SHOWN).iterrows():
        share = f" ({figure(percent, 2, True)}%)" if abs(percent) < 100 else ""
        ends = (
            f", 90% within {figure(low, 3, True)} to {figure(high, 3, True)}"
            if np.isfinite(low)
            else ""
        )
        yield f"{name}: {figure(estimate, 3, True)} a unit{share}{ends}"
    if len(table) > SHOWN:
        yield f"{len(table) - SHOWN} more" + advice("more in", table="effects()")
    names, given = series.encoding.names(series.history), given_signs(series.context)
    for column, sign in series.signs.items():
        why = "as you asked" if column in given else "as in most series of its panel"
        moves = "raises" if sign < 0 else "lowers"
        yield f"More of {names[column]} never {moves} it, {why}"


def _noise(series: FittedSeries) -> str:
    noise = series.mixture[0].noise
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
