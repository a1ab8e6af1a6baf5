"""Items that begin late, end early, seldom sell, or rest."""

import warnings

import numpy as np
import pandas as pd
import pytest
from cases import PLAIN, daily, monthly, noise, panel, quick, widths
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson
from sklearn.linear_model import LinearRegression

from sktime_splice.mixture import _last_check

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EITHER = pytest.mark.parametrize("regressor", [None, LinearRegression()])


def fit(y, X=None, regressor=None, **options):
    return quick(regressor, **{"n_replicates": 100} | options).fit(y, X)


def kinds(fitted):
    return set(fitted.doubts()["kind"])


@EITHER
@pytest.mark.parametrize("flat", [0.0, 7.0])
@pytest.mark.parametrize("live", [5, 12, 30])
def test_a_series_begins_at_its_launch(regressor, flat, live):
    y = monthly(np.r_[np.full(40, flat), 200 + 20 * noise(live)])
    found = fit(y, regressor=regressor).sample_paths(6)
    assert found.equals(fit(y[40:], regressor=regressor).sample_paths(6))
    assert found.median(axis=1).between(150, 250).all()


@pytest.mark.parametrize("refit", [True, False])
def test_a_launch_that_comes_in_an_update(refit):
    y = monthly(np.r_[np.zeros(40), 200 + 20 * noise(10)])
    fitted = fit(y[:40]).update(y[40:42], update_params=refit)
    assert kinds(fitted) == {"few values"}
    fitted.update(y[42:], update_params=refit)
    assert fitted.sample_paths(3).equals(fit(y).sample_paths(3))


@EITHER
@pytest.mark.parametrize("by_update", [False, True])
def test_a_closure_is_near_zero_with_one_warning(regressor, by_update):
    y = daily(np.r_[100 + 10 * noise(200), np.zeros(60)])
    with pytest.warns(UserWarning, match="zero since 2023-07-21") as caught:
        fitted = fit(y[: 200 if by_update else 260], regressor=regressor)
        if by_update:
            fitted.update(y[200:], update_params=False)
    paths = fitted.sample_paths(14)
    assert len(caught) == 1 and "ended" in kinds(fitted)
    assert 0 < paths.mean(axis=None) < 5 and paths.max(axis=None) < 200
    assert (fitted.predict(y.index[-30:]) == 0).all()


def test_a_past_stock_out_is_no_closure_and_no_noise():
    y = daily(100 + 5 * noise(400))
    y[150:165] = 0
    fitted = fit(y)
    assert not kinds(fitted)
    assert widths(fitted.predict_interval(3, coverage=0.8)) == pytest.approx(
        13, rel=0.25
    )
    assert 0.01 < (fitted.sample_paths([30]) == 0).mean(axis=None) < 0.08


def test_a_pause_like_the_earlier_ones_ends_as_they_did():
    y = daily(100 + 5 * noise(404))
    for first in (50, 143, 290, 400):
        y[first : first + 10] = 0
    found = fit(y).predict(12)
    assert (found[:5] == 0).all() and found[6:].between(85, 110).all()


def test_a_slow_mover_is_no_closure():
    slow = (np.random.default_rng(s).poisson(0.15, 60) for s in range(30))
    assert sum("ended" in kinds(fit(monthly(y), n_replicates=9)) for y in slow) <= 3


def test_the_gaps_between_rare_orders_are_no_pauses():
    for seed in range(12):
        random = np.random.default_rng(seed)
        y = daily((random.random(300) < 0.05) * random.integers(100, 900, 300))
        assert (fit(y, n_replicates=20).predict(30) == 0).all()


@pytest.mark.parametrize("last", [40, 59])
def test_orders_recur_at_their_rate_and_size(last):
    y = np.zeros(60)
    y[[0, 9, 22, 31, last]] = [50, 70, 40, 90, 60]
    paths = fit(monthly(y), n_replicates=300).sample_paths(24).to_numpy()
    assert (paths > 0).mean() == pytest.approx(4.5 / 60, rel=0.35)
    assert paths[paths > 0].mean() == pytest.approx(62, rel=0.2)


@pytest.mark.parametrize("rate", [0.3, 1.5])
def test_counts_have_the_shape_of_counts(rate):
    y = monthly(np.random.default_rng(0).poisson(rate, 600))
    paths = fit(y).sample_paths(6).to_numpy().astype(int)
    shares = np.bincount(paths.ravel(), minlength=5)[:5] / paths.size
    np.testing.assert_allclose(shares, poisson.pmf(range(5), rate), atol=0.05)


