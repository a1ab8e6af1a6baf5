"""The trees' columns, against plain slices of the series."""

import numpy as np
import pandas as pd
import pytest
from cases import noise
from hypothesis import given
from hypothesis import strategies as st

from sktime_splice import SpliceBootstrapForecaster
from sktime_splice.candidates._description import context_of
from sktime_splice.forecasting._settings import read_settings
from sktime_splice.learnt._columns import Track
from sktime_splice.learnt._spans import Spans
from sktime_splice.preparation._history import read_history
from sktime_splice.preparation._transform import BoxCox

pytestmark = pytest.mark.kernels
SETTINGS = read_settings(SpliceBootstrapForecaster(random_state=0).get_params())
SPANS = Spans(3, 12, 13)


def track_of(values, power=None):
    context = context_of(read_history(pd.Series(values), None), SETTINGS)
    return Track.of(context.raw(0), context, [], SPANS, BoxCox(power))


def naive_moves(y, origin, step):
    """Return the centre, and each signed column in y's units."""

    def level(stop, window=6):
        return y[max(stop - window, 0) : stop].mean()

    centre, time = level(origin), origin + step - 1
    found = [y[max(origin - lag, 0)] - centre for lag in (1, 2, 3)]
    found += [level(origin, window) - centre for window in SPANS.windows]
    for period, near in ((3, 1), (12, 1)):
        dates = [t for t in range(time, -1, -period) if t < origin]
        own = y[dates[:8]] - centre
        smooth = [y[max(t - near, 0) : min(t + near + 1, origin)].mean() for t in dates]
        pairs = [
            (y[t] - level(o), s - level(o), y[origin - 1] - y[o - 1], y[t] - y[o - 1])
            for t, s in zip(dates[:8], smooth, strict=False)
            if (o := t - step + 1) > 0
        ] or [(0, 0, 0, 0)]
        found += [*own, 0, 0][:2]
        if dates:
            found += [
                np.median(own),
                own.min(),
                own.max(),
                np.mean(smooth[:8]) - centre,
            ]
        else:
            found += [0] * 4
        found += [*np.mean(pairs, axis=0)[:3], pairs[0][0], pairs[0][3]]
        found.append(y[dates[:32]].mean() - centre if dates else 0)
        found.append(y[origin - 1] - y[origin - 1 - period] if origin > period else 0)
    return centre, found


@given(st.integers(0, 999), st.integers(1, 150), st.integers(1, 40))
def test_the_moves_are_those_of_a_naive_twin(seed, origin, step):
    y = 50 + np.random.default_rng(seed).normal(size=150).cumsum()
    table = track_of(y).table([origin], [step])
    centre, expected = naive_moves(y, origin, step)
    assert table.centres[0] == pytest.approx(centre)
    found = np.sinh(table.columns[0, : table.moves]) * table.units[0]
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-6)


@given(st.integers(0, 999), st.integers(30, 140), st.integers(1, 40))
def test_no_move_depends_on_a_value_from_the_origin_on(seed, origin, step):
    y = np.random.default_rng(seed).normal(size=150)
    other = np.append(y[:origin], y[origin:][::-1])  # with the same overall spread
    first, second = (track_of(each).table([origin], [step]) for each in (y, other))
    own = slice(first.moves + 8)
    np.testing.assert_allclose(first.columns[:, own], second.columns[:, own], atol=1e-6)


def test_the_unit_does_not_collapse_after_a_run_of_zeros():
    y = np.append(np.tile([0.0, 40.0], 30), np.zeros(60))
    assert track_of(y).table([120], [1]).units[0] > y.std() / 4


def test_the_unit_of_a_positive_series_falls_with_its_level():
    noise = np.random.default_rng(0).lognormal(0, 0.1, 200)
    y = noise * np.repeat([1000.0, 10.0], 100)  # the last noise has a deviation of 1
    assert 1 < track_of(y).table([200], [1]).units[0] < 10


def test_an_origin_outside_the_series_is_refused():
    for origin, step in ((0, 1), (11, 1), (5, 0)):
        with pytest.raises(ValueError, match="origin"):
            track_of(np.arange(10.0)).table([origin], [step])


def test_on_the_log_scale_the_rows_are_those_of_the_logs():
    logs = 0.1 * noise(200).cumsum()
    own, twin = (
        track_of(y, power).table([60, 200], [3, 1])
        for y, power in ((np.exp(logs), 0.0), (logs, None))
    )
    assert own.columns[:, : own.moves] == pytest.approx(
        twin.columns[:, : own.moves], abs=1e-5
    )
    targets = noise((2, 5))
    assert own.restored(targets) == pytest.approx(np.exp(twin.restored(targets)))


@pytest.mark.parametrize(("odd", "power"), [(1.0, 0.0), (0.0, 1 / 2), (-1.0, None)])
def test_a_value_that_the_scale_cannot_take_gives_a_milder_scale(odd, power):
    y = np.where(np.arange(100) == 40, odd, 50 + noise(100))
    table = track_of(y, 0.0).table([41], [1])
    assert table.scale.power == power
    assert table.restored(table.scaled(y[40:41])[None]).item() == pytest.approx(odd)
