"""Failed calls, saving, threads, forks and panels."""

import gzip
import multiprocessing
import pickle
import pickletools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cases import PLAIN, ar_series, linear, monthly, quick
from saved import make_saved
from sklearn.linear_model import LinearRegression
from sktime.transformations.difference import Differencer

from sktime_splice import MARSRegressor
from sktime_splice.composition._composite import innermost


class Interrupted(LinearRegression):
    def fit(self, X, y):
        if len(y) > 150:
            raise KeyboardInterrupt
        return super().fit(X, y)


@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: Differencer() * f])
def test_a_failed_call_changes_nothing(wrap):
    forecaster, y = wrap(quick(Interrupted(), **PLAIN)), ar_series()
    with pytest.raises(KeyboardInterrupt):
        forecaster.fit(y)
    assert not forecaster.is_fitted
    assert forecaster.cutoff is None
    before = forecaster.fit(y[:100].rename("old")).predict_interval(3)
    for call in (forecaster.fit, forecaster.update):
        with pytest.raises(KeyboardInterrupt):
            call(y.rename("new"))
        assert forecaster.cutoff[0] == 99
        pd.testing.assert_frame_equal(forecaster.predict_interval(3), before)


def test_later_edits_to_the_data_do_not_reach_the_forecaster():
    y = ar_series()
    fitted = linear().fit(y)
    before = fitted.predict(2)
    y.iloc[-1] = 99
    assert fitted.predict(2).equals(before)


def test_a_saved_forecaster_gives_the_same_numbers_in_a_new_process(tmp_path):
    forecasters = make_saved.fitted_forecasters()
    for number, forecaster in enumerate(forecasters):
        forecaster.save(tmp_path / f"model{number}").close()
    code = (
        "import numpy as np; from sktime.base import load\n"
        f"models = [load(f'model{{i}}') for i in range({len(forecasters)})]\n"
        "np.save('out', [model.sample_paths(3) for model in models])"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    expected = [forecaster.sample_paths(3) for forecaster in forecasters]
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), expected)


def test_saved_state_is_versioned_and_names_no_private_class():
    for forecaster in make_saved.fitted_forecasters():
        words = {
            word
            for _, word, _ in pickletools.genops(pickle.dumps(forecaster))
            if isinstance(word, str)
        }
        modules = {
            word.rpartition(".")[2]
            for word in words
            if word.startswith("sktime_splice.")
        }
        public = {
            "_splice_forecaster",
            "_stsmars",
            "_pipeline",
            "_calendar",
            "_mars",
            "_threshold",
        }
        assert modules and modules <= public
        state = forecaster.__getstate__()
        assert state["format_version"] == 7
        with pytest.raises(ValueError, match="Upgrade"):
            forecaster.__setstate__(state | {"format_version": 8})


def test_format_1_still_opens_whole():
    saved = pickle.loads(
        (Path(make_saved.__file__).parent / "format1.pickle").read_bytes()
    )
    for forecaster, paths in saved:
        np.testing.assert_allclose(forecaster.sample_paths(3), paths)
        assert "Refits" in forecaster.summary(details=True)
        assert forecaster.update(monthly([450.0], "1961-01")).predict(1).item() > 300


def assert_same(found, saved, rtol=1e-9):  # pandas 3 holds text labels in another dtype
    assert found.index.tolist() == saved.index.tolist()
    assert found.columns.tolist() == saved.columns.tolist()
    np.testing.assert_allclose(found, saved, rtol=rtol)


def assert_as_saved(forecaster, found, saved, rtol=1e-9):
    """MinT's weights were corrected at every step but the first after the cutoff."""
    if getattr(innermost(forecaster), "reconcile", None) != "mint":
        return assert_same(found, saved, rtol)
    assert found.index.tolist() == saved.index.tolist()
    assert ((found - saved).abs().mean(axis=1) < saved.std(axis=1)).all()
    first = found.index.get_level_values(-1) == forecaster.cutoff[0] + 1
    assert_same(found[first], saved[first], 1e-7)


