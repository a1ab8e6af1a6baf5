import numpy as np
import pandas as pd
import pytest
from cases import hierarchy, monthly, noise, panel, quick
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.split import SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.hierarchical.reconcile import Reconciler

from sktime_splice.panel._mint import fit_mint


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
    found = fit_mint(named, 1e12)(named)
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
