"""Doubts, and warnings that point at the user's own line."""

import math
import sys
import warnings
from collections.abc import Sequence
from types import FrameType
from typing import NamedTuple

_OURS = ("sktime_splice.", "sktime.", "skbase.", "contextlib")
_LISTED = 10
SHOWN = 6  # outliers or effects in a summary; the rest are counted


class Doubt(NamedTuple):
    """A reason to distrust a forecast."""

    kind: str
    message: str


def warn(message: str) -> None:
    """Warn, as from the first caller outside this package and sktime."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def listed(names: Sequence[str]) -> str:
    """Join names for a message; of very many, give the first and a count."""
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def date_text(label: object) -> str:
    """Write a date, without the time if that is midnight."""
    return str(label).removesuffix(" 00:00:00")


def figure(value: float, digits: int = 4, sign: bool = False) -> str:
    """Write a number to so many significant digits or in whole, with no exponent."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    decimals = max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0)
    text = f"{value:{'+' * sign}z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text
