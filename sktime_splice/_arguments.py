"""Checks of constructor arguments, with errors that list what is allowed."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np


def is_integer(value: Any) -> bool:
    """Tell whether the value is a Python or numpy integer, and no bool."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_choice(name: str, value: Any, allowed: Sequence[Any], also: str = "") -> None:
    """Require one of the ``allowed`` strings or None; ``also`` names other values."""
    if (value is None or isinstance(value, str)) and value in allowed:
        return
    options = [repr(option) for option in allowed] + ([also] if also else [])
    listed = " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))
    raise ValueError(f"{name} must be {listed}; got {value!r}.")


def check_integer(
    name: str, value: Any, low: int, high: int, allowed: Sequence[Any] = ()
) -> None:
    """Require an integer from ``low`` to ``high``, or one of ``allowed``."""
    if not (is_integer(value) and low <= value <= high):
        check_choice(
            name, value, allowed, f"an integer from {low} to the limit of {high:,}"
        )


def check_number(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    allowed: Sequence[Any] = (),
) -> None:
    """Require a finite number from ``low`` to ``high``, or one of ``allowed``."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and math.isfinite(value) and low <= value <= high):
        bounds = f" from {low:g}" if low > -math.inf else ""
        bounds += f" to {high:g}" if high < math.inf else ""
        check_choice(name, value, allowed, f"a finite number{bounds}")


def read_coverage(coverage: Any, name: str = "coverage") -> list[float]:
    """Check the probabilities of intervals, or of quantiles."""
    values = np.atleast_1d(coverage).tolist()
    for value in values:
        if not (isinstance(value, int | float) and 0 < value < 1):
            percent = isinstance(value, int | float) and 1 < value < 100
            hint = f"for {value:g}%, give {value / 100:g}" if percent else "say, 0.95"
            raise ValueError(f"{name} must lie between 0 and 1: {hint}. Got {value!r}.")
    if not values or len(set(values)) < len(values):
        raise ValueError(f"{name} must list distinct probabilities; got {values}.")
    return list(values)
