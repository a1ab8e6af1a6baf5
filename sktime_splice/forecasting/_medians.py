"""Say so where the medians of a reconciled table do not add up."""

import numpy as np

from sktime_splice._advice import advice
from sktime_splice._notices import date_text, figure, warn
from sktime_splice.forecasting._answers import Answers
from sktime_splice.panel._grouping import members_of
from sktime_splice.panel._keys import describe_all, is_total

_TOLERATED = 0.02


def warn_of_gaps(answers: Answers) -> None:
    """Warn once, of the widest gap. The medians are each answer's first column."""
    widest, words = _TOLERATED, None
    totals = [key for key in answers if is_total(key)]
    for total, members in members_of(totals, answers).items():
        dates, values = answers[total]
        parts = np.array([answers[key][1][:, 0] for key in members])
        size = np.maximum(np.abs(parts).sum(axis=0), np.abs(values[:, 0]))
        gaps = np.abs(values[:, 0] - parts.sum(axis=0)) / np.where(size > 0, size, 1)
        if gaps[row := np.nan_to_num(gaps).argmax()] > widest:
            widest = gaps[row]
            words = total, dates[row], values[row, 0], parts[:, row].sum()
    if words:
        total, date, value, summed = words
        warn(
            "The forecasts are medians, which need not add up: for "
            f"{date_text(date)}, {describe_all([total], answers)[0]} is "
            f"{figure(value, 5)} "
            f"and its series add up to {figure(summed, 5)}. For forecasts that add up, "
            f"{advice('mean')}."
        )
