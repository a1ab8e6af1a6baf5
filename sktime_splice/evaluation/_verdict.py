"""Say in words whether the intervals held and which model won, allowing for chance.

Forecasts from one origin err together, across steps and across series. So chance is
judged by how the origins differ, and never as if each row were a trial of its own.
"""

import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from sktime_splice._advice import advice
from sktime_splice._notices import figure
from sktime_splice.forecasting._periods import PERIODS

_SURE = 0.975  # each way
_WIDTH = 80


class Verdict(NamedTuple):
    """What was tried, the scores, and what they mean."""

    title: str
    scores: pd.DataFrame
    lines: list[str]


def verdict_parts(result: Any) -> Verdict:
    """Return them."""
    table, scores = result.table, result.scores()
    one = table[table["model"] == scores.index[0]]
    count = len(one.drop_duplicates(result._keys)) if result._keys else 1
    origins = [
        str(date).removesuffix(" 00:00:00") for date in sorted(one["origin"].unique())
    ]
    span = (
        f"{len(origins)} origins, {origins[0]} to {origins[-1]}"
        if origins[1:]
        else f"one origin, {origins[0]}"
    )
    unit = PERIODS.get((result._per or " ")[0], "step")
    title = f"{count:,} series from {span}, up to {unit} {one['step'].max()}."
    sound = scores.dropna(subset="loss")
    lines = [
        *(_held(result, model) for model in sound.index),
        *_winner(result, sound),
        *_left_out(result.left_out),
        *failure_notices(result.failures),
    ]
    return Verdict(title, scores, lines)


def write_verdict(result: Any) -> str:
    """Return the printed form of a backtest."""
    title, scores, lines = verdict_parts(result)
    notes = [
        textwrap.fill(x, _WIDTH, initial_indent="- ", subsequent_indent="  ")
        for x in lines
    ]
    figures = scores.to_string(float_format=lambda value: figure(value, 3))
    return "\n".join([textwrap.fill(title, _WIDTH), "", figures, "", *notes])


def failure_notices(failures: pd.DataFrame) -> list[str]:
    """Return a sentence for each model that failed anywhere."""
    notices = []
    for model, rows in failures.groupby("model", sort=False):
        *keys, origin, error = rows.iloc[0].tolist()[1:]
        where = f"{'/'.join(map(str, keys))} at {origin}" if keys else origin
        notices.append(
            f"{model} failed on {len(rows):,} of the forecasts of a series from an "
            f"origin, so it has no overall scores{advice('see', table='failures')}. "
            f"For {where}: {error}"
        )
    return notices


def _held(result: Any, model: Any) -> str:
    rows = result.table["model"] == model
    table, parts = result.table[rows], []
    # However alike the origins are, a few forecasts cannot show much.
    trials = len(table) / np.sqrt(table["step"].nunique())
    for level in result._coverage:
        held = result._row_scores.loc[rows, f"coverage_{100 * level:g}"]
        chance = ndtri(_SURE) * np.sqrt(level * (1 - level) / trials) + 1 / (2 * trials)
        gap = held.mean() - level
        word = "too wide" if gap > 0 else "too narrow"
        if abs(gap) <= chance:
            word = "within chance"
        elif abs(gap) <= _margin(held, result):
            word = f"perhaps {word}, but the origins differ too much to tell"
        parts.append(
            (f"{100 * level:g}% intervals held {held.mean():.0%} of the values", word)
        )
    return (
        f"{model}: its {', and its '.join(f'{text} ({word})' for text, word in parts)}."
    )


def _winner(result: Any, scores: pd.DataFrame) -> Iterator[str]:
    if len(scores) < 2:
        return
    best, second = scores["loss"].sort_values(kind="stable").index[:2]
    ours, theirs = (
        result._row_scores.loc[result.table["model"] == m, "loss"]
        for m in (best, second)
    )
    if ours.mean() == theirs.mean():
        yield f"{best} and {second} tie for the lowest loss."
        return
    gains = theirs - ours.to_numpy()
    share = gains.mean() / theirs.mean()
    lead = f"{share:.0%} under" if share >= 0.01 else "less than 1% below"
    clear = gains.mean() > _margin(gains, result)
    yield (
        f"{best} won: its loss is {lead} that of {second}, "
        + (
            "by more than chance explains."
            if clear
            else "but chance could explain that."
        )
    )


def _margin(values: pd.Series, result: Any) -> float:
    """Return how far chance may move a mean; NaN if nothing shows that."""
    table = result.table.loc[values.index]
    by = ["origin", *(result._keys if table["origin"].nunique() < 3 else [])]
    sums = (values - values.mean()).groupby([table[name] for name in by]).sum()
    if (n := len(sums)) < 2:
        return np.nan
    return float(stdtrit(n - 1, _SURE) * sums.std() * np.sqrt(n) / len(values))


def _left_out(left_out: pd.DataFrame) -> Iterator[str]:
    for reason, count in left_out["reason"].value_counts().items():
        times = "Once" if count == 1 else f"{count:,} times"
        yield (
            f"{times}, a series was left out of an origin for every model, as it had "
            f"{reason}{advice('see', table='left_out')}."
        )