def opened(name):
    path = Path(make_saved.__file__).parent / f"{name}.pickle.gz"
    return pickle.loads(gzip.decompress(path.read_bytes()))


def test_a_rough_model_of_format_2_keeps_its_width():
    forecaster, last, _, paths, moved = opened("format2")[1]
    assert_same(forecaster.sample_paths(), paths)
    assert_same(forecaster.update(last, update_params=False).sample_paths(), moved)


@pytest.mark.parametrize(
    ("version", "number"),
    [*product([1], range(10)), *product([2], range(22)), *product([3], range(27))],
)
def test_old_formats_forecast_as_before_and_update(version, number):
    saved = opened("format1_panels" if version == 1 else f"format{version}")
    saved = saved[0] if version == 2 else saved
    forecaster, last, X, paths, moved = saved[number]
    assert "Refits" in forecaster.summary(details=True)
    for _ in range(2):  # as it was saved, and saved again in today's format
        assert_as_saved(forecaster, forecaster.sample_paths(X=X), paths)
        forecaster = pickle.loads(pickle.dumps(forecaster))
    if last.ndim == 2 and number < 10:
        assert forecaster.forecasters_.size * 2 * 24 == paths.size
    forecaster.update(last, X, update_params=False)
    if (version, number) == (3, 24):  # an update always refits so short a series
        assert forecaster.predict(X=X).loc["new", "y"].between(45, 90).all()
        moved.loc["new"] = forecaster.sample_paths(X=X).loc["new"].to_numpy()
    # An update fills the gaps and the spikes anew, by today's method.
    refilled = version == 2 and number in (11, 12, 13, 14)
    assert_as_saved(
        forecaster, forecaster.sample_paths(X=X), moved, 5e-3 if refilled else 1e-9
    )
    refitted = forecaster.update(last, X).sample_paths(X=X)
    assert refitted.index.tolist() == moved.index.tolist()
    gap = (refitted.mean(axis=1) - moved.mean(axis=1)).abs()
    assert (gap < np.maximum(0.25 * moved.mean(axis=1), moved.std(axis=1))).all()


@pytest.mark.parametrize("number", range(49))
def test_format_4_forecasts_as_before_and_updates(number):
    forecaster, last, X, paths, moved, fitted, past, effects = opened("format4")[number]
    for _ in range(2):  # as it was saved, and saved again in today's format
        assert_as_saved(forecaster, forecaster.sample_paths([-2, -1, 0]), past)
        np.testing.assert_allclose(forecaster.predict([-2, -1, 0]), fitted, rtol=1e-9)
        assert_as_saved(forecaster, forecaster.sample_paths([1, 3], X), paths)
        if effects is not None:
            # Under a transform, the level at which they are taken was corrected.
            fits = innermost(forecaster)._series.values()
            rtol = 0.15 if any(s.scale.power is not None for s in fits) else 1e-6
            np.testing.assert_allclose(forecaster.effects(), effects, rtol, 1e-9)
        assert "of the paths" in forecaster.summary(details=True)
        forecaster = pickle.loads(pickle.dumps(forecaster))
    found = forecaster.update(last, X, update_params=False).sample_paths(X=X)
    refitted = ["new"] * (number == 24)  # an update always refits so short a series
    assert_as_saved(forecaster, found.drop(refitted), moved.drop(refitted))
    np.testing.assert_allclose(found.mean(axis=1), moved.mean(axis=1), rtol=0.05)
    refitted = forecaster.update(last, X).sample_paths(X=X)
    assert refitted.index.tolist() == moved.index.tolist()
    gap = (refitted.mean(axis=1) - moved.mean(axis=1)).abs()
    assert (gap <= np.maximum(0.25 * moved.mean(axis=1), moved.std(axis=1))).all()