def test_lumps_that_came_together_come_together():
    orders = np.random.default_rng(0).random(100) < 0.2
    a, b = (monthly(orders * (50 + 5 * noise(100, seed))) for seed in (1, 2))
    paths = fit(panel(a=a, b=b)).sample_paths(1)
    assert paths.iloc[0].corr(paths.iloc[1]) > 0.5


def test_a_price_mostly_stays_and_sometimes_jumps():
    steps = np.zeros(120)
    steps[[14, 30, 61, 77, 95, 110]] = [0.5, -0.3, 0.4, 0.6, -0.5, 0.3]
    y = monthly(9.99 + steps.cumsum())
    moves = fit(y).sample_paths(12).diff().iloc[1:].to_numpy()
    jumps = np.abs(moves[np.abs(moves) > 1e-9])
    assert len(jumps) / moves.size == pytest.approx(0.05, abs=0.025)
    assert jumps.mean() == pytest.approx(0.43, rel=0.25)


@EITHER
@pytest.mark.parametrize(
    ("freq", "n", "shut"),
    [
        ("D", 200, lambda dates: dates.dayofweek == 6),
        ("h", 900, lambda dates: dates.hour < 7),
        ("MS", 96, lambda dates: dates.month.isin([1, 2, 11, 12])),
    ],
)
def test_closed_dates_are_zero_and_narrow_no_others(regressor, freq, n, shut):
    dates = pd.date_range("2016-03-01", periods=n + 24, freq=freq)
    y = pd.Series(np.where(shut(dates), 0, 300 + 20 * noise(n + 24)), dates)
    bounds = fit(y[:n], regressor=regressor).predict_interval(24)
    closed = np.asarray(shut(dates[n:]))
    assert (bounds[closed] == 0).all(axis=None)
    assert np.median(widths(bounds)[~closed]) == pytest.approx(72, rel=0.35)


def test_a_flag_that_shuts_the_shop():
    X = daily(1.0 * (np.random.default_rng(0).random(214) > 0.1)).to_frame("open")
    X.iloc[203] = 0
    y = X["open"] * (300 + 20 * noise(214))
    fitted = fit(y[:200], X)
    assert ((fitted.predict_interval(14, X) == 0).all(axis=1) == (y[200:] == 0)).all()
    assert "zero whenever open is 0" in fitted.summary()


@EITHER
@pytest.mark.parametrize("sign", [1, -1])
def test_a_running_total_keeps_its_direction(regressor, sign):
    y = daily(9000 + sign * np.random.default_rng(0).exponential(30, 90).cumsum())
    paths = fit(y, regressor=regressor).sample_paths(14)
    assert (sign * np.diff(paths, axis=0, prepend=y.iloc[-1])).min() >= 0
    assert sign * (paths.iloc[-1].mean() - y.iloc[-1]) == pytest.approx(420, rel=0.35)


def test_a_few_years_of_growth_may_still_fall():
    paths = fit(pd.Series(100 + (3 + 1.5 * noise(14, 3)).cumsum())).sample_paths(6)
    assert paths.diff().min(axis=None) < 0


def test_a_log_model_stays_positive_and_a_few_counts_whole():
    y = np.exp(3 + 0.3 * noise(120)) * np.r_[np.ones(116), 8, 0.1, 9, 1]
    assert fit(monthly(y), boxcox=0, bounds=None).sample_paths(6).min(axis=None) > 0
    assert not (fit(monthly([2.0, 0, 3, 1, 2])).sample_paths(3) % 1).any(axis=None)


@pytest.mark.parametrize(
    "options", [{}, {"regressor": LinearRegression(), "lags": 12}, {"calendar": True}]
)
@pytest.mark.parametrize("n", [1, 2, 7])
def test_a_new_item_gets_a_wide_forecast_and_a_doubt(options, n):
    old = monthly(100 + 10 * noise(60))
    with pytest.warns(UserWarning, match="Series 'new': Only"):
        fitted = fit(
            panel(old=old, new=old[-n:] + 50), reconcile="bottom_up", **options
        )
    low, high = fitted.predict_interval(6).loc["new"].to_numpy().T
    assert (low < 120).all() and (high > 180).all() and (high < 400).all()
    assert ["new", "few values"] in fitted.doubts().iloc[:, :2].to_numpy().tolist()
    assert "few values" in fitted.summary() and "No regression" in fitted.summary(True)
    assert len(fitted.effects()) == 6 * ("calendar" in options)


