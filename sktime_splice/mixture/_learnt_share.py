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

# A stretch moves the loss less than a share does, and hindsight does not bias it. So
# the same gain counts for this much more.
STRETCH_EVIDENCE = 5.0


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
    sureness *= STRETCH_EVIDENCE
    logs = _expected(np.log(STRETCHES), own.stretches, usual.stretches, sureness)
    # On marked dates the trees start with nothing, and must earn each part.
    marked = float(SHARES[(own.marked + usual.marked + SHARES / 2).argmin()])
    return Learnt(lesson, shares, np.exp(logs), marked, own.furthest)


def _expected(choices: Floats, own: Floats, panel: Floats, sureness: float) -> Floats:
    """Return each knot's mean choice, weighted by a series' and its panel's losses."""
    logs = np.log(own + 1e-9) + np.log(panel + 1e-9)
    odds = np.exp(-sureness * (logs - logs.min(axis=1, keepdims=True)))
    return np.asarray(odds @ choices / odds.sum(axis=1))
