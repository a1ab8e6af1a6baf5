import numpy as np
import pytest
from cases import ar_series, linear, monthly, noise, quick, widths
from scipy.stats import t

from sktime_splice.mixture._width import Width, correct_widths


def test_the_stretch_keeps_the_centre_and_draws_students_tails():
    levels = 5 + noise((3, 200_000))
    found = Width(np.array([1.0, 2.0]), 6, about_mean=True).apply(levels, 0)
    expected = 5 + np.outer([1, 2, 2], t(6).ppf([0.025, 0.5, 0.9]))
    np.testing.assert_allclose(
        np.quantile(found, [0.025, 0.5, 0.9], axis=1).T, expected, atol=0.05
    )


def evidence(ratio, count):
    return Width(np.ones(1), evidence=np.array([[np.log(ratio)], [count]]))


def test_clear_evidence_decides_and_a_short_series_borrows():
    def factor(own, **others):
        return correct_widths({"own": own}, others, borrow=True)["own"].factors.item()

    assert factor(evidence(2, 1000)) == pytest.approx(2, rel=0.01)
    assert factor(evidence(1.2, 5)) == pytest.approx(1, abs=0.03)
    assert factor(evidence(1, 1), old=evidence(2, 1000)) == pytest.approx(2, rel=0.08)
    assert factor(evidence(1, 1000), old=evidence(2, 1000)) == pytest.approx(
        1, abs=0.01
    )


def test_a_wrong_model_gets_the_width_of_its_real_errors():
    as_a_walk = quick(lags=[5], d=1, D=0, boxcox=None, n_replicates=200)
    found = [
        widths(as_a_walk.fit(monthly(noise(400, seed))).predict_interval([1, 12]))
        for seed in range(6)
    ]
    # Its errors are differences of white noise. Its own paths would widen to 16.
    assert np.mean(found, axis=0) == pytest.approx(3.29 * 2**0.5, rel=0.25)


def test_the_papers_settings_get_no_correction():
    assert linear(residuals="replicate").fit(ar_series())._only().width is None
    assert quick(residuals="replicate").fit(ar_series())._only().width is None
