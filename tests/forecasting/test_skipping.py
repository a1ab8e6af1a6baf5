"""One bad series among several: an error with advice that works."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import monthly, noise, panel, quick
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.difference import Differencer
from sktime.transformations.exponent import ExponentTransformer

Y = monthly(100 + noise(60))
X = monthly(noise(63, 1)).to_frame("price")
WRAPS = pytest.mark.parametrize(
    "wrap",
    [
        lambda f: f,
        lambda f: Differencer() * f,
        lambda f: LogTransformer() * (ExponentTransformer(1) ** f),
    ],
)


def bad_series():
    yield panel(good=Y, bad=Y * np.nan), panel(good=X, bad=X)
    yield panel(good=Y, bad=Y[:40]), panel(good=X, bad=X[:40])
    yield panel(good=Y, bad=Y), panel(good=X)


@WRAPS
@pytest.mark.parametrize(("y", "X"), list(bad_series()))
def test_the_error_names_the_series_and_the_way_out(wrap, y, X):
    with pytest.raises(ValueError, match=r"(?s)'bad'.*errors=\"skip\"\.$"):
        wrap(quick()).fit(y, X).predict(3, X)
    with pytest.warns(UserWarning, match="'bad' was left out") as caught:
        fitted = wrap(quick(errors="skip")).fit(y, X)
        table = fitted.predict_table(3, X)
    assert len(caught) == 1 and table["shop"].tolist() == ["good"] * 3
    np.testing.assert_allclose(table["forecast"], 100, atol=3)
    doubts = fitted.doubts()
    assert doubts.loc[doubts["kind"] == "skipped", "shop"].tolist() == ["bad"]
    why = doubts.loc[doubts["kind"] == "skipped", "message"].item()
    assert "".join(why.split()) in "".join(fitted.summary().split())


def test_an_unseen_category_is_skipped_in_that_forecast_alone():
    offers = pd.DataFrame({"offer": np.resize(["none", "flyer"], 63)}, X.index)
    new = offers.assign(offer=["none", "flyer"] * 31 + ["free"])
    fitted = quick(errors="skip").fit(panel(a=Y, b=Y), offers)
    with pytest.warns(UserWarning, match="'b' was left out.*'free'"):
        assert len(fitted.predict_interval(3, panel(a=offers, b=new))) == 3
    assert len(fitted.predict_interval(3, offers)) == 6
    assert "skipped" not in set(fitted.doubts()["kind"])


@WRAPS
def test_a_skipped_series_keeps_its_values_and_returns_with_more(wrap):
    with pytest.warns(UserWarning, match="'b' was left out"):
        fitted = wrap(quick(lags=12, errors="skip")).fit(panel(a=Y, b=Y[:20]))
    fitted = pickle.loads(pickle.dumps(fitted)).update(panel(b=Y[20:]))
    expected = wrap(quick(lags=12)).fit(panel(a=Y, b=Y)).predict(2)
    np.testing.assert_allclose(fitted.predict(2), expected)


@pytest.mark.parametrize("reconcile", ["bottom_up", "mint"])
def test_totals_leave_it_out_and_say_so(reconcile):
    forecaster = quick(errors="skip", reconcile=reconcile)
    with pytest.warns(UserWarning, match="left out, of the totals too"):
        forecaster.fit(panel(a=Y, b=Y, c=Y * np.nan))
    assert forecaster.predict(1).loc["__total"].squeeze() == pytest.approx(200, abs=3)


def test_columns_of_a_wide_frame_are_skipped_too():
    with pytest.warns(UserWarning, match="'b' was left out"):
        fitted = quick(errors="skip").fit(pd.DataFrame({"a": Y, "b": np.nan}))
    assert list(fitted.predict(2)) == ["a"]
    assert fitted.doubts().iloc[0, :2].tolist() == ["b", "skipped"]


def test_it_is_still_an_error_if_every_series_fails():
    with pytest.raises(ValueError, match="no value"):
        quick(errors="skip").fit(panel(a=Y * np.nan, b=Y * np.nan))
    with pytest.raises(ValueError, match="errors must be 'raise' or 'skip'"):
        quick(errors="ignore").fit(Y)
