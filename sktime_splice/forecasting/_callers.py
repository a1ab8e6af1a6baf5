"""Warn where sktime's own pipeline would turn our quantiles into wrong ones."""

import sys
from types import FrameType
from typing import Any

from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.transformations.boxcox import BoxCoxTransformer, LogTransformer

from sktime_splice._notices import warn

_ORDER_KEEPING = (LogTransformer, BoxCoxTransformer)


def warn_of_plain_pipeline() -> None:
    """Look among the callers for one that would invert each quantile as a path."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith("sktime"):
        caller: Any = frame.f_locals.get("self")
        if type(caller) is TransformedTargetForecaster:
            steps = [step for _, step in caller.transformers_pre_]
            if odd := [step for step in steps if not isinstance(step, _ORDER_KEEPING)]:
                warn(
                    f"TransformedTargetForecaster undoes {type(odd[0]).__name__} on "
                    "each quantile as if it were a path. After a difference or a "
                    "falling transform, that gives wrong intervals. Use "
                    "PathwisePipeline, which takes the same steps."
                )
                return
        frame = frame.f_back
