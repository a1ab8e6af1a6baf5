import warnings

import numpy as np
import pandas as pd
import pytest
from cases import hierarchy, monthly, noise, panel, quick, widths
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.split import SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import Reconciler

from sktime_splice.panel._mint import reconciled


def assert_adds_up(table):
    shops = table[table.index.get_level_values("shop") != "__total"]
    expected = Aggregator().fit_transform(shops)
    assert table.index.equals(expected.index)
    np.testing.assert_allclose(table, expected)


@pytest.mark.parametrize(
    "forecaster",
    [
        quick(reconcile="bottom_up"),
        quick(reconcile="mint"),
        LogTransformer() * quick(reconcile="bottom_up"),
        LogTransformer() * quick(reconcile="mint"),
        Aggregator() * quick() * Reconciler(method="ols"),
        Aggregator()
        * quick(n_replicates=4, paths_per_replicate=2)
        * Reconciler(method="td_fcst"),
    ],
)
def test_every_path_adds_up_also_after_an_update(forecaster):
    y = hierarchy()
    fitted = forecaster.clone().fit(y.groupby(["region", "shop"]).head(45))
    assert_adds_up(fitted.sample_paths(2))
    paths = fitted.update(y, update_params=False).sample_paths(2)
    assert_adds_up(paths)
    assert paths.iloc[0].mean() == pytest.approx(
        y.groupby("date").sum().iloc[-1, 0], abs=5
    )
    np.testing.assert_allclose(
        fitted.predict_interval(2), paths.quantile([0.05, 0.95], axis=1).T
    )


def test_mint_is_generalised_least_squares():
    keys = [((name,), "y") for name in ("__total", "a", "b")]
    paths = noise((3, 3), 1) @ noise((3, 5000))
    named = dict(zip(keys, paths[:, None], strict=True))
    found = reconciled(named, named, [0], 1e12)
    covariance = np.cov(paths)
    precision = np.linalg.inv(0.99 * covariance + 0.01 * np.diag(np.diag(covariance)))
    S = np.array([[1, 1], [1, 0], [0, 1]])
    expected = np.linalg.solve(S.T @ precision @ S, S.T @ precision @ paths)
    np.testing.assert_allclose(np.vstack(list(found.values())), expected, atol=1e-8)


def test_a_wide_frame_gets_a_column_for_the_total():
    wide = pd.DataFrame(50 + noise((40, 2)), columns=["a", "b"])
    found = quick(reconcile="bottom_up", point="mean").fit(wide).predict(2)
    np.testing.assert_allclose(found["__total"], found["a"] + found["b"])


@pytest.mark.parametrize("reconcile", ["bottom_up", "mint"])
def test_a_series_that_ends_early_is_in_the_total_with_a_word(reconcile):
    a = monthly(50 + noise(60))
    with pytest.warns(UserWarning) as caught:
        fitted = quick(reconcile=reconcile).fit(panel(a=a, b=a[:57]))
    assert "end before 2004-12: 'b'" in str(caught[0].message)
    assert fitted.predict(1).loc["__total"].iloc[0, 0] == pytest.approx(100, abs=3)


def test_totals_in_the_data_must_be_right():
    y = Aggregator().fit_transform(hierarchy())
    assert_adds_up(quick(reconcile="mint").fit(y).sample_paths(1))
    y.iloc[3] += 9
    with pytest.raises(ValueError, match="not the sum of its series at 2000-04"):
        quick(reconcile="mint").fit(y)


def test_mint_keeps_small_counts_from_going_negative():
    rates = {"a": 0.2, "b": 20}
    y = panel(
        **{
            k: monthly(np.random.default_rng(0).poisson(v, 60))
            for k, v in rates.items()
        }
    )
    paths = quick(reconcile="mint").fit(y).sample_paths(2)
    assert paths.min(axis=None) == 0
    np.testing.assert_allclose(paths.loc["__total"], paths.loc["a"] + paths.loc["b"])


@pytest.mark.parametrize("method", ["mint_shrink", "mint_cov", "wls_var", "ols"])
def test_sktimes_reconciling_forecaster(method):
    y = Aggregator().fit_transform(hierarchy(90))
    found = ReconcilerForecaster(quick(), method).fit(y).predict([1, 2])
    assert_adds_up(found)
    np.testing.assert_allclose(found[::2], y.groupby(level=[0, 1]).tail(1), atol=6)


def test_totals_can_be_backtested():
    y, cv = Aggregator().fit_transform(hierarchy()), SingleWindowSplitter([1, 2])
    found = evaluate(quick(reconcile="bottom_up"), cv, y, error_score="raise")
    assert 0 < found.iloc[0, 0] < 0.03  # the mean relative error


def test_mint_weighs_each_step_by_its_own_errors():
    keys = [((name,), "y") for name in ("__total", "a", "b")]
    spreads = np.array([[3, 3], [2, 2], [0.01, 5]])
    paths = spreads[..., None] * noise((3, 2, 4000))
    named = dict(zip(keys, paths, strict=True))
    found = np.array([*reconciled(named, named, [0, 1], 1e-9).values()])
    variances, gap = paths.var(axis=2, keepdims=True), paths[0] - paths[1] - paths[2]
    expected = paths[1:] + variances[1:] / variances.sum(axis=0) * gap
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_a_tiny_series_whose_spread_grows_does_not_widen_the_others():
    summer = np.isin(np.arange(96) % 12, (5, 6, 7))
    kiosk = np.where(summer, 30 * np.exp(noise(96, 7) / 2), 1 + 0.001 * noise(96, 8))
    y = pd.concat(
        {
            ("n", "a"): monthly(900 + 30 * noise(96)),
            ("n", "b"): monthly(800 + 30 * noise(96, 1)),
            ("s", "c"): monthly(kiosk),
        },
        names=["region", "shop", "date"],
    ).to_frame("y")
    mint, plain = (
        widths(
            quick(n_replicates=60, reconcile=way).fit(y).predict_interval(8).loc["n"]
        )
        for way in ("mint", "bottom_up")
    )
    assert (mint / plain).max() < 1.2


@pytest.mark.parametrize("point", ["median", "plugin"])
def test_a_reconciled_step_does_not_depend_on_the_others_asked_for(point):
    fitted = quick(reconcile="mint", point=point).fit(hierarchy())
    every = fitted.predict([-1, 0, 1, 2, 3]).to_numpy().reshape(-1, 5)
    np.testing.assert_allclose(fitted.predict([3]).to_numpy()[:, 0], every[:, -1])
    np.testing.assert_allclose(fitted.predict([0]).to_numpy()[:, 0], every[:, 1])


def test_one_warning_says_that_medians_do_not_add_up():
    sales = np.random.default_rng(0).poisson(0.4, (60, 12))
    y = pd.DataFrame(sales, monthly(sales[:, 0]).index)
    for method in ("predict", "predict_table"):
        with pytest.warns(UserWarning, match='add up to 0. .* point="mean"') as caught:
            getattr(quick(reconcile="bottom_up").fit(y), method)(3)
        assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        quick(reconcile="bottom_up", point="mean").fit(y).predict_table(3)
        quick(reconcile="bottom_up").fit(hierarchy()).predict_table(3)
