import numpy as np
import pytest
from cases import ar_series, quick
from matplotlib import pyplot
from sktime.transformations.boxcox import LogTransformer

from sktime_splice import plot_fan


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("forecaster", [quick(), LogTransformer() * quick()])
def test_it_draws_what_the_forecaster_says(airline, forecaster):
    fitted = forecaster.clone().fit(airline[:-12])
    _, given = pyplot.subplots()
    ax = plot_fan(
        fitted,
        12,
        coverage=[0.9, 0.5],
        n_paths=3,
        actual=airline[-12:],
        history=30,
        ax=given,
    )
    assert ax is given
    history, point, *paths, actual, joint = (line.get_ydata() for line in ax.lines)
    np.testing.assert_array_equal(history, airline[-42:-12])
    np.testing.assert_array_equal(point, fitted.predict(12))
    np.testing.assert_array_equal(paths, fitted.sample_paths(12).T[:3])
    np.testing.assert_array_equal(actual, airline[-12:])
    np.testing.assert_array_equal(joint, [history[-1], point[0]])
    for shape, level in zip(ax.collections[:2], [0.5, 0.9], strict=True):
        bounds = fitted.predict_interval(12, coverage=level).to_numpy()
        assert set(shape.get_paths()[0].vertices[:, 1]) == set(bounds.ravel())


def test_one_step_on_integers_is_drawn_as_bars():
    fitted = quick().fit(ar_series())
    (bar,) = plot_fan(fitted, 1, coverage=0.9).collections
    np.testing.assert_array_equal(
        bar.get_segments()[0][:, 1], fitted.predict_interval(1).iloc[0]
    )


def test_several_series_are_refused():
    fitted = quick().fit(ar_series().to_frame("a").assign(b=ar_series(seed=1)))
    with pytest.raises(ValueError, match="one series"):
        plot_fan(fitted, 3)
