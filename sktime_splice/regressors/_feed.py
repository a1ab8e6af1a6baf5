"""A design matrix as the frame that a regressor wants: with names, and categories."""

import warnings
from typing import Any, NamedTuple

import pandas as pd

from sktime_splice._arrays import Floats
from sktime_splice._format import saved


@saved("feed", "names labels dtypes")
class Feed(NamedTuple):
    """The names of a design's columns, and the labels behind any that hold codes."""

    names: list[str]
    labels: dict[int, list[Any]] = {}
    dtypes: dict[int, str] = {}  # of any columns that it wants in another type

    def frame(self, design: Floats) -> pd.DataFrame:
        """Return a labelled copy."""
        frame = pd.DataFrame(design, columns=self.names, copy=True)
        for column, labels in self.labels.items():
            codes = design[:, column].astype(int)
            frame.isetitem(column, pd.Categorical.from_codes(codes, labels))
        for column, dtype in self.dtypes.items():
            frame.isetitem(column, frame.iloc[:, column].astype(dtype))
        return frame


def picks_dtype(include: Any, dtype: str) -> bool:
    """Tell whether a choice of dtypes takes this one, and leaves floats."""
    frame = pd.DataFrame(
        {"own": pd.Series([], dtype=dtype), "float": pd.Series([], dtype=float)}
    )
    with warnings.catch_warnings(action="ignore"):
        return list(frame.select_dtypes(include)) == ["own"]