@pytest.mark.parametrize(
    "name, number", [*product(["format5"], range(27)), *product(["format6"], range(9))]
)
def test_formats_5_and_6_forecast_as_before_and_update(name, number):
    forecaster, last, X, paths, moved, fitted, past = opened(name)[number]
    # The trees' columns are in single precision, and processors round them differently.
    trees = any(each.learnt for each in innermost(forecaster)._series.values())
    rtol = np.finfo(np.float32).eps if trees else 1e-9
    for _ in range(2):  # as it was saved, and saved again in today's format
        assert_as_saved(forecaster, forecaster.sample_paths([-2, -1, 0]), past, rtol)
        np.testing.assert_allclose(forecaster.predict([-2, -1, 0]), fitted, rtol=rtol)
        assert_as_saved(forecaster, forecaster.sample_paths([1, 3], X), paths, rtol)
        assert "of the paths" in forecaster.summary(details=True)
        forecaster = pickle.loads(pickle.dumps(forecaster))
    found = forecaster.update(last, X, update_params=False).sample_paths(X=X)
    assert_as_saved(forecaster, found, moved, rtol)
    refitted = forecaster.update(last, X).sample_paths(X=X)
    assert refitted.index.tolist() == moved.index.tolist()
    gap = (refitted.mean(axis=1) - moved.mean(axis=1)).abs()
    assert (gap <= np.maximum(0.25 * moved.mean(axis=1), moved.std(axis=1))).all()


def test_format_5_keeps_its_assumptions():
    forecaster, paths = opened("format5")[-1]
    assert_as_saved(forecaster, forecaster.sample_paths([1, 3]), paths)
    np.testing.assert_allclose(paths.iloc[0], 400)


def forecast(seed):
    forecaster = quick(MARSRegressor(2), n_replicates=70, n_jobs=2, form=None)
    return forecaster.fit(ar_series(seed=seed)).sample_paths(3).to_numpy()


def test_fits_and_forecasts_in_several_threads():
    shared = linear().fit(ar_series())
    with ThreadPoolExecutor(4) as pool:
        fits = list(pool.map(forecast, range(6)))
        answers = list(
            pool.map(lambda step: shared.predict([step]).item(), range(1, 60))
        )
    np.testing.assert_array_equal(fits, [forecast(seed) for seed in range(6)])
    np.testing.assert_array_equal(answers, shared.predict(59))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_after_a_fork():
    expected = forecast(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(
            pool.apply_async(forecast, [0]).get(120), expected
        )


def twins(n=30):
    y = monthly(ar_series(n).to_numpy())
    return pd.concat({"a": y, "b": y}, names=["shop", "month"]).to_frame("y")


@pytest.mark.parametrize(
    "forecaster", [linear(), Differencer() * linear(), quick(n_replicates=300)]
)
def test_twin_series_of_a_panel_share_their_shocks(forecaster):
    panel = twins()
    old = panel.index.get_level_values("month") < "2002-03"
    for fitted in (
        forecaster.clone().fit(panel),
        forecaster.clone().fit(panel[old]).update(panel),
    ):
        paths = fitted.sample_paths(12)
        assert paths.shape == (24, 4800)
        assert paths.loc["a"].sum().corr(paths.loc["b"].sum()) > 0.7
        bounds = paths.quantile([0.05, 0.95], axis=1).T
        np.testing.assert_allclose(fitted.predict_interval(12), bounds)


@pytest.mark.parametrize("y", [twins(), twins()["y"].unstack("shop")])
def test_totals_and_bands_are_laid_out_as_intervals(y):
    X = pd.DataFrame({"x": np.sin(np.arange(len(y)))}, y.index)
    past = y[y.index.get_level_values(-1) < "2002-03"]
    fitted = linear().fit(past, X)
    intervals = fitted.predict_interval(3, X)
    for frame in (fitted.predict_total(3, X), fitted.predict_band(3, X)):
        assert frame.index.equals(intervals.index)
        assert frame.columns.equals(intervals.columns)
    assert fitted.summary(details=True).count("26 values") == 2


def test_a_failed_update_of_one_series_leaves_the_whole_panel():
    panel = twins()
    fitted = linear(bounds=(-9, 9)).fit(
        panel[panel.index.get_level_values("month") < "2002-03"]
    )
    before = fitted.predict(2)
    with pytest.raises(ValueError, match=r"'b'.*outside bounds"):
        fitted.update(panel.mask(np.arange(60)[:, None] == 58, 99))
    assert fitted.predict(2).equals(before)
