import numpy as np
import pytest
from cases import monthly, noise, panel, quick
from matplotlib import pyplot
from sktime.transformations.boxcox import LogTransformer
from statsmodels.tsa.stattools import acf

from sktime_splice import plot_diagnostics, plot_fan

Y = monthly(50 + noise(120) + 20 * (np.arange(120) == 70))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("forecaster", [quick(), LogTransformer() * quick()])
def test_the_four_charts_show_the_forecasters_own_numbers(forecaster):
    fitted = forecaster.fit(Y)
    values, errors, correlations, calibration = plot_diagnostics(fitted).axes
    residuals = fitted.predict_residuals()
    lines = {line.get_label(): line.get_ydata() for line in values.lines}
    np.testing.assert_allclose(lines["Fitted"], Y - residuals)
    assert list(lines["Spike"]) == [Y.iloc[70]]
    np.testing.assert_allclose(errors.lines[1].get_ydata(), residuals)
    heights = [bar.get_height() for bar in correlations.containers[0]]
    ordinary = residuals.mask(Y.index[70] == Y.index)
    expected = acf(ordinary, nlags=len(heights), missing="conservative")
    np.testing.assert_allclose(heights, expected[1:])
    low, high = fitted.predict_interval(Y.index, coverage=0.5).dropna().T.to_numpy()
    held = Y[-len(low) :].between(low, high).mean()
    assert calibration.lines[1].get_ydata()[4] == pytest.approx(100 * held)


def test_a_series_is_picked_by_name_and_its_name_stays_text():
    name = r"$\nonsense$ shop"
    fitted = quick(reconcile="bottom_up").fit(panel(**{name: Y, "b": 2 * Y}))
    for key, factor in ((name, 1), ("__total", 3)):
        ax = plot_fan(fitted, 3, series=key)
        ax.figure.canvas.draw()
        np.testing.assert_allclose(ax.lines[0].get_ydata(), factor * Y[-36:])
        np.testing.assert_allclose(
            ax.lines[1].get_ydata(), fitted.predict(3).loc[key, "y"]
        )
        plot_diagnostics(fitted, series=key).canvas.draw()
    with pytest.raises(ValueError, match=r"'c' names no series.*'b'"):
        plot_fan(fitted, 3, series="c")
