"""Step 5, continued: the learnt candidate's share of each step, from past errors.

A series with few errors of its own follows its panel.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from sktime_splice._arrays import Floats
from sktime_splice.learnt._learnt import Learnt
from sktime_splice.learnt._lesson import Lesson
from sktime_splice.mixture._blends import SHARES, STRETCHES, Blends

# Past dates are forecast by a quarter of the trees, and judged without the mixture. All
# the trees, blended with it, err less, so the spread that suited the past is too wide.
NARROWING = 0.93


def shared_out(
    lessons: Mapping[Any, Lesson], blends: Mapping[Any, Blends | None]
) -> dict[Any, Learnt]:
    """Return the learnt candidate of each series that gives it a share."""
    panels: dict[int, dict[Any, Blends]] = defaultdict(dict)
    for key, own in blends.items():
        if own:
            panels[id(lessons[key])][key] = own
    found: dict[Any, Learnt] = {}
    for panel in panels.values():
        usual = Blends(
            *(np.mean(part, axis=0) for part in zip(*panel.values(), strict=True))
        )
        found |= {key: _learnt(lessons[key], own, usual) for key, own in panel.items()}
    return {
        key: own for key, own in found.items() if own.shares.any() or own.marked_share
    }


def _learnt(lesson: Lesson, own: Blends, usual: Blends) -> Learnt:
    sureness = np.sqrt(own.dates)
    shares = _expected(SHARES, own.shares, usual.shares, sureness)
    # A mean never reaches either end, so the least and the most count as those.
    shares = np.interp(shares, SHARES[[1, -2]], [0, 1])
    logs = _expected(np.log(STRETCHES), own.stretches, usual.stretches, 2 * sureness)
    # Those dates lay between others that the trees saw, and the future does not. As for
    # the mixture, what some values showed is the less sure, the further it is carried.
    steps = np.exp2(np.arange(len(logs)))
    stretches = NARROWING * np.exp(logs) * (1 + 2 * steps / (own.length + steps))
    # On marked dates the trees start with nothing, and must earn each part.
    marked = float(SHARES[(own.marked + usual.marked + SHARES / 2).argmin()])
    return Learnt(lesson, shares, stretches, marked, own.furthest)


def _expected(choices: Floats, own: Floats, panel: Floats, sureness: float) -> Floats:
    """Return each knot's mean choice, weighted by a series' and its panel's losses."""
    logs = (np.log(own + 1e-9) + np.log(panel + 1e-9)) / 2
    odds = np.exp(-sureness * (logs - logs.min(axis=1, keepdims=True)))
    return np.asarray(odds @ choices / odds.sum(axis=1))
