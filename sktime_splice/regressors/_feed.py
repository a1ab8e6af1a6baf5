"""A design matrix as the frame that a regressor wants: with names, and categories."""

from typing import Any, NamedTuple

import pandas as pd

from sktime_splice._arrays import Floats


class Feed(NamedTuple):
    """The names of a design's columns, and the labels behind any that hold codes."""

    names: list[str]
    labels: dict[int, list[Any]] = {}

    def frame(self, design: Floats) -> pd.DataFrame:
        """Return a labelled copy."""
        frame = pd.DataFrame(design, columns=self.names, copy=True)
        for column, labels in self.labels.items():
            codes = design[:, column].astype(int)
            frame.isetitem(column, pd.Categorical.from_codes(codes, labels))
        return frame