@pytest.mark.parametrize(
    ("y", "kind"),
    [
        (np.r_[np.zeros(40), 200 + 20 * noise(9)], "zeros"),
        (np.r_[200 + 20 * noise(40), np.zeros(20)], "zeros"),
        (60.0 * (np.arange(60) % 11 == 0), "lumps"),
    ],
)
def test_a_regression_set_by_hand_gets_a_doubt_that_names_the_cause(y, kind):
    with pytest.warns(UserWarning, match="zero"):
        assert kind in kinds(fit(pd.Series(y), None, LinearRegression(), **PLAIN))


def test_the_last_check_drops_a_wild_candidate_and_says_so(monkeypatch):
    y = monthly(100 * 1.03 ** np.arange(60) + 8 * noise(60))  # it may fall
    monkeypatch.setattr(_last_check, "WILD", 1.2)  # which a year's growth passes
    with pytest.warns(UserWarning, match="A candidate was dropped"):
        fitted = fit(y)
    assert "wild" in kinds(fitted) and fitted.predict([12]).item() < 1.2 * y.max()


def test_a_stretched_gap_between_two_models_is_not_wild_unawares():
    before = [100, 100, 101, 104, 111, 96, 101, 103, 99, 101, 106, 102]
    y = monthly([*before, 0, 0, 0, 0, 1200, 110, 107, 102, 97, 91, 99])
    assert np.quantile(paths_of(y, None)[0], 0.975, axis=1).max() < 10 * y.max()


def test_a_jump_from_tiny_values_does_not_blow_their_noise_up():
    tiny = np.exp(0.8 * noise(48))
    tiny[30] = 25
    y = monthly(np.r_[tiny, 20, 19, 34, 31, 40, 30, 41])
    table = fit(y).predict_table(6)
    assert table["forecast"].between(10, 60).all() and table["upper_95"].max() < 330


def test_sound_series_raise_no_doubt_and_no_warning(airline):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert fit(airline).doubts().empty


@pytest.mark.parametrize(
    "freq,runs",
    [
        ("W", {97.9: 7, 98.2: 25, 103.9: 15, 93.2: 11}),
        ("M", {9.99: 6, 10.49: 4, 10.99: 7}),
        ("M", {120: 5, 135: 2, 110: 3, 130: 7}),
    ],
)
def test_a_value_that_rests_is_not_exact_for_repeating_part_of_a_season(freq, runs):
    values = np.repeat(list(runs), list(runs.values()))
    y = pd.Series(values, pd.period_range("2020-01-01", periods=len(values), freq=freq))
    paths = fit(y).sample_paths(6)
    assert paths.iloc[0].median() == pytest.approx(values[-1])
    assert 0.1 < (np.abs(paths.iloc[-1] - values[-1]) > 1e-6).mean() < 0.9


def test_past_intervals_of_a_price_that_seldom_changes_rest_as_it_does():
    y = daily(np.repeat([97.9, 98.2, 103.9, 93.2], [27, 25, 35, 21]))
    bounds = fit(y).predict_interval(y.index[30:], coverage=0.8).to_numpy()
    np.testing.assert_allclose(bounds, np.c_[y[29:-1], y[29:-1]])


def test_past_paths_of_rare_orders_have_their_rate_and_sizes():
    random = np.random.default_rng(0)
    y = daily((random.random(400) < 0.2) * random.choice([400.0, 700.0], 400))
    paths = fit(y).sample_paths(y.index[100:]).to_numpy()
    assert np.isin(paths.round(6), [0, 400, 700]).mean() > 0.9
    assert (paths > 200).mean() == pytest.approx((y > 0).mean(), abs=0.03)


def test_a_slow_mover_is_not_closed_in_the_weeks_without_a_sale_last_year():
    y = pd.Series(0.0, pd.period_range("2020-01-27", periods=59, freq="W"))
    y.iloc[[0, 13, 18, 25, 29, 31, 33, 34, 36, 40, 41, 45, 52]] = 90 + 9 * noise(13)
    sold = (fit(y).sample_paths(6) > 0).mean(axis=None)
    assert sold == pytest.approx((y > 0).mean(), abs=0.12)


LIVES = ["launch", "pause", "closure", "lumps", "flat runs", "spikes", "short"]


