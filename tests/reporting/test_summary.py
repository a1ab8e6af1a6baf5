import numpy as np
import pytest
from cases import PLAIN, ar_series, linear, monthly, quick
from sklearn.neighbors import KNeighborsRegressor
from sktime.transformations.difference import Differencer
from statsmodels.stats.diagnostic import acorr_ljungbox

from sktime_splice import ThresholdRegressor
from sktime_splice.autoregression._correlations import ljung_box

DECEMBER = np.arange(144) % 12 == 11


def test_ljung_box_equals_statsmodels():
    errors = ar_series(slope=0.15).to_numpy()
    lags, p_value = ljung_box(errors, 12)
    assert p_value == pytest.approx(acorr_ljungbox(errors, [lags])["lb_pvalue"].item())


def test_it_shows_the_transform_the_equation_and_the_checks(airline):
    fitted = linear(lags=[1, 12], boxcox=0, d=1, D=1).fit(airline)
    text, slope = fitted.summary(details=True), fitted.regressor_.coef_[1]
    assert "z = (1 - B) (1 - B^12) log(y)" in text
    assert f"- {-slope:.4g} * z[t-12]" in text
    assert "300 of 300 accepted (100%)" in text
    assert f"gap {np.median(fitted.diagnostics_.splice_gap):.2f}" in text
    assert "Guard: acted on 0.0%" in text
    assert repr(text) == str(text)


def test_a_sound_fit_raises_no_doubt():
    assert (
        linear()
        .fit(ar_series())
        .summary()
        .endswith("No check gives a reason for doubt.")
    )


def test_pipelines_and_opaque_models_are_described():
    text = (
        (Differencer() * quick(KNeighborsRegressor(), lags=2))
        .fit(ar_series())
        .summary(details=True)
    )
    assert "Before the forecaster: Differencer()" in text
    assert "f(z[t-1], z[t-2])" in text


@pytest.mark.parametrize(
    ("forecaster", "y", "doubt"),
    [
        (linear(), ar_series(15), "only 14 residuals"),
        (linear(lags=[5]), ar_series(slope=0.8), "are autocorrelated"),
        (linear(method="fixed"), ar_series(), "Nothing was refitted"),
        (linear(n_replicates=5), ar_series(), "too few"),
        (linear(), monthly(np.ones(40)), "fit is exact"),
        (
            quick(ThresholdRegressor(), **PLAIN),
            ar_series() + np.arange(200),
            "If the series drifts, use d=1",
        ),
    ],
)
def test_doubts_are_put_in_plain_words(forecaster, y, doubt):
    reasons = forecaster.fit(y).summary().partition("Reasons to doubt")[2]
    assert doubt in " ".join(reasons.split())


def test_it_fits_one_screen_and_gives_what_was_found(airline):
    y = airline + 150 * (airline.index == "1955-06")
    fitted = quick(calendar=True, n_replicates=200).fit(y)
    text = fitted.summary()
    assert len(text.splitlines()) <= 24 and max(map(len, text.splitlines())) <= 80
    low, high = fitted.predict_interval(y.index, coverage=0.95).dropna().T.to_numpy()
    held = y[-len(low) :].between(low, high).mean()
    for words in (
        "every 12 steps",
        "1955-06 spike",
        "easter:",
        f"95% intervals held {held:.0%}",
    ):
        assert words in " ".join(text.split())
    assert "z[t]" not in text and "z[t]" in fitted.summary(details=True)
    details = quick(d=1).fit(monthly(ar_series(144).to_numpy() + 9 * DECEMBER))
    assert "season_Dec" in details.summary(details=True)


def test_a_differenced_model_is_never_told_to_difference():
    y = monthly(np.arange(120.0) ** 2 + ar_series(120).to_numpy())
    text = quick(ThresholdRegressor(), **PLAIN | {"d": 1}).fit(y).summary()
    assert "held inside" in " ".join(text.split()) and "d=1" not in text


def test_a_panel_has_a_row_for_each_series(airline):
    lines = quick().fit(airline.to_frame("a").assign(b=1.0)).summary().splitlines()
    assert lines[1].split()[:3] == ["a", "144", "1960-12"]
    assert lines[2].split()[0] == "b" and lines[2].endswith("exact")
