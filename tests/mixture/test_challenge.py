"""Past errors can reject what was taken out of a series before any was tried."""

import numpy as np
import pytest
from cases import daily, monthly, noise, quick, widths

from sktime_splice.adjustments import _closures, _scale
from sktime_splice.adjustments.outliers import _outliers


def test_wrong_closed_dates_are_rejected(monkeypatch):
    y = daily(100 + 5 * noise(400))
    y.iloc[6:150:7] = 0  # it has long been open on Sundays

    def sundays(places, zero, sold):
        return np.array([6] if places.max() == 6 else [], int)

    monkeypatch.setattr(_closures, "_closed_places", sundays)
    fitted = quick().fit(y)
    assert fitted._only().rejected[0] == "closed dates"
    assert fitted.predict(7).between(85, 115).all()
    assert widths(fitted.predict_interval(7)).min() > 10


def test_outliers_that_are_a_season_are_rejected(monkeypatch):
    mean = monthly(100 + 60.0 * (np.arange(132) % 12 == 11))
    decembers = np.arange(11, 119, 12)
    found = decembers, 0 * decembers, np.full(len(decembers), 60.0)
    monkeypatch.setattr(_outliers, "search_outliers", lambda *_: found)
    fitted = quick(boxcox=None).fit((mean + noise(132))[:119])
    assert fitted._only().rejected == ("outliers",) and fitted.outliers_.empty
    np.testing.assert_allclose(fitted.predict(12), mean[119:131], atol=4)


def test_a_wrong_scale_is_rejected(monkeypatch):
    time = np.arange(156)
    mean = monthly(50 + 5.0 * time + 40 * np.sin(time * np.pi / 6))
    monkeypatch.setattr(_scale, "_likelihoods", lambda *_: {None: 0.0, 0.0: 1e9})
    fitted = quick().fit((mean + 0.3 * noise(156))[:144])
    assert fitted._only().rejected == ("scale",) and fitted.boxcox_ is None


@pytest.mark.parametrize("seed", range(4))
def test_sound_adjustments_stand(seed):
    y = daily(100 + 5 * noise(500, seed))
    y.iloc[6::7], y.iloc[300:315], y.iloc[450] = 0, 0, 900
    fitted = quick().fit(y)
    assert fitted._only().rejected == ()
    assert y.index[450] in fitted.outliers_["date"].tolist()
    assert "always zero; 1 pause" in " ".join(fitted.summary().split())