@st.composite
def lives(draw):
    """Return values for 8 to 80 dates, and X for those and six more, or None."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    n, spread = draw(st.integers(8, 80)), draw(st.sampled_from([0.05, 0.3, 0.6]))
    y, cut = 100 * random.lognormal(0, spread, n), int(random.integers(2, n - 1))
    price = 5 + (random.random(n + 6) < 0.2) * random.normal(0, 0.5, n + 6)
    price[n:] *= draw(st.sampled_from([1.0, 0.5]))
    for kind in draw(
        st.sets(st.sampled_from(LIVES), min_size=1, max_size=2).map(sorted)
    ):
        if kind == "launch":
            y[:cut] = price[:cut] = 0
        elif kind == "pause":
            y[cut : cut + n // 5] = 0
        elif kind == "closure":
            y[-(n // 4) :] = 0
        elif kind == "lumps":
            y *= random.random(n) < 0.2
        elif kind == "flat runs":
            y = y[np.maximum.accumulate(np.arange(n) * (random.random(n) < 0.15))]
        elif kind == "spikes":
            y[random.integers(n, size=2)] *= 12
        else:
            y[: -int(random.integers(1, 8))] = np.nan
    freq = draw(st.sampled_from(["M", "W", "D"]))
    dates = pd.period_range("2020-01-01", periods=n + 6, freq=freq)
    X = pd.DataFrame({"price": price}, dates) if draw(st.booleans()) else None
    return pd.Series(y, dates[:n]), X


def paths_of(y, X):
    fitted = fit(panel(item=y), X, n_replicates=60)
    return fitted.sample_paths(6, X).to_numpy(), fitted


@settings(max_examples=150)
@given(lives())
def test_any_life_gets_a_finite_forecast_that_is_not_wild_and_has_width(life):
    y, X = life
    paths, fitted = paths_of(y, X)
    assert np.isfinite(paths).all() and paths.min() >= 0
    assert np.quantile(paths, 0.975, axis=1).max() <= 10 * max(y.max(), 1)
    constant = y[y.ne(0).cummax()].nunique() <= 1
    assert np.ptp(paths) > 0 or (constant and "exact" in kinds(fitted))
    assert fitted.summary(details=True) and "kind" in fitted.doubts()


@settings(max_examples=60)
@given(lives())
def test_units_and_earlier_zeros_change_nothing_else(life):
    y, X = life
    if not y.max() > 0:
        return
    paths = paths_of(y, X)[0]
    scaled = paths_of(1024 * y, None if X is None else X / 64)[0] / 1024
    np.testing.assert_allclose(scaled, paths, rtol=1e-4, atol=1e-4 * y.max())
    dates = pd.period_range(end=y.index[-1] + 6, periods=len(y) + 15)
    longer = y.dropna().reindex(dates[:-6], fill_value=0.0)
    X = None if X is None else X.reindex(dates, fill_value=0.0)
    np.testing.assert_array_equal(paths_of(longer, X)[0], paths)


@pytest.mark.parametrize("n", [24, 27])
def test_two_summers_show_a_summer_business(n):
    y = monthly(300 + 30 * noise(n + 12))
    y[~y.index.month.isin([5, 6, 7, 8, 9])] = 0
    fitted = fit(y[:n])
    high = fitted.predict_interval(12).iloc[:, 1]
    assert ((high == 0) == (y[n:] == 0)).all() and "ended" not in kinds(fitted)


def test_a_fitted_zero_that_an_update_shows_to_begin_a_pause():
    y = monthly(np.r_[100 + 5 * noise(40), np.zeros(4)])
    X = monthly(np.r_[5 + 0.1 * noise(44, 1), 9, 9, 9]).to_frame("price")
    fitted = fit(y[:41], X).update(y[41:], X, update_params=False)
    assert (fitted.predict(3, X) == 0).all() and "ended" in kinds(fitted)


def test_a_steep_effect_a_little_beyond_its_range_gets_a_doubt():
    weeks = pd.period_range("2020", periods=31, freq="W")
    y, price = pd.Series(100 + 5 * noise(25), weeks[:25]), np.full(31, 5.0)
    y.iloc[15:17], price[[2, 13, 16]], price[25:] = 1130, [5.36, 4.57, 3.66], 2.5
    paths, fitted = paths_of(
        y, panel(item=pd.Series(price, weeks)).set_axis(["x"], axis=1)
    )
    assert np.quantile(paths, 0.975) > 10 * y.max()
    assert "X out of range" in kinds(fitted)
