import tracemalloc

import pandas as pd
import pytest
from cases import hierarchy, linear, noise, quick
from sktime.transformations.difference import Differencer


@pytest.mark.parametrize("backend", ["loky", "threading", "dask"])
@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: Differencer() * f])
def test_every_backend_gives_the_same_numbers(backend, wrap):
    forecaster = wrap(quick(reconcile="bottom_up"))
    expected = forecaster.clone().fit(hierarchy()).predict_interval(3)
    options = {} if backend == "dask" else {"n_jobs": 2}
    forecaster.set_config(
        **{"backend:parallel": backend, "backend:parallel:params": options}
    )
    assert forecaster.fit(hierarchy()).predict_interval(3).equals(expected)


def test_a_panel_has_one_bar_that_counts_series(capsys):
    quick(verbose=True).fit(hierarchy())
    shown = capsys.readouterr().err
    assert "5/5" in shown and "Refits" not in shown


def test_intervals_hold_the_paths_of_only_a_few_series():
    fitted = linear(reconcile="bottom_up").fit(pd.DataFrame(noise((30, 100))))
    fitted.predict_interval(1)
    tracemalloc.start()
    fitted.predict_interval(20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * 20 * 4800 * 8 / 4
