import numpy as np
import pandas as pd
import pytest
from cases import linear, monthly, noise, quick


def campaign(n=160):
    X = monthly(noise(n)).to_frame("adverts").assign(price=noise(n, 1))
    ads = X["adverts"]
    return 100 + 3 * ads + 6 * ads.shift(2).fillna(0) + 0.5 * noise(n, 2), X


def test_a_list_lags_every_column_and_matches_shifted_columns():
    y, X = campaign()
    fitted = linear(X_lags=[2]).fit(y[:150], X)
    names = ["adverts", "adverts_lag_2", "price", "price_lag_2"]
    assert fitted.feature_names_ == ["lag_1", *names]
    by_hand = X.join(X.shift(2).add_suffix("_lag_2"))[names]
    twin = linear().fit(y[2:150], by_hand[2:])
    pd.testing.assert_frame_equal(
        fitted.predict_interval(5, X), twin.predict_interval(5, by_hand)
    )


def test_effects_by_lag_and_in_sum():
    y, X = campaign()
    table = quick(X_lags={"adverts": [0, 1, 2]}, n_replicates=100).fit(y, X).effects()
    true = {
        "adverts": 3,
        "adverts_lag_1": 0,
        "adverts_lag_2": 6,
        "price": 0,
        "adverts_sum": 9,
    }
    assert table["estimate"].to_dict() == pytest.approx(true, abs=0.3)
    assert (
        0.1
        < table.loc["adverts_sum", "upper"] - table.loc["adverts_sum", "lower"]
        < 0.6
    )


def test_future_X_is_needed_only_where_it_is_read():
    y, X = campaign()
    fitted = quick(X_lags={"adverts": [2]}).fit(y[:150], X[["adverts"]])
    pd.testing.assert_series_equal(fitted.predict(2), fitted.predict(2, X))
    pd.testing.assert_series_equal(fitted.predict(5, X[:153]), fitted.predict(5, X))
    with pytest.raises(ValueError, match="X lacks the date 2012-09"):
        fitted.predict(5, X[:152])


def test_a_lagged_category_and_an_update():
    X = monthly(np.random.default_rng(0).choice(["none", "tv"], 130)).to_frame("ad")
    y = monthly(50 + 20.0 * (X["ad"].shift(1) == "tv").to_numpy() + noise(130))
    fitted = quick(X_lags={"ad": [1]}).fit(y[:110], X).update(y[110:124], X, False)
    assert fitted._only().moved
    np.testing.assert_allclose(fitted.predict(6, X), y[124:], atol=4)


@pytest.mark.parametrize(
    "X_lags,message",
    [
        (3, "X_lags must be"),
        ([-1], "X_lags must be"),
        ({"price": []}, "X_lags must be"),
        ({"prize": [1]}, "'prize', which is no column"),
        ([500], "reaches 500 steps back"),
    ],
)
def test_bad_lags(X_lags, message):
    with pytest.raises(ValueError, match=message):
        quick(X_lags=X_lags).fit(*campaign())
