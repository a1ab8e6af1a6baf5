"""Each private name of sktime's that the package relies on; see architecture.md."""

import re
from pathlib import Path

import pandas as pd
from cases import linear, panel
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.naive import NaiveForecaster

import sktime_splice

PACKAGE = Path(sktime_splice.__file__).parent
HOOKS = re.compile(r"_(fit|update|predict\w*|tags)")  # the documented extension points


def test_no_other_is_used():
    theirs = {*vars(BaseForecaster), *vars(NaiveForecaster().fit(pd.Series([1.0, 2])))}
    source = "".join(
        path.read_text(encoding="utf-8") for path in PACKAGE.glob("forecasting/*.py")
    )
    used = {
        name for name in re.findall(r"(?<=[.\"])_[a-zA-Z]\w*", source) if name in theirs
    }
    listed = {"_check_fh", "_fh", "_y_metadata", "_y_schema", "_is_vectorized"}
    assert {name for name in used if not HOOKS.fullmatch(name)} <= listed
    page = (Path(__file__).parents[1] / "docs/architecture.md").read_text(
        encoding="utf-8"
    )
    assert all(f"`{name}`" in page for name in listed)


def test_every_horizon_passes_through_check_fh_and_is_kept_in_fh(airline):
    class Spy(NaiveForecaster):
        def _check_fh(self, fh, pred_int=False):
            return super()._check_fh([7])

    assert Spy().fit(airline).predict(1).index[0] == airline.index[-1] + 7
    fitted = linear().fit(airline, fh=[2, 5])
    assert fitted.fh is fitted._fh and list(fitted.fh) == [2, 5]


def test_a_panel_is_not_vectorised(airline):
    assert linear().fit(panel(a=airline, b=airline))._is_vectorized is False
