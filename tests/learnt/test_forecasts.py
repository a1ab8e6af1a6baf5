"""The learnt candidate, as a user meets it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from cases import daily, held_out, monthly, noise, panel, quick
from sklearn.linear_model import Ridge
from sktime.transformations.boxcox import LogTransformer

from sktime_splice import SpliceBootstrapForecaster, plot_effect


def sawtooth(n, seed):
    """Return a stock that falls by about 6 a step, and is refilled from under 20."""
    values, shocks = [100.0], noise(n, seed)
    for shock in shocks[1:]:
        values.append((100 if values[-1] < 20 else values[-1] - 6) + 2 * shock)
    return monthly(values, "1990-01")


def stocks(count=8, n=100):
    return panel(**{f"s{seed}": sawtooth(n, seed) for seed in range(count)})


def before(y, date):
    return y[y.index.get_level_values(-1) < date]


@pytest.fixture(scope="module")
def fitted():
    return quick().fit(before(stocks(), "1997-01"))


def loss(forecaster, y, steps):
    levels = np.arange(1, 10) / 10
    found = forecaster.predict_quantiles(steps, alpha=list(levels))
    errors = y.loc[found.index].to_numpy() - found.to_numpy()
    return np.mean(errors * (levels - (errors < 0)))


def test_it_learns_a_shape_that_no_regression_on_lags_has(fitted):
    without = quick(trees=False).fit(before(stocks(), "1997-01"))
    assert loss(fitted, stocks(), 12) < 0.85 * loss(without, stocks(), 12)
    assert "trees" in fitted.summary() and "trees" not in without.summary()
    assert "Trees that learnt from 8 series get" in fitted.summary(details=True)


def test_where_a_regression_is_right_the_intervals_stay_right():
    walks = {f"s{seed}": monthly(noise(150, seed).cumsum()) for seed in range(30)}
    forecaster = quick(n_replicates=100).fit(panel(**walks))
    steps = [1, 6, 12, 60]
    widths = np.diff(forecaster.predict_interval(steps, coverage=0.9)).reshape(30, -1)
    true = 2 * 1.645 * np.sqrt(steps)
    assert (widths.mean(axis=0) / true > 0.9).all()
    assert (widths.mean(axis=0) / true < [1.15, 1.2, 1.25, 1.4]).all()


def test_a_step_does_not_depend_on_the_others_or_on_the_backend(fitted):
    paths = fitted.sample_paths(15)
    some = fitted.sample_paths([-1, 3])
    last = some.groupby(level=0).tail(1)
    assert last.equals(paths.loc[last.index])
    config = {"backend:parallel": "loky", "backend:parallel:params": {"n_jobs": 2}}
    other = quick().set_config(**config).fit(before(stocks(), "1997-01"))
    assert other.sample_paths(15).equals(paths)


def test_trees_that_fail_to_grow_are_not_silently_left_out(monkeypatch):
    def full(*_):
        raise MemoryError("no room for the forest")

    monkeypatch.setattr("sktime_splice.mixture._learning.learn", full)
    with pytest.raises(MemoryError, match="no room"):
        quick().fit(stocks())


def test_it_is_saved_once_for_a_panel_and_forecasts_as_before(fitted):
    stored = pickle.dumps(fitted)
    assert pickle.loads(stored).sample_paths(3).equals(fitted.sample_paths(3))
    assert len(stored) < 2 * len(pickle.dumps(fitted.forecasters_.iloc[0, 0]))
    assert b"sklearn.tree" not in stored


def test_an_update_with_no_refit_forecasts_from_the_new_values(fitted):
    y = stocks()
    moved = pickle.loads(pickle.dumps(fitted))
    moved.update(before(y, "1997-07"), update_params=False)
    without = quick(trees=False).fit(before(y, "1997-07"))
    assert loss(moved, y, 8) < 0.85 * loss(without, y, 8)


def test_updates_of_one_series_at_a_time_do_not_pile_forests_up(fitted):
    forecaster, y = pickle.loads(pickle.dumps(fitted)), before(stocks(), "1997-02")
    untouched = forecaster.predict(2).loc["s7"]
    for name in ("s0", "s1", "s2", "s3"):
        forecaster.update(y.loc[[name]])
    assert len(pickle.dumps(forecaster)) < 2.2 * len(pickle.dumps(fitted))
    np.testing.assert_allclose(forecaster.predict(2).loc["s7"], untouched, atol=5)


def test_totals_add_up_and_past_intervals_hold(fitted):
    y = before(stocks(), "1997-01")
    paths = quick(reconcile="bottom_up").fit(y).sample_paths(4)
    parts = paths.drop("__total").groupby(level=-1).sum()
    np.testing.assert_allclose(paths.loc["__total"], parts)
    bounds = fitted.predict_interval(list(range(-50, 1)), coverage=0.8)
    inside = y.loc[bounds.index, "y"].between(bounds.iloc[:, 0], bounds.iloc[:, 1])
    assert 0.75 < inside.mean() < 0.95


def test_a_pretrained_panel_teaches_a_short_series_and_so_in_a_pipeline():
    new, cuts = sawtooth(60, 99), range(40, 54, 2)
    for wrap in (lambda f: f, lambda f: LogTransformer() * f):
        taught, alone = wrap(quick()).pretrain(stocks(6)), wrap(quick())
        losses = [
            sum(loss(each.fit(new[:cut]), new.to_frame(), 6) for cut in cuts[::2])
            for each in (taught, alone)
        ]
        assert losses[0] < losses[1]


def test_anomalies_find_a_refill_that_came_too_soon(fitted):
    y = before(stocks(), "1997-02").copy()
    last = y["y"].unstack(0).iloc[-2]
    name = last[last.between(35, 75)].index[0]
    y.loc[(name, pd.Period("1997-01")), "y"] = 150
    assert fitted.anomalies(y).query("unusual")["shop"].tolist() == [name]


def offers(n=900):
    X = daily(1.0 * (noise(n + 2, 1) > 0.7)).to_frame("offer")
    X["price"] = 5 + 0.5 * noise(n + 2, 2).clip(-2, 2)
    refills = sawtooth(n + 2, 0).to_numpy() / 4  # which earn the trees their share
    return (200 + 30 * X["offer"] - 10 * X["price"] + refills)[:n], X


def test_effects_are_true_and_agree_with_the_forecasts():
    y, X = offers()
    forecaster = quick(n_replicates=100).fit(y, X)
    assert "Trees" in forecaster.summary()
    effects = forecaster.effects()["estimate"]
    np.testing.assert_allclose(effects, [30, -10], rtol=0.08)
    on, off = (forecaster.predict(1, X.assign(offer=x)).item() for x in (1.0, 0.0))
    assert on - off == pytest.approx(effects["offer"], rel=0.1)
    curve = plot_effect(forecaster, "price").lines[0]
    assert np.polyfit(*curve.get_data(), 1)[0] == pytest.approx(-10, rel=0.1)


def test_a_slope_goes_on_beyond_the_range_and_unknown_X_keeps_its_width():
    y, X = offers()
    dear = quick().fit(y, X).predict(1, X.assign(offer=0.0, price=7.5))
    assert dear.item() == pytest.approx(
        200 - 75 + sawtooth(902, 0).iloc[900] / 4, abs=3
    )
    unknown = quick(n_replicates=300, unknown_X=["offer", "price"]).fit(y, X)
    assert unknown.sample_paths(1).std(axis=1).item() == pytest.approx(
        y.std(), rel=0.12
    )


def test_a_slip_of_the_keys_or_a_new_level_does_not_lead_it_astray():
    y = daily(100 + 20 * (np.arange(900) % 7 == 5) + 2 * noise(900))
    slip, moved = y.copy(), y.copy()
    slip.iloc[-10], moved.iloc[-12:] = 10_000, y.iloc[-12:] + 60
    for series in (slip, moved):
        found = held_out(series, 7, trees=True)
        # No Saturday has come at the new level, so its peak may be 20 or 32.
        saturday = found.index.dayofweek == 5
        assert found["error"][~saturday].mean() < 3 and found["width"].mean() < 14
        assert found["error"][saturday].item() < 12 + 3 * 2


def test_closed_days_stay_at_zero_and_slow_sellers_do_not_explode():
    y = daily(np.random.default_rng(0).poisson(80, 800))
    y[y.index.dayofweek == 6] = 0
    paths = quick().fit(y).sample_paths(14)
    assert ((paths.max(axis=1) == 0) == (paths.index.dayofweek == 6)).all()
    sales = np.random.default_rng(0).poisson(5, (40, 50)) * (noise((40, 50)) > 1.2)
    slow = panel(**{f"s{i}": monthly(1.0 * row) for i, row in enumerate(sales)})
    assert quick().fit(slow).predict_interval(12, coverage=0.95).max(axis=None) < 25


def test_local_pooling_keeps_the_series_apart():
    y, other = sawtooth(200, 0), sawtooth(200, 1)
    found = [
        quick(pooling="local", trees=True).fit(panel(a=y, b=b)).summary(details=True)
        for b in (other, 2 * other[::-1].set_axis(other.index))
    ]
    lines = [text[text.index("Trees:") :][:120] for text in found]
    assert lines[0] == lines[1] and "this series" in lines[0]


def test_auto_spares_one_short_series_and_true_does_not():
    y = sawtooth(200, 0)
    assert "Trees" not in quick().fit(y).summary()
    assert "Trees" in quick(trees=True).fit(y).summary()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"trees": "yes"}, "trees must be"),
        ({"trees": True, "regressor": Ridge()}, "trees=True.*regressor"),
        ({"trees": True, "pooling": "global"}, "trees=True.*global"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(settings, message):
    with pytest.raises(ValueError, match=message):
        SpliceBootstrapForecaster(**settings).fit(sawtooth(60, 0))


def test_school_terms_are_learnt_from_earlier_years():
    dates = pd.date_range("2019-01-07", "2023-03-20")
    off = np.isin(dates.isocalendar().week, [1, 7, 15, 16, 28, 29, 30, 31, 32, 43, 52])
    mean = 300 * np.where(dates.dayofweek > 4, 0.2, np.where(off, 0.4, 1))
    y = pd.Series(mean * np.exp(0.05 * noise(len(dates))), dates)
    assert (held_out(y, 120)["error"] / mean[-120:]).mean() < 0.13
